#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "study/orbit_study.hpp"

namespace fractalfarm {
namespace {

Complex parse_complex(const char* option, const std::string& text) {
  try {
    const Point z = DecimalComplex::parse(text).to_point();
    if (!(length(z) < 1e30)) refuse("it is too large");
    return {z.x, z.y};
  } catch (const InputError& error) {
    refuse("{0} must be a complex number, as in {0}=-0.2+0.5i: {1}", option, error.what());
  }
}

std::string show(Complex z) {
  const auto plain = [](double x) { return std::abs(x) < 1e-13 ? 0 : x; };
  return fmt::format("{:.6g} {} {:.6g}i", plain(z.real()), plain(z.imag()) < 0 ? '-' : '+',
                     std::abs(plain(z.imag())));
}

std::string show_stability(const Cycle& cycle) {
  constexpr std::array names{"superattracting", "attracting", "neutral", "repelling"};
  return fmt::format("multiplier {}, of size {:.6g}: {}", show(cycle.multiplier),
                     std::abs(cycle.multiplier),
                     names.at(static_cast<std::size_t>(cycle.stability())));
}

std::string show_fate(const OrbitStudy& study, const OrbitFate& fate) {
  if (fate.escape_count) {
    return fmt::format("The orbit escapes: its count is {} at radius {:.6g}.\n", *fate.escape_count,
                       study.radius);
  }
  if (!fate.cycle) {
    return fmt::format(
        "The orbit stays bounded for {} steps, and falls into no cycle that can be seen.\n",
        study.limit);
  }
  const std::vector<Complex>& points = fate.cycle->points;
  std::string text = fmt::format("The orbit falls into a cycle of period {}, with {}.\n",
                                 points.size(), show_stability(*fate.cycle));
  for (std::size_t k = 0; k < std::min<std::size_t>(points.size(), 32); ++k) {
    text += fmt::format("  {}, of size {:.6g}\n", show(points[k]), std::abs(points[k]));
  }
  return text;
}

}  // namespace

void run_orbit(const Options& options) {
  const Complex c = parse_complex("--c", options.c);
  const Complex start = parse_complex("--start", options.start);
  // From 0 the radius 2 always decides; from elsewhere it must not be less than c.
  const OrbitStudy critical{c, options.iterations, 2};
  const OrbitStudy study{c, options.iterations, start == 0.0 ? 2 : std::max(2.0, std::abs(c))};
  std::string text = fmt::format("z <- z^2 + c with c = {}\n\n", show(c));
  int step = 0;
  for (const Complex z : study.iterates(start, options.show)) {
    text += fmt::format("  z{:<3} = {:<28} size {:.6g}\n", step++, show(z), std::abs(z));
  }
  text += "\n" + show_fate(study, study.fate(start)) + "\nFixed points:\n";
  for (const Cycle& point : study.fixed_points()) {
    text += fmt::format("  {}, with {}\n", show(point.points[0]), show_stability(point));
  }
  const OrbitFate fate = critical.fate(0);
  text += fate.escape_count ? "\nThe Julia set is not connected: the orbit of 0 escapes, so c is "
                              "outside the Mandelbrot set.\n"
          : fate.cycle ? "\nThe Julia set is connected: the orbit of 0 is bounded, so c is in the "
                         "Mandelbrot set.\n"
                       : "\nThe Julia set is connected, unless the orbit of 0 escapes after the "
                         "steps that were tried.\n";
  print(text);
}

}  // namespace fractalfarm

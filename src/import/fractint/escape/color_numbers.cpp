#include "import/fractint/escape/color_numbers.hpp"

#include <fmt/format.h>

#include <bit>
#include <map>

#include "core/numbers/big_float.hpp"

namespace fractalfarm {
namespace {

double rounded_log(double x) {
  BigFloat value(Wide(x), 53);
  mpfr_log(value.get(), value.get(), MPFR_RNDN);
  return value.to_wide().at_scale();
}

/// Counts up to each number get the next colour. A negative one makes stripes of two, up to the
/// next.
std::string ranges_of(const std::vector<std::int64_t>& ranges) {
  std::string sum = "0";
  for (std::size_t k = 0, low = 0; k < ranges.size(); ++k) {
    const std::int64_t width = ranges[k] < 0 && k + 1 < ranges.size() ? -ranges[k++] : 0;
    const std::string above = k + 1 < ranges.size() ? fmt::format("(u > {})", ranges[k]) : "0";
    sum += width > 0 ? fmt::format(" + if({}, 2, (u >= {}) * mod(floor((u - {}) / {}), 2))", above,
                                   low, low, width)
                     : " + " + above;
    low = std::max<std::int64_t>(ranges[k] + 1, 0);
  }
  return sum;
}

/// Both curves spread the counts above a start over the colours, but skip no colour where they are
/// steep.
std::string logmap_of(const EscapeEntry& entry) {
  const bool is_old = entry.release <= 1920 && !entry.computes_logmap;
  const std::int64_t top =
      entry.computes_logmap ? entry.maxiter : std::min<std::int64_t>(entry.maxiter, 32767);
  const std::int64_t start =
      std::abs(entry.logmap) > 1 ? std::min(std::abs(entry.logmap), top - 1) : 0;
  const double range = static_cast<double>(std::max<std::int64_t>(top - start, 2));
  const int first = start > 0 ? 2 : 1;
  const bool is_root = entry.logmap < -1;
  const double slope =
      (is_root ? 254 : 256 - first) / (is_root ? std::sqrt(range) : rounded_log(range));
  const std::string curve = fmt::format("{} * {}(shift)", slope, is_root ? "sqrt" : "log");
  std::string number;
  if (is_old) {
    number = fmt::format("clamp(ceil({}), {}, 255)", curve, first);
    if (entry.logmap != -1) number = fmt::format("min({}, shift + {})", number, first - 1);
    number = fmt::format("if(shift < 1, u > 0, {})", number);
  } else {
    const int lift = is_root || (start > 0 && entry.release < 2002) ? 1 : 0;
    const std::string steep = entry.logmap == -1 ? "0" : "shift <= " + curve;
    // At the top the curve is a whole number but for its rounding, and a table keeps only a byte.
    const auto last =
        static_cast<int>(slope * (is_root ? std::sqrt(range) : rounded_log(range))) + 1;
    number = fmt::format(
        "if(shift <= {}, 1, if({}, shift + {}, if(shift == {}, {}, trunc({}) + 1)))",
        is_root ? 0 : 1, steep, lift, range, entry.computes_logmap ? last : last % 256, curve);
  }
  return fmt::format("{{ shift = {} - {}, {} }}",
                     entry.computes_logmap ? "u" : fmt::format("min(u, {})", top), start, number);
}

std::string angle_number(const EscapeEntry& entry) {
  return fmt::format("trunc(abs(arg(z)) * {} / pi)", entry.release > 2002 ? 256 : 180);
}

std::string inside_number(const EscapeEntry& entry, const std::string& maxiter) {
  const std::map<std::string, std::string> numbers{
      {"maxiter", maxiter},
      {"zmag", fmt::format("trunc(|z| * trunc(({}) / 2) + 1)", maxiter)},
      {"bof60", "trunc(75 * sqrt(nearest))"},
      {"bof61", "nearest_step"},
      {"epsiloncross", fmt::format("if(trapped, trapped, {})", maxiter)},
      {"startrail", "if(trail, trail, 15 * (abs(kept) < 0.05))"},
      {"period", fmt::format("if(period, period, {})", maxiter)},
      {"fmod", fmt::format("trunc(small * 256 / {})", entry.proximity)},
      {"atan", angle_number(entry)}};
  return entry.has_numbered_inside() ? entry.inside : "mapped(" + numbers.at(entry.inside) + ")";
}

std::string outside_statements(const EscapeEntry& entry, double bailout,
                               const std::string& maxiter) {
  const std::map<std::string, std::string> numbers{
      {"real", "n + trunc(real(z)) + 7"},
      {"imag", "n + trunc(imag(z)) + 7"},
      {"summ", "n + trunc(real(z) + imag(z))"},
      {"mult", "if(imag(z), trunc(n * real(z) / imag(z)), n)"},
      {"atan", angle_number(entry)},
      {"tdis", "trunc(travelled)"},
      {"fmod", fmt::format("trunc(small * 256 / {})", entry.proximity)}};
  std::string text =
      "number = " + (numbers.contains(entry.outside) ? numbers.at(entry.outside) : "n") + "\n";
  if (numbers.contains(entry.outside) && entry.outside != "fmod") {
    text += fmt::format("number = if(number > 0 && number <= {}, number, {})\n", maxiter,
                        entry.release < 1961 ? 0 : 1);
  }
  if (entry.decomp == 2) {
    text = entry.release < 1827 ? "number = 1 + ((z < 0) != (imag(z) < 0))\n"
                                : "number = 1 + (imag(z) < 0)\n";
  } else if (entry.decomp > 0) {
    const auto sectors =
        entry.decomp == 256
            ? 256
            : std::bit_floor<std::uint64_t>(std::clamp<std::int64_t>(entry.decomp, 4, 128));
    // An angle that is exactly on an axis belongs to the sector nearer to the upper right.
    text = fmt::format(
        "u = min(floor(abs(arg(z)) * {0} / pi), {0} - 1), number = if(imag(z) < 0, {1} - u, u) + "
        "{2}\n",
        sectors / 2, sectors - 1, entry.decomp < 256 ? 1 : 0);
  } else if (entry.biomorph != -1) {
    text += fmt::format("number = if(min(abs(real(z)), abs(imag(z))) < sqrt({}), {}, number)\n",
                        bailout, entry.biomorph);
  }
  return text + (entry.has_numbered_outside()
                     ? fmt::format("number = if(attracted, mapped(number), {})\n", entry.outside)
                     : "number = mapped(number)\n");
}

/// The square of the width of distest's line, in the plane.
double edge_square(const EscapeEntry& entry, const ScreenView& view) {
  const bool has_screen = entry.distest[2] > 1 && entry.distest[3] > 1;
  const double step = has_screen ? std::max(length(view.across()) / (entry.distest[2] - 1),
                                            length(view.upward()) / (entry.distest[3] - 1))
                                 : std::max(length(view.step_right()), length(view.step_up()));
  const double width =
      entry.distest[1] > 0 ? entry.distest[1] / 100 : 0.01 / std::max(-entry.distest[1], 1.0);
  return std::max(step * width * step * width, 1e-300);
}

std::string distest_statements(const EscapeEntry& entry, const ScreenView& view,
                               const std::string& estimate, const std::string& inside) {
  const double mode = entry.distest[0];
  std::string text = "u = " + estimate + "\n";
  if (mode > 1) {
    const Point across = view.across();
    const Point upward = view.upward();
    const double aspect = entry.distest[2] > 0 && entry.distest[3] > 0
                              ? entry.distest[3] / entry.distest[2]
                              : 1 / ScreenView::aspect;
    const double size = length(Point{across.x - upward.x, upward.x}) * aspect +
                        length(Point{upward.y - across.y, across.y});
    const char* form = entry.has_oldest_distest ? "sqrt(sqrt(u) * {} + 1)"
                       : entry.release < 1827   ? "sqrt(u * {} + 1)"
                                                : "u * {} + 1";
    text +=
        "number = trunc(" + fmt::format(fmt::runtime(form), mode / std::max(size, 1e-290)) + ")\n";
  }
  return text + fmt::format("number = if(u >= {}, number, {})\n", edge_square(entry, view),
                            mode > 0 ? inside : fmt::format("{}", -mode));
}

}  // namespace

Watching watching_for(const EscapeEntry& entry, const ScreenView& view, bool is_mandelbrot,
                      bool keeps_first) {
  Watching watching;
  std::string& seen = watching.after_step;  // of a point that has not escaped
  if (entry.seeks_nearest()) {
    watching.start += "nearest = 1e5\n";
    seen += fmt::format("if (|z| < nearest{}), nearest = |z|, nearest_step = steps + 1, endif\n",
                        keeps_first ? " && !kept" : "");
    if (keeps_first) seen += "kept = kept || z != 0\n";
  }
  if (entry.inside == "epsiloncross") {
    seen += fmt::format(
        "trapped = if(abs(real(z)) < {0}, 2, 6 * (abs(imag(z)) < {0})), goes_on = !trapped\n",
        std::abs(entry.proximity));
  }
  if (entry.inside == "period" && entry.periodicity != 0) {
    const double close = std::ldexp(std::min(length(view.step_right()), length(view.step_up())),
                                    -static_cast<int>(entry.periodicity));
    seen += fmt::format(
        "if (steps == {0}), kept = z, endif\n"
        "if (steps > {0} && !period && abs(real(z - kept)) < {1} && abs(imag(z - kept)) < {1}), "
        "period = steps - {0}, endif\n",
        entry.maxiter / 5 * 4 + 1, close);
  }
  if (entry.inside == "fmod" || entry.outside == "fmod") {
    seen += fmt::format("small = if(|z| < {}, |z|, small)\n", entry.proximity);
  }
  if (entry.outside == "tdis") {
    watching.before_step += "before = z\n";
    seen += "travelled = travelled + cabs(z - before)\n";
  }
  if (!seen.empty()) seen = "if (goes_on)\n" + seen + "endif\n";
  if (entry.inside == "startrail") {
    // Newer releases keep the point within the range of a float.
    seen += entry.release > 1824
                ? "u = (clamp(real(z), -3.4e38, 3.4e38), clamp(imag(z), -3.4e38, 3.4e38))\n"
                : "u = z\n";
    seen +=
        "u = imag(u) / (real(u) + 1e-6), kept = if(steps == 1, u, kept), goes_on = 1\n"
        "trail = if(trail || steps == 1 || !(abs(u - kept) < 0.05), trail, steps - 1)\n";
  }
  if (!entry.has_distest()) return watching;
  watching.start += "slope = 1\n";
  watching.before_step +=
      fmt::format("slope = 2 * z * slope + {}\n", is_mandelbrot || entry.release < 1827 ? 1 : 0);
  // Past this the point is on the edge, however its orbit goes on.
  const double bound = std::max(entry.bailout_for(0), 535.5) + 3;
  if (entry.release < 1827 || entry.release > 1950) {
    seen += fmt::format("edge = cabs(slope) > {}, goes_on = goes_on && !edge\n",
                        2 * bound * rounded_log(bound) / std::sqrt(edge_square(entry, view)));
  }
  return watching;
}

std::string color_number(const EscapeEntry& entry, const ScreenView& view, double bailout,
                         const std::string& maxiter, const std::string& estimate) {
  std::string text = "mapped(u) = " +
                     (!entry.ranges.empty() ? ranges_of(entry.ranges)
                      : entry.logmap != 0   ? logmap_of(entry)
                                            : "u") +
                     "\n";
  std::string inside = inside_number(entry, maxiter);
  if (entry.has_potential()) {
    const auto [top, slope, radius] = entry.potential;
    // Fractint rounds to a float before it cuts, which lifts what is just under a whole number.
    const double lift = std::ldexp(1.0, std::ilogb(std::max(top - 1.5, 1.0)) - 24);
    text += fmt::format(
        "u = log(|z|) / 2^(n + 2), number = mapped(clamp(trunc({} - if(u > 0, {} * sqrt(u), 0)), "
        "1, 255))\n",
        top - 1 + lift, slope);
    const std::string flat =
        "mapped(" +
        (entry.has_numbered_inside() ? entry.inside : fmt::format("{}", std::min(top, 255.0))) +
        ")";
    inside =
        entry.inside == "epsiloncross" ? fmt::format("if(trapped, {}, {})", inside, flat) : flat;
  } else {
    text += outside_statements(entry, bailout, maxiter);
    if (entry.has_distest()) text += distest_statements(entry, view, estimate, inside);
  }
  return text + fmt::format(
                    "number = if(inside{}, {}, number)\nnumber = if(number < 256, mod(abs(number), "
                    "256), mod(number - 1, 255) + 1)\n",
                    entry.inside == "epsiloncross" ? " || trapped" : "", inside);
}

}  // namespace fractalfarm

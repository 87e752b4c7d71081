// The builder follows `spread`, the distance between the orbits of neighbouring pixels. A rounding
// error far below it is the same as moving the centre by a tiny part of a pixel, so each step
// takes just the bits that its spread calls for: few once the orbits have drawn apart.

#include "escape/orbit_builder.hpp"

#include <utility>

#include "core/error.hpp"
#include "core/machine.hpp"
#include "core/quantity.hpp"
#include "escape/big_orbit.hpp"

namespace fractalfarm {
namespace {

using Ending = ReferenceOrbit::Ending;

constexpr std::int64_t spare_bits = 56;

/// The orbit while it grows, its copy and its skip table, for each step.
constexpr double bytes_per_step = 96;

Wide finest_spacing(const View& view) {
  return view.spacing * (std::abs(view.orientation.determinant()) / view.orientation.norm());
}

/// The least by which `m` lengthens a vector, to within a small factor.
Wide least_gain(const WideMatrix& m, bool conformal) {
  const double largest = largest_entry(m.mantissa());
  if (conformal || largest == 0) return {largest, m.exponent()};
  return {std::abs(m.mantissa().determinant()) / largest, m.exponent()};
}

/// Recognises an attracting cycle, in Brent's way. It compares the orbit's closest approaches to
/// 0, because elsewhere the orbits near a deep minibrot look alike in doubles.
struct CycleWatch {
  struct Mark {
    WideComplex z;
    Wide size;
    Wide gain;  ///< the product of all the steps' slopes up to here

    template <class Self, class Visit>
    static void fields(Self& self, Visit& visit) {
      visit(self.z, self.size, self.gain);
    }
  };

  Wide gain = 1;
  Mark closest;
  Mark saved;
  std::int64_t window_end = 1;

  bool sees_cycle(std::int64_t index, const WideComplex& z, Wide size, int power) {
    if (gain.exponent() < saved.gain.exponent() - 1 &&
        std::abs(size.exponent() - saved.size.exponent()) <= 1 &&
        abs(z + Wide(-1) * saved.z) < size * 0x1p-44) {
      return true;
    }
    if (closest.size.is_zero() || size < closest.size) closest = {z, size, gain};
    if (index == window_end) {
      saved = std::exchange(closest, {});
      window_end *= 2;
    }
    gain = gain * power * fractalfarm::power(size, power - 1);
    return false;
  }

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.gain, self.closest, self.saved, self.window_end);
  }
};

/// A Julia set's pixels are drawn together to the power's power at each pass near 0.
std::int64_t most_bits(const Formula& formula, const View& view) {
  const std::int64_t depth = std::max<std::int64_t>(-finest_spacing(view).exponent(), 0) + 32;
  if (formula.is_mandelbrot()) return depth + 2 * spare_bits;
  return formula.power * (depth + bits_to_hold(formula.c.re, formula.c.im)) + 2 * spare_bits;
}

}  // namespace

/// One orbit under way.
class OrbitBuilder::Track {
 public:
  /// `spacing` is the spread at the start, or after the first step for an orbit that starts at 0.
  Track(const Formula& formula, const View& view, OrbitHost host, bool critical, Wide spacing)
      : formula_(formula),
        copies_(host.ranks),
        critical_(critical),
        spacing_(spacing),
        radius_(view.radius()),
        most_bits_(most_bits(formula, view)),
        big_(formula, critical ? DecimalComplex() : view.center,
             formula.is_mandelbrot() ? view.center : formula.c, most_bits_, host.threads),
        c_size_(length((formula.is_mandelbrot() ? view.center : formula.c).to_point())),
        jacobian_(critical ? WideMatrix() : spacing * WideMatrix(Matrix())),
        least_spread_(spacing) {
    add_point();
  }

  void extend(std::int64_t limit, const Progress& progress) {
    const std::int64_t steps_between_reports = std::max<std::int64_t>(1, (1 << 22) / most_bits_);
    while (orbit_.ending == Ending::open && orbit_.last() < limit) {
      const std::int64_t end = std::min(limit, orbit_.last() + steps_between_reports);
      while (orbit_.ending == Ending::open && orbit_.last() < end) step();
      progress(orbit_.last());
    }
  }

  [[nodiscard]] ReferenceOrbit cut_at(std::int64_t limit) const {
    if (orbit_.last() <= limit) return orbit_;
    return {{orbit_.points.begin(), orbit_.points.begin() + limit + 1}, orbit_.grazes};
  }

  [[nodiscard]] const ReferenceOrbit& orbit() const { return orbit_; }

  /// The closest that the orbits of two pixels can be, one step after they rebase.
  [[nodiscard]] Wide spread_after_rebasing() const {
    return std::min(least_spread_, power(spread() * 0x1p-8, formula_.power));
  }

  void save(ByteWriter& writer) {
    const auto first = orbit_.points.begin() + static_cast<std::ptrdiff_t>(saved_points_);
    writer(std::uint64_t{saved_points_}, std::vector(first, orbit_.points.end()), orbit_.grazes,
           orbit_.ending, big_.save(), jacobian_, least_spread_, watch_);
    saved_points_ = orbit_.points.size();
  }

  /// Returns false if the points before the checkpoint's are not here.
  bool restore(ByteReader& reader) {
    std::uint64_t first = 0;
    reader(first);
    if (first > orbit_.points.size()) return false;
    std::vector<WideComplex> points;
    std::vector<std::string> big;
    reader(points, orbit_.grazes, orbit_.ending, big, jacobian_, least_spread_, watch_);
    big_.restore(big);
    orbit_.points.resize(first);
    orbit_.points.insert(orbit_.points.end(), points.begin(), points.end());
    saved_points_ = orbit_.points.size();
    size_ = abs(orbit_.points.back());
    return true;
  }

 private:
  [[nodiscard]] Wide spread() const {
    const Wide least = least_gain(jacobian_, formula_.is_holomorphic());
    if (formula_.is_mandelbrot()) return std::max(least, spacing_ * 0x1p-24);
    return least;
  }

  void step() {
    jacobian_ = formula_.slope_at(orbit_.points.back()) * jacobian_;
    if (formula_.is_mandelbrot() || (critical_ && orbit_.last() == 0)) {
      jacobian_ = jacobian_ + spacing_ * WideMatrix(Matrix());
    }
    const Wide spread = this->spread();
    const std::int64_t size = std::max(size_.exponent() + 1, -most_bits_);
    const std::int64_t top = std::max(size * formula_.power, c_size_.exponent());
    const std::int64_t bits = top - spread.exponent() + spare_bits;
    // Only a cycle that attracts can draw a Julia set's pixels closer than most_bits allows for.
    if (!formula_.is_mandelbrot() && orbit_.last() > 0 &&
        (bits > most_bits_ || top < -most_bits_)) {
      orbit_.ending = Ending::attracted;
      return;
    }
    least_spread_ = std::min(least_spread_, spread);
    big_.step(std::clamp<std::int64_t>(bits, 64, most_bits_));
    add_point();
  }

  void add_point() {
    if (orbit_.points.size() == orbit_.points.capacity()) make_room();
    const WideComplex z = big_.rounded();
    orbit_.points.push_back(z);
    size_ = abs(z);
    const std::int64_t index = orbit_.last();
    if (critical_ && index == 0) return;

    const double beyond = size_.at_scale() / formula_.escape_radius - 1;
    if (std::abs(beyond) <= ReferenceOrbit::graze_width) {
      orbit_.grazes.push_back({index, big_.margin(formula_.escape_radius)});
    }
    if (beyond > ReferenceOrbit::graze_width) {
      orbit_.ending = Ending::escaped;
    } else if (size_ <= spread() * radius_) {
      orbit_.ending = Ending::returned;
    } else if (index > 0 && watch_.sees_cycle(index, z, size_, formula_.power)) {
      orbit_.ending = Ending::attracted;
    }
  }

  void make_room() {
    const std::size_t steps = orbit_.points.size() + orbit_.points.size() / 2 + 4096;
    check_orbit_fits(steps, copies_);
    orbit_.points.reserve(steps);
  }

  const Formula& formula_;
  const int copies_;
  const bool critical_;
  const Wide spacing_;
  const double radius_;
  const std::int64_t most_bits_;
  BigOrbit big_;
  const Wide c_size_;
  ReferenceOrbit orbit_;
  Wide size_;            ///< of the last point
  WideMatrix jacobian_;  ///< of the last point, by the offset
  Wide least_spread_;
  CycleWatch watch_;
  std::size_t saved_points_ = 0;
};

bool needs_reference(const Formula& formula, const View& view) {
  if (formula.family == Formula::Family::quadratic) return false;
  // Rounding moves a pixel by about 2^-53, which stays under 1/10000 of the spacings allowed here.
  const double spacing = finest_spacing(view).at_scale();
  Point z = view.center.to_point();
  if (formula.is_mandelbrot()) return spacing < 0x1p-39 * std::max(1.0, length(z));

  // A Julia set's pixels are drawn together near 0: follow the disc that holds them.
  const Point c = formula.c.to_point();
  const double pixel = 1 / view.radius();
  double disc = spacing / pixel;
  for (int step = 0; step < 10'000 && disc < 0.05 && length(z) < 4; ++step) {
    const bool covers_zero = length(z) < disc;
    if (disc * pixel < 0x1p-34) return true;
    Point z_power = z;
    double slope = formula.power;
    for (int k = 1; k < formula.power; ++k) {
      slope *= length(z) + disc;
      z_power = Matrix::times(z) * z_power;
    }
    disc *= covers_zero ? slope * pixel : slope;
    z = Point{z_power.x, formula.conjugate ? -z_power.y : z_power.y} + c;
  }
  return false;
}

void check_depth_fits(const Formula& formula, const View& view) {
  // Pixels draw apart by a few bits a step at most, and a step keeps some twenty long numbers.
  const auto depth = static_cast<double>(-view.spacing.exponent());
  const double needed = depth / formula.power * bytes_per_step +
                        20 * static_cast<double>(most_bits(formula, view)) / 8;
  if (needed > 1e7 && needed > static_cast<double>(available_memory())) {
    refuse("view.zoom is too deep for this machine: it would need {} of memory or more; {} is free",
           format_bytes(needed), format_bytes(static_cast<double>(available_memory())));
  }
}

void check_orbit_fits(std::size_t steps, int copies) {
  const double needed = static_cast<double>(steps) * bytes_per_step * copies;
  if (needed < 1e7 || needed <= static_cast<double>(available_memory())) return;
  fail(
      "a reference orbit of {} steps would need {} of memory{}; {} is free: lower "
      "fractal.iterations{}",
      format_count(static_cast<double>(steps)), format_bytes(needed),
      copies > 1 ? fmt::format(" for the {} ranks on this host", copies) : "",
      format_bytes(static_cast<double>(available_memory())),
      copies > 1 ? ", or use fewer ranks" : "");
}

OrbitBuilder::OrbitBuilder(Formula formula, View view, OrbitHost host)
    : formula_(std::move(formula)), view_(std::move(view)), host_(host) {
  if (!formula_.is_mandelbrot()) {
    start_ = std::make_unique<Track>(formula_, view_, host_, false, finest_spacing(view_));
  }
}

OrbitBuilder::~OrbitBuilder() = default;

OrbitBuilder::Track& OrbitBuilder::critical() {
  if (!critical_) {
    const Wide spacing = start_ ? start_->spread_after_rebasing() : finest_spacing(view_);
    critical_ = std::make_unique<Track>(formula_, view_, host_, true, spacing);
  }
  return *critical_;
}

ReferenceOrbits OrbitBuilder::build(std::int64_t limit, const Progress& progress) {
  if (start_) {
    // The critical orbit's precision follows from the whole of the other one.
    if (start_->orbit().ending == Ending::open) critical_.reset();
    start_->extend(limit, progress);
  }
  critical().extend(limit, progress);
  return {critical().cut_at(limit), start_ ? start_->cut_at(limit) : ReferenceOrbit()};
}

Bytes OrbitBuilder::checkpoint() {
  ByteWriter writer;
  if (start_) start_->save(writer);
  if (critical_ && (!start_ || start_->orbit().ending != Ending::open)) critical_->save(writer);
  return writer.take();
}

void OrbitBuilder::restore(ByteView checkpoint) {
  ByteReader reader(checkpoint);
  if (start_ && !start_->restore(reader)) return;
  if (!reader.at_end()) critical().restore(reader);
}

}  // namespace fractalfarm

#include "escape/growing_orbit.hpp"

#include "core/error.hpp"

namespace fractalfarm {
namespace {

using Ending = ReferenceOrbit::Ending;

/// A step costs about as much as the square of its bits and these.
constexpr double overhead_bits = 600;

/// An orbit is cached from this much work on, which takes a few tenths of a second.
constexpr double least_work_to_cache = 0x1p41;

constexpr std::int64_t pages_in_cache_chunk = 4096;

/// Checkpoints of format version 1 end with this many bytes that are no longer needed.
constexpr std::uint64_t version_1_tail_size = 136;

/// The least by which `m` lengthens a vector, to within a small factor.
Wide least_gain(const WideMatrix& m, bool conformal) {
  const double largest = largest_entry(m.mantissa());
  if (conformal || largest == 0) return {largest, m.exponent()};
  return {std::abs(m.mantissa().determinant()) / largest, m.exponent()};
}

const DecimalComplex& constant_of(const Formula& formula, const OrbitGoal& goal) {
  return formula.is_mandelbrot() ? goal.center : formula.c;
}

}  // namespace

Spread::Spread(const OrbitGoal& goal)
    : spacing_(1, goal.spacing),
      jacobian_(goal.is_critical ? WideMatrix() : WideMatrix(Matrix())),
      now_(spacing_),
      least_(spacing_) {}

void Spread::step(const Formula& formula, const WideComplex& z, bool is_first_from_0,
                  std::int64_t phase) {
  jacobian_ = formula.jacobian(z, phase) * jacobian_;
  if (formula.is_mandelbrot() || is_first_from_0) jacobian_ = jacobian_ + WideMatrix(Matrix());
  Wide gain = least_gain(jacobian_, formula.is_holomorphic());
  if (formula.is_mandelbrot() && gain.exponent() < -24) gain = 0x1p-24;
  now_ = gain * spacing_;
  if (now_.exponent() < least_.exponent()) least_ = Wide(1, now_.exponent());
}

struct GrowingOrbit::Tail {
  std::int64_t first_page = 0;
  ReferenceOrbit orbit{};
  State state;
  BigOrbit::Saved big{};

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.first_page, self.orbit, self.state, self.big);
  }
};

GrowingOrbit::GrowingOrbit(const Formula& formula, OrbitGoal goal, Isa isa, int threads)
    : formula_(formula),
      goal_(std::move(goal)),
      big_(formula.map, goal_.is_critical ? DecimalComplex() : goal_.center,
           constant_of(formula, goal_), goal_.most_bits, isa, threads),
      c_exponent_(Wide(length(constant_of(formula, goal_).to_point())).exponent()),
      state_{Spread(goal_)} {
  orbit_.points = PackedPoints(formula.map, constant_of(formula, goal_).to_point());
  add_computed_point();
}

void GrowingOrbit::extend(std::int64_t limit) {
  while (falls_short_of(limit)) {
    step_spread();
    const std::int64_t size = std::max(state_.size.exponent() + 1, -goal_.most_bits);
    const std::int64_t top = std::max(size * formula_.map.power, c_exponent_);
    const std::int64_t bits = std::clamp<std::int64_t>(
        top - state_.spread.now().exponent() + spare_bits, 64, goal_.most_bits);
    big_.step(top, bits);
    const double length = static_cast<double>(bits) + overhead_bits;
    state_.work += length * length;
    add_computed_point();
  }
}

void GrowingOrbit::step_spread() {
  state_.spread.step(formula_, orbit_.points.back(), goal_.is_critical && orbit_.last() == 0);
}

bool GrowingOrbit::is_near_escape() const {
  return std::abs(state_.size.at_scale() - formula_.escape_radius) <=
         ReferenceOrbit::near_escape_width * formula_.escape_radius;
}

void GrowingOrbit::add_computed_point() {
  add_point(big_.rounded());
  if (is_near_escape()) {
    orbit_.near_escapes.push_back({orbit_.last(), big_.margin(formula_.escape_radius)});
  }
}

void GrowingOrbit::add_point(const WideComplex& z) {
  orbit_.points.push(z);
  const Wide size = state_.size = abs(z);
  const std::int64_t index = orbit_.last();
  if (goal_.is_critical && index == 0) return;

  if (index >= 2 && size.exponent() < state_.closest_return) {
    state_.closest_return = size.exponent();
    orbit_.close_returns.push_back(index);
  }
  const Wide spread = state_.spread.now();
  if (const std::optional<Trap> trap =
          index > 0 ? state_.trap_search.look(formula_, orbit_.points, size) : std::nullopt) {
    orbit_.trap = *trap;
    orbit_.ending = Ending::attracted;
  } else if (size.at_scale() > formula_.escape_radius && !is_near_escape()) {
    orbit_.ending = Ending::escaped;
  } else if (size <= Wide(spread.mantissa(), spread.exponent() + goal_.radius)) {
    orbit_.ending = Ending::returned;
  } else if (index == steps_to_tell_endless) {
    state_.creeps = spread.exponent() < goal_.spacing + 64;
  }
}

ReferenceOrbit GrowingOrbit::cut_at(std::int64_t limit) const {
  ReferenceOrbit cut = orbit_;
  if (cut.last() <= limit) return cut;
  cut.points.truncate(limit + 1);
  std::erase_if(cut.near_escapes, [limit](const auto& point) { return point.index > limit; });
  std::erase_if(cut.close_returns, [limit](std::int64_t index) { return index > limit; });
  cut.ending = Ending::open;
  cut.trap = {};
  return cut;
}

Spread GrowingOrbit::spread_at(std::int64_t limit) const {
  if (orbit_.last() <= limit) return state_.spread;
  Spread spread(goal_);
  bool is_first_from_0 = goal_.is_critical;
  std::ignore = orbit_.points.all_of(0, limit, [&](const WideComplex& z) {
    spread.step(formula_, z, std::exchange(is_first_from_0, false));
    return true;
  });
  return spread;
}

GrowingOrbit::Tail GrowingOrbit::tail_from(std::int64_t page) const {
  return {page,
          {orbit_.points.pages(page), orbit_.near_escapes, orbit_.close_returns, orbit_.ending,
           orbit_.trap},
          state_,
          big_.save()};
}

void GrowingOrbit::adopt(Tail tail) {
  big_.restore(tail.big);
  orbit_.points.replace_from(tail.first_page, tail.orbit.points);
  tail.orbit.points = std::move(orbit_.points);
  orbit_ = std::move(tail.orbit);
  state_ = tail.state;
}

void GrowingOrbit::save_checkpoint(ByteWriter& writer) {
  writer(tail_from(saved_pages_));
  saved_pages_ = orbit_.points.whole_pages();
}

bool GrowingOrbit::restore_checkpoint(ByteReader& reader) {
  Tail tail{.state = state_};
  reader(tail);
  if (tail.first_page > orbit_.points.whole_pages()) return false;
  const std::int64_t size = tail.first_page * PackedPoints::page_length + tail.orbit.points.size();
  if (size >= orbit_.points.size()) adopt(std::move(tail));
  saved_pages_ = orbit_.points.whole_pages();
  return true;
}

bool GrowingOrbit::restore_plain_checkpoint(ByteReader& reader) {
  std::int64_t first = 0;
  std::vector<WideComplex> points;
  std::vector<ReferenceOrbit::NearEscape> near_escapes;
  BigOrbit::Saved big;
  // All that is passed over is found again, so an orbit that version 1 took for attracted goes on.
  Ending ending = Ending::open;
  WideMatrix jacobian;
  Wide least_spread;
  reader(first, points, near_escapes, ending, big.floats, jacobian, least_spread);
  // Builds after version 1 that still had plain points set the highest bit, and had no such tail.
  if (first >= 0) reader.take(version_1_tail_size);
  first &= INT64_MAX;
  if (first > orbit_.points.size()) return false;
  const std::int64_t last = first + std::ssize(points) - 1;
  if (!falls_short_of(last)) return true;
  while (falls_short_of(last)) {
    step_spread();
    add_point(points[orbit_.points.size() - first]);
  }
  orbit_.near_escapes = std::move(near_escapes);
  big_.restore(big);
  state_.is_from_version_1 = true;
  return true;
}

/// The build's checksum of the code that makes orbits keeps out those that other code has made.
std::string GrowingOrbit::cache_key() const {
  const DecimalComplex start = goal_.is_critical ? DecimalComplex() : goal_.center;
  const DecimalComplex& c = constant_of(formula_, goal_);
  return fmt::format("{} {} {} {} {} {:a} {} {} {} {} {} {} {}", FRACTALFARM_ORBIT_CODE,
                     formula_.is_mandelbrot(), goal_.is_critical, formula_.map.power,
                     formula_.map.conjugate, formula_.escape_radius, goal_.spacing, goal_.radius,
                     goal_.most_bits, start.re.text(), start.im.text(), c.re.text(), c.im.text());
}

// An entry of the cache is the orbit's tail from its last page, and then all the pages before that.

void GrowingOrbit::load_from(const DiskCache& cache) {
  if (cached_work_ || state_.is_from_version_1) return;
  cached_work_ = 0;
  std::optional<Tail> tail;
  PackedPoints points = orbit_.points.pages(0, 0);
  const bool is_whole = cache.load(cache_key(), [&](ByteView chunk) {
    if (tail) return points.replace_from(points.whole_pages(), from_bytes<PackedPoints>(chunk));
    ByteReader reader(chunk);
    reader(tail.emplace(Tail{.state = state_}));
  });
  if (!is_whole || !tail) return;
  cached_work_ = tail->state.work;
  if (tail->state.work <= state_.work) return;
  orbit_.points = std::move(points);
  adopt(std::move(*tail));
}

void GrowingOrbit::store_in(const DiskCache& cache) {
  if (state_.is_from_version_1 || state_.work < cached_work_.value_or(0) + least_work_to_cache) {
    return;
  }
  cached_work_ = state_.work;
  const std::int64_t pages = orbit_.points.whole_pages();
  cache.store(cache_key(), orbit_.points.bytes(), [&](const DiskCache::TakeChunk& write) {
    write(to_bytes(tail_from(pages)));
    for (std::int64_t page = 0; page < pages; page += pages_in_cache_chunk) {
      write(to_bytes(orbit_.points.pages(page, std::min(pages, page + pages_in_cache_chunk))));
    }
  });
}

}  // namespace fractalfarm

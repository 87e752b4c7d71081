#include "escape/orbit/growing_orbit.hpp"

#include "core/build.hpp"
#include "core/error.hpp"

namespace fractalfarm {
namespace {

using Ending = ReferenceOrbit::Ending;

/// A step costs about as much as the square of its bits and these.
constexpr double overhead_bits = 600;

/// An orbit is cached from this much work on, which takes a few tenths of a second.
constexpr double least_work_to_cache = 0x1p41;

/// A hybrid has no fixed point, so its step takes about this many times as long.
constexpr double hybrid_work = 8;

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

void Spread::step(const Formula& formula, const WideComplex& z, bool is_first_from_0, int phase) {
  jacobian_ = formula.jacobian(z, phase) * jacobian_;
  if (formula.is_mandelbrot() || is_first_from_0) jacobian_ = jacobian_ + WideMatrix(Matrix());
  Wide gain = least_gain(jacobian_, formula.traits().is_holomorphic);
  if (formula.is_mandelbrot() && gain.exponent() < -24) gain = 0x1p-24;
  now_ = gain * spacing_;
  if (now_.exponent() < least_.exponent()) least_ = Wide(1, now_.exponent());
}

struct GrowingOrbit::Tail {
  std::int64_t first_page = 0;
  ReferenceOrbit orbit{};
  State state;
  BigOrbit::Saved big{};
};

/// Writes or reads a tail. Only a hybrid's has close folds.
void GrowingOrbit::transfer(auto& archive, auto& tail) const {
  auto& [points, near_escapes, close_returns, ending, disc, close_folds] = tail.orbit;
  archive(tail.first_page, points, near_escapes, close_returns, ending, disc, tail.state, tail.big);
  if (formula_.traits().has_folds) archive(close_folds);
}

GrowingOrbit::GrowingOrbit(const Formula& formula, OrbitGoal goal, Isa isa, int threads)
    : formula_(formula),
      goal_(std::move(goal)),
      big_(formula, goal_.is_critical ? DecimalComplex() : goal_.center,
           constant_of(formula, goal_), goal_.most_bits, isa, threads),
      c_exponent_(abs(big_.c().rounded()).exponent()),
      state_{Spread(goal_)} {
  orbit_.points = PackedPoints(formula, goal_.phase, constant_of(formula, goal_).to_point());
  add_computed_point();
}

void GrowingOrbit::extend(std::int64_t limit) {
  const bool has_folds = formula_.traits().has_folds;
  const BigLine::FoldWatcher watch = [this](int k, const BigComplex& w) { note_close_fold(k, w); };
  // Unless a formula keeps angles, doubles cannot follow its least spread, so it keeps all its
  // bits.
  const std::int64_t least_bits =
      has_folds && !formula_.hybrid().is_conformal() ? goal_.most_bits : 64;
  while (falls_short_of(limit)) {
    step_spread();
    const int phase = orbit_.points.phase_at(orbit_.last());
    const std::int64_t size = std::max(state_.size.exponent() + 1, -goal_.most_bits);
    const std::int64_t top = std::max(size * formula_.degree_at(phase), c_exponent_);
    const std::int64_t bits =
        std::clamp(top - state_.spread.now().exponent() + spare_bits, least_bits, goal_.most_bits);
    big_.step(phase, top, bits, watch);
    const double length = static_cast<double>(bits) + overhead_bits;
    state_.work += (has_folds ? hybrid_work : 1) * length * length;
    add_computed_point();
  }
}

void GrowingOrbit::step_spread() {
  state_.spread.step(formula_, orbit_.points.back(), goal_.is_critical && orbit_.last() == 0,
                     orbit_.points.phase_at(orbit_.last()));
}

void GrowingOrbit::note_close_fold(int k, const BigComplex& w) {
  const std::int64_t index = orbit_.last();
  const Line& line = formula_.hybrid().line(goal_.phase + index);
  const bool folds_x = line.operations[k].kind == Line::Operation::Kind::absx;
  const Wide part = (folds_x ? w.x : w.y).to_wide();
  const Wide other = (folds_x ? w.y : w.x).to_wide();
  if (part.exponent() > (other * ReferenceOrbit::close_share).exponent()) return;
  // Along an axis every fold is close, so none is kept that doubles find exactly at any scale.
  if (const std::int64_t scale = state_.size.exponent();
      scale > -8 && (part.is_zero() || part.exponent() > -500)) {
    Point z = orbit_.points.back().at_scale(scale);
    bool is_found = false;
    line.apply(z, [&](int fold, Point rough, int degree) {
      const Wide found = orbit_.part_to_fold(line, index, fold, rough, scale * degree);
      if (fold == k) is_found = found == part;
      return found.mantissa() < 0;
    });
    if (is_found) return;
  }
  orbit_.close_folds.push_back({ReferenceOrbit::CloseFold::place_of(index, k), part});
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

  const bool is_power = formula_.is_power();
  if (is_power && index >= 2 && size.exponent() < state_.closest_return) {
    state_.closest_return = size.exponent();
    orbit_.close_returns.push_back(index);
  }
  const Wide spread = state_.spread.now();
  if (const std::optional<InsideDisc> disc =
          is_power && index > 0 ? state_.disc_search.look(formula_, orbit_.points, size)
                                : std::nullopt) {
    orbit_.inside_disc = *disc;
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
  std::erase_if(cut.close_folds, [limit](const auto& fold) {
    return fold.place >= ReferenceOrbit::CloseFold::place_of(limit, 0);
  });
  cut.ending = Ending::open;
  cut.inside_disc = {};
  return cut;
}

Spread GrowingOrbit::spread_at(std::int64_t limit) const {
  if (orbit_.last() <= limit) return state_.spread;
  Spread spread(goal_);
  bool is_first_from_0 = goal_.is_critical;
  std::ignore = orbit_.points.all_of(0, limit, [&](const WideComplex& z) {
    spread.step(formula_, z, std::exchange(is_first_from_0, false), 0);
    return true;
  });
  return spread;
}

GrowingOrbit::Tail GrowingOrbit::tail_from(std::int64_t page) const {
  return {page,
          {orbit_.points.pages(page), orbit_.near_escapes, orbit_.close_returns, orbit_.ending,
           orbit_.inside_disc, orbit_.close_folds},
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
  const Tail tail = tail_from(saved_pages_);
  transfer(writer, tail);
  saved_pages_ = orbit_.points.whole_pages();
}

bool GrowingOrbit::restore_checkpoint(ByteReader& reader) {
  Tail tail{.state = state_};
  transfer(reader, tail);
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
  state_.is_migrated = true;
  return true;
}

void GrowingOrbit::restore_plain_hybrid_checkpoint(ByteReader& reader) {
  std::int64_t first_point = 0;
  std::size_t first_fold = 0;
  std::int32_t phase = 0;
  std::vector<WideComplex> points;
  ReferenceOrbit tail;
  Spread spread = state_.spread;
  BigOrbit::Saved big{{"", ""}};
  reader(first_point, first_fold, phase, points, tail.close_folds, tail.near_escapes, tail.ending,
         spread, big.floats[0], big.floats[1]);
  if (first_point > orbit_.points.size() ||
      first_point + std::ssize(points) < orbit_.points.size()) {
    return;
  }
  orbit_.points.truncate(first_point);
  for (const WideComplex& z : points) orbit_.points.push(z);
  orbit_.close_folds.resize(std::min(first_fold, orbit_.close_folds.size()));
  orbit_.close_folds.insert(orbit_.close_folds.end(), tail.close_folds.begin(),
                            tail.close_folds.end());
  orbit_.near_escapes = tail.near_escapes;
  orbit_.ending = tail.ending;
  state_ = {.spread = spread, .size = abs(orbit_.points.back()), .is_migrated = true};
  big_.restore(big);
}

/// The build's checksum of the code that makes orbits keeps out those that other code has made.
std::string GrowingOrbit::cache_key() const {
  const DecimalComplex start = goal_.is_critical ? DecimalComplex() : goal_.center;
  const DecimalComplex& c = constant_of(formula_, goal_);
  std::string key = fmt::format(
      "{} {} {} {} {:a} {} {} {} {} {} {} {}", orbit_code_sum(), formula_.is_mandelbrot(),
      goal_.is_critical, goal_.phase, formula_.escape_radius, goal_.spacing, goal_.radius,
      goal_.most_bits, start.re.text(), start.im.text(), c.re.text(), c.im.text());
  for (const Line& line : big_.lines()) {
    key += ';';
    for (const auto& [kind, turn] : line.operations) {
      key += fmt::format(" {} {:a} {:a}", static_cast<int>(kind), turn.x, turn.y);
    }
  }
  return key;
}

// An entry of the cache is the orbit's tail from its last page, and then all the pages before that.

void GrowingOrbit::load_from(const DiskCache& cache) {
  if (cached_work_ || state_.is_migrated) return;
  cached_work_ = 0;
  std::optional<Tail> tail;
  PackedPoints points = orbit_.points.pages(0, 0);
  const bool is_whole = cache.load(cache_key(), [&](ByteView chunk) {
    if (tail) return points.replace_from(points.whole_pages(), from_bytes<PackedPoints>(chunk));
    ByteReader reader(chunk);
    transfer(reader, tail.emplace(Tail{.state = state_}));
  });
  if (!is_whole || !tail) return;
  cached_work_ = tail->state.work;
  if (tail->state.work <= state_.work) return;
  orbit_.points = std::move(points);
  adopt(std::move(*tail));
}

void GrowingOrbit::store_in(const DiskCache& cache) {
  if (state_.is_migrated || state_.work < cached_work_.value_or(0) + least_work_to_cache) {
    return;
  }
  cached_work_ = state_.work;
  const std::int64_t pages = orbit_.points.whole_pages();
  cache.store(cache_key(), orbit_.points.bytes(), [&](const DiskCache::TakeChunk& write) {
    ByteWriter writer;
    const Tail tail = tail_from(pages);
    transfer(writer, tail);
    write(writer.take());
    for (std::int64_t page = 0; page < pages; page += pages_in_cache_chunk) {
      write(to_bytes(orbit_.points.pages(page, std::min(pages, page + pages_in_cache_chunk))));
    }
  });
}

}  // namespace fractalfarm

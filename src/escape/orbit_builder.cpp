#include "escape/orbit_builder.hpp"

#include "core/error.hpp"
#include "core/quantity.hpp"
#include "escape/error_bounds.hpp"
#include "escape/neutral_cycle.hpp"

namespace fractalfarm {
namespace {

/// Checkpoints with packed points start with this, and those with plain points with an index.
constexpr std::int64_t packed_checkpoint_mark = -1;

/// An orbit is made as if for an image 2^21 pixels high, so that one serves every size. Its scales
/// are rounded to powers of two, after a factor that keeps the usual zooms away from the steps.
OrbitGoal goal_for(const Formula& formula, const View& view) {
  const double height = 1.37 * view.height;
  const Wide finest = finest_spacing(view);
  const std::int64_t spacing = std::min((finest * height).exponent() - 22, finest.exponent());
  // A pass near 0 raises small distances to the power p, so a Julia set needs about p times as many
  // bits.
  const std::int64_t depth = std::max<std::int64_t>(-spacing, 0) + 32;
  const std::int64_t bits =
      formula.is_mandelbrot()
          ? depth
          : formula.map.power * (depth + bits_to_hold(formula.c.re, formula.c.im));
  return {formula.is_mandelbrot(), view.center, spacing,
          (view.spacing * height).exponent() + 1 - spacing, bits + 2 * GrowingOrbit::spare_bits};
}

}  // namespace

void check_depth_fits(const Formula& formula, const View& view) {
  // Pixels draw apart by a few bits a step at most, and a step keeps some twenty long numbers.
  const auto depth = static_cast<double>(-view.spacing.exponent());
  const double needed = depth / formula.map.power * ReferenceOrbit::bytes_per_step +
                        20 * static_cast<double>(goal_for(formula, view).most_bits) / 8;
  if (needed > 1e7 && needed > static_cast<double>(available_memory())) {
    refuse("view.zoom is too deep for this machine: it would need {} of memory or more; {} is free",
           format_bytes(needed), format_bytes(static_cast<double>(available_memory())));
  }
}

void check_orbit_fits(std::size_t steps, int copies, double bytes_per_step) {
  const double needed = static_cast<double>(steps) * bytes_per_step * copies;
  if (needed < 1e7 || needed <= static_cast<double>(available_memory())) return;
  throw MemoryError(
      fmt::format("a reference orbit of {} steps would need {} of memory{}; {} is free: lower "
                  "fractal.iterations{}",
                  format_count(static_cast<double>(steps)), format_bytes(needed),
                  copies > 1 ? fmt::format(" for the {} ranks on this host", copies) : "",
                  format_bytes(static_cast<double>(available_memory())),
                  copies > 1 ? ", or use fewer ranks" : ""));
}

OrbitBuilder::OrbitBuilder(Formula formula, const View& view, OrbitMeans means)
    : formula_(std::move(formula)), goal_(goal_for(formula_, view)), means_(means) {
  const int threads = means_.host.threads;
  if (!formula_.hybrid) {
    if (!formula_.is_mandelbrot()) start_.emplace(formula_, goal_, means_.isa, threads);
    return;
  }
  // A Julia set's orbits from 0 serve the closest passes that its precision allows for.
  OrbitGoal critical = goal_;
  critical.is_critical = true;
  if (!formula_.is_mandelbrot()) critical.spacing = 2 * GrowingOrbit::spare_bits - goal_.most_bits;
  for (int phase = 0; phase < formula_.phases(); ++phase) {
    hybrid_.emplace_back(formula_, critical, phase, threads);
  }
  if (!formula_.is_mandelbrot()) hybrid_.emplace_back(formula_, goal_, 0, threads);
}

std::vector<HybridOrbit> OrbitBuilder::build_hybrid(std::int64_t limit, const Progress& progress) {
  const std::int64_t steps_between_reports = std::max<std::int64_t>(1, (1 << 21) / goal_.most_bits);
  std::vector<HybridOrbit> orbits;
  std::int64_t before = 0;
  for (GrowingHybridOrbit& orbit : hybrid_) {
    for (std::int64_t room = 0; orbit.falls_short_of(limit);) {
      const std::int64_t end = std::min(limit, orbit.orbit().last() + steps_between_reports);
      if (end > room) {
        room = std::min(limit, end + end / 4);
        check_orbit_fits(before + room, means_.host.ranks, HybridOrbit::bytes_per_step);
      }
      orbit.extend(end);
      progress(orbit.orbit().last());
    }
    before += orbits.emplace_back(orbit.cut_at(limit)).last();
  }
  return orbits;
}

GrowingOrbit& OrbitBuilder::critical(std::int64_t spacing) {
  OrbitGoal goal = goal_;
  goal.is_critical = true;
  goal.spacing = spacing;
  critical_ = &criticals_.try_emplace(spacing, formula_, goal, means_.isa, means_.host.threads)
                   .first->second;
  return *critical_;
}

GrowingOrbit& OrbitBuilder::critical_for(std::int64_t limit) {
  if (!start_) return critical(goal_.spacing);
  // The closest that the orbits of two pixels can be, one step after they rebase.
  const Spread spread = start_->spread_at(limit);
  const Wide closest_pass = std::min(spread.now(), Wide(1, -goal_.radius)) * stable_distance;
  return critical(std::min(spread.least(), power(closest_pass, formula_.map.power)).exponent());
}

void OrbitBuilder::extend(GrowingOrbit& orbit, std::int64_t limit, const Progress& progress) const {
  if (means_.cache != nullptr && orbit.falls_short_of(limit)) orbit.load_from(*means_.cache);
  const std::int64_t steps_between_reports = std::max<std::int64_t>(1, (1 << 22) / goal_.most_bits);
  for (std::int64_t room = 0; orbit.falls_short_of(limit);) {
    const std::int64_t end = std::min(limit, orbit.orbit().last() + steps_between_reports);
    if (end > room) {
      room = std::min(limit, end + end / 4);
      check_orbit_fits(room, means_.host.ranks);
    }
    orbit.extend(end);
    progress(orbit.orbit().last());
  }
  if (means_.cache != nullptr) orbit.store_in(*means_.cache);
}

ReferenceOrbits OrbitBuilder::build(std::int64_t limit, const Progress& progress) {
  if (formula_.hybrid) return {{}, {}, build_hybrid(limit, progress)};
  if (start_) extend(*start_, limit, progress);
  GrowingOrbit& critical = critical_for(limit);
  extend(critical, limit, progress);
  return {critical.cut_at(limit), start_ ? start_->cut_at(limit) : ReferenceOrbit()};
}

std::optional<int> OrbitBuilder::find_neutral_cycle(const Progress& progress) {
  if (!formula_.is_mandelbrot() || formula_.hybrid) return std::nullopt;
  GrowingOrbit& orbit = critical(goal_.spacing);
  extend(orbit, steps_to_tell_endless, progress);
  if (!orbit.creeps()) return std::nullopt;
  return fractalfarm::find_neutral_cycle(formula_, goal_.center,
                                         orbit.orbit().points.unpack(0, steps_to_tell_endless));
}

Bytes OrbitBuilder::checkpoint() {
  ByteWriter writer;
  writer(packed_checkpoint_mark);
  for (GrowingHybridOrbit& orbit : hybrid_) orbit.save_checkpoint(writer);
  if (start_) start_->save_checkpoint(writer);
  if (critical_ != nullptr) {
    writer(critical_->goal().spacing);
    critical_->save_checkpoint(writer);
  }
  return writer.take();
}

void OrbitBuilder::restore(ByteView checkpoint) {
  if (checkpoint.empty()) return;
  ByteReader reader(checkpoint);
  if (from_bytes<std::int64_t>(checkpoint) != packed_checkpoint_mark) {
    if (start_ && !start_->restore_plain_checkpoint(reader)) return;
    if (!reader.at_end()) critical_for(INT64_MAX).restore_plain_checkpoint(reader);
    return;
  }
  reader.take(sizeof packed_checkpoint_mark);
  for (GrowingHybridOrbit& orbit : hybrid_) orbit.restore_checkpoint(reader);
  if ((start_ && !start_->restore_checkpoint(reader)) || reader.at_end()) return;
  std::int64_t spacing = 0;
  reader(spacing);
  critical(spacing).restore_checkpoint(reader);
}

}  // namespace fractalfarm

#include "escape/orbit/orbit_builder.hpp"

#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "escape/formula/error_bounds.hpp"
#include "escape/orbit/neutral_cycle.hpp"

namespace fractalfarm {
namespace {

/// A checkpoint starts with this mark, or in format version 1 with an index. Hybrids had plain
/// points under the mark of the powers, in format version 2.
std::int64_t mark_for(const Formula& formula) { return formula.is_power() ? -1 : -2; }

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
          : formula.degree() * (depth + bits_to_hold(formula.c.re, formula.c.im));
  return {formula.is_mandelbrot(), view.center, spacing,
          (view.spacing * height).exponent() + 1 - spacing, bits + 2 * GrowingOrbit::spare_bits};
}

}  // namespace

std::int64_t reference_bits(const Formula& formula, const View& view) {
  return goal_for(formula, view).most_bits;
}

void check_depth_fits(const Formula& formula, const View& view) {
  // Pixels draw apart by a few bits a step at most, and a step keeps some twenty long numbers.
  const auto depth = static_cast<double>(-view.spacing.exponent());
  const double needed = depth / formula.degree() * ReferenceOrbit::bytes_per_step +
                        20 * static_cast<double>(goal_for(formula, view).most_bits) / 8;
  if (needed > 1e7 && needed > static_cast<double>(available_memory())) {
    refuse("view.zoom is too deep for this machine: it would need {} of memory or more; {} is free",
           format_bytes(needed), format_bytes(static_cast<double>(available_memory())));
  }
}

void check_orbit_fits(std::size_t steps, int copies) {
  const double needed = static_cast<double>(steps) * ReferenceOrbit::bytes_per_step * copies;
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
  if (!formula_.is_mandelbrot()) start_.emplace(formula_, goal_, means_.isa, means_.host.threads);
}

OrbitBuilder::Criticals& OrbitBuilder::critical(std::int64_t spacing) {
  OrbitGoal goal = goal_;
  goal.is_critical = true;
  goal.spacing = spacing;
  critical_ = &criticals_[spacing];
  for (goal.phase = static_cast<int>(critical_->size()); goal.phase < formula_.phases();
       ++goal.phase) {
    critical_->emplace_back(formula_, goal, means_.isa, means_.host.threads);
  }
  return *critical_;
}

OrbitBuilder::Criticals& OrbitBuilder::critical_for(std::int64_t limit) {
  if (!start_) return critical(goal_.spacing);
  // A hybrid's serve the closest passes that its precision allows for.
  if (!formula_.is_power()) return critical(2 * GrowingOrbit::spare_bits - goal_.most_bits);
  // The closest that the orbits of two pixels can be, one step after they rebase.
  const Spread spread = start_->spread_at(limit);
  const Wide closest_pass = std::min(spread.now(), Wide(1, -goal_.radius)) * stable_distance;
  return critical(std::min(spread.least(), power(closest_pass, formula_.degree())).exponent());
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
  if (start_) extend(*start_, limit, progress);
  ReferenceOrbits orbits;
  for (GrowingOrbit& orbit : critical_for(limit)) {
    extend(orbit, limit, progress);
    orbits.push_back(orbit.cut_at(limit));
  }
  if (start_) orbits.push_back(start_->cut_at(limit));
  return orbits;
}

std::optional<int> OrbitBuilder::find_neutral_cycle(const Progress& progress) {
  if (!formula_.is_mandelbrot() || !formula_.is_power()) return std::nullopt;
  GrowingOrbit& orbit = critical(goal_.spacing)[0];
  extend(orbit, steps_to_tell_endless, progress);
  if (!orbit.creeps()) return std::nullopt;
  return fractalfarm::find_neutral_cycle(formula_, goal_.center,
                                         orbit.orbit().points.unpack(0, steps_to_tell_endless));
}

Bytes OrbitBuilder::checkpoint() {
  ByteWriter writer;
  writer(mark_for(formula_));
  if (start_) start_->save_checkpoint(writer);
  if (critical_ != nullptr) {
    writer(critical_->front().goal().spacing);
    for (GrowingOrbit& orbit : *critical_) orbit.save_checkpoint(writer);
  }
  return writer.take();
}

void OrbitBuilder::restore(ByteView checkpoint) {
  if (checkpoint.empty()) return;
  ByteReader reader(checkpoint);
  const auto mark = from_bytes<std::int64_t>(checkpoint);
  if (formula_.is_power() && mark != mark_for(formula_)) {
    if (start_ && !start_->restore_plain_checkpoint(reader)) return;
    if (!reader.at_end()) critical_for(INT64_MAX)[0].restore_plain_checkpoint(reader);
    return;
  }
  reader.take(sizeof mark);
  if (mark != mark_for(formula_)) {
    for (GrowingOrbit& orbit : critical_for(0)) orbit.restore_plain_hybrid_checkpoint(reader);
    if (start_) start_->restore_plain_hybrid_checkpoint(reader);
    return;
  }
  if ((start_ && !start_->restore_checkpoint(reader)) || reader.at_end()) return;
  std::int64_t spacing = 0;
  reader(spacing);
  for (GrowingOrbit& orbit : critical(spacing)) orbit.restore_checkpoint(reader);
}

}  // namespace fractalfarm

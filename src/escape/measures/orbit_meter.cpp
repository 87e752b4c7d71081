#include "escape/measures/orbit_meter.hpp"

#include <numbers>

namespace fractalfarm {
namespace {

/// Some orbits as the columns that a loop reads and writes.
struct MeterColumns {
  std::array<std::vector<double>, meter_inputs> inputs;
  std::vector<std::int64_t> limits;

  void add(const OrbitMeter::Orbit& orbit, std::int64_t limit) {
    const std::array<double, meter_shift> values{orbit.z.x,
                                                 orbit.z.y,
                                                 orbit.previous.x,
                                                 orbit.previous.y,
                                                 orbit.c.x,
                                                 orbit.c.y,
                                                 static_cast<double>(orbit.steps),
                                                 static_cast<double>(orbit.last)};
    for (std::size_t k = 0; k < values.size(); ++k) inputs[k].push_back(values[k]);
    limits.push_back(limit);
  }

  /// The last points replace the first, and so do the running values. Returns the counts.
  std::vector<std::int64_t> run(const script::Loop& loop, std::span<std::vector<double>> values,
                                Isa isa, const std::stop_token& stop) {
    std::vector<std::int64_t> counts(limits.size());
    script::LoopRun all{
        limits.size(),           {},  {inputs[meter_z].data(), inputs[meter_z + 1].data()},
        counts.data(),           0,   limits.data(),
        script::Cycles::iterate, isa, stop};
    for (std::size_t k = 0; k < meter_inputs; ++k) {
      all.inputs.push_back(inputs[std::min<std::size_t>(k, meter_last)].data());
    }
    for (std::vector<double>& column : values) {
      all.inputs.push_back(column.data());
      all.results.push_back(column.data());
    }
    iterate(loop, all);
    return counts;
  }
};

}  // namespace

OrbitMeter::OrbitMeter(const Formula& formula, Channels channels, Isa isa, std::stop_token stop)
    : formula_(formula),
      measures_(orbit_measures_in(channels)),
      isa_(isa),
      stop_(std::move(stop)),
      values_(2 * measures_.size()) {
  for (const OrbitMeasure measure : measures_) {
    const std::int64_t memory = memory_of(measure, formula.measures);
    needs_whole_orbit_ = needs_whole_orbit_ || memory == whole_orbit;
    if (memory != whole_orbit) tail_ = std::max(tail_, memory);
  }
  routines_.emplace(formula_, measures_, needs_whole_orbit_ ? std::nullopt : std::optional(tail_));
  frame_.emplace(routines_->one_point, isa);
  if (!needs_whole_orbit_ && Retracer::can_serve(formula)) retracer_.emplace(formula, tail_, isa);
}

void OrbitMeter::begin(std::size_t size) {
  orbits_.assign(size, {});
  if (retracer_) retracer_->begin(size);
}

void OrbitMeter::hand_over(const Lanes& lanes) {
  for (std::size_t at = 0; at < lanes.size(); ++at) {
    Orbit& orbit = orbits_[lanes.integer(Lanes::index, at)];
    orbit.steps = lanes.integer(Lanes::count, at);
    orbit.z = lanes.point(Lanes::zx, at);
  }
}

void OrbitMeter::set_counts(std::span<const std::int64_t> counts) {
  for (std::size_t i = 0; i < counts.size(); ++i) {
    orbits_[i].last = std::max<std::int64_t>(counts[i], 0);
  }
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const std::int64_t memory = memory_of(measures_[k / 2], formula_.measures);
    const double of_short = first_values(measures_[k / 2], formula_.measures, 0)[k % 2];
    const double of_long = first_values(measures_[k / 2], formula_.measures, whole_orbit)[k % 2];
    values_[k].resize(counts.size());
    std::ranges::transform(counts, values_[k].begin(),
                           [&](std::int64_t count) { return count > memory ? of_long : of_short; });
  }
}

std::pair<Point, double> OrbitMeter::within_doubles(const WideComplex& z) const {
  const std::int64_t exponent = z.exponent() + binary_exponent(largest_entry(z.mantissa()));
  const std::int64_t shift = z.exponent() == zero_exponent
                                 ? 0
                                 : std::min<std::int64_t>(exponent + 400 / formula_.degree(), 0);
  return {z.at_scale(shift), static_cast<double>(shift) * std::numbers::ln2};
}

void OrbitMeter::load(std::size_t lane, const Orbit& orbit, std::pair<Point, double> z,
                      std::int64_t number) {
  const auto [point, shift] = z;
  const std::array<double, meter_inputs> values{orbit.z.x,
                                                orbit.z.y,
                                                orbit.previous.x,
                                                orbit.previous.y,
                                                orbit.c.x,
                                                orbit.c.y,
                                                static_cast<double>(number - 1),
                                                static_cast<double>(orbit.last),
                                                shift,
                                                point.x,
                                                point.y};
  for (std::size_t k = 0; k < values.size(); ++k) {
    frame_->set(routines_->one_point.inputs[k], lane, values[k]);
  }
}

void OrbitMeter::measure(std::span<const Visit> visits) {
  for (; !visits.empty(); visits = visits.subspan(std::min(visits.size(), script::Frame::lanes))) {
    const std::size_t count = std::min(visits.size(), script::Frame::lanes);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const auto& [index, number, z] = visits[lane];
      load(lane, orbits_[index], z, number);
      for (std::size_t k = 0; k < values_.size(); ++k) {
        frame_->set(routines_->one_point.inputs[meter_inputs + k], lane, values_[k][index]);
      }
    }
    frame_->run(count);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Orbit& orbit = orbits_[visits[lane].orbit];
      orbit.steps = visits[lane].number;
      orbit.previous =
          std::exchange(orbit.z, {frame_->get(routines_->one_point.inputs[meter_point], lane),
                                  frame_->get(routines_->one_point.inputs[meter_point + 1], lane)});
      for (std::size_t k = 0; k < values_.size(); ++k) {
        values_[k][visits[lane].orbit] = frame_->get(routines_->one_point.outputs[k], lane);
      }
    }
  }
}

void OrbitMeter::retrace(std::span<const std::size_t> indices) {
  const script::Routine& routine = routines_->one_point;
  for (; !indices.empty();
       indices = indices.subspan(std::min(indices.size(), script::Frame::lanes))) {
    const std::size_t count = std::min(indices.size(), script::Frame::lanes);
    std::int64_t steps = 0;
    Retracer::Row c{};
    for (std::size_t lane = 0; lane < count; ++lane) {
      const Orbit& orbit = orbits_[indices[lane]];
      c[0][lane] = orbit.c.x;
      c[1][lane] = orbit.c.y;
      steps = std::max(steps, steps_to_retrace(orbit));
    }
    const std::span<const Retracer::Row> rows =
        retracer_.value().retrace(indices.first(count), c, steps);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Orbit& orbit = orbits_[indices[lane]];
      load(lane, orbit, {}, orbit.steps - steps + 1);
      for (std::size_t k = 0; k < values_.size(); ++k) {
        frame_->set(routine.inputs[meter_inputs + k], lane, values_[k][indices[lane]]);
      }
      if (steps > 1) orbit.previous = {rows[1][0][lane], rows[1][1][lane]};
    }
    measure_rows(rows, count);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      for (std::size_t lane = 0; lane < count; ++lane) {
        values_[k][indices[lane]] = frame_->get(routine.inputs[meter_inputs + k], lane);
      }
    }
  }
}

void OrbitMeter::measure_rows(std::span<const Retracer::Row> rows, std::size_t count) {
  const script::Routine& routine = routines_->one_point;
  const auto input = [&](std::size_t k) { return frame_->row(routine.inputs[k]); };
  const bool reads_earlier = std::ranges::any_of(measures_, [](OrbitMeasure measure) {
    return measure == OrbitMeasure::triangle || measure == OrbitMeasure::curvature;
  });
  for (std::size_t back = rows.size(); back-- > 0;) {
    for (const auto& [to, further] :
         {std::pair{meter_point, 0}, {meter_z, 1}, {meter_previous, 2}}) {
      for (int axis = 0; axis < 2 && (further == 0 || reads_earlier); ++axis) {
        std::ranges::copy(rows[std::min(back + further, rows.size() - 1)][axis], input(to + axis));
      }
    }
    frame_->run(count);
    for (std::size_t k = 0; k < values_.size(); ++k) {
      std::copy_n(frame_->row(routine.outputs[k]), count, input(meter_inputs + k));
    }
    for (double& number : std::span(input(meter_number), script::Frame::lanes)) ++number;
  }
}

OrbitMeter::Stretch OrbitMeter::stretch_of(std::span<const WideComplex> points, Point c,
                                           int phase) {
  Stretch all;
  for (std::size_t first = 2; first < points.size(); first += script::Frame::lanes) {
    const std::size_t count = std::min(points.size() - first, script::Frame::lanes);
    for (std::size_t lane = 0, at = first; lane < count; ++lane, ++at) {
      const Orbit orbit{0, 0, within_doubles(points[at - 1]).first,
                        within_doubles(points[at - 2]).first, c};
      // Any number will do that has the phase, and is not the first.
      load(lane, orbit, within_doubles(points[at]),
           phase + formula_.phases() + static_cast<std::int64_t>(at) - 1);
    }
    frame_->run(count);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Stretch one{1};
      for (std::size_t k = 0; k < measures_.size(); ++k) {
        one.values[k] = {frame_->get(routines_->one_point.outputs[values_.size() + k], lane), 1};
      }
      all = all.length == 0 ? one : joined(all, one);
    }
  }
  return all;
}

OrbitMeter::Stretch OrbitMeter::joined(const Stretch& first, const Stretch& next) const {
  Stretch both{first.length + next.length, first.values};
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    const auto [value, place] = next.values[k];
    if (is_mean(measures_[k])) {
      both.values[k][0] += value;
    } else if (value < both.values[k][0]) {
      both.values[k] = {value, static_cast<double>(first.length) + place};
    }
  }
  return both;
}

void OrbitMeter::pass(std::size_t index, std::int64_t number, const Stretch& stretch,
                      const WideComplex& previous, const WideComplex& z) {
  orbits_[index].previous = within_doubles(previous).first;
  orbits_[index].z = within_doubles(z).first;
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    if (memory_of(measures_[k], formula_.measures) != whole_orbit) continue;
    const auto [value, place] = stretch.values[k];
    double& now = values_[2 * k][index];
    if (measures_[k] == OrbitMeasure::atom && value < now) {
      values_[2 * k + 1][index] = static_cast<double>(number) + place;
    }
    now = is_mean(measures_[k]) ? now + value : std::min(now, value);
  }
}

/// These steps round otherwise than the kernels do, so an unstable pixel may escape sooner here. It
/// then starts again, for the count that it has here.
void OrbitMeter::skip_to_tails() {
  for (int round = 0; round < 2; ++round) {
    MeterColumns columns;
    std::vector<Orbit*> chosen;
    for (Orbit& orbit : orbits_) {
      if (orbit.steps + tail_ < orbit.last) {
        columns.add(*chosen.emplace_back(&orbit), orbit.last - tail_ - orbit.steps);
      }
    }
    if (chosen.empty()) return;
    const std::vector<std::int64_t> counts = columns.run(routines_->skipping_loop, {}, isa_, stop_);
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      Orbit& orbit = *chosen[k];
      if (counts[k] >= 0) {
        orbit.last = orbit.steps + counts[k];
      } else {
        orbit.steps += columns.limits[k];
        orbit.z = {columns.inputs[meter_z][k], columns.inputs[meter_z + 1][k]};
      }
    }
  }
}

void OrbitMeter::finish(Samples& samples) {
  if (orbits_.empty()) return;
  if (!needs_whole_orbit_) skip_to_tails();
  MeterColumns columns;
  for (const Orbit& orbit : orbits_) columns.add(orbit, orbit.last - orbit.steps);
  columns.run(routines_->measuring_loop, values_, isa_, stop_);
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    float* channel = (samples.*channel_of(measures_[k]).values).data();
    for (std::size_t i = 0; i < orbits_.size(); ++i) {
      channel[i] =
          final_value(measures_[k], formula_.measures, {values_[2 * k][i], values_[2 * k + 1][i]},
                      samples.count[i], samples.fraction[i]);
    }
  }
}

}  // namespace fractalfarm

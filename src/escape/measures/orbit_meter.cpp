#include "escape/measures/orbit_meter.hpp"

#include <numbers>

#include "script/functions.hpp"

namespace fractalfarm {
namespace {

/// The inputs of the meter's routines. The running values come after these.
enum MeterInput {
  meter_z,
  meter_previous = 2,
  meter_c = 4,
  meter_number = 6,
  meter_last,
  meter_shift,
  meter_point,
  meter_inputs = 11
};

script::Complex line_on_graph(const Line& line, script::Complex z) {
  using Kind = Line::Operation::Kind;
  script::Complex stored = z;
  for (const auto& [kind, turn] : line.operations) {
    if (kind == Kind::absx) z.x = apply(script::Op::abs, z.x);
    if (kind == Kind::absy) z.y = apply(script::Op::abs, z.y);
    if (kind == Kind::negx) z.x = -z.x;
    if (kind == Kind::negy) z.y = -z.y;
    if (kind == Kind::sqr) z = z * z;
    if (kind == Kind::mul) z = z * stored;
    if (kind == Kind::rot) z = z * script::Complex{z.x.number(turn.x), z.x.number(turn.y)};
    if (kind == Kind::store) stored = z;
  }
  return z;
}

/// One step of the formula and its measures, as a graph. The nodes are laid out as MeterInput says.
class MeterGraph {
 public:
  MeterGraph(const Formula& formula, std::span<const OrbitMeasure> measures)
      : formula_(formula), measures_(measures) {
    for (std::size_t k = 0; k < meter_inputs + 2 * measures.size(); ++k) {
      inputs_.push_back(graph_.input());
    }
  }

  /// From the inputs to the next running values, and then the terms.
  script::Routine one_point() {
    const script::Complex z{inputs_[meter_point], inputs_[meter_point + 1]};
    return schedule(graph_, inputs_, measured(inputs_, z, inputs_[meter_shift]));
  }

  /// Its results are z, and then the running values.
  script::Loop loop(bool measures) {
    script::LoopGraph loop(graph_);
    loop.inputs = inputs_;
    std::vector<script::Real> now = inputs_;
    std::vector<std::size_t> places{meter_z, meter_z + 1, meter_previous, meter_previous + 1,
                                    meter_number};
    for (std::size_t k = meter_inputs; k < inputs_.size() && measures; ++k) places.push_back(k);
    for (const std::size_t place : places) {
      now[place] = loop.states[loop.add_state(inputs_[place])].now;
    }
    const script::Complex z = raised(now) + script::Complex{now[meter_c], now[meter_c + 1]};
    std::vector<script::Real> next{z.x, z.y, now[meter_z], now[meter_z + 1], now[meter_number] + 1};
    if (measures) std::ranges::copy(measured(now, z, graph_.constant(0)), std::back_inserter(next));
    for (std::size_t k = 0; k < places.size(); ++k) {
      loop.states[k].next = next[k];
      if (places[k] < meter_previous || places[k] >= meter_inputs) {
        loop.results.push_back(now[places[k]]);
      }
    }
    loop.goes_on = apply(script::Op::less_equal, norm(z),
                         graph_.constant(formula_.escape_radius * formula_.escape_radius));
    return schedule(loop);
  }

 private:
  /// The next point, less c.
  script::Complex raised(const std::vector<script::Real>& now) {
    const Hybrid hybrid = formula_.is_power() ? Hybrid::parse({"mandelbrot"}, formula_.degree(),
                                                              formula_.power_map().conjugate)
                                              : formula_.hybrid();
    const script::Complex z{now[meter_z], now[meter_z + 1]};
    const double phases = hybrid.phases();
    const script::Real phase =
        now[meter_number] -
        phases * apply(script::Op::floor, (1 / phases) * (now[meter_number] + 0.5));
    script::Complex image = line_on_graph(hybrid.lines[0], z);
    for (int k = 1; k < hybrid.phases(); ++k) {
      image = select(apply(script::Op::equal, phase, phase.number(k)),
                     line_on_graph(hybrid.lines[k], z), image);
    }
    return image;
  }

  std::vector<script::Real> measured(const std::vector<script::Real>& now, script::Complex z,
                                     script::Real shift) {
    const script::Complex z1{now[meter_z], now[meter_z + 1]};
    const script::Complex z2{now[meter_previous], now[meter_previous + 1]};
    script::Complex bend = (z - z1) * script::Complex{z1.x - z2.x, z2.y - z1.y};
    if (formula_.traits().is_holomorphic) {
      // (z1^p - z2^p) / (z1 - z2) is a sum, which keeps its digits where an orbit creeps.
      bend = z1 + z2;
      script::Complex power = z2;
      for (int k = 2; k < formula_.degree(); ++k) bend = bend * z1 + (power = power * z2);
    }
    const OrbitNodes point{z,
                           {now[meter_c], now[meter_c + 1]},
                           raised(now),
                           bend,
                           shift,
                           now[meter_number] + 1,
                           now[meter_last]};
    std::vector<script::Real> outputs(3 * measures_.size());
    for (std::size_t k = 0; k < measures_.size(); ++k) {
      const script::Real term = outputs[2 * measures_.size() + k] =
          term_of(measures_[k], formula_.measures, point);
      const Running<script::Real> values{now[meter_inputs + 2 * k], now[meter_inputs + 2 * k + 1]};
      std::ranges::copy(with_term(measures_[k], formula_.measures, values, term, point),
                        &outputs[2 * k]);
    }
    return outputs;
  }

  const Formula& formula_;
  std::span<const OrbitMeasure> measures_;
  script::Graph graph_{64, true};
  std::vector<script::Real> inputs_;
};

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
    script::LoopRun all{limits.size(), {},  {inputs[meter_z].data(), inputs[meter_z + 1].data()},
                        counts.data(), 0,   limits.data(),
                        false,         isa, stop};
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
  MeterGraph graph(formula_, measures_);
  skipping_loop_ = graph.loop(false);
  measuring_loop_ = graph.loop(true);
  one_point_ = graph.one_point();
  frame_.emplace(one_point_, isa);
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
    frame_->set(one_point_.inputs[k], lane, values[k]);
  }
}

void OrbitMeter::measure(std::span<const Visit> visits) {
  for (; !visits.empty(); visits = visits.subspan(std::min(visits.size(), script::Frame::lanes))) {
    const std::size_t count = std::min(visits.size(), script::Frame::lanes);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const auto& [index, number, z] = visits[lane];
      load(lane, orbits_[index], z, number);
      for (std::size_t k = 0; k < values_.size(); ++k) {
        frame_->set(one_point_.inputs[meter_inputs + k], lane, values_[k][index]);
      }
    }
    frame_->run(count);
    for (std::size_t lane = 0; lane < count; ++lane) {
      Orbit& orbit = orbits_[visits[lane].orbit];
      orbit.steps = visits[lane].number;
      orbit.previous =
          std::exchange(orbit.z, {frame_->get(one_point_.inputs[meter_point], lane),
                                  frame_->get(one_point_.inputs[meter_point + 1], lane)});
      for (std::size_t k = 0; k < values_.size(); ++k) {
        values_[k][visits[lane].orbit] = frame_->get(one_point_.outputs[k], lane);
      }
    }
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
        one.values[k] = {frame_->get(one_point_.outputs[values_.size() + k], lane), 1};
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
    const std::vector<std::int64_t> counts = columns.run(skipping_loop_, {}, isa_, stop_);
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
  columns.run(measuring_loop_, values_, isa_, stop_);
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

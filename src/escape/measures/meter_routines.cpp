#include "escape/measures/meter_routines.hpp"

#include "script/functions.hpp"

namespace fractalfarm {
namespace {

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

  script::Routine one_point(std::optional<std::int64_t> tail) {
    const script::Complex z{inputs_[meter_point], inputs_[meter_point + 1]};
    std::vector<script::Real> outputs = measured(inputs_, z, inputs_[meter_shift]);
    for (std::size_t k = 0; tail && k < 2 * measures_.size(); ++k) {
      outputs[k] =
          select(less(inputs_[meter_number] + static_cast<double>(*tail), inputs_[meter_last]),
                 inputs_[meter_inputs + k], outputs[k]);
    }
    return schedule(graph_, inputs_, outputs);
  }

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

}  // namespace

MeterRoutines::MeterRoutines(const Formula& formula, std::span<const OrbitMeasure> measures,
                             std::optional<std::int64_t> tail) {
  MeterGraph graph(formula, measures);
  skipping_loop = graph.loop(false);
  measuring_loop = graph.loop(true);
  one_point = graph.one_point(tail);
}

}  // namespace fractalfarm

#include "escape/scripted/script_loop.hpp"

#include "escape/formula/error_bounds.hpp"
#include "escape/scripted/measure_terms.hpp"
#include "script/builder.hpp"
#include "script/derivative.hpp"
#include "script/double_double.hpp"

namespace fractalfarm {
namespace {

using script::Builder;
using script::Complex;
using script::LoopGraph;
using script::Op;
using script::Real;

/// A value after the last step, and a step before that.
struct LastTwo {
  Real now;
  Real before;
};

class ScriptCompiler {
 public:
  ScriptCompiler(const Formula& formula, const View& view)
      : formula_(formula),
        map_(*formula.script_map()),
        view_(view),
        precision_(ScriptPrecision::for_view(view)),
        graph_(constant_bits(), true),
        loop_(graph_),
        at_start_(start()),
        at_end_(at_start_),
        after_step_(at_end_.iterate(map_.step(), loop_)) {
    if (map_.tests_start) loop_.begins = Builder(at_start_).run(map_.condition()).x;
  }

  script::Loop compile(Channels channels) {
    const Real zero = graph_.constant(0);
    const auto add = [&](Real result) {
      loop_.results.push_back(select(loop_.escaped, result, zero));
    };
    const LastTwo gap =
        channels.fraction || channels.distance ? gap_of_failed_test() : LastTwo{zero, zero};
    if (channels.fraction) {
      add(select(less(gap.before, gap.now), limited(gap.before / (gap.before - gap.now), 0, 1),
                 zero));
    }
    if (channels.angle) {
      const Complex z = at_end_.find("z").value_or(from_real(zero));
      const Real turns = (0.5 / graph_.pi()) * apply(Op::atan2, z.y, z.x);
      add(limited(select(less(turns, zero), turns + 1, turns), 0, 1 - 0x1p-24));
    }
    if (channels.distance) {
      const Complex distance = distance_estimate(gap.now);
      add(distance.x);
      add(distance.y);
    }
    if (channels.value) loop_.results.push_back(limited(final_value(), -1e30, 1e30));
    return finish();
  }

  script::Loop compile(std::span<const OrbitMeasure> measures) {
    const Real zero = graph_.constant(0);
    const Real last = loop_.inputs.emplace_back(graph_.input());
    const auto part = [&](const Builder& builder, const char* name) {
      return builder.find(name).value_or(pixel_);
    };
    const Complex z = part(after_step_, "z");
    const Complex previous = part(at_end_, "z");
    const Complex earlier{remember(zero, previous.x).now, remember(zero, previous.y).now};
    const std::size_t counter = loop_.add_state(zero);
    loop_.states[counter].next = loop_.states[counter].now + 1;
    const Complex c = part(after_step_, "c");
    const Complex back = previous - earlier;
    const OrbitNodes point{
        z,   c, z - c, (z - previous) * Complex{back.x, -back.y}, zero, loop_.states[counter].next,
        last};
    for (const OrbitMeasure measure : measures) {
      const Running<double> first = first_values(measure, formula_.measures, 0);
      const std::array states{loop_.add_state(graph_.constant(first[0])),
                              loop_.add_state(graph_.constant(first[1]))};
      const Running<Real> now{loop_.states[states[0]].now, loop_.states[states[1]].now};
      const Running<Real> next = with_term(measure, formula_.measures, now,
                                           term_of(measure, formula_.measures, point), point);
      for (int k = 0; k < 2; ++k) loop_.states[states[k]].next = next[k];
      loop_.results.insert(loop_.results.end(), now.begin(), now.end());
    }
    return finish();
  }

 private:
  [[nodiscard]] std::int64_t constant_bits() const {
    using Kind = ScriptPrecision::Kind;
    return precision_.kind == Kind::doubles          ? 64
           : precision_.kind == Kind::double_doubles ? script::double_double_bits
                                                     : precision_.bits;
  }

  Builder start() {
    loop_.inputs = {graph_.input(), graph_.input()};
    const Complex offset{loop_.inputs[0], loop_.inputs[1]};
    const Complex center{graph_.constant(view_.center.re), graph_.constant(view_.center.im)};
    pixel_ = center + graph_.constant(BigFloat(view_.spacing, 53)) * offset;
    const Matrix m = view_.screen_to_offset().inverse();
    const Point middle = view_.middle();
    Builder builder(*map_.script, graph_);
    builder.give("pixel", pixel_);
    builder.give("screen", Complex{apply(Op::floor, m.xx * offset.x + m.xy * offset.y + middle.x),
                                   apply(Op::floor, m.yx * offset.x + m.yy * offset.y + middle.y)});
    builder.give("size", Complex{graph_.constant(view_.width), graph_.constant(view_.height)});
    builder.give("limit", graph_.constant(static_cast<double>(formula_.limit)));
    for (const auto& [name, value] : map_.parameters) builder.give(name, value);
    builder.run(map_.script->sections[0]);
    return builder;
  }

  LastTwo remember(Real first, Real next) {
    if (first == next) return {first, first};
    LoopGraph::State& state = loop_.states[loop_.add_state(first)];
    state.next = next;
    return {state.now, state.before};
  }

  LastTwo remember(const script::Term& term) {
    return remember(Builder(at_start_).run(term).x, Builder(after_step_).run(term).x);
  }

  /// How far the first comparison that failed is past its bound, on a scale on which each step of a
  /// power adds the same. docs/formulas.md has the rule.
  LastTwo gap_of_failed_test() {
    const Real zero = graph_.constant(0);
    const std::vector<script::Comparison> comparisons = script::comparisons_in(map_.condition());
    std::array<Real, 4> sides{zero, zero, zero, zero};
    for (auto part = comparisons.rbegin(); part != comparisons.rend(); ++part) {
      std::array<Real, 4> own{zero, zero, zero, zero};
      if (part->low != nullptr) {
        const LastTwo low = remember(*part->low);
        const LastTwo high = remember(*part->high);
        own = {low.now, high.now, low.before, high.before};
      }
      const bool is_last = part == comparisons.rbegin();
      const Real holds =
          is_last ? zero : remember(zero, Builder(after_step_).run(*part->whole).x).now;
      for (std::size_t k = 0; k < sides.size(); ++k) sides[k] = select(holds, sides[k], own[k]);
    }
    Real has_negative = zero;
    for (const Real side : sides) has_negative = either(has_negative, less(side, zero));
    for (Real& side : sides) {
      side = script::real_asinh(select(has_negative, limited(side, -1e150, 1e150),
                                       apply(Op::log, limited(side, 1e-300, 1e300))));
    }
    return {sides[0] - sides[1], sides[2] - sides[3]};
  }

  /// g / |g|^2 for the gap's gradient g on the screen. For a power that is the usual estimate.
  Complex distance_estimate(Real gap) {
    const Matrix m = view_.screen_to_offset();
    const auto along = [&](double x, double y) {
      return differentiate(
          loop_, {{loop_.inputs[0], graph_.constant(x)}, {loop_.inputs[1], graph_.constant(y)}},
          gap);
    };
    const Complex gradient{along(m.xx, m.yx), along(m.xy, m.yy)};
    // A derivative that overflowed means the edge itself; one that vanished, a very long way.
    const Real steepness = norm(gradient);
    return select(less(steepness, gap.number(1e-60)), from_real(gap.number(1e30)),
                  select(less(steepness, gap.number(1e60)), (1 / steepness) * gradient,
                         from_real(gap.number(0))));
  }

  Real final_value() {
    Builder builder = at_end_;
    if (map_.script->sections.size() > 2) {
      if (!map_.script->assigns("count")) builder.give("count", loop_.count);
      if (!map_.script->assigns("inside")) builder.give("inside", opposite(loop_.escaped));
      // Whole numbers that are worked out here must stay whole.
      graph_.set_fusing(false);
      builder.run(map_.script->sections[2]);
    }
    return builder.find("value").value_or(from_real(graph_.constant(0))).x;
  }

  script::Loop finish() {
    if (precision_.kind == ScriptPrecision::Kind::double_doubles) {
      return schedule_double_doubles(loop_);
    }
    script::Loop loop = schedule(loop_);
    if (precision_.kind == ScriptPrecision::Kind::long_numbers) loop.long_bits = precision_.bits;
    return loop;
  }

  const Formula& formula_;
  const ScriptMap& map_;
  const View& view_;
  ScriptPrecision precision_;
  script::Graph graph_;
  LoopGraph loop_;
  Complex pixel_;
  Builder at_start_, at_end_, after_step_;
};

}  // namespace

ScriptPrecision ScriptPrecision::for_view(const View& view) {
  const Wide size = std::max(length(view.center.to_point()), 1.0);
  const std::int64_t needed = (size / (finest_spacing(view) * pixel_budget)).exponent() + 1;
  if (needed <= 53) return {};
  if (needed <= 106) return {Kind::double_doubles, 106};
  return {Kind::long_numbers, (needed + 32) / 64 * 64 + 64};
}

script::Loop compile_script(const Formula& formula, const View& view, Channels channels) {
  return ScriptCompiler(formula, view).compile(channels);
}

script::Loop compile_measures(const Formula& formula, const View& view,
                              std::span<const OrbitMeasure> measures) {
  return ScriptCompiler(formula, view).compile(measures);
}

}  // namespace fractalfarm

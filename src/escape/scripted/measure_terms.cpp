#include "escape/scripted/measure_terms.hpp"

#include "core/numbers/stable_math.hpp"
#include "script/builder.hpp"

namespace fractalfarm {
namespace {

constexpr double nothing_trapped = 1e30;

/// In the order of OrbitMeasure. The triangle's form has no difference of nearly equal lengths.
constexpr std::array<std::string_view, 5> term_texts{
    "(1 + if(stripes == floor(stripes), imag((z * (1 / cabs(z)))^stripes), sin(stripes * arg(z)))) "
    "/ 2",
    "small = min(cabs(raised), cabs(c)), large = max(cabs(raised), cabs(c))\n"
    "0.5 + (small + 2 * real(raised * conj(c)) / small) / (2 * (cabs(raised + c) + large))",
    "if(number < 2 || bend == 0, 0.5, abs(arg(bend)) / pi)",
    "w = z - center\n"
    "if(shape == 0, cabs(w), if(shape == 1, min(abs(real(w)), abs(imag(w))), abs(cabs(w) - "
    "radius)))",
    "log(cabs(z)) + shift"};

}  // namespace

std::int64_t memory_of(OrbitMeasure measure, const MeasureSettings& settings) {
  if (measure == OrbitMeasure::trap && settings.trap_steps > 0) return settings.trap_steps + 1;
  if (!is_mean(measure) || settings.fade(measure) > 1 - 1e-9) return whole_orbit;
  // Earlier terms weigh 2^-8 together, and are taken for a half each. One more step is for the
  // blend, and two give a curvature its earlier points.
  const double fade = std::max(settings.fade(measure), 0x1p-8);
  return static_cast<std::int64_t>(std::ceil(-8 / stable::log2(fade))) + 3;
}

Running<double> first_values(OrbitMeasure measure, const MeasureSettings& settings,
                             std::int64_t last) {
  if (!is_mean(measure)) {
    return {nothing_trapped, measure == OrbitMeasure::trap ? nothing_trapped : 0};
  }
  const double mean = last > memory_of(measure, settings) ? 0.5 : 0;
  return {mean, mean};
}

script::Real term_of(OrbitMeasure measure, const MeasureSettings& settings,
                     const OrbitNodes& point) {
  script::Graph& graph = *point.z.x.graph;
  const script::SharedScript text = script::parse(term_texts.at(static_cast<std::size_t>(measure)));
  script::Builder builder(*text, graph);
  builder.give("z", point.z);
  builder.give("c", point.c);
  builder.give("raised", point.raised);
  builder.give("bend", point.bend);
  builder.give("shift", point.shift);
  builder.give("number", point.number);
  builder.give("stripes", graph.constant(settings.stripes));
  builder.give("shape", graph.constant(static_cast<int>(settings.trap)));
  builder.give("radius", graph.constant(settings.trap_radius));
  builder.give("center", script::Complex{graph.constant(settings.trap_center.x),
                                         graph.constant(settings.trap_center.y)});
  const script::Real term = builder.run(text->sections[0]).x;
  return is_mean(measure) ? select(apply(script::Op::equal, term, term), term, graph.constant(0.5))
                          : term;
}

Running<script::Real> with_term(OrbitMeasure measure, const MeasureSettings& settings,
                                Running<script::Real> values, script::Real term,
                                const OrbitNodes& point) {
  const auto [now, other] = values;
  if (is_mean(measure)) {
    const double fade = settings.fade(measure);
    return {
        memory_of(measure, settings) == whole_orbit ? now + term : fade * now + (1 - fade) * term,
        now};
  }
  const script::Real is_nearer = less(term, now);
  if (measure == OrbitMeasure::atom) {
    return {select(is_nearer, term, now), select(is_nearer, point.number, other)};
  }
  if (settings.trap_steps == 0) return {select(is_nearer, term, now), now};
  // The second window lies one step before the first.
  const script::Real left = point.last - point.number;
  const script::Real steps = term.number(static_cast<double>(settings.trap_steps));
  const script::Real counts_before = both(less(term.number(0), left), less(left, steps + 1));
  return {select(both(is_nearer, less(left, steps)), term, now),
          select(both(less(term, other), counts_before), term, other)};
}

float final_value(OrbitMeasure measure, const MeasureSettings& settings, Running<double> values,
                  std::int64_t count, double fraction) {
  auto [now, before] = values;
  if (count < 1) return 0;
  if (measure == OrbitMeasure::atom) return static_cast<float>(before);
  if (is_mean(measure) && settings.fade(measure) > 1 - 1e-9) {
    now /= static_cast<double>(count);
    before = count > 1 ? before / static_cast<double>(count - 1) : now;
  }
  if (!(now < nothing_trapped)) return 0;
  if (!(before < nothing_trapped)) before = now;
  return static_cast<float>(before + std::clamp(fraction, 0.0, 1.0) * (now - before));
}

}  // namespace fractalfarm

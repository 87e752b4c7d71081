#include "plans/figures/flame_scene.hpp"

#include "core/numbers/stable_math.hpp"
#include "flame/blend.hpp"
#include "job/excerpt.hpp"
#include "job/timeline.hpp"
#include "plans/figures/scene.hpp"

namespace fractalfarm {
namespace {

flame::Rgb levels_of(Color color) { return {1.0 * color.red, 1.0 * color.green, 1.0 * color.blue}; }

/// A list of 256 colours is a flame's own gradient, and so is any list with color.places. Any other
/// palette is sampled.
flame::Gradient gradient_of(const PaletteChoice& choice, Style style) {
  flame::Gradient gradient(flame::usual_gradient_size);
  const auto* list = std::get_if<std::vector<Color>>(&choice);
  if (list != nullptr &&
      (list->size() == gradient.size() ||
       (style.places && list->size() <= flame::longest_gradient)) &&
      style.density == 1) {
    gradient.resize(list->size());
    std::ranges::transform(*list, gradient.begin(), levels_of);
    return gradient;
  }
  const Palette palette(choice);
  style.offset = 0;
  for (std::size_t k = 0; k < gradient.size(); ++k) {
    const Rgba color = color_along(
        palette, style, static_cast<double>(k) / static_cast<double>(gradient.size() - 1));
    for (int part = 0; part < 3; ++part) {
      const double light = std::clamp<double>(color[part], 0, 1);
      gradient[k][part] = std::round(
          255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * stable::pow(light, 1 / 2.4) - 0.055));
    }
  }
  return gradient;
}

FlameState first_state(const Job& job) {
  return {job.get<Flame>(), gradient_of(job.color.palette, job.color), tone_of(job.color),
          job.get<Flame>()};
}

/// Each number that a keyframe may set, beside its place in a state.
std::vector<std::pair<std::optional<double> Keyframe::*, double*>> numbers_of(FlameState& state) {
  return {{&Keyframe::brightness, &state.tone.brightness},
          {&Keyframe::gamma, &state.tone.gamma},
          {&Keyframe::vibrancy, &state.tone.vibrancy},
          {&Keyframe::gamma_threshold, &state.tone.gamma_threshold},
          {&Keyframe::highlight_power, &state.tone.highlight_power},
          {&Keyframe::estimator_radius, &state.filtering.estimator_radius},
          {&Keyframe::estimator_minimum, &state.filtering.estimator_minimum},
          {&Keyframe::estimator_curve, &state.filtering.estimator_curve},
          {&Keyframe::quality_factor, &state.quality_factor},
          {&Keyframe::quality_doublings, &state.quality_doublings}};
}

/// What a keyframe leaves out stays as it was, but new transforms bring their own final one.
FlameState changed_by(const Keyframe& key, FlameState state, const Style& style) {
  if (key.transforms) {
    state.genome = {*key.transforms, std::nullopt, state.genome.camera, state.genome.passing_z};
  }
  if (key.camera) state.genome.camera = key.camera;
  if (key.final) state.genome.final = key.final;
  if (key.palette) state.gradient = gradient_of(*key.palette, style);
  flame::Tone& tone = state.tone;
  for (const auto& [given, number] : numbers_of(state)) *number = (key.*given).value_or(*number);
  if (key.curves) tone.curves = *key.curves;
  if (key.background && tone.background) tone.background = levels_of(*key.background);
  return state;
}

FlameState blend_states(FlameState from, FlameState to, double t) {
  from.genome = flame::blend(from.genome, to.genome, t);
  for (std::size_t k = 0; k < from.gradient.size(); ++k) {
    from.gradient[k] = flame::blend(from.gradient[k],
                                    to.gradient[k * to.gradient.size() / from.gradient.size()], t);
  }
  const auto goals = numbers_of(to);
  auto goal = goals.begin();
  for (const auto& [given, number] : numbers_of(from)) *number += t * (*goal++->second - *number);
  for (std::size_t k = 0; k < from.tone.curves.size(); ++k) {
    LevelCurve& curve = from.tone.curves[k];
    if (curve == to.tone.curves[k] || t == 0) continue;
    curve = sampled_curve(
        [&](double x) { return std::lerp(curve_at(curve, x), curve_at(to.tone.curves[k], x), t); });
  }
  for (int k = 0; k < 3 && from.tone.background; ++k) {
    (*from.tone.background)[k] += t * (to.tone.background.value()[k] - (*from.tone.background)[k]);
  }
  return from;
}

/// The Catmull-Rom spline from b to c is a blend of two blends, each a little away from an outer
/// keyframe. The settings of the tone and the filters, which have bounds, stay on the straight
/// line.
FlameState spline_states(const FlameState& a, const FlameState& b, const FlameState& c,
                         const FlameState& d, double t) {
  const auto away = [](double s) { return -0.5 * s * (1 - s) / (1 + s * (0.5 - s)); };
  FlameState state = blend_states(b, c, t);
  state.genome =
      flame::blend(flame::blend(b.genome, a.genome, away(t)),
                   flame::blend(c.genome, d.genome, away(1 - t)), t * (0.5 + t * (1.5 - t)));
  return state;
}

}  // namespace

flame::Tone tone_of(const Style& style) {
  return {style.brightness,
          style.gamma,
          style.gamma_threshold,
          style.vibrancy,
          style.highlight_power,
          style.background.transparent ? std::nullopt : std::optional(levels_of(style.background)),
          style.curves.value_or(Curves())};
}

flame::Lookup lookup_of(const Style& style) {
  const PalettePlaces places = style.places.value_or(PalettePlaces::shares);
  return {style.blend, places != PalettePlaces::shares, places == PalettePlaces::nearest};
}

std::uint64_t FlameState::points(const Job& job) const {
  if (quality_factor == 1 && quality_doublings == 0) return job.flame_points();
  return std::llround(std::clamp(
      static_cast<double>(job.flame_points()) * quality_factor * stable::exp2(quality_doublings),
      1.0, 4e18));
}

FlameScene::FlameScene(Job job) : job_(std::move(job)), first_(first_state(job_)) {
  job_.get<Flame>().transforms.clear();
}

FlameState FlameScene::between_keyframes(double moment) const {
  const KeyList<Keyframe> keys =
      keyframes_around(job_.get<Flame>().keyframes, static_cast<std::int64_t>(moment));
  FlameState state = first_;
  std::optional<FlameState> earlier;
  double from = 1;
  for (const Keyframe& key : keys.all()) {
    const auto to = static_cast<double>(key.frame);
    FlameState next = changed_by(key, state, job_.color);
    if (to > moment) {
      const double t = eased(key.easing, (moment - from) / (to - from));
      if (key.spline != true || !earlier || &key == &keys.all().back()) {
        return blend_states(state, next, t);
      }
      return spline_states(*earlier, state, next, changed_by((&key)[1], next, job_.color), t);
    }
    earlier = std::exchange(state, std::move(next));
    from = to;
  }
  const auto end = static_cast<double>(job_.frame_count() + 1);
  if (!job_.sequence.loop || keys.empty() || from >= end) return state;
  return moment >= end
             ? first_
             : blend_states(state, first_,
                            eased(keys.all().back().easing, (moment - from) / (end - from)));
}

FlameState FlameScene::at(double moment) const {
  FlameState state = between_keyframes(moment);
  const double turns =
      job_.get<Flame>().turns.value_or(0) * (moment - 1) / static_cast<double>(job_.frame_count());
  state.genome = flame::turned(
      flame::swung(std::move(state.genome), (moment - 1) / static_cast<double>(job_.frame_count())),
      turns);
  const double offset = moment_job(job_, moment).color.offset;
  const auto shift =
      std::lround((offset - std::floor(offset)) * static_cast<double>(state.gradient.size())) %
      std::ssize(state.gradient);
  std::rotate(state.gradient.begin(), state.gradient.begin() + shift, state.gradient.end());
  return state;
}

flame::Camera FlameScene::camera_at(double moment, int margin) const {
  const View view = view_of(moment_job(job_, moment));
  const double side = job_.image.samples;
  return {view.center.to_point(), side * view.plane_to_screen(),
          side * view.middle() + Point{1.0 * margin, 1.0 * margin}};
}

Job flame_still(const Job& job, std::int64_t frame) {
  const FlameState state = FlameScene(job).at(static_cast<double>(frame));
  const auto color_of = [](const flame::Rgb& levels) {
    const auto part = [&](int k) {
      return static_cast<std::uint8_t>(std::clamp(std::round(levels[k]), 0.0, 255.0));
    };
    return Color{part(0), part(1), part(2)};
  };
  Job still = frame_job(job, frame);
  auto& keys = still.get<Flame>();
  static_cast<flame::Genome&>(keys) = state.genome;
  keys.turns.reset();
  keys.keyframes = {};
  if (job.get<Flame>().keyframes.empty()) return still;
  Style& style = still.color;
  std::vector<Color> colors(state.gradient.size());
  std::ranges::transform(state.gradient, colors.begin(), color_of);
  style.palette = colors;
  style.density = 1;
  style.offset = 0;
  style.brightness = state.tone.brightness;
  style.gamma = state.tone.gamma;
  style.vibrancy = state.tone.vibrancy;
  style.gamma_threshold = state.tone.gamma_threshold;
  style.highlight_power = state.tone.highlight_power;
  if (!std::ranges::all_of(state.tone.curves, &LevelCurve::empty)) style.curves = state.tone.curves;
  static_cast<flame::Filtering&>(keys) = state.filtering;
  keys.quality = std::clamp(
      keys.quality * state.quality_factor * stable::exp2(state.quality_doublings), 1e-6, 1e12);
  if (state.tone.background) style.background = color_of(*state.tone.background);
  return still;
}

Box frame_of_flame(const flame::Genome& genome, const Matrix& map) {
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Point point : flame::try_out(genome).points) {
    xs.push_back((map * point).x);
    ys.push_back((map * point).y);
  }
  if (xs.empty()) return {{-1, -1}, {1, 1}};

  const std::size_t low = xs.size() / 100;
  const std::size_t high = xs.size() - 1 - low;
  for (std::vector<double>* values : {&xs, &ys}) {
    const auto at = [&](std::size_t k) { return values->begin() + static_cast<std::ptrdiff_t>(k); };
    std::nth_element(at(0), at(high), values->end());
    std::nth_element(at(0), at(low), at(high));
  }
  const Point border = 0.04 * Point{xs[high] - xs[low], ys[high] - ys[low]};
  return {Point{xs[low], ys[low]} - border, Point{xs[high], ys[high]} + border};
}

}  // namespace fractalfarm

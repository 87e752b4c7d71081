#include "job/timeline.hpp"

#include <algorithm>
#include <numbers>

#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "escape/shallow/kinds.hpp"

namespace fractalfarm {
namespace {

double moment_of(const FrameKey& key) { return static_cast<double>(key.frame); }

double last_moment(const Job& job) {
  return static_cast<double>(job.frame_count() + (job.sequence.loop ? 1 : 0));
}

/// The way of one value from one key to the next, at some frame.
template <class T>
struct Leg {
  T from;
  T to;
  double from_frame;
  double to_frame;
  double t;  ///< from 0 to 1, eased
};

class Timeline {
 public:
  explicit Timeline(const Job& job) : job_(job), end_(last_moment(job)) {}

  /// A value holds before its first key and after its last; in a loop it returns to the first.
  template <class T>
  [[nodiscard]] std::optional<Leg<T>> leg(std::optional<T> FrameKey::*member, double frame) const {
    const auto [before, after] = job_.sequence.keys.around(member, frame);
    if (before == nullptr && after == nullptr) return std::nullopt;
    const FrameKey* first = job_.sequence.keys.track(member).front();
    if (before == nullptr || (after == nullptr && !job_.sequence.loop)) {
      const T& held = *((before != nullptr ? before : first)->*member);
      return Leg<T>{held, held, frame, frame, 0};
    }
    const double to_frame = after != nullptr ? moment_of(*after) : end_;
    const FrameKey& goal = after != nullptr ? *after : *first;
    return Leg<T>{*(before->*member), *(goal.*member), moment_of(*before), to_frame,
                  eased(goal.easing, share(frame, moment_of(*before), to_frame))};
  }

  [[nodiscard]] Decimal zoom(double frame) const {
    std::optional<Leg<Decimal>> way = leg(&FrameKey::zoom, frame);
    if (job_.zooms_steadily()) {
      way = {job_.sequence.start_zoom.value(), job_.view.zoom.value(), 1, end_, progress(frame)};
    }
    if (!way) return job_.view.zoom.value();
    if (way->t == 0 || way->from == way->to) return way->from;
    if (way->t == 1) return way->to;
    const Wide from = way->from.to_wide();
    return to_decimal(from * Wide::exp2(way->t * (way->to.to_wide() / from).log2()));
  }

  /// The deeper key's centre moves steadily across the screen, however the zoom changes meanwhile.
  [[nodiscard]] DecimalComplex center(const Leg<DecimalComplex>& way, double frame) const {
    const Wide from_zoom = zoom(way.from_frame).to_wide();
    const Wide to_zoom = zoom(way.to_frame).to_wide();
    const Wide shrink = std::min(std::min(from_zoom, to_zoom) / zoom(frame).to_wide(), Wide(1));
    if (way.t == 0) return way.from;
    return from_zoom <= to_zoom ? between(way.to, way.from, (1 - way.t) * shrink)
                                : between(way.from, way.to, way.t * shrink);
  }

  [[nodiscard]] double progress(double frame) const { return share(frame, 1, end_); }

  static DecimalComplex between(const DecimalComplex& a, const DecimalComplex& b, Wide t) {
    return {move_towards(a.re, b.re, t), move_towards(a.im, b.im, t)};
  }

 private:
  static double share(double frame, double from, double to) {
    return to == from ? 1 : (frame - from) / (to - from);
  }

  const Job& job_;
  double end_;
};

double blend(const Leg<double>& way) { return way.from + way.t * (way.to - way.from); }

void move_parameters(const Leg<Parameters>& way, Parameters& parameters) {
  for (auto& [name, value] : parameters) {
    const DecimalComplex from = way.from.contains(name) ? way.from.at(name) : value;
    const DecimalComplex to = way.to.contains(name) ? way.to.at(name) : value;
    value = way.t == 1 ? to : Timeline::between(from, to, way.t);
  }
}

template <class Pose, class Item, class Owner>
void move_items(const Leg<std::vector<Pose>>& way, std::optional<double> Pose::*key,
                std::vector<Item>& items, double Owner::*member) {
  for (std::size_t k = 0; k < items.size(); ++k) {
    double& value = items[k].*member;
    const auto at = [&](const std::vector<Pose>& poses) {
      return k < poses.size() ? (poses[k].*key).value_or(value) : value;
    };
    value = blend({at(way.from), at(way.to), 0, 0, way.t});
  }
}

void move_colors(const Timeline& timeline, double moment, Style& style) {
  if (const auto way = timeline.leg(&FrameKey::offset, moment)) style.offset = blend(*way);
  if (const auto way = timeline.leg(&FrameKey::layers, moment)) {
    move_items(*way, &LayerPose::offset, style.layers, &Overlay::offset);
    move_items(*way, &LayerPose::opacity, style.layers, &Overlay::opacity);
  }
  if (const auto way = timeline.leg(&FrameKey::lights, moment)) {
    move_items(*way, &LightPose::angle, style.lights, &Light::angle);
    move_items(*way, &LightPose::height, style.lights, &Light::height);
    move_items(*way, &LightPose::gloss, style.lights, &Light::gloss);
  }
}

/// c = w/2 - w^2/4, where w is the multiplier of the fixed point, on the unit circle.
DecimalComplex on_cardioid(double turns) {
  const Point c = 0.5 * stable::unit(turns) - 0.25 * stable::unit(2 * turns);
  return {Decimal(c.x), Decimal(c.y)};
}

}  // namespace

Job frame_job(const Job& job, std::int64_t frame) {
  return moment_job(job, static_cast<double>(frame));
}

Job moment_job(const Job& job, double moment) {
  Job still = job;
  still.sequence = {};
  if (!job.sequence.frames) return still;
  if (job.sequence.exponential_map) {
    if (moment > 1) {
      still.view.zoom =
          to_decimal(job.view.zoom.value().to_wide() * Wide(1, 1 - std::llround(moment)));
    }
    return still;
  }

  const Timeline timeline(job);
  still.view.zoom = timeline.zoom(moment);
  if (const auto way = timeline.leg(&FrameKey::center, moment)) {
    still.view.center = timeline.center(*way, moment);
  }
  if (const auto way = timeline.leg(&FrameKey::rotate, moment)) still.view.rotate = blend(*way);
  move_colors(timeline, moment, still.color);
  if (const auto way = timeline.leg(&FrameKey::parameters, moment)) {
    move_parameters(*way, still.get<ParameterKeys>().parameters.value());
  }
  if (const auto way = timeline.leg(&FrameKey::c, moment)) {
    still.get<Julia>().c = Timeline::between(way->from, way->to, way->t);
  }
  if (const auto way = timeline.leg(&FrameKey::iterations, moment)) {
    still.get<EscapeKeys>().iterations =
        way->from + std::llround(way->t * static_cast<double>(way->to - way->from));
  }
  if (const std::optional<Point> path = job.sequence.cardioid) {
    still.get<Julia>().c = on_cardioid(path->x + timeline.progress(moment) * (path->y - path->x));
  }
  return still;
}

std::vector<double> exposed_moments(const Job& job, std::int64_t frame) {
  constexpr double pixels_between_moments = 1.5;
  constexpr double most_moments = 32;
  const auto start = static_cast<double>(frame);
  const double time = std::min(job.sequence.shutter.value_or(0), last_moment(job) - start);
  if (time <= 0) return {start};

  // The corners move farthest. How far a change of the fractal or its colours moves is not known.
  const Job first = moment_job(job, start);
  const Job last = moment_job(job, start + time);
  const View from = view_of(first);
  const View to = view_of(last);
  const Wide shift = abs(make_complex(difference(to.center.re, from.center.re),
                                      difference(to.center.im, from.center.im)));
  const double turn = (last.view.rotate - first.view.rotate) * std::numbers::pi / 180;
  const double zoom = (from.spacing / to.spacing).log2() * std::numbers::ln2;
  const double pixels =
      length(from.middle()) * length(Point{turn, zoom}) + (shift / to.spacing).at_scale();
  const KeyList<FrameKey>& keys = job.sequence.keys;
  const bool changes =
      first.color.offset != last.color.offset || !keys.track(&FrameKey::parameters).empty() ||
      !keys.track(&FrameKey::layers).empty() || !keys.track(&FrameKey::lights).empty() ||
      (job.has<Julia>() && first.get<Julia>().c != last.get<Julia>().c);
  const double count =
      std::clamp(std::ceil(pixels / pixels_between_moments), changes ? 8.0 : 1.0, most_moments);
  std::vector<double> moments(static_cast<std::size_t>(count));
  for (std::size_t k = 0; k < moments.size(); ++k) {
    moments[k] = start + time * (static_cast<double>(k) + 0.5) / count;
  }
  return moments;
}

std::vector<std::int64_t> turning_frames(const Job& job) {
  std::vector<std::int64_t> frames{1};
  for (const FrameKey& key : job.sequence.keys.all()) {
    if (key.frame > 1 && key.frame < job.frame_count()) frames.push_back(key.frame);
  }
  if (job.frame_count() > 1) frames.push_back(job.frame_count());
  return frames;
}

Job deepest_frame(const Job& job) {
  Job deepest = frame_job(job, job.frame_count());
  std::optional<std::int64_t> limit = deepest.iteration_limit();
  for (const std::int64_t frame : turning_frames(job)) {
    Job still = frame_job(job, frame);
    limit = std::max(limit, still.iteration_limit());
    if (view_of(still).spacing < view_of(deepest).spacing) deepest = std::move(still);
  }
  if (limit) deepest.get<EscapeKeys>().iterations = limit;
  return deepest;
}

std::vector<Job> corners_of_path(const Job& job) {
  std::vector<Job> corners{moment_job(job, last_moment(job)), frame_job(job, 1)};
  for (const FrameKey& key : job.sequence.keys.all()) corners.push_back(frame_job(job, key.frame));
  return corners;
}

Matrix orientation_of(const ViewKeys& view) {
  return stable::rotation(view.rotate) * Matrix{1, 0, 0, view.reflect ? -1.0 : 1.0} *
         stable::stretch(view.stretch, view.stretch_angle);
}

View view_of(const Job& job) {
  return {job.view.center.value(), 4 / (job.view.zoom.value().to_wide() * job.image.height),
          orientation_of(job.view), job.image.width, job.image.height};
}

namespace {

Formula::Map map_of(const Job& job) {
  if (const auto* sprott = job.find<QuadraticKeys>()) {
    return ShallowMap{find_shallow_kind("quadratic"),
                      {sprott->coefficients.begin(), sprott->coefficients.end()}};
  }
  if (const auto* julia = job.find<Julia>()) return julia->map(julia->c);
  if (const auto* keys = job.find<PowerKeys>()) return keys->map();
  const Parameters parameters = job.get<ParameterKeys>().parameters.value_or(Parameters());
  if (const auto* newton = job.find<Newton>()) {
    return ScriptMap::of_newton(newton->function->text, parameters);
  }
  return ScriptMap{job.get<UserFormula>().script, parameters};
}

}  // namespace

ColorScene color_scene_of(const Job& job, std::vector<double> quantiles) {
  const Formula formula = formula_of(job);
  return {job.image.width, job.image.height, formula.escape_radius, formula.degree(),
          std::move(quantiles)};
}

Formula formula_of(const Job& job) {
  Formula formula(map_of(job));
  formula.start = job.has<Mandelbrot>() ? Formula::Start::mandelbrot : Formula::Start::julia;
  if (const auto* keys = job.find<RadiusKeys>()) formula.escape_radius = keys->escape_radius;
  formula.measures = job.color.measure_settings();
  formula.limit = job.iteration_limit().value_or(0);
  if (const auto* julia = job.find<Julia>()) {
    formula.c = julia->c;
    formula.escape_radius = std::max(formula.escape_radius, length(julia->c.to_point()));
  }
  return formula;
}

}  // namespace fractalfarm

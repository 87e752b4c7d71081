#include "import/flame/flame_tone.hpp"

#include <numbers>

#include "core/text/text.hpp"
#include "import/flame/transform_reader.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view flame_attributes_read =
    "size center scale zoom rotate angle cam_zoom cam_pitch cam_yaw cam_roll cam_persp "
    "cam_perspective cam_zpos cam_dof blur_curve quality supersample "
    "oversample filter filter_shape estimator_radius estimator_minimum estimator_curve background "
    "brightness gamma gamma_threshold vibrancy "
    "highlight_power curves overall_curve red_curve green_curve blue_curve palette hue "
    "palette_mode soloxform new_linear preserve_z time "
    "temporal_samples temporal_filter_width interpolation interpolation_type palette_interpolation "
    "temporal_filter_type version name";

/// These serve an editor, or another kind of render, or only count beside one of those below.
constexpr std::string_view idle_flame_attributes =
    "nick url id gene plugins batches enable_de sub_batch_size fuse rand_range temporal_filter_exp "
    "notes author varset frame frame_count fps "
    "filter_kernel filter_type filter_indicator filter_sharpness filter_low_density "
    "antialias_amount antialias_radius smooth_gradient bg_transparency "
    "background_type cam_dof_area cam_dof_exponent cam_xfocus cam_yfocus cam_zfocus post_blur_fade "
    "post_blur_falloff post_optix_denoiser_blend "
    "ai_post_denoiser_only_for_cpu motion_blur_timestep motion_blur_decay post_symmetry_ zbuffer_ "
    "flam3h_";

/// With these values they change nothing.
constexpr std::string_view neutral_flame_attributes =
    "passes=1 contrast=1 logscale_k2=0 saturation=1 white_level=220 fg_opacity=1 "
    "low_density_brightness=0.24 balancing_red=1 balancing_green=1 "
    "balancing_blue=1 cam_pos_x=0 cam_pos_y=0 cam_pos_z=0 cam_dof_shape=BUBBLE cam_dof_scale=1 "
    "cam_dof_rotate=0 cam_dof_fade=1 new_dof=0 "
    "ai_post_denoiser=NONE background_ul=0 background_ur=0 background_ll=0 background_lr=0 "
    "background_cc=0 post_blur_radius=0 mixer_mode=OFF "
    "motion_blur_length=0 intensity_adjust=1";

bool is_straight(const LevelCurve& curve) {
  return std::ranges::all_of(curve, [](Point point) { return std::abs(point.x - point.y) < 1e-4; });
}

/// Apophysis has four points with weights: a rational Bezier curve whose parameter is the level.
LevelCurve bezier_curve(std::span<const double> n) {
  if (is_straight({{n[0], n[1]}, {n[3], n[4]}, {n[6], n[7]}, {n[9], n[10]}})) return {};
  return sampled_curve([&](double t) {
    const std::array shares{(1 - t) * (1 - t) * (1 - t) * n[2], 3 * t * (1 - t) * (1 - t) * n[5],
                            3 * t * t * (1 - t) * n[8], t * t * t * n[11]};
    const double sum = shares[0] + shares[1] + shares[2] + shares[3];
    return sum > 0
               ? std::clamp(
                     (shares[0] * n[1] + shares[1] * n[4] + shares[2] * n[7] + shares[3] * n[10]) /
                         sum,
                     0.0, 1.0)
               : t;
  });
}

LevelCurve spline_curve(const std::vector<double>& numbers) {
  LevelCurve curve;
  for (std::size_t k = 0; k + 1 < numbers.size(); k += 2) {
    curve.push_back({std::clamp(numbers[k], 0.0, 1.0), std::clamp(numbers[k + 1], 0.0, 1.0)});
  }
  std::ranges::stable_sort(curve, {}, &Point::x);
  curve.erase(
      std::unique(curve.begin(), curve.end(), [](Point a, Point b) { return b.x < a.x + 1e-6; }),
      curve.end());
  return curve.size() < 2 || (is_straight(curve) && curve.front().x == 0 && curve.back().x == 1)
             ? LevelCurve()
             : curve;
}

Curves curves_of(const FlameEntry& entry) {
  Curves curves;
  const std::array names{"overall_curve", "red_curve", "green_curve", "blue_curve"};
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!entry.flame().attribute(names[k]).empty()) {
      curves[k] = spline_curve(entry.numbers(entry.flame(), names[k], 0));
    } else if (!entry.flame().attribute("curves").empty()) {
      const std::vector<double> numbers = entry.numbers(entry.flame(), "curves", 48);
      curves[k] = bezier_curve(std::span(numbers).subspan(12 * k));
    }
  }
  return curves;
}

}  // namespace

void read_flame_tone(const FlameEntry& entry, Keyframe& look) {
  const auto number = [&](const char* name, double absent) {
    return entry.number(entry.flame(), name, absent);
  };
  const FlameProgram program = entry.program();
  // Ours has flam3's factor of 268/256. JWildfire takes twice the logarithm to the base 10.
  look.brightness = number("brightness", 4) * (program == FlameProgram::flam3 ? 1 : 256.0 / 268) *
                    (program == FlameProgram::jwildfire ? 2 / std::numbers::ln10 : 1);
  look.gamma = number("gamma", 4);
  look.vibrancy = number("vibrancy", 1);
  look.gamma_threshold = number("gamma_threshold", program == FlameProgram::apophysis ? 0 : 0.01);
  look.highlight_power = number("highlight_power", program == FlameProgram::fractorium ? 1 : -1);
  look.estimator_radius =
      program == FlameProgram::apophysis
          ? 0
          : number("estimator_radius", program == FlameProgram::jwildfire ? 0 : 9);
  look.estimator_minimum = program == FlameProgram::apophysis ? 0 : number("estimator_minimum", 0);
  look.estimator_curve = look.estimator_radius == 0 ? 0.4 : number("estimator_curve", 0.4);
  look.curves = curves_of(entry);
}

void account_for_flame(const FlameEntry& entry, FlameLosses& lost) {
  static const std::vector<std::string_view> read = split_words(flame_attributes_read);
  static const std::vector<std::string_view> idle = split_words(idle_flame_attributes);
  static const std::vector<std::string_view> neutral = split_words(neutral_flame_attributes, " =");
  for (const pugi::xml_attribute attribute : entry.flame().attributes()) {
    const std::string_view name = attribute.name();
    const auto is_idle = [&](std::string_view known) {
      return known.ends_with('_') ? name.starts_with(known) : name == known;
    };
    if (std::ranges::count(read, name) > 0 || std::ranges::any_of(idle, is_idle) ||
        is_part_of_curve(attribute, lost)) {
      continue;
    }
    const auto usual = std::ranges::find(neutral, name);
    const auto is_usual = [&](std::string_view word) {
      return word == usual[1] || word == std::string(usual[1]) + ".0";
    };
    if (usual != neutral.end() && std::ranges::all_of(split_words(attribute.value()), is_usual)) {
      continue;
    }
    (name.starts_with("cam_pos") ? lost.shapes : lost.colors).insert(excerpt(name));
  }
}

}  // namespace fractalfarm

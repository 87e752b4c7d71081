#include "prepare/resolve.hpp"

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"
#include "escape/formula/error_bounds.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/scripted/script_loop.hpp"
#include "ifs/words.hpp"
#include "job/timeline.hpp"
#include "plans/escape/zoom_plan.hpp"
#include "plans/figures/chaos_plan.hpp"
#include "plans/figures/flame_cut.hpp"
#include "plans/figures/flame_scene.hpp"
#include "plans/figures/scene.hpp"

namespace fractalfarm {
namespace {

using Note = std::function<void(const std::string&)>;

/// The box around the fractal, on a screen whose y points up.
Box frame_of(const Job& job) {
  const Matrix m = orientation_of(job.view).inverse();
  if (job.has<Flame>()) return frame_of_flame(job.get<Flame>(), m);
  if (job.has<LSystem>()) return curve_of(job).frame(m);
  const Affine map =
      Affine{{m.xx, m.xy, 0}, {m.yx, m.yy, 0}, {0, 0, 1}, {}}.after(projection_of(job));
  return job.is_chaos_game() ? attractor_of(job).frame(map) : copies_of(job).frame(map);
}

void frame_view(Job& job) {
  const bool needs_start = job.zooms_steadily() && !job.sequence.start_zoom;
  if (job.view.center && job.view.zoom && !needs_start) return;
  const Box frame = frame_of(job);
  const Point center = orientation_of(job.view) * frame.center();
  const double aspect = 1.0 * job.image.width / job.image.height;
  const double size = std::max(frame.size().y, frame.size().x / aspect);
  const double height =
      size > 1e-9 * length(center) && size > 1e-30 ? 1.08 * size : 1e-3 * (1 + length(center));
  const Decimal zoom = to_decimal(4 / height, 4);
  // Rounded to a thousandth of the view, so that the job is pleasant to read.
  const double grain = std::ldexp(1.0, std::ilogb(height) - 10);
  const auto rounded = [grain](double x) { return Decimal(std::round(x / grain) * grain); };
  if (!job.view.center) job.view.center = {rounded(center.x), rounded(center.y)};
  if (!job.view.zoom) job.view.zoom = zoom;
  if (needs_start) job.sequence.start_zoom = zoom;
}

// Each group of kinds makes its own choices.

void choose_keys(EscapeKeys& /*keys*/, const Job& /*job*/) {}  // prepare() chooses the limit

void choose_keys(Flame& /*keys*/, const Job& /*job*/) {}

void choose_keys(ChaosKeys& keys, const Job& job) {
  if (!keys.points) keys.points = job.image.usual_points();
}

void choose_keys(IfsCopies& keys, const Job& /*job*/) {
  if (!keys.depth) keys.depth = Copies::suitable_depth(keys.maps);
}

void choose_keys(LSystem& keys, const Job& job) {
  if (!keys.depth) keys.depth = Curve::suitable_depth(grammar_of(job));
}

/// A shallow formula has no perturbation to fall back on. Its rounding errors follow the size of
/// its points, and that is at least the size of the centre and of the constant terms.
void check_shallow_rounding(const Job& job, const View& view, const Note& note) {
  const auto* sprott = job.find<QuadraticKeys>();
  const double constant =
      sprott != nullptr ? length(Point{sprott->coefficients[0], sprott->coefficients[6]}) : 1;
  if (finest_spacing(view) * pixel_budget <
      plain_error * std::max(length(view.center.to_point()), constant)) {
    note(
        fmt::format("{} is computed in doubles, whose rounding may change some counts at this "
                    "zoom; 'fractalfarm verify' shows whether it does",
                    sprott != nullptr ? "a quadratic map" : "this formula"));
  }
}

void check_script_precision(const View& view, const Note& note) {
  const ScriptPrecision precision = ScriptPrecision::for_view(view);
  if (precision.bits > most_script_bits) {
    refuse("view.zoom is too deep for a script, which would need {} bits; the most is {}",
           precision.bits, most_script_bits);
  }
  if (precision.kind == ScriptPrecision::Kind::long_numbers) {
    note(fmt::format(
        "this formula is computed in numbers of {} bits at this depth, which is hundreds of times "
        "slower than a power or a hybrid; 'fractalfarm check' estimates the time",
        precision.bits));
  }
}

void check_precision(const Job& job, const Note& note) {
  const Job deepest = deepest_frame(job);
  const View view = view_of(deepest);
  if (job.is_escape_time() && formula_of(deepest).traits().has_deep_path) {
    return check_depth_fits(formula_of(deepest), view);
  }
  if (job.is_escape_time() && formula_of(deepest).script_map() != nullptr) {
    return check_script_precision(view, note);
  }
  const double finest =
      0x1p-48 * std::max(length(view.center.to_point()), job.is_escape_time() ? 1 : 1e-50);
  if (view.spacing < finest) {
    refuse(
        "view.zoom can be {:.2g} at most here, not {}: only Mandelbrot sets, Julia sets and "
        "formulas go past the "
        "precision of doubles",
        4 / (finest * view.height), excerpt(deepest.view.zoom.value().text()));
  }
  if (job.is_escape_time()) check_shallow_rounding(job, view, note);
}

void check_chaos_game(const Job& job, const Note& note) {
  const int band_rows = chaos_band_rows(job);
  const Attractor attractor = attractor_of(job);
  if (attractor.block()) return;
  const Job deepest = deepest_frame(job);
  const View view = view_of(deepest);
  const Affine map = to_screen(view).after(projection_of(job));
  const bool is_banded = job.render.band_rows.value_or(band_rows) < view.height;
  if (is_banded || visible_share(attractor, map, {{}, 2 * view.middle()}) < 0.5) {
    note(fmt::format(
        "{}, so its points cannot be aimed at a band or a view: falling back to plain "
        "passes, each of the whole budget",
        job.has<IfsChaos>() ? "this system contracts only on average and cannot be bounded"
                            : "a quadratic map has no tree of words"));
  }
}

void check_flame(const Job& job, const Note& note) {
  if (const FlameCut cut(job); cut.slabs > 1) {
    note(fmt::format(
        "the histogram does not fit in render.memory, so the points are played {} times, "
        "each for a part of the picture; more memory is faster",
        cut.slabs));
  }
  if (const double lost = flame::try_out(job.get<Flame>()).lost_share; lost > 0.005) {
    note(
        fmt::format("the flame diverges: {:.1f}% of its steps give no finite point, and start "
                    "again at a random one",
                    100 * lost));
  }
  const View view = view_of(deepest_frame(job));
  // A float has 24 bits, and a few steps' errors add up.
  if (view.spacing < 0x1p-21 * job.image.samples * std::max(length(view.center.to_point()), 0.25)) {
    note("a flame is computed in floats, whose rounding may show as grain at this zoom");
  }
}

void resolve_reuse(Job& job, const Note& note) {
  if (!job.sequence.frames || !job.sequence.reuse) return;
  if (!job.is_escape_time() || job.sequence.exponential_map) {
    job.sequence.reuse = false;
  } else if (const std::optional<std::string> obstacle = obstacle_to_reuse(job)) {
    job.sequence.reuse = false;
    note("frames are computed directly, without reuse: " + *obstacle);
  }
}

/// Limits an exponential map to one file for each doubling out to the start zoom. If sequence.frame
/// is past that end, as in a file from an earlier release, the count is left as it is.
void count_map_files(Job& job) {
  SequenceKeys& sequence = job.sequence;
  if (!sequence.exponential_map) return;
  const double doublings =
      (job.view.zoom.value().to_wide() / sequence.start_zoom.value().to_wide()).log2();
  const auto files = static_cast<std::int64_t>(std::clamp(doublings + 1, 1.0, 1e18));
  if (sequence.frame <= files) sequence.frames = std::min(job.frame_count(), files);
}

}  // namespace

Job resolve(Job job, const Note& note) {
  std::visit([&](auto& keys) { choose_keys(keys, job); }, job.fractal);
  if (!job.is_escape_time()) frame_view(job);
  count_map_files(job);
  check_precision(job, note);
  if (const Channels read = job.color.channels(); job.is_escape_time() &&
                                                  (read.cycle || read.inside_distance) &&
                                                  !formula_of(job).has_cycles()) {
    note("the inside is flat, since its cycles are found only for the Mandelbrot set of z^p + c");
  }
  if (job.is_chaos_game()) check_chaos_game(job, note);
  if (job.has<Flame>()) check_flame(job, note);
  resolve_reuse(job, note);
  if (job.frame_count() > 1 && !job.has<Flame>() && job.sequence.keys.empty() &&
      !job.sequence.cardioid && !job.sequence.exponential_map &&
      job.sequence.start_zoom == job.view.zoom) {
    note(
        "all frames are alike, since the zoom starts where it ends; give a higher view.zoom, and a "
        "view.center");
  }
  return job;
}

std::vector<std::string> warnings_about(const Job& given, const Tally& tally) {
  if (tally.pixels > 0 && tally.drawn == 0 && given.has<Flame>()) {
    return {
        "the flame draws nothing: its points miss the view, or their transforms have no opacity"};
  }
  if (tally.pixels > 0 && tally.drawn == 0 && !given.is_escape_time()) {
    return {
        "no point of the fractal lies in the view, so the picture is empty; leave out [view] to "
        "see it whole"};
  }
  if (given.color.inside_method == InsideMethod::value) return {};  // the inside is the picture
  const std::optional<std::int64_t> limit = deepest_frame(given).iteration_limit();
  if (tally.pixels > 0 && tally.drawn == 0 && !limit && tally.unresolved > 0) {
    return {fmt::format(
        "no pixel escapes, so the picture has one colour; {:.3g}% of them only reached the "
        "iteration limit, and "
        "may escape with a higher fractal.iterations",
        100.0 * static_cast<double>(tally.unresolved) / static_cast<double>(tally.samples))};
  }
  if (tally.pixels > 0 && tally.drawn == 0 && tally.unresolved == 0) {
    return {
        "every pixel is inside the set, so the picture has one colour; move view.center to its "
        "edge, or lower view.zoom"};
  }
  // No limit would settle a quadratic map's chaotic orbits, or those that circle for ever within a
  // Julia set on the cardioid.
  if (given.has<QuadraticEscape>() || given.sequence.cardioid) return {};
  if (!limit || tally.unresolved * 50 <= tally.samples) return {};
  // The same goes for the chaotic parts of a folded set, unless the picture shows little else.
  if (formula_of(given).traits().has_folds && tally.unresolved * 10 <= tally.samples * 9) return {};
  return {fmt::format(
      "fractal.iterations = {} is too low: {:.0f}% of the pixels reached it without being shown to "
      "be inside; raise it, or have it chosen with --set fractal.iterations=auto",
      *limit, 100.0 * static_cast<double>(tally.unresolved) / static_cast<double>(tally.samples))};
}

}  // namespace fractalfarm

#include "explore/steps.hpp"

#include "core/error.hpp"
#include "exact/exact.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "plans/figures/flame_scene.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

Job centered_at(const Job& still, Point position) {
  const View view = view_of(still);
  return moved_by(still, view.screen_to_offset() * (position - view.middle()));
}

}  // namespace

Job as_explored(const Job& job) {
  Job still = resolve(job);
  if (still.sequence.frames) {
    still = still.has<Flame>() ? flame_still(still, still.frame_count())
                               : frame_job(still, still.frame_count());
  }
  still.output = {};
  still.video = {};
  still.image.crop.reset();
  still.lineage = {};
  return still;
}

Job with_assignments(const Job& still, const std::vector<std::string>& assignments) {
  Settings settings;
  for (const std::string& assignment : assignments) {
    settings.push_back(parse_assignment(assignment, "the page"));
  }
  std::vector<std::string> warnings;
  return read_job(read_settings(write_job(still), "the job"), settings, "the job", warnings);
}

Job after_gesture(Job still, Point position, double zoom, double degrees) {
  if (!(zoom >= 1e-6 && zoom <= 1e6 && length(position) < 1e7 && std::abs(degrees) <= 3600)) {
    refuse("the gesture is out of range");
  }
  still = zoomed_by(centered_at(still, position), zoom);
  still.view.rotate =
      std::remainder(still.view.rotate + (still.view.reflect ? degrees : -degrees), 360);
  if (still.view.stretch != 1) {
    still.view.stretch_angle = std::remainder(still.view.stretch_angle + degrees, 360);
  }
  return still;
}

Job towards_minibrot(const Job& still, Point position, double share,
                     decltype(NucleusSearch::progress) progress) {
  if (!(share >= 0 && share <= 1)) refuse("the share of the way must be from 0 to 1");
  const Job centered = after_gesture(still, position, 1, 0);
  NucleusSearch search = search_in(centered);
  search.progress = std::move(progress);
  return aimed_at(centered,
                  search.find(std::max(still.image.height / 32.0, 1.0), still.image.height / 2.0),
                  share);
}

Job julia_at(const Job& still, Point position) {
  if (!still.has<Mandelbrot>()) refuse("only the type mandelbrot has a Julia set for each point");
  const DecimalComplex c = after_gesture(still, position, 1, 0).view.center.value();
  return with_assignments(
      still, {"fractal.type=julia", fmt::format("fractal.c=['{}', '{}']", c.re.text(), c.im.text()),
              "view.center=auto", "view.zoom=auto", "fractal.iterations=auto"});
}

std::vector<Point> orbit_at(const Job& still, Point position) {
  if (!still.is_escape_time()) refuse("only escape time has an orbit for each point");
  const View view = view_of(still);
  Job shorter = still;
  std::vector<Point> points;
  for (std::int64_t steps = 1; steps <= 64; ++steps) {
    shorter.get<EscapeKeys>().iterations = steps;
    const ExactEscape end = ExactFrame(shorter, 1).iterate(position);
    if (end.count >= 0) break;
    const Point offset = end.last.rounded().at_scale() - view.center.to_point();
    points.push_back(view.middle() + view.screen_to_offset().inverse() *
                                         (std::min((1 / view.spacing).at_scale(), 1e30) * offset));
  }
  return points;
}

}  // namespace fractalfarm

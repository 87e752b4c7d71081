#include "render/estimate.hpp"

#include "core/machine.hpp"
#include "job/timeline.hpp"
#include "render/picture_plan.hpp"
#include "render/zoom_plan.hpp"

namespace fractalfarm {
namespace {

double time_tasks(const PreparedJob& miniature, const TaskContext& context) {
  const auto plan = make_picture_plan(miniature);
  const double start = now_seconds();
  for (TaskId task = 0; task < plan->layout().count(); ++task) {
    static_cast<void>(plan->run(task, context));
  }
  return now_seconds() - start;
}

double frame_seconds(PreparedJob still, const TaskContext& context) {
  Job& job = still.job;
  const double pixels = 1.0 * job.image.width * job.image.height;
  const double samples = 1.0 * job.image.samples * job.image.samples;
  job.output.files = {"miniature.png"};
  job.image.samples = 1;
  job.render = {};
  const double shrink = std::min(std::sqrt(30'000 / pixels), 1.0);
  // An escape-time miniature is some rows of the real frame: smaller pixels may need another
  // method.
  if (job.is_escape_time() && still.reference) {
    job.render.band_rows = 1;
    const auto plan = make_picture_plan(still);
    const int rows = std::clamp(8'000 / job.image.width, 1, job.image.height);
    const double start = now_seconds();
    for (int k = 0; k < rows; ++k) {
      static_cast<void>(plan->run((2 * k + 1) * job.image.height / (2 * rows), context));
    }
    return (now_seconds() - start) * samples * job.image.height / rows;
  }
  job.image.width = std::max(static_cast<int>(job.image.width * shrink), 1);
  job.image.height = std::max(static_cast<int>(job.image.height * shrink), 1);
  const double growth = pixels / job.image.width / job.image.height;
  if (!job.is_chaos_game()) return time_tasks(still, context) * growth * samples;
  const auto points = static_cast<double>(job.fractal.points.value());
  job.fractal.points = 10'000'000;
  return time_tasks(still, context) * (points + 5 * pixels * samples) / 1e7;
}

}  // namespace

double estimate_seconds(const PreparedJob& prepared, const TaskContext& context) {
  const Job& job = prepared.job;
  const std::int64_t trials = std::min<std::int64_t>(job.frame_count(), 5);
  double total = 0;
  for (std::int64_t k = 0; k < trials; ++k) {
    const std::int64_t frame = 1 + (2 * k + 1) * job.frame_count() / (2 * trials);
    total += frame_seconds({frame_job(job, frame), prepared.anchors, prepared.reference}, context);
  }
  const double frames = job.sequence.frame ? 1 : static_cast<double>(job.frame_count());
  const double direct = total / static_cast<double>(trials) * frames;
  if (!job.sequence.frames || !job.sequence.reuse) return direct;
  constexpr double resampling_seconds_per_pixel = 2e-8;
  return direct * share_of_samples_with_reuse(job) +
         frames * job.image.width * job.image.height * resampling_seconds_per_pixel;
}

}  // namespace fractalfarm

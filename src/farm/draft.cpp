#include "farm/draft.hpp"

#include "core/error.hpp"
#include "job/codecs/codecs.hpp"
#include "output/names.hpp"
#include "plans/escape/zoom_plan.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

constexpr double pixels_of_still = 640 * 360;
constexpr double pixels_of_frame = 320 * 180;
constexpr double least_pixels = 160 * 90;

/// For all the frames together.
constexpr double sample_budget = 7e6;
constexpr double point_budget = 200e6;

constexpr std::uint64_t frames_on_sheet = 25;
constexpr std::uint64_t most_direct_frames = 180;
constexpr std::uint64_t most_resampled_frames = 720;

/// The first and the last of the frames, and others evenly between them.
std::vector<std::int64_t> spread_frames(const RangeSet& frames, std::uint64_t most) {
  const std::uint64_t count = std::min(frames.size(), most);
  std::vector<std::int64_t> chosen;
  for (std::uint64_t k = 0; k < count; ++k) {
    chosen.push_back(static_cast<std::int64_t>(frames.nth(k * (frames.size() - 1) / (count - 1))));
  }
  return chosen;
}

/// Scales the frame so that what is written of it has about `pixels`, or leaves it if it has fewer.
/// What is measured in pixels is scaled with it.
void shrink_image(Job& job, double pixels) {
  ImageKeys& image = job.image;
  const Crop kept = image.kept();
  const double wanted = std::sqrt(pixels / kept.width / kept.height);
  if (wanted >= 1) return;
  // A video needs even sides.
  const auto even = [](double side) {
    return 2 * std::max(static_cast<int>(std::lround(side / 2)), 1);
  };
  const int height = even(image.height * wanted);
  const double scale = 1.0 * height / image.height;
  if (job.has<DrawingKeys>()) {
    std::optional<double>& width = job.get<DrawingKeys>().line_width;
    width = std::max(width.value_or(std::max(image.height / 700.0, 1.0)) * scale, 0.01);
  }
  if (job.has<Flame>()) {
    job.get<Flame>().estimator_radius *= std::min(scale, 1.0);
    job.get<Flame>().estimator_minimum *= std::min(scale, 1.0);
  }
  if (job.is_chaos_game()) {
    std::optional<std::int64_t>& points = job.get<ChaosKeys>().points;
    points = std::llround(std::ceil(static_cast<double>(points.value()) * scale * scale));
  }
  image.width = even(image.width * scale);
  image.height = height;
  if (!image.crop) return;
  const int across = std::min(even(kept.width * scale), image.width);
  const int down = std::min(even(kept.height * scale), image.height);
  image.crop = {across, down, std::min(static_cast<int>(kept.left * scale), image.width - across),
                std::min(static_cast<int>(kept.top * scale), image.height - down)};
}

void limit_points(Job& job, double frames) {
  const double points = std::min(point_budget / frames, point_budget / 4);
  if (job.is_chaos_game()) {
    std::optional<std::int64_t>& own = job.get<ChaosKeys>().points;
    own = std::min<std::int64_t>(own.value(), std::llround(std::ceil(points)));
  }
  if (job.has<Flame>()) {
    double& quality = job.get<Flame>().quality;
    quality = std::min(quality, std::max(points / job.image.width / job.image.height, 1e-6));
  }
}

void drop_refinements(Job& job) {
  job.image.samples =
      job.is_escape_time() || job.sequence.frames ? 1 : std::min(job.image.samples, 2);
  job.image.adaptive.reset();
  job.image.dpi.reset();
  job.render.band_rows.reset();
  job.sequence.shutter.reset();
  job.video = {{}, {}, {}, {}, job.video.audio};
  job.output.raw = job.output.raw && needs_kind(job, FileKind::exr) && job.sequence.sheet.empty();
}

bool could_reuse(const Job& job) {
  return job.sequence.frames && job.sequence.reuse && job.is_escape_time() &&
         !job.sequence.exponential_map && !obstacle_to_reuse(job);
}

/// Keeps every so many frames of a whole sequence, at a frame rate that keeps its length. Returns
/// their list.
std::string thin_out_frames(Job& job) {
  const auto count = static_cast<std::uint64_t>(job.frame_count());
  const std::uint64_t step = divide_rounding_up(
      count, could_reuse(job) && cost_of_reuse(job, RangeSet({1, count + 1})) * job.frame_count() <
                                     2 * most_resampled_frames
                 ? most_resampled_frames
                 : most_direct_frames);
  if (step == 1) return "";
  job.sequence.fps = std::max(job.sequence.fps / static_cast<double>(step), 0.01);
  return fmt::format("1-{}x{}", count, step);
}

}  // namespace

std::string turn_into_draft(Job& job, const std::string& frame_list) {
  const bool may_reuse = job.sequence.reuse;
  job = resolve(job);
  if (job.is_escape_time() && !job.lineage.model) {
    job.lineage = {std::make_shared<const Job>(job), {}};
  }
  job.sequence.reuse = may_reuse;

  std::string list = frame_list;
  const RangeSet asked = select_frames(job, list);
  const bool has_one_name = std::ranges::any_of(
      job.output.files, [](const Path& file) { return !is_video_name(file) && !is_pattern(file); });
  if (asked.size() > 1 && has_one_name) {
    const bool takes_all = !list.empty() && asked.size() <= codec::most_sheet_frames;
    job.sequence.sheet = spread_frames(asked, takes_all ? asked.size() : frames_on_sheet);
    job.sequence.frame.reset();
    list.clear();
  }
  drop_refinements(job);
  Job trial = job;
  shrink_image(trial, pixels_of_frame);
  if (asked.size() > 1 && list.empty() && job.writes_frames()) {
    list = thin_out_frames(trial);
    job.sequence.fps = trial.sequence.fps;
  }

  const RangeSet frames =
      job.sequence.sheet.empty() ? select_frames(job, list) : RangeSet::of(job.sequence.sheet);
  const auto count = static_cast<double>(frames.size());
  const double cost = could_reuse(trial) ? cost_of_reuse(trial, frames) : 1;
  job.sequence.reuse = cost < 1;
  shrink_image(job, count == 1 ? pixels_of_still
                               : std::clamp(sample_budget / (count * std::min(cost, 1.0)),
                                            least_pixels, pixels_of_frame));
  limit_points(job, count);
  return list;
}

}  // namespace fractalfarm

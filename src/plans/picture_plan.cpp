#include "plans/picture_plan.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "escape/plain/plain_choice.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/jpeg.hpp"
#include "image/video/video.hpp"
#include "image/video/video_rows.hpp"
#include "job/timeline.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

/// In the order of FileKind.
constexpr std::array picture_parts{BandPart::png, BandPart::exr, BandPart::tiff, BandPart::jpeg};

/// Whether a pixel can depend on which others are in its band. In a deep view that goes for the
/// last bits of a count, and for unstable pixels.
bool may_cut_show(const Job& job) {
  if (!job.is_escape_time()) return job.has<RandomKeys>();
  const Job deepest = deepest_frame(job);
  return job.render.trace || adapts(job) || !job.sequence.keys.empty() || job.sequence.cardioid ||
         job.color.colors_inside() || needs_reference(formula_of(deepest), view_of(deepest));
}

/// Bands that hold whole rows of a JPEG's blocks leave none for the master to code. A PNG's bytes
/// depend on the bands, so beside one they stay as they are.
int fit_to_outputs(const Job& job, int band_rows) {
  if (!needs_kind(job, FileKind::jpeg) || needs_kind(job, FileKind::png) || may_cut_show(job)) {
    return band_rows;
  }
  return static_cast<int>(divide_rounding_up(band_rows, jpeg_block_rows)) * jpeg_block_rows;
}

}  // namespace

SheetGrid::SheetGrid(const Job& job)
    : across(job.image.kept().width + gutter),
      down(job.image.kept().height + gutter),
      columns(static_cast<int>(std::ceil(std::sqrt(job.sequence.sheet.size())))),
      rows(static_cast<int>(divide_rounding_up(job.sequence.sheet.size(), columns))) {}

BandPart part_for(FileKind kind) { return picture_parts.at(static_cast<std::size_t>(kind)); }

std::optional<FileKind> kind_in(BandPart part) {
  const auto* found = std::ranges::find(picture_parts, part);
  if (found == picture_parts.end()) return std::nullopt;
  return static_cast<FileKind>(found - picture_parts.begin());
}

VideoFormat video_format_of(const Job& job, const Path& video) {
  return VideoFormat::choose(video,
                             {job.video.codec, job.video.preset, job.video.quality, job.video.bits},
                             job.image.kept().width, job.image.kept().height, job.sequence.fps);
}

VideoFormat former_video_format_of(const Job& job, const Path& video) {
  VideoFormat format = video_format_of(job, video);
  if (job.video.preset || format.preset.empty()) return format;
  return VideoFormat::choose(video, {format.codec, former_preset, job.video.quality, format.bits},
                             format.width, format.height, format.fps);
}

bool needs_kind(const Job& job, FileKind kind) {
  return std::ranges::any_of(job.output.files,
                             [kind](const Path& file) { return picture_kind(file) == kind; });
}

PictureFormat format_of(const Job& job) {
  const Crop kept = job.sequence.sheet.empty() ? job.image.kept() : SheetGrid(job).whole();
  PictureFormat format{
      .width = kept.width,
      .height = kept.height,
      .alpha = (job.is_escape_time() ? job.color.inside : job.color.background).transparent,
      .bits = job.image.bits,
      .dither = job.color.dither,
      .dpi = job.image.dpi.value_or(0),
      .jpeg_quality = job.image.jpeg_quality.value_or(PictureFormat::usual_jpeg_quality),
      .left = kept.left,
      .top = kept.top,
      .channels = Channels::usual() | job.color.channels()};
  if (job.is_escape_time()) {
    format.iterations = deepest_frame(job).get<EscapeKeys>().iterations.value_or(0);
  }
  if (job.is_escape_time() && job.output.raw) format.raw = PictureFormat::Raw::escape;
  if (job.has<Flame>() && job.output.raw) format.raw = PictureFormat::Raw::flame;
  if (keeps_raw_samples(job)) format.raw_samples = job.image.samples * job.image.samples;
  if (job.is_chaos_game() && job.sequence.sheet.empty()) format.raw = PictureFormat::Raw::hits;
  return format;
}

int rows_for_task(const Job& job, int width, int height) {
  // Long orbits call for small tasks, so that a large cluster has many; short ones for large
  // tasks, so that messages do not show.
  const std::int64_t limit =
      job.is_escape_time() ? deepest_frame(job).get<EscapeKeys>().iterations.value_or(1) : 1;
  const std::int64_t samples =
      std::clamp<std::int64_t>((std::int64_t{1} << 33) / limit, 1 << 13, 1 << 17);
  const std::int64_t per_row = std::int64_t{width} * job.image.samples * job.image.samples;
  // Even a small picture has a few tasks for each of a few ranks.
  const std::int64_t most = std::max<std::int64_t>(height / 24, 2048 / per_row);
  return static_cast<int>(std::clamp<std::int64_t>(std::min(samples / per_row, most), 1, height));
}

PicturePlan::PicturePlan(const Job& job, int band_rows)
    : PicturePlan(job,
                  {job.image.height, job.render.band_rows.value_or(fit_to_outputs(job, band_rows)),
                   job.frame_count()}) {}

PicturePlan::PicturePlan(const Job& job, const BandLayout& layout)
    : job_(job), format_(format_of(job)), layout_(layout) {}

TaskResult PicturePlan::run(TaskId task, const TaskContext& context) const {
  if (task < first_band_task()) return run_early(task, context);
  const BandPlace place = layout_.place(task - first_band_task());
  Band band = Band::blank(format_.width, place.first_row, place.rows);
  TaskResult result{{}, draw(place, context, band)};
  for (const bool is_needed : needed_parts()) {
    const auto part = static_cast<BandPart>(result.parts.size());
    result.parts.push_back(is_needed ? encode(part, band, context.isa) : Bytes());
  }
  return result;
}

std::vector<bool> PicturePlan::needed_parts() const {
  std::vector<bool> needed(2);
  const auto need = [&](BandPart part) {
    const auto index = static_cast<std::size_t>(part);
    needed.resize(std::max(needed.size(), index / 2 * 2 + 2));
    needed[index] = true;
  };
  for (const std::string& file : job_.output.files) {
    if (const std::optional<FileKind> kind = picture_kind(file)) need(part_for(*kind));
    if (is_video_name(file) && !is_resampled()) need(part_for(video_format_of(job_, file)));
  }
  return needed;
}

Bytes PicturePlan::encode(BandPart part, const Band& band, Isa isa) const {
  if (const auto kind = kind_in(part)) return encode_band(*kind, format_, band, isa);
  return make_video_rows(isa, format_, part == BandPart::video_8_bits ? 8 : 10, band);
}

StageTraits PicturePlan::traits(std::size_t stage) const {
  StageTraits traits = Plan::traits(stage);
  traits.may_be_held = stage == 0 && (is_resampled() || stages().size() == 1);
  return traits;
}

Tally PicturePlan::draw(const BandPlace& place, const TaskContext& context, Band& band) const {
  const std::vector<double> moments = exposed_moments(job_, place.frame);
  Tally tally = draw_moment(place, moments[0], context, band);
  if (moments.size() == 1) return tally;
  Band other = Band::blank(format_.width, place.first_row, place.rows);
  for (const double moment : std::span(moments).subspan(1)) {
    tally += draw_moment(place, moment, context, other);
    for (std::size_t i = 0; i < band.colors.size(); ++i) band.colors[i] += other.colors[i];
  }
  for (Rgba& color : band.colors) color /= static_cast<float>(moments.size());
  return tally;
}

Tally PicturePlan::draw_moment(const BandPlace& /*place*/, double moment,
                               const TaskContext& /*context*/, Band& /*band*/) const {
  fail("the moment {} cannot be drawn by itself", moment);
}

TaskResult PicturePlan::run_early(TaskId task, const TaskContext& /*context*/) const {
  fail("there is no task {}", task);
}

std::string PicturePlan::cut() const {
  std::string text = fmt::format("bands of {} rows, stages of", layout_.rows);
  for (const Range stage : stages()) text += fmt::format(" {}", stage.size());
  if (format_.raw == PictureFormat::Raw::flame) text += ", with densities";
  if (job_.lineage.raw) text += ", from the raw files " + job_.lineage.raw->stamp;
  return job_.lineage.fits_as_version_1 ? std::string(version_1_fit_mark) + text : text;
}

std::string PicturePlan::describe(TaskId task) const {
  if (task < first_band_task()) {
    return job_.has<RandomKeys>() ? "a share of the points" : "a strip of the exponential map";
  }
  const BandPlace place = layout_.place(task - first_band_task());
  return fmt::format("rows {} to {}{}", place.first_row, place.first_row + place.rows - 1,
                     job_.sequence.frames ? fmt::format(" of frame {}", place.frame) : "");
}

}  // namespace fractalfarm

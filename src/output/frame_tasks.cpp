#include "output/frame_tasks.hpp"

#include <unistd.h>

#include <random>

#include "core/error.hpp"
#include "core/system/in_order.hpp"
#include "image/video/video_rows.hpp"
#include "output/frame_output.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

using Run = FrameTasks::Run;

class FramePlan : public Plan {
 public:
  FramePlan(std::shared_ptr<const PicturePlan> pictures, const Anchors& anchors, FrameTasks tasks)
      : pictures_(std::move(pictures)),
        labels_(pictures_->job()),
        anchors_(anchors_to_text(anchors)),
        tasks_(std::move(tasks)),
        stages_(pictures_->stages()),
        first_stage_(stages_.size()) {
    for (std::size_t k = 0; k < tasks_.videos.size() + (tasks_.shared.empty() ? 0 : 1); ++k) {
      stages_.push_back(
          {stages_.back().end, stages_.back().end + runs_of(first_stage_ + k).size()});
    }
  }

  [[nodiscard]] std::vector<Range> stages() const override { return stages_; }
  [[nodiscard]] std::string cut() const override {
    return pictures_->cut() + (tasks_.videos.empty() ? "" : std::string(raw_video_mark));
  }

  [[nodiscard]] StageTraits traits(std::size_t stage) const override {
    if (stage < first_stage_) return pictures_->traits(stage);
    // Together these tasks count for as much as those that they read.
    const std::size_t source = pictures_->is_resampled() ? 0 : first_stage_ - 1;
    const double frames =
        static_cast<double>(runs_of(stage).empty() ? 1 : runs_of(stage)[0].size());
    const double per_frame = static_cast<double>(stages_[source].size()) /
                             static_cast<double>(pictures_->layout().frames);
    return {.source = source, .width = PieceEncoder::threads, .weight = frames * per_frame};
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    if (task < stages_[first_stage_ - 1].end) return pictures_->inputs(task);
    std::map<std::uint32_t, RangeSet> by_part;
    for (const Range frames : RangeSet::of(run_of(task)).ranges()) {
      const Range first = bands_of(static_cast<std::int64_t>(frames.begin));
      const Range last = bands_of(static_cast<std::int64_t>(frames.end - 1));
      if (!pictures_->is_resampled()) {
        for (const BandPart part : parts_of(stage_of(task))) {
          by_part[static_cast<std::uint32_t>(part)].insert(first.joined_with(last));
        }
        continue;
      }
      // A zoom never turns back, so the frames between two read the strips between theirs.
      const std::vector<Input> from = pictures_->inputs(first.begin);
      const std::vector<Input> to = pictures_->inputs(last.begin);
      for (std::size_t k = 0; k < from.size(); ++k) {
        by_part[from[k].part].insert(from[k].tasks.joined_with(to[k].tasks));
      }
    }
    std::vector<Input> inputs;
    for (const auto& [part, tasks] : by_part) {
      for (const Range range : tasks.ranges()) inputs.push_back({range, part});
    }
    return inputs;
  }

  [[nodiscard]] std::optional<std::string> obstacle(std::size_t stage,
                                                    const TaskContext& context) const override {
    if (stage < first_stage_) return std::nullopt;
    const FrameTasks::Video* video = video_of(stage);
    return video != nullptr ? obstacle_to_encoding(*video, context) : obstacle_to_writing();
  }

  [[nodiscard]] TaskResult run(TaskId task, const TaskContext& context) const override {
    const std::size_t stage = stage_of(task);
    if (stage < first_stage_) return pictures_->run(task, context);
    const FrameTasks::Video* video = video_of(stage);
    TaskResult result;
    result.parts.push_back(video != nullptr ? encode_piece(*video, run_of(task), context)
                                            : write_frames(task, context));
    return result;
  }

  [[nodiscard]] std::string describe(TaskId task) const override {
    if (stage_of(task) < first_stage_) return pictures_->describe(task);
    return fmt::format("frames {} to {}", run_of(task).front(), run_of(task).back());
  }

 private:
  [[nodiscard]] std::size_t stage_of(TaskId task) const {
    return std::ranges::upper_bound(stages_, task, {}, &Range::end) - stages_.begin();
  }

  /// Null for the stage of shared pictures.
  [[nodiscard]] const FrameTasks::Video* video_of(std::size_t stage) const {
    return stage - first_stage_ < tasks_.videos.size() ? &tasks_.videos[stage - first_stage_]
                                                       : nullptr;
  }

  [[nodiscard]] const std::vector<Run>& runs_of(std::size_t stage) const {
    return video_of(stage) != nullptr ? video_of(stage)->pieces : tasks_.shared_runs;
  }

  [[nodiscard]] const Run& run_of(TaskId task) const {
    return runs_of(stage_of(task)).at(task - stages_[stage_of(task)].begin);
  }

  [[nodiscard]] Range bands_of(std::int64_t frame) const {
    const std::uint64_t count = pictures_->layout().per_frame();
    const TaskId first = stages_[first_stage_ - 1].begin + (frame - 1) * count;
    return {first, first + count};
  }

  [[nodiscard]] std::vector<BandPart> parts_of(std::size_t stage) const {
    if (video_of(stage) != nullptr) return {part_for(video_of(stage)->format)};
    std::vector<BandPart> parts;
    for (const auto& shared : tasks_.shared) {
      parts.push_back(part_for(picture_kind(shared.pattern).value()));
    }
    return parts;
  }

  /// For each of the parts, its bands of one frame: drawn here, or taken from the inputs.
  [[nodiscard]] std::vector<std::vector<SharedBytes>> bands(std::int64_t frame,
                                                            const std::vector<BandPart>& parts,
                                                            const TaskContext& context) const {
    std::vector<std::vector<SharedBytes>> bands(parts.size());
    const Range tasks = bands_of(frame);
    for (TaskId task = tasks.begin; task < tasks.end; ++task) {
      throw_if_stopped(context.stop);
      Band band;
      if (pictures_->is_resampled()) {
        const BandPlace place = pictures_->layout().place(task - stages_[first_stage_ - 1].begin);
        band = Band::blank(pictures_->format().width, place.first_row, place.rows);
        pictures_->draw(place, context, band);
      }
      for (std::size_t k = 0; k < parts.size(); ++k) {
        bands[k].push_back(
            pictures_->is_resampled()
                ? std::make_shared<const Bytes>(pictures_->encode(parts[k], band, context.isa))
                : context.inputs.at({static_cast<std::uint32_t>(parts[k]), task}));
      }
    }
    return bands;
  }

  [[nodiscard]] Bytes encode_piece(const FrameTasks::Video& video, const Run& frames,
                                   const TaskContext& context) const {
    PieceEncoder encoder(video.format, video.name, [&] { throw_if_stopped(context.stop); });
    const auto make_frame = [&](std::int64_t frame) {
      const std::vector<SharedBytes> own = bands(frame, {part_for(video.format)}, context)[0];
      std::vector<ByteView> views;
      views.reserve(own.size());
      for (const SharedBytes& band : own) views.emplace_back(*band);
      return make_video_frame(video.format, views);
    };
    make_in_order(frames, context.threads, make_frame,
                  [&](const Bytes& frame) { encoder.add(frame); });
    return encoder.finish();
  }

  [[nodiscard]] Bytes write_frames(TaskId task, const TaskContext& context) const {
    const auto write_frame = [&](std::int64_t frame) {
      const auto all = bands(frame, parts_of(stage_of(task)), context);
      std::vector<FrameTasks::Draft> drafts;
      for (std::size_t k = 0; k < all.size(); ++k) {
        drafts.push_back(write_picture(tasks_.shared[k], frame, all[k]));
      }
      return drafts;
    };
    std::vector<FrameTasks::Draft> drafts;
    make_in_order(run_of(task), context.threads, write_frame,
                  [&](const auto& more) { drafts.insert(drafts.end(), more.begin(), more.end()); });
    return to_bytes(drafts);
  }

  /// Two ranks may write one frame at once, so each draft has a name of its own.
  [[nodiscard]] FrameTasks::Draft write_picture(const FrameTasks::SharedPictures& shared,
                                                std::int64_t frame,
                                                const std::vector<SharedBytes>& bands) const {
    const Path path = frame_path(pictures_->job(), shared.pattern, frame);
    std::random_device random;
    const Path draft = Path(shared.token)
                           .replace_filename(fmt::format("{:08x}{:08x}-{}", random(), random(),
                                                         path.filename().string()));
    if (!exists(Path(shared.token))) {
      fail("cannot write {}: {} has gone", path.string(), shared.token);
    }
    const FileKind kind = picture_kind(path).value();
    const auto writer =
        open_picture(kind, {draft}, pictures_->format(), labels_.notes(kind, frame, anchors_));
    for (const SharedBytes& band : bands) writer->append(*band);
    writer->finish();
    return {draft.filename(), file_size(draft)};
  }

  static std::optional<std::string> obstacle_to_encoding(const FrameTasks::Video& video,
                                                         const TaskContext& context) {
    try {
      const auto watch = [&] { throw_if_stopped(context.stop); };
      if (probe_encoder(video.format, video.name, watch) == video.encoder_sum) return std::nullopt;
      return fmt::format("has another build of the {} encoder than rank 0", video.format.codec);
    } catch (const std::runtime_error&) {
      return fmt::format("has no ffmpeg that can encode {}", video.format.codec);
    }
  }

  [[nodiscard]] std::optional<std::string> obstacle_to_writing() const {
    for (const auto& [pattern, token] : tasks_.shared) {
      const std::string folder = Path(pattern).parent_path();
      if (access(token.c_str(), F_OK) != 0) return "does not see the folder " + folder;
      if (access(folder.c_str(), W_OK) != 0) return "may not write to the folder " + folder;
    }
    return std::nullopt;
  }

  std::shared_ptr<const PicturePlan> pictures_;
  FrameLabels labels_;
  std::string anchors_;
  FrameTasks tasks_;
  std::vector<Range> stages_;
  std::size_t first_stage_;  ///< of those that are added here
};

}  // namespace

std::vector<Run> cut_into_runs(const RangeSet& frames, std::uint64_t most) {
  const std::uint64_t count = divide_rounding_up(frames.size(), most);
  std::vector<Run> runs(count);
  std::uint64_t place = 0;
  for (const Range range : frames.ranges()) {
    for (std::uint64_t frame = range.begin; frame < range.end; ++frame) {
      runs[place++ * count / frames.size()].push_back(static_cast<std::int64_t>(frame));
    }
  }
  return runs;
}

std::uint64_t most_frames_in_piece(const Job& job) {
  const double pixels = 1.0 * job.image.kept().width * job.image.kept().height;
  return pixels < 4e6 ? 120 : pixels < 1e7 ? 60 : 30;
}

std::shared_ptr<const Plan> add_frame_tasks(std::shared_ptr<const PicturePlan> pictures,
                                            const Anchors& anchors, FrameTasks tasks) {
  if (tasks.videos.empty() && tasks.shared.empty()) return pictures;
  return std::make_shared<FramePlan>(std::move(pictures), anchors, std::move(tasks));
}

}  // namespace fractalfarm

#include "farm/checked_job.hpp"

#include <algorithm>

#include "plans/all/make_plan.hpp"

namespace fractalfarm {
void CheckedJob::check_replacing(Guard& guard) const {
  const FrameLabels labels(job);
  for (const std::string& output : job.output.files) {
    const std::optional<FileKind> kind = picture_kind(output);
    if (!kind) {
      guard.check_video(output, naming, frames.size(),
                        frames.size() < static_cast<std::uint64_t>(job.frame_count()));
      continue;
    }
    frames_on_disk(job, output, frames).common_with(frames).for_each([&](std::int64_t frame) {
      guard.check_picture(frame_path(job, output, frame), naming, [&](const std::string& carried) {
        return labels.match(carried, *kind, frame) >= FrameLabels::Match::pixels;
      });
    });
  }
}

OutputSpec CheckedJob::output_spec(const Job& whole, FileTime valid_from,
                                   const PrepareContext& context) const {
  return {.job = whole,
          .frames = frames,
          .valid_from = std::max(valid_from, inputs_changed),
          .stop = context.stop,
          .note = context.note,
          .warn = context.warn,
          .cache = caches ? DiskCache::of_user([](const auto&) {}) : std::nullopt,
          .relatives = relatives};
}

std::vector<std::string> CheckedJob::outputs_by_journal() const {
  std::vector<std::string> outputs = job.output.files;
  std::ranges::sort(outputs, {}, [](const Path& file) { return file.filename(); });
  return outputs;
}

double CheckedJob::amount() const {
  if (job.has<Flame>() && !job.is_recolored()) {
    const bool goes_on = job.lineage.raw != nullptr;
    return static_cast<double>(job.flame_points() -
                               (goes_on ? job.flame_points(job.get<Flame>().passes.back()) : 0)) *
           static_cast<double>(frames.size());
  }
  const PictureFormat format = format_of(job);
  const double per_frame = job.is_chaos_game()
                               ? static_cast<double>(job.get<ChaosKeys>().points.value())
                               : 1.0 * format.width * format.height;
  return per_frame * static_cast<double>(frames.size());
}

std::shared_ptr<const Plan> CheckedJob::plan_of_all_tasks(const PreparedJob& prepared) const {
  Assembler assembler(output_spec(prepared.job, FileTime::max(), {}),
                      {.encoders = assembly.encoders});
  const std::shared_ptr<const PicturePlan> pictures = make_picture_plan(prepared);
  return add_frame_tasks(pictures, prepared.anchors, assembler.follow(*pictures, prepared.anchors));
}

}  // namespace fractalfarm

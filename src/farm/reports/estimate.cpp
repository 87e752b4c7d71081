#include "farm/reports/estimate.hpp"

#include <numbers>
#include <numeric>

#include "dispatch/backlog.hpp"
#include "dispatch/journal/journal_reader.hpp"
#include "escape/bla/reference.hpp"
#include "farm/unfinished_work.hpp"
#include "plans/all/make_plan.hpp"

namespace fractalfarm {
namespace {

/// A stage is sampled until it has had this many tasks, or this much time.
constexpr int most_samples = 48;
constexpr double seconds_for_stage = 2;

/// What the program and its libraries take by themselves, and each thread for a task's buffers.
constexpr double base_bytes = 10e6;
constexpr double thread_bytes = 9e6;

/// The encoder keeps about this many bytes for each pixel of a frame.
constexpr double encoder_bytes_per_pixel = 170;

double size_of(std::span<const Bytes> parts) {
  return std::accumulate(parts.begin(), parts.end(), 0.0, [](double sum, const Bytes& part) {
    return sum + static_cast<double>(part.size());
  });
}

double picture_bytes_of(std::span<const Bytes> band) {
  double bytes = 0;
  for (std::size_t k = 0; k < band.size(); ++k) {
    const std::optional<FileKind> kind = kind_in(static_cast<BandPart>(k));
    if (kind && !band[k].empty()) bytes += bytes_in_file(*kind, band[k]);
  }
  return bytes;
}

/// The means over the tasks of one stage.
struct StageCost {
  double seconds = 0;
  double picture_bytes = 0;  ///< for bands: what they add to picture files
};

class Sampling {
 public:
  Sampling(const Plan& plan, TaskContext context) : plan_(plan), context_(std::move(context)) {}

  /// The stages must come in order. Where a true input has not been computed, the largest result of
  /// the stage before stands in for it.
  StageCost measure(const RangeSet& tasks) {
    const std::vector<SharedBytes> stand_in = std::exchange(largest_, {});
    const auto known = std::exchange(results_, {});
    largest_size_ = -1;
    StageCost sum;
    int count = 0;
    while (count < std::min<double>(most_samples, static_cast<double>(tasks.size())) &&
           sum.seconds < seconds_for_stage) {
      // Steps of the golden ratio spread evenly however soon they end, and fall in step with no
      // bands.
      const double share = std::fmod(0.5 + count++ * std::numbers::phi, 1.0);
      const bool takes_all = tasks.size() <= 16;
      const TaskId task = tasks.nth(
          takes_all ? count - 1
                    : static_cast<std::uint64_t>(share * static_cast<double>(tasks.size())));
      context_.inputs.clear();
      for (const Source source : sources_of(plan_.inputs(task))) {
        context_.inputs[source] =
            (known.contains(source.task) ? known.at(source.task) : stand_in).at(source.part);
      }
      const double start = thread_seconds();
      TaskResult result = plan_.run(task, context_);
      sum.seconds += thread_seconds() - start;
      if (plan_.stages().back().contains(task)) sum.picture_bytes += picture_bytes_of(result.parts);
      std::vector<SharedBytes> parts = keep_if_largest(std::move(result));
      if (takes_all) results_[task] = std::move(parts);
    }
    return {sum.seconds / count, sum.picture_bytes / count};
  }

  /// A resampled frame needs a stand-in that has every part, which only the widest strips have.
  void try_ends_as_stand_ins(const RangeSet& tasks) {
    context_.inputs.clear();
    for (const TaskId task : {tasks.nth(0), tasks.nth(tasks.size() - 1)}) {
      if (largest_.at(0)->empty()) keep_if_largest(plan_.run(task, context_));
    }
  }

 private:
  /// Returns its parts.
  std::vector<SharedBytes> keep_if_largest(TaskResult result) {
    const double size = size_of(result.parts);
    std::vector<SharedBytes> parts;
    for (Bytes& part : result.parts) {
      parts.push_back(std::make_shared<const Bytes>(std::move(part)));
    }
    if (size > largest_size_) largest_ = parts;
    largest_size_ = std::max(largest_size_, size);
    return parts;
  }

  const Plan& plan_;
  TaskContext context_;
  std::map<TaskId, std::vector<SharedBytes>> results_;
  std::vector<SharedBytes> largest_;
  double largest_size_ = -1;
};

RangeSet bands_of(const PicturePlan& plan, const RangeSet& frames) {
  RangeSet tasks;
  const TaskId first = plan.first_band_task();
  const std::uint64_t each = plan.layout().per_frame();
  for (const Range range : frames.ranges()) {
    tasks.insert({first + (range.begin - 1) * each, first + (range.end - 1) * each});
  }
  return tasks;
}

void add_video(const Job& job, const Path& file, const PicturePlan& plan, double frames,
               Estimate& sum) {
  const VideoFormat video = video_format_of(job, file);
  const double pixels = 1.0 * video.width * video.height;
  const double piece = std::min(frames, static_cast<double>(most_frames_in_piece(job)));
  sum.seconds += frames * video.typical_seconds_per_frame();
  sum.tasks += static_cast<std::uint64_t>(std::ceil(frames / piece));
  sum.disk_bytes += 2 * frames * video.typical_bytes_per_frame();
  sum.memory_bytes += pixels * encoder_bytes_per_pixel;
  // Frames that are computed directly wait for their piece, and so do those of the next one.
  if (!plan.is_resampled()) {
    sum.memory_bytes += std::min(frames, 2 * piece) * pixels * (video.bits == 8 ? 2 : 4);
  }
}

}  // namespace

Estimate estimate(const CheckedJob& checked, const PreparedJob& prepared,
                  const TaskContext& context) {
  const Job& job = prepared.job;
  const auto plan = make_picture_plan(prepared);
  const RangeSet needed = tasks_needed_for(*plan, bands_of(*plan, checked.frames), {});
  const RangeSet frames_left =
      Assembler(checked.output_spec(job, FileTime::min(), {.stop = context.stop}),
                {.encoders = checked.assembly.encoders})
          .unfinished_frames();
  const Path journal_path = checked.journal_path(checked.outputs_by_journal()[0]);
  const JournalReader journal(journal_path);
  const RangeSet left = tasks_needed_for(
      *plan, bands_of(*plan, frames_left),
      journal.job() == identity_in(journal_path, checked.job) ? journal.tasks() : RangeSet());
  const bool has_pictures = !std::ranges::all_of(job.output.files, is_video_name);
  Estimate sum{.share_done = progress_of(*plan, needed, left).share()};
  if (frames_left.empty()) return sum;
  Sampling sampling(*plan, context);
  for (const Range stage : plan->stages()) {
    const RangeSet tasks = left.within(stage);
    // A finished stage is sampled too, since the next one needs stand-ins for its results.
    const StageCost cost = sampling.measure(tasks.empty() ? needed.within(stage) : tasks);
    const bool is_bands = stage == plan->stages().back();
    if (!is_bands && plan->is_resampled()) sampling.try_ends_as_stand_ins(needed.within(stage));
    const auto count = static_cast<double>(tasks.size());
    sum.seconds += count * cost.seconds;
    if (!is_bands || has_pictures || !plan->is_resampled()) sum.tasks += tasks.size();
    if (!is_bands || !has_pictures) continue;
    // The journal holds a picture once more while it is unfinished.
    const auto frames = static_cast<double>(checked.frames.size());
    sum.disk_bytes += count * cost.picture_bytes * (1 + 1 / frames);
  }
  sum.memory_bytes =
      base_bytes + context.threads * thread_bytes + plan->working_bytes(context.threads);
  if (prepared.reference) sum.memory_bytes += prepared.reference->memory_bytes();
  for (const std::string& file : job.output.files) {
    if (is_video_name(file)) {
      add_video(job, file, *plan, static_cast<double>(frames_left.size()), sum);
    }
  }
  return sum;
}

}  // namespace fractalfarm

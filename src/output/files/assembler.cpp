#include "output/files/assembler.hpp"

#include <algorithm>
#include <random>

#include "output/files/picture_output.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

/// Frames that are computed one by one share no inputs, so a run of them can be short.
constexpr std::uint64_t direct_frames_in_run = 4;

/// Appends the tasks that are `numbers` after `first`.
void insert_tasks(RangeSet& tasks, TaskId first, const RangeSet& numbers, std::uint64_t each = 1) {
  for (const Range range : numbers.ranges()) {
    tasks.insert({first + range.begin * each, first + range.end * each});
  }
}

}  // namespace

Assembler::Assembler(OutputSpec spec, AssemblyOptions options)
    : spec_(std::move(spec)), options_(std::move(options)) {
  const Originals originals(spec_);
  for (const std::string& file : spec_.job.output.files) {
    if (!is_video_name(file)) {
      outputs_.push_back(std::make_unique<PictureOutput>(spec_, file, originals));
    } else if (options_.version_1_videos) {
      outputs_.push_back(open_version_1_video(spec_, file));
    } else {
      videos_.emplace_back(spec_, file, options_.encoders.at(file).format,
                           cut_into_runs(spec_.frames, most_frames_in_piece(spec_.job)),
                           PieceFolder::prefix_for(options_.encoders.at(file).sum));
      videos_.back().use(originals);
    }
  }
}

Assembler::~Assembler() {
  std::error_code ignored;
  for (const auto& shared : frame_tasks_.shared) {
    remove_all(Path(shared.token).parent_path(), ignored);
  }
}

bool Assembler::is_whole() const {
  return missing_frames().empty() && std::ranges::all_of(videos_, [](const VideoFiles& video) {
           return video.missing().empty();
         });
}

RangeSet Assembler::missing_frames() const {
  RangeSet frames;
  for (const auto& output : outputs_) frames.insert(output->missing());
  return frames;
}

RangeSet Assembler::unfinished_frames() const {
  RangeSet frames = missing_frames();
  for (const VideoFiles& video : videos_) {
    for (std::size_t piece = 0; piece < video.pieces().size(); ++piece) {
      if (!video.missing().contains(piece)) continue;
      for (const std::int64_t frame : video.pieces()[piece]) frames.insert(Range::single(frame));
    }
  }
  return frames;
}

double Assembler::typical_missing_bytes() const {
  double bytes = 0;
  for (const std::string& file : spec_.job.output.files) {
    const std::optional<FileKind> kind = picture_kind(file);
    if (kind) {
      bytes += typical_bytes(*kind, spec_.format) * static_cast<double>(missing_frames().size());
    }
  }
  for (const VideoFiles& video : videos_) {
    // The pieces and the whole video are there together at the end.
    const double pieces = video.missing().empty()
                              ? 0
                              : 1.0 + static_cast<double>(video.missing().size()) /
                                          static_cast<double>(video.pieces().size());
    bytes += pieces * static_cast<double>(spec_.frames.size()) *
             video_format_of(spec_.job, video.path()).typical_bytes_per_frame();
  }
  return bytes;
}

FrameTasks Assembler::follow(const PicturePlan& plan, const Anchors& anchors) {
  spec_.anchors = anchors_to_text(anchors);
  spec_.layout = plan.layout();
  band_tasks_ = plan.stages().back();
  for (const VideoFiles& video : videos_) {
    const auto& [format, sum] = options_.encoders.at(video.path());
    frame_tasks_.videos.push_back({video.path(), format, sum, video.pieces()});
  }
  if (!options_.shared_folder || options_.version_1_videos || spec_.frames.size() == 1 ||
      outputs_.empty()) {
    return frame_tasks_;
  }
  // Short sequences get short runs, so that there are some for each of a few ranks.
  const std::uint64_t most =
      plan.is_resampled() ? most_frames_in_piece(spec_.job) : direct_frames_in_run;
  frame_tasks_.shared_runs =
      cut_into_runs(spec_.frames, std::clamp<std::uint64_t>(spec_.frames.size() / 16, 1, most));
  share_pictures();
  return frame_tasks_;
}

void Assembler::share_pictures() {
  const RangeSet missing = missing_frames();
  for (std::size_t k = 0; k < frame_tasks_.shared_runs.size(); ++k) {
    const auto is_missing = [&](std::int64_t frame) { return missing.contains(frame); };
    if (std::ranges::any_of(frame_tasks_.shared_runs[k], is_missing)) {
      missing_runs_.insert(Range::single(k));
    }
  }

  for (const std::string& file : spec_.job.output.files) {
    if (is_video_name(file)) continue;
    // Its name is new in each run, so a rank that finds it sees this very folder.
    const Path pattern = std::filesystem::absolute(file);
    const Path folder = pattern.string() + options_.run_suffix + ".drafts";
    frame_tasks_.shared.push_back(
        {pattern, folder / fmt::format("{:08x}", std::random_device()())});
    PendingFile(frame_tasks_.shared.back().token).commit();
  }
}

RangeSet Assembler::tasks(bool also_finished) const {
  const auto all_or = [&](std::size_t count, const RangeSet& missing) {
    return also_finished ? RangeSet({0, count}) : missing;
  };
  RangeSet tasks;
  if (!outputs_.empty() && frame_tasks_.shared.empty()) {
    // Frames are numbered from 1.
    insert_tasks(tasks, band_tasks_.begin - spec_.layout.per_frame(),
                 also_finished ? spec_.frames : missing_frames(), spec_.layout.per_frame());
  }
  TaskId first = band_tasks_.end;
  for (const VideoFiles& video : videos_) {
    insert_tasks(tasks, first, all_or(video.pieces().size(), video.missing()));
    first += video.pieces().size();
  }
  insert_tasks(tasks, first, all_or(frame_tasks_.shared_runs.size(), missing_runs_));
  return tasks;
}

bool Assembler::deliver(TaskId task, const std::vector<SharedBytes>& parts) {
  if (band_tasks_.contains(task)) {
    return deliver_band(spec_.layout.place(task - band_tasks_.begin), parts);
  }
  std::uint64_t number = task - band_tasks_.end;
  for (VideoFiles& video : videos_) {
    if (number < video.pieces().size()) {
      video.add(number, *parts.at(0));
      return true;
    }
    number -= video.pieces().size();
  }
  take_drafts(frame_tasks_.shared_runs.at(number), *parts.at(0));
  return true;
}

bool Assembler::deliver_band(const BandPlace& place, const std::vector<SharedBytes>& parts) {
  for (const auto& output : outputs_) {
    if (!output->missing().contains(place.frame)) continue;
    if (place.first_row == 0) output->begin_frame(place.frame);
    output->add_band(parts);
    if (place.first_row + place.rows == spec_.layout.height) output->end_frame();
  }
  return std::ranges::all_of(outputs_, [](const auto& output) { return output->is_settled(); });
}

// The master gives each frame its name itself, so no cache of its own can be stale about that name.
void Assembler::take_drafts(const FrameTasks::Run& frames, ByteView receipt) const {
  const auto drafts = from_bytes<std::vector<FrameTasks::Draft>>(receipt);
  std::size_t next = 0;
  for (const std::int64_t frame : frames) {
    for (const auto& shared : frame_tasks_.shared) {
      const auto& [name, size] = drafts.at(next++);
      const Path draft = Path(shared.token).replace_filename(name);
      const Path path = frame_path(spec_.job, shared.pattern, frame);
      if (const std::uint64_t seen = File::open_to_read(draft).size(); seen != size) {
        fail("{} has {} bytes here, but its rank wrote {}", path.string(), seen, size);
      }
      std::error_code error;
      rename(draft, path, error);
      if (error) fail("cannot write {}: {}", path.string(), error.message());
    }
  }
}

void Assembler::finish() {
  for (const auto& output : outputs_) output->finish();
  for (VideoFiles& video : videos_) video.finish();
}

}  // namespace fractalfarm

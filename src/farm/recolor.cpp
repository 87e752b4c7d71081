#include "farm/recolor.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "farm/raw_inputs.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "plans/escape/zoom_plan.hpp"
#include "plans/raw_readers.hpp"

namespace fractalfarm {
namespace {

/// A video from an exponential map spends this long on each doubling, unless it is told its frames.
constexpr double seconds_per_doubling = 1;

NumberedFiles find_inputs(const Path& pattern, const std::string& frame_list) {
  if (!is_pattern(pattern)) return {{1, pattern}};
  NumberedFiles files = numbered_files(pattern);
  if (files.empty()) refuse("no file matches {}", pattern.string());
  if (frame_list.empty()) return files;
  NumberedFiles chosen;
  for (const Range range : parse_frame_list(frame_list, files.rbegin()->first).ranges()) {
    for (auto frame = static_cast<std::int64_t>(range.begin);
         frame < static_cast<std::int64_t>(range.end); ++frame) {
      chosen[frame] = numbered_path(pattern, frame);
    }
  }
  return chosen;
}

bool is_strip(const Path& path) {
  const std::string job = ExrReader(path).notes().job;
  return !job.empty() && parse_job(job).sequence.exponential_map;
}

/// The settings that shape the video of an exponential map.
bool shapes_zoom(const Setting& setting) {
  return std::ranges::count(split_words("image.width image.height image.samples sequence.frames"),
                            setting.key) > 0;
}

void check_changeable(const Setting& setting) {
  const std::string& key = setting.key;
  if (key.starts_with("color.") || key.starts_with("video.") || key == "sequence.fps" ||
      key == "image.bits" || key == "image.dpi" || key == "image.jpeg_quality") {
    return;
  }
  refuse(
      "recolor can change only [color], [video], sequence.fps, image.bits, image.dpi and "
      "image.jpeg_quality, not "
      "{}; for that, render the file",
      excerpt(key));
}

/// What the jobs of all the frames of a sequence have in common.
std::string shared_text(Job job) {
  if (job.sequence.excerpt_for) {
    job.sequence.keys = {};
    if (job.has<Flame>()) job.get<Flame>().keyframes = {};
  }
  job.sequence.frame.reset();
  return write_job(job);
}

/// Whether the files are frames of one job, under their own numbers.
bool are_one_sequence(std::span<const RawInput> inputs) {
  const std::string text = shared_text(inputs[0].job);
  return std::ranges::all_of(inputs, [&](const RawInput& input) {
    const SequenceKeys& sequence = input.job.sequence;
    return sequence.frame == input.number + (sequence.exponential_map ? 1 : 0) &&
           shared_text(input.job) == text;
  });
}

template <class Key>
KeyList<Key> united(std::span<const RawInput> inputs, const KeyList<Key>& (*keys_of)(const Job&)) {
  std::map<std::int64_t, Key> by_frame;
  for (const RawInput& input : inputs) {
    for (const Key& key : keys_of(input.job).all()) by_frame.try_emplace(key.frame, key);
  }
  std::vector<Key> keys;
  keys.reserve(by_frame.size());
  for (auto& [frame, key] : by_frame) keys.push_back(std::move(key));
  return KeyList(std::move(keys));
}

/// The job of a sequence, with the keys of all its files.
Job sequence_of(std::span<const RawInput> inputs) {
  Job job = inputs[0].job;
  job.sequence.frame.reset();
  if (!std::exchange(job.sequence.excerpt_for, std::nullopt)) return job;
  job.sequence.keys = united<FrameKey>(
      inputs, [](const Job& own) -> auto& { return own.sequence.keys; });
  if (job.has<Flame>()) {
    job.get<Flame>().keyframes = united<Keyframe>(
        inputs, [](const Job& own) -> auto& { return own.get<Flame>().keyframes; });
  }
  return job;
}

/// The zoom that the strips of an exponential map show. Unless `shape` says otherwise, it is as
/// large as they can fill sharply.
Job zoom_through(std::span<const RawInput> strips, const Settings& shape) {
  if (strips.back().number + 1 != std::ssize(strips)) {
    refuse("a video needs all the strips of an exponential map, from number 0 on");
  }
  Job job = sequence_of(strips);
  const View widest = view_of(frame_job(job, std::ssize(strips)));
  if (job.image.crop) refuse("a video needs whole strips, and these are cropped");
  // A frame of 16:9 has a diagonal of 2.04 times its height, and the strips have pi times that.
  const int ninths = std::max<int>(2, 2 * static_cast<int>(std::lround(widest.width / 115.3)));
  job.image = {.width = 16 * ninths, .height = 9 * ninths, .bits = job.image.bits};
  job.sequence.exponential_map = false;
  job.sequence.reuse = true;
  std::vector<std::string> warnings;
  job = read_job(read_settings(write_job(job), "recolor"), shape, "recolor", warnings);

  // The corners of the first frame lie on the outer edge of the last strip.
  const Wide spacing = widest.spacing * (length(widest.middle()) / length(view_of(job).middle()));
  const Wide zoom = job.view.zoom.value().to_wide();
  const Wide start = std::max(4 / (spacing * job.image.height),
                              strips[0].job.sequence.start_zoom.value().to_wide());
  job.sequence.start_zoom = to_decimal(std::min(start, zoom));
  if (std::ranges::find(shape, "sequence.frames", &Setting::key) == shape.end()) {
    job.sequence.frames = std::llround(std::max((zoom / start).log2(), 1.0) * seconds_per_doubling *
                                       job.sequence.fps) +
                          1;
  }
  if (job.color.fit.empty()) job.color.fit = strips[0].anchors;
  if (const std::optional<std::string> obstacle = obstacle_to_reuse(job)) {
    refuse("the strips cannot be made into this video: {}", *obstacle);
  }
  return job;
}

/// Passes on all but notes, which would be about computing that does not take place.
struct WithoutNotes : Observer {
  explicit WithoutNotes(Observer& observer) : listener(observer) {}
  void warn(const std::string& text) override { listener.warn(text); }
  [[nodiscard]] bool wants_stop() const override { return listener.wants_stop(); }

  Observer& listener;
};

class RecoloringJobs {
 public:
  RecoloringJobs(const Recoloring& task, Observer& observer)
      : task_(task), observer_(observer), all_files_(find_inputs(task.input, "")) {
    const std::vector<std::string> usual{task.input.stem().string() + "-recolored.png"};
    for (const std::string& output : task.outputs.empty() ? usual : task.outputs) {
      const bool is_video = is_video_name(output) && is_pattern(task.input) && !is_pattern(output);
      if (!is_video && !picture_kind(output)) {
        refuse(
            "cannot write '{}': recolor writes .png, .tif, .jpg and .exr, and a video of numbered "
            "files",
            output);
      }
      (is_video ? videos_ : pictures_).push_back(output);
    }
    const bool makes_zoom = !videos_.empty() && is_strip(all_files_.begin()->second);
    Settings settings;
    for (const Setting& setting : task.settings) {
      (makes_zoom && shapes_zoom(setting) ? zoom_shape_ : settings).push_back(setting);
    }
    std::ranges::for_each(settings, check_changeable);
    for (const auto& [number, path] : find_inputs(task.input, makes_zoom ? "" : task.frame_list)) {
      if (observer.wants_stop()) throw Stopped();
      inputs_.push_back(RawInput::open(number, path, settings));
    }
  }

  std::vector<CheckedJob> make() {
    for (const std::string& output : pictures_) check_picture_name(output, inputs_.size());
    const SequenceKeys& sequence = inputs_[0].job.sequence;
    const bool is_sequence = is_pattern(task_.input) && are_one_sequence(inputs_);
    if (!videos_.empty() && (!is_sequence || sequence.exponential_map || sequence.excerpt_for)) {
      add_video(is_sequence);
      videos_.clear();
    }
    if (is_sequence && !sequence.excerpt_for) {
      pictures_.insert(pictures_.end(), videos_.begin(), videos_.end());
      add_sequence(pictures_);
    } else {
      for (const std::string& output : pictures_) {
        if (is_pattern(output)) Guard::check_no_work(output);
      }
      for (const RawInput& input : inputs_) add_pictures(input);
    }
    for (const auto& [number, path] : all_files_) jobs_[0].inputs.push_back(path);
    return std::move(jobs_);
  }

 private:
  using Content = RawFiles::Content;

  void add_pictures(const RawInput& input) {
    std::vector<std::string> outputs;
    for (const std::string& pattern : pictures_) {
      outputs.push_back(numbered_path(pattern, input.number));
    }
    add(input.job, {&input, 1},
        {input.is_foreign ? Content::foreign_frames : Content::frames,
         {absolute(input.path)},
         input.job.sequence.frame.value_or(1)},
        outputs, "");
  }

  void add_sequence(const std::vector<std::string>& outputs) {
    const Job job = sequence_of(inputs_);
    RawFiles files{Content::frames, {}, inputs_[0].job.sequence.frame.value()};
    RangeSet frames;
    for (const RawInput& input : inputs_) {
      const std::int64_t frame = input.job.sequence.frame.value();
      files.paths.resize(frame - files.first_frame);
      files.paths.push_back(absolute(input.path));
      frames.insert(Range::single(frame));
    }
    std::vector<std::string> list;
    for (const Range range : frames.ranges()) {
      list.push_back(fmt::format("{}-{}", range.begin, range.end - 1));
    }
    add(job, inputs_, files, outputs,
        std::ssize(inputs_) < job.frame_count() ? join(list, ",") : "");
  }

  void add_video(bool is_sequence) {
    if (is_sequence && !inputs_[0].job.sequence.exponential_map) return add_sequence(videos_);
    RawFiles files{is_sequence ? Content::map : Content::foreign_frames, {}};
    Job job = inputs_[0].job;
    for (const RawInput& input : inputs_) {
      files.paths.push_back(absolute(input.path));
      const bool is_alike =
          input.job.image.width == job.image.width && input.job.image.height == job.image.height;
      if (!is_sequence && !(input.is_foreign && is_alike)) {
        refuse(
            "a video needs the frames of one job under their own numbers, or another program's of "
            "one size; {} is neither",
            input.path.string());
      }
    }
    if (is_sequence) {
      return add(zoom_through(inputs_, zoom_shape_), inputs_, files, videos_, task_.frame_list);
    }
    job.sequence.frames = std::ssize(inputs_);
    job.sequence.reuse = false;
    add(job, inputs_, files, videos_, "");
  }

  void add(Job job, std::span<const RawInput> inputs, RawFiles files,
           const std::vector<std::string>& outputs, const std::string& frame_list) {
    if (outputs.empty()) return;
    files.anchors = job.color.fit.empty() ? inputs[0].anchors : job.color.fit;
    if (files.anchors.empty() && !job.has<Flame>()) {
      if (!fitted_) fitted_ = fit_anchors(all_files_);
      files.anchors = *fitted_;
    }
    if (job.color.some_script(&ColorScript::reads_quantiles) && files.are_frames()) {
      if (!quantiles_) quantiles_ = find_quantiles(all_files_);
      files.quantiles = *quantiles_;
    }
    const FileTime changed = stamp(files);
    // Another program's files lend their pictures no job, so nothing shows that those are finished.
    const bool may_keep = files.content != Content::foreign_frames;
    job.lineage.raw = std::make_shared<RawFiles>(std::move(files));
    WithoutNotes observer(observer_);
    CheckedJob& checked = jobs_.emplace_back(
        CheckedJob::make({std::move(job), inputs[0].path, "", {}},
                         {outputs, frame_list, true, false, task_.caches}, observer));
    checked.inputs_changed = may_keep ? changed : FileTime::max();
    if (task_.outputs.empty()) checked.naming = Naming::by_default;
  }

  const Recoloring& task_;
  Observer& observer_;
  NumberedFiles all_files_;
  std::vector<std::string> pictures_, videos_;
  Settings zoom_shape_;
  std::vector<RawInput> inputs_;
  std::optional<Anchors> fitted_;
  std::optional<std::vector<double>> quantiles_;
  std::vector<CheckedJob> jobs_;
};

}  // namespace

std::vector<CheckedJob> recoloring_jobs(const Recoloring& task, Observer& observer) {
  if (picture_kind(task.input).value_or(FileKind::exr) != FileKind::exr) {
    refuse("{}: only an EXR has raw channels; use 'render' in place of 'recolor'",
           task.input.string());
  }
  return RecoloringJobs(task, observer).make();
}

}  // namespace fractalfarm

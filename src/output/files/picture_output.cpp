#include "output/files/picture_output.hpp"

#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "job/text/writer.hpp"
#include "output/names.hpp"

namespace fractalfarm {

PictureOutput::PictureOutput(const OutputSpec& spec, Path pattern, const Originals& originals)
    : spec_(spec),
      pattern_(std::move(pattern)),
      kind_(picture_kind(pattern_).value()),
      missing_(spec.frames) {
  const RangeSet present = frames_on_disk(spec.job, pattern_, spec.frames);
  Replacements replacements;
  present.common_with(spec.frames).for_each([&](std::int64_t frame) {
    look_at(frame, replacements);
  });
  replacements.tell(spec.note);
  warn_of_strays(present.without(spec.frames));

  originals.candidates().common_with(missing_).for_each([&](std::int64_t frame) {
    throw_if_stopped(spec.stop);
    if (std::optional<Original> original = originals.for_picture(kind_, frame)) {
      originals_[frame] = std::move(*original);
      missing_.erase(Range::single(frame));
    }
  });
  if (originals_.empty()) return;
  spec.note(
      fmt::format("{} is made from the finished {}{}", pattern_.string(),
                  originals_.begin()->second.path.string(),
                  originals_.size() > 1 ? fmt::format(" and {} more", originals_.size() - 1) : ""));
}

void PictureOutput::look_at(std::int64_t frame, Replacements& replacements) {
  throw_if_stopped(spec_.stop);
  const Path path = frame_path(spec_.job, pattern_, frame);
  const auto [origin, notes] = identify_picture(kind_, path);
  const FrameLabels::Match match = origin == Origin::own
                                       ? spec_.labels.match(notes.job, kind_, frame)
                                       : FrameLabels::Match::none;
  if (match == FrameLabels::Match::whole && spec_.may_keep_picture(kind_, path)) {
    return missing_.erase(Range::single(frame));
  }
  const bool is_damaged =
      match == FrameLabels::Match::whole ? spec_.may_keep(path) : notes.job.empty();
  replacements.add(path, origin,
                   is_damaged                           ? "is damaged"
                   : match == FrameLabels::Match::whole ? ""
                                                        : "held the picture of another job");
}

/// A program that makes a video of the pattern would take these for this job's.
void PictureOutput::warn_of_strays(const RangeSet& others) const {
  RangeSet strays;
  others.for_each([&](std::int64_t frame) {
    throw_if_stopped(spec_.stop);
    const bool is_ours =
        frame >= 1 && frame <= spec_.job.frame_count() &&
        spec_.labels.match(
            identify_picture(kind_, frame_path(spec_.job, pattern_, frame)).notes.job, kind_,
            frame) != FrameLabels::Match::none;
    if (!is_ours) strays.insert(Range::single(frame));
  });
  if (strays.empty()) return;
  const auto name_of = [this](std::uint64_t frame) {
    return frame_path(spec_.job, pattern_, static_cast<std::int64_t>(frame)).string();
  };
  std::vector<std::string> runs;
  for (const Range run : strays.ranges()) {
    runs.push_back(name_of(run.begin) + (run.size() > 1 ? " to " + name_of(run.end - 1) : ""));
  }
  constexpr std::size_t most_named = 4;
  if (runs.size() > most_named) {
    runs.erase(runs.begin() + most_named - 1, runs.end() - 1)->insert(0, "and others up to ");
  }
  spec_.warn(fmt::format("{} also has {} of another job, which this run leaves there: {}",
                         pattern_.string(), plural(strays.size(), "frame"), join(runs, ", ")));
}

FileTarget PictureOutput::target_of(std::int64_t frame) const {
  return {frame_path(spec_.job, pattern_, frame), is_pattern(pattern_)};
}

void PictureOutput::begin_frame(std::int64_t frame) {
  frame_ = frame;
  writer_ = open_picture(kind_, target_of(frame), spec_.format,
                         spec_.labels.notes(kind_, frame, spec_.anchors));
}

void PictureOutput::add_band(const std::vector<SharedBytes>& parts) {
  writer_->append(*parts.at(static_cast<std::size_t>(part_for(kind_))));
}

void PictureOutput::end_frame() {
  writer_->finish();
  writer_.reset();
  spec_.ledger->note_whole(target_of(frame_).path);
}

void PictureOutput::finish() {
  for (const auto& [frame, original] : originals_) {
    convert_picture(spec_, original, target_of(frame), frame);
    spec_.ledger->note_whole(target_of(frame).path);
  }
}

}  // namespace fractalfarm

#pragma once

#include "dispatch/journal/journal_reader.hpp"
#include "farm/run_record.hpp"

namespace fractalfarm {

/// How far an output is, from what lies on the disk. Finding that out changes nothing there.
struct Status {
  enum class State { absent, running, stopped, whole };

  /// A finished frame, or a finished piece of a video.
  struct Part {
    std::int64_t number = 0;
    Path path;
  };

  Path output;
  State state = State::absent;
  double share_done = 0;
  std::uint64_t disk_bytes = 0;
  std::optional<Job> job{};
  std::vector<Part> parts{};  ///< in order
  Path work_journal{};

  /// Several runs may share a pattern of frames. Those that are running come first.
  std::vector<RunRecord> runs{};
  std::size_t running_count = 0;

  /// `output` is as it was given to render: a picture, a pattern of frames, or a video.
  static Status find(const Path& output);
};

/// The plan that made a journal's results, without its reference orbit and its colours.
std::shared_ptr<const PicturePlan> plan_of_results(Job job, const JournalReader& journal);

/// The colours in the first rows of a band's result; none if it has no picture.
Buffer<Rgba> decode_band(const PictureFormat& format, const std::vector<Bytes>& parts, int rows);

}  // namespace fractalfarm

#pragma once

#include "job/job.hpp"

namespace fractalfarm {

/// Cuts a long animation down to the keys that one frame needs, so that the files of all its frames
/// together do not grow with the square of their number. An excerpt gives that frame the same
/// pixels.
class Excerpts {
 public:
  explicit Excerpts(Job job);

  /// Whether the job has so many keys that any are left out.
  [[nodiscard]] bool are_shorter() const { return cuts_keys_ || cuts_keyframes_; }
  [[nodiscard]] Job for_frame(std::int64_t frame) const;

 private:
  Job job_;
  bool cuts_keys_;
  bool cuts_keyframes_;
  /// The keys that decide what all frames share: the reference orbit, the map and the colours' fit.
  std::vector<const FrameKey*> landmarks_;
};

/// The keyframes on both sides of a frame, and the earlier ones whose values still hold there.
KeyList<Keyframe> keyframes_around(const KeyList<Keyframe>& keyframes, std::int64_t frame);

/// The first line of an excerpt's text.
inline constexpr std::string_view excerpt_heading =
    "# This job has only the keys that its own frame needs.\n";

}  // namespace fractalfarm

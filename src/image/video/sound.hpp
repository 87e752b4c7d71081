#pragma once

#include "core/range_set.hpp"
#include "image/video/ffmpeg.hpp"

namespace fractalfarm {

/// The parts of a sound track that go with some frames of a sequence.
class Sound {
 public:
  /// Frames are counted from 1.
  Sound(Path source, const RangeSet& frames, double fps);

  /// Whether each frame has the sound of its own time. With single frames or very many runs, the
  /// sound only starts at the first frame's time.
  [[nodiscard]] bool follows_frames() const { return follows_frames_; }

  /// Decodes all that is needed, and encodes a little of it for this video. Throws InputError if it
  /// cannot be used, and otherwise returns ffmpeg's complaints about damage that it passed over.
  [[nodiscard]] std::string probe(const Path& video, const Watch& watch) const;

  /// Decodes it into a plain file at `path`, and returns the arguments that add that to a video as
  /// ffmpeg's second input. Real sound files have flaws, which the joining itself must not forgive.
  [[nodiscard]] Arguments prepare(const Path& path, const Path& video, const Watch& watch) const;

 private:
  // NOLINTNEXTLINE(modernize-use-nodiscard)
  std::string decode(std::string_view output_options, const std::string& output, const Path& video,
                     const Watch& watch) const;

  Path source_;
  std::vector<std::pair<double, double>> spans_;  ///< from and to, in seconds
  bool follows_frames_;
};

}  // namespace fractalfarm

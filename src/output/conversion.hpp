#pragma once

// Makes outputs from pictures that are finished already, so that a change which alters no pixel
// computes none.

#include "output/frame_output.hpp"

namespace fractalfarm {

/// A whole picture that has the pixels of one of a job's frames.
struct Original {
  Path path;
  FileKind kind = FileKind::png;
  std::string anchors;
};

/// Finds the finished pictures from which an output can be made with the bytes that rendering it
/// would give.
class Originals {
 public:
  /// `spec` must outlive this.
  explicit Originals(const OutputSpec& spec);

  /// The frames for which there may be one.
  [[nodiscard]] const RangeSet& candidates() const { return candidates_; }
  [[nodiscard]] std::optional<Original> for_picture(FileKind kind, std::int64_t frame) const;
  [[nodiscard]] std::optional<Original> for_video(const VideoFormat& video,
                                                  std::int64_t frame) const;

 private:
  using Fits = std::function<bool(FileKind, FrameLabels::Match)>;
  [[nodiscard]] std::optional<Original> find(std::int64_t frame, const Fits& fits) const;

  const OutputSpec& spec_;
  std::map<Path, RangeSet> frames_by_name_;
  RangeSet candidates_;
};

/// Writes a frame's picture from an original, which may be the file that it replaces.
void convert_picture(const OutputSpec& spec, const Original& original, const FileTarget& target,
                     std::int64_t frame);

/// What PieceEncoder takes for a frame.
Bytes convert_to_video_frame(const OutputSpec& spec, const Original& original,
                             const VideoFormat& video);

}  // namespace fractalfarm

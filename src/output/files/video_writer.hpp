#pragma once

#include "core/range_set.hpp"
#include "image/video/video_join.hpp"

namespace fractalfarm {

/// Encodes frames that come in order into a video, a piece at a time. Unlike VideoFiles, it keeps
/// nothing for a later run.
class VideoWriter {
 public:
  VideoWriter(Path path, VideoFormat format, std::optional<Sound> sound, Watch watch);
  VideoWriter(const VideoWriter&) = delete;
  VideoWriter& operator=(const VideoWriter&) = delete;
  ~VideoWriter();

  [[nodiscard]] const VideoFormat& format() const { return joining_.format; }

  /// Takes a band of make_video_rows().
  void append(Bytes rows) { bands_.push_back(std::move(rows)); }
  void finish_frame();
  void finish(bool is_clip);

 private:
  void finish_piece();

  Path path_;
  Watch watch_;
  Joining joining_;
  std::vector<Bytes> bands_;
  std::unique_ptr<PieceEncoder> encoder_;
};

}  // namespace fractalfarm

#pragma once

#include <atomic>
#include <future>
#include <mutex>

#include "output/conversion.hpp"
#include "output/files/piece_folder.hpp"
#include "output/frame_tasks.hpp"
#include "output/video_label.hpp"

namespace fractalfarm {

/// A video on the master's disk. Its finished pieces wait in the folder NAME.pieces, where a later
/// run finds them, and are joined as they come.
class VideoFiles {
 public:
  /// Looks at what is there. `spec` must outlive this. The names of the pieces start with `prefix`.
  VideoFiles(const OutputSpec& spec, Path path, VideoFormat format,
             std::vector<FrameTasks::Run> pieces, const std::string& prefix);
  VideoFiles(const VideoFiles&) = delete;
  VideoFiles& operator=(const VideoFiles&) = delete;
  ~VideoFiles();

  /// Leaves the missing pieces whose frames all have originals for finish() to encode.
  void use(const Originals& originals);

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] const std::vector<FrameTasks::Run>& pieces() const { return pieces_; }
  /// The pieces that must be rendered, numbered from 0.
  [[nodiscard]] const RangeSet& missing() const { return missing_; }

  void add(std::size_t piece, ByteView bytes);
  void finish();

 private:
  /// What the file that has the video's name is good for.
  enum class Use { nothing, pictures, all };

  [[nodiscard]] Use look_at_video() const;
  void start_joining();

  const OutputSpec& spec_;
  Path path_;
  VideoFormat format_;
  std::vector<FrameTasks::Run> pieces_;
  VideoLabel label_;
  PieceFolder folder_;
  Use use_ = Use::nothing;
  RangeSet missing_;
  std::map<std::size_t, std::vector<Original>> originals_;

  std::mutex mutex_;
  RangeSet awaited_;  ///< the pieces that are not on the disk yet
  bool has_begun_joining_ = false;
  std::atomic<bool> gives_up_ = false;
  std::future<void> joining_;
};

}  // namespace fractalfarm

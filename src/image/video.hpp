#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/file.hpp"
#include "core/process.hpp"

namespace fractalfarm {

bool is_video_name(const Path& path);

/// Throws InputError if the codec cannot take the size, or ffmpeg is not installed.
void check_video_possible(const Path& path, int width, int height);

/// One run of ffmpeg. Failures throw RunError with its last words.
class Ffmpeg {
 public:
  /// Encodes the PNG files that are fed to it, one after another, as a piece of `video`.
  static std::unique_ptr<Ffmpeg> encode_piece(const Path& video, const Path& piece, double fps);

  /// Joins the pieces in a list file of ffmpeg's into `whole`, without encoding them again.
  static std::unique_ptr<Ffmpeg> join_pieces(const Path& video, const Path& list, const Path& whole,
                                             const std::string& comment);

  Ffmpeg(Path video, const std::vector<std::string>& arguments, const Path& folder = {});

  void feed(ByteView bytes);
  void finish();

 private:
  Path video_;
  Descriptor input_;
  Descriptor log_;
  std::unique_ptr<Process> process_;
};

/// The comment that join_pieces() put into a video; empty if there is none, or the file is not
/// whole.
std::string read_video_comment(const Path& video);

}  // namespace fractalfarm

#include "output/files/video_writer.hpp"

#include <cstdlib>
#include <cstring>

#include "core/error.hpp"
#include "image/video/video_rows.hpp"
#include "output/video_label.hpp"

namespace fractalfarm {

VideoWriter::VideoWriter(Path path, VideoFormat format, std::optional<Sound> sound, Watch watch)
    : path_(std::move(path)),
      watch_(std::move(watch)),
      joining_{{}, {}, std::move(format), std::move(sound), ""} {
  probe_size(joining_.format, path_.string(), watch_);
  create_directories(absolute(path_).parent_path());
  std::string folder = path_.string() + ".XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) fail("cannot write {}: {}", folder, std::strerror(errno));
  joining_.folder = folder;
}

VideoWriter::~VideoWriter() {
  std::error_code ignored;
  remove_all(joining_.folder, ignored);
}

void VideoWriter::finish_frame() {
  if (!encoder_) {
    encoder_ = std::make_unique<PieceEncoder>(format(), path_.string(), watch_);
    joining_.pieces.push_back(
        {joining_.folder / (std::to_string(joining_.pieces.size()) + format().piece_extension())});
  }
  const std::vector<ByteView> bands(bands_.begin(), bands_.end());
  encoder_->add(make_video_frame(format(), bands));
  bands_.clear();
  // A piece is held in memory, so it must be short.
  if (++joining_.pieces.back().frames == 120) finish_piece();
}

void VideoWriter::finish_piece() {
  if (encoder_) write_file(joining_.pieces.back().path, std::exchange(encoder_, nullptr)->finish());
}

void VideoWriter::finish(bool is_clip) {
  finish_piece();
  VideoLabel label{"recolored", 0, is_clip};
  for (const VideoPiece& piece : joining_.pieces) label.frames += piece.frames;
  joining_.comment = label.text();
  join_pieces(joining_, path_, watch_, [](std::size_t) { return true; });
}

}  // namespace fractalfarm

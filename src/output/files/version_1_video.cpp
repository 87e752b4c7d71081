// Finishes a video that format version 1 began. Its journal holds frames as bands of PNG, and its
// pieces can be joined only with pieces that are encoded just as they were: by the master, from
// PNG.

#include "image/formats/png.hpp"
#include "output/files/video_files.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t frames_per_piece = 120;

std::vector<FrameTasks::Run> pieces_of(const RangeSet& frames) {
  std::vector<FrameTasks::Run> pieces;
  for (const FrameTasks::Run& one : cut_into_runs(frames, 1)) {
    if (pieces.empty() || pieces.back().size() == frames_per_piece) pieces.emplace_back();
    pieces.back().push_back(one[0]);
  }
  return pieces;
}

Arguments encoder_arguments(const Path& video, const Path& piece, double fps) {
  Arguments arguments;
  add_words(arguments, fmt::format("-f image2pipe -c:v png -framerate {} -i pipe:0", fps));
  add_words(arguments,
            "-vf scale=out_color_matrix=bt709:out_range=tv:flags=bicubic+accurate_rnd+bitexact "
            "-pix_fmt yuv420p -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 "
            "-color_range tv -threads 8 -fflags +bitexact -flags:v +bitexact -f mp4");
  add_words(arguments, extension_of(video) == ".webm"
                           ? "-c:v libvpx-vp9 -crf 24 -b:v 0 -cpu-used 4 -row-mt 1"
                           : "-c:v libx264 -crf 17 -preset faster");
  arguments.push_back(file_argument(piece));
  return arguments;
}

class Version1Video : public FrameOutput {
 public:
  Version1Video(const OutputSpec& spec, const Path& path)
      : spec_(spec),
        files_(spec, path, former_video_format_of(spec.job, path), pieces_of(spec.frames), "") {
    for (std::size_t piece = 0; piece < files_.pieces().size(); ++piece) {
      if (!files_.missing().contains(piece)) continue;
      for (const std::int64_t frame : files_.pieces()[piece]) missing_.insert(Range::single(frame));
    }
  }

  [[nodiscard]] const RangeSet& missing() const override { return missing_; }

  void begin_frame(std::int64_t frame) override {
    frame_ = frame;
    if (!encoder_) {
      while (files_.pieces().at(piece_).back() < frame) ++piece_;
      encoded_.emplace();
      encoder_.emplace(files_.path(),
                       encoder_arguments(files_.path(), encoded_->name(), spec_.job.sequence.fps),
                       spec_.watch());
    }
    stream_ = {};
    encoder_->feed(PngStream::start(spec_.format, {}));
  }

  void add_band(const std::vector<SharedBytes>& parts) override {
    encoder_->feed(stream_.add(*parts.at(static_cast<std::size_t>(FileKind::png))));
  }

  void end_frame() override {
    encoder_->feed(stream_.end());
    if (frame_ < files_.pieces()[piece_].back()) return;
    encoder_->finish();
    encoder_.reset();
    files_.add(piece_, encoded_.value().read());
  }

  [[nodiscard]] bool is_settled() const override { return !encoder_; }
  void finish() override { files_.finish(); }

 private:
  const OutputSpec& spec_;
  VideoFiles files_;
  RangeSet missing_;

  std::size_t piece_ = 0;
  std::int64_t frame_ = 0;
  PngStream stream_;
  std::optional<MemoryFile> encoded_;
  std::optional<Ffmpeg> encoder_;
};

}  // namespace

std::unique_ptr<FrameOutput> open_version_1_video(const OutputSpec& spec, const Path& path) {
  return std::make_unique<Version1Video>(spec, path);
}

}  // namespace fractalfarm

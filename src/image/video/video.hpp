#pragma once

// A video is encoded in pieces, each by one run of ffmpeg on some rank. The pieces are then joined
// without encoding them again.

#include <optional>

#include "image/video/ffmpeg.hpp"

namespace fractalfarm {

bool is_video_name(const Path& path);

/// How ffmpeg is told that the samples are BT.709's Y'CbCr of sRGB values.
inline constexpr std::string_view color_options =
    "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv "
    "-chroma_sample_location left";

/// All that decides the bytes of a piece, apart from its frames and the build of the encoder.
struct VideoFormat {
  std::string codec;
  int quality = 0;
  int bits = 8;
  int width = 2;
  int height = 2;
  double fps = 60;
  std::string preset{};  ///< empty if the codec has none

  /// What a job says of it.
  struct Wishes {
    std::optional<std::string> codec;
    std::optional<std::string> preset;
    std::optional<int> quality;
    std::optional<int> bits;
  };

  /// Fills in the defaults for the file at `path`. Throws InputError if the container cannot take
  /// the codec, or the codec cannot take the other values.
  static VideoFormat choose(const Path& path, const Wishes& wishes, int width, int height,
                            double fps);

  /// Whether the encoder takes colour at half the height (4:2:0), or at the whole (4:2:2).
  [[nodiscard]] bool halves_chroma_rows() const;

  /// The extension of a piece's file.
  [[nodiscard]] std::string piece_extension() const;

  /// Rough figures for a deep zoom: the encoder's processor time, and the file's size.
  [[nodiscard]] double typical_seconds_per_frame() const;
  [[nodiscard]] double typical_bytes_per_frame() const;

  static auto fields(auto& self) {
    return std::tie(self.codec, self.quality, self.bits, self.width, self.height, self.fps,
                    self.preset);
  }
};

/// The only preset of format versions 1 and 2.
inline constexpr const char* former_preset = "faster";

/// Encodes one piece in memory.
class PieceEncoder {
 public:
  /// The threads of the encoder. Its bytes depend on their number, so that is the same everywhere.
  static constexpr int threads = 8;

  PieceEncoder(const VideoFormat& format, const std::string& subject, Watch watch,
               const std::string& filters = "");

  /// Takes the planes Y, Cb and Cr of the next frame.
  void add(ByteView frame) { ffmpeg_.feed(frame); }
  Bytes finish();

 private:
  MemoryFile piece_;
  Ffmpeg ffmpeg_;
};

/// Encodes a few small frames, and returns the sum of the result. Pieces can be mixed only between
/// ranks that get the same sum. Throws InputError if ffmpeg or its encoder is missing, and RunError
/// if it fails otherwise.
std::uint64_t probe_encoder(const VideoFormat& format, const std::string& subject,
                            const Watch& watch);

/// Encodes one frame of the real size. Throws InputError if the encoder cannot.
void probe_size(const VideoFormat& format, const std::string& subject, const Watch& watch);

}  // namespace fractalfarm

#include "image/video/video.hpp"

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

struct Codec {
  std::string_view name;
  std::string_view containers;       ///< the extensions that can take it
  std::string_view piece_container;  ///< one that keeps time stamps exact
  std::string_view options;          ///< for ffmpeg; {} is the quality, and then the preset
  int usual_quality;
  int least_quality;
  int most_quality;
  double nanoseconds_per_pixel;
  double bytes_per_pixel;
};

// Each encoder is told to ignore the processor and the number of cores, where it would not by
// itself.
constexpr std::array<Codec, 6> codecs{{
    {"h264", ".mp4 .mkv .mov", "mp4",
     "-c:v libx264 -crf {} -preset {} -x264-params cpu-independent=1", 17, 0, 51, 30, 0.05},
    {"h265", ".mp4 .mkv .mov", "mp4",
     "-c:v libx265 -crf {} -preset {} -tag:v hvc1 -x265-params "
     "pools=8:frame-threads=2:info=0:log-level=error",
     20, 0, 51, 120, 0.03},
    {"vp9", ".mp4 .mkv .webm", "mp4", "-c:v libvpx-vp9 -crf {} -b:v 0 -cpu-used 4 -row-mt 1", 24, 0,
     63, 220, 0.06},
    {"av1", ".mp4 .mkv .webm", "mp4", "-c:v libaom-av1 -crf {} -b:v 0 -cpu-used 6 -row-mt 1", 26, 0,
     63, 1500, 0.035},
    {"prores", ".mov .mkv", "mov", "-c:v prores_ks -profile:v hq -qscale:v {}", 4, 1, 31, 40, 0.6},
    {"ffv1", ".mkv", "nut", "-c:v ffv1 -level 3 -slices 4 -g 1", 0, 0, 0, 55, 0.55},
}};

const Codec& codec_named(std::string_view name) {
  const auto* codec = std::ranges::find(codecs, name, &Codec::name);
  if (codec == codecs.end()) fail("there is no codec '{}'", excerpt(name));
  return *codec;
}

bool takes(const Codec& codec, const std::string& extension) {
  return std::ranges::count(split_words(codec.containers), extension) > 0;
}

/// `filters` may turn the frames into others.
Arguments encoder_arguments(const VideoFormat& format, const Path& piece,
                            const std::string& filters) {
  const Codec& codec = codec_named(format.codec);
  Arguments arguments;
  // From version 7 on, ffmpeg converts the pixels unless the input has the output's colours too.
  add_words(arguments,
            fmt::format("-f rawvideo -pix_fmt yuv{}p{} -s {}x{} -framerate {} {} -i pipe:0 {}",
                        format.halves_chroma_rows() ? 420 : 422, format.bits == 8 ? "" : "10le",
                        format.width, format.height, format.fps, color_options, filters));
  add_words(arguments, fmt::format("{} -threads {} -fflags +bitexact -flags:v +bitexact -f {}",
                                   color_options, PieceEncoder::threads, codec.piece_container));
  add_words(arguments, fmt::format(fmt::runtime(codec.options), format.quality, format.preset));
  arguments.push_back(file_argument(piece));
  return arguments;
}

/// The quick presets of x264 need a lower number for the same PSNR. A job that sets only the number
/// keeps the preset for which it was chosen.
void choose_preset(const VideoFormat::Wishes& wishes, const std::string& name,
                   VideoFormat& format) {
  if (!format.codec.starts_with("h26")) {
    if (wishes.preset) refuse("{}: video.preset is for h264 and h265, not {}", name, format.codec);
    return;
  }
  const bool may_be_quick = format.codec == "h264" && !wishes.quality;
  format.preset = wishes.preset.value_or(may_be_quick ? "veryfast" : former_preset);
  if (may_be_quick && format.preset.ends_with("fast") && format.preset != "fast") {
    format.quality = 15;
  }
}

constexpr int trial_side = 64;

/// Encodes small frames of noise that moves, so that the encoder's searches have work.
Bytes encode_trial(VideoFormat format, std::size_t frames, const std::string& filters,
                   const std::string& subject, const Watch& watch) {
  format.width = format.height = trial_side;
  PieceEncoder encoder(format, subject, watch, filters);
  Bytes frame(std::size_t{trial_side} * trial_side * (format.halves_chroma_rows() ? 3 : 4) /
              (format.bits == 8 ? 2 : 1));
  for (std::size_t shift = 0; shift < frames; ++shift) {
    // It is dark enough for 10 bits.
    for (std::size_t k = 0; k < frame.size(); ++k) {
      frame[k] = format.bits > 8 && k % 2 == 1 ? 1 : Random::mix(k / 6 + shift) % 200;
    }
    encoder.add(frame);
  }
  return encoder.finish();
}

/// The frames of ProRes that format version 2 encoded have no colour tags, but can be joined with
/// ours. So the tags do not count towards an encoder's sum.
void blank_prores_tags(Bytes& piece) {
  constexpr std::size_t first_tag = 18;
  constexpr std::uint8_t unspecified = 2;
  for (std::size_t at = 0; (at = view_text(piece).find("icpf", at)) != std::string_view::npos &&
                           at + first_tag + 3 <= piece.size();
       ++at) {
    std::fill_n(&piece[at + first_tag], 3, unspecified);
  }
}

}  // namespace

bool is_video_name(const Path& path) {
  return std::ranges::any_of(codecs,
                             [&](const Codec& codec) { return takes(codec, extension_of(path)); });
}

VideoFormat VideoFormat::choose(const Path& path, const Wishes& wishes, int width, int height,
                                double fps) {
  const auto& [codec, preset, quality, bits] = wishes;
  constexpr int largest_side = 16384;
  constexpr std::int64_t most_pixels = 139264LL * 256;  // the highest level of H.264 and of VP9
  const std::string name = path.string();
  const std::string extension = extension_of(path);
  const Codec& chosen = codec_named(codec.value_or(extension == ".webm"  ? "vp9"
                                                   : extension == ".mov" ? "prores"
                                                                         : "h264"));
  if (!takes(chosen, extension)) {
    refuse("{}: video.codec = \"{}\" needs one of these containers: {}", name, chosen.name,
           chosen.containers);
  }
  if (quality && chosen.most_quality == 0) {
    refuse("{}: {} is lossless, so it takes no video.quality", name, chosen.name);
  }
  if (quality && (*quality < chosen.least_quality || *quality > chosen.most_quality)) {
    refuse("{}: video.quality must be between {} and {} for {}, not {}", name, chosen.least_quality,
           chosen.most_quality, chosen.name, *quality);
  }
  if (chosen.name == "prores" && bits == 8) refuse("{}: prores has 10 bits, not 8", name);
  if (width % 2 != 0 || height % 2 != 0) {
    refuse("{}: a video's width and height must be even, not {}x{}", name, width, height);
  }
  if (std::max(width, height) > largest_side || std::int64_t{width} * height > most_pixels) {
    refuse("{}: {}x{} is more than the codec can take, which is about 8192x4352; write PNG frames",
           name, width, height);
  }
  if (chosen.name == "h265" && std::min(width, height) < 16) {
    refuse("{}: h265 needs at least 16x16 pixels", name);
  }
  VideoFormat format{std::string(chosen.name),
                     quality.value_or(chosen.usual_quality),
                     bits.value_or(chosen.name == "prores" ? 10 : 8),
                     width,
                     height,
                     fps};
  choose_preset(wishes, name, format);
  return format;
}

bool VideoFormat::halves_chroma_rows() const { return codec != "prores" && codec != "ffv1"; }

std::string VideoFormat::piece_extension() const {
  return fmt::format(".{}", codec_named(codec).piece_container);
}

double VideoFormat::typical_seconds_per_frame() const {
  return 1e-9 * codec_named(codec).nanoseconds_per_pixel * width * height;
}

double VideoFormat::typical_bytes_per_frame() const {
  return codec_named(codec).bytes_per_pixel * width * height;
}

PieceEncoder::PieceEncoder(const VideoFormat& format, const std::string& subject, Watch watch,
                           const std::string& filters)
    : ffmpeg_(subject, encoder_arguments(format, piece_.name(), filters), std::move(watch)) {}

Bytes PieceEncoder::finish() {
  ffmpeg_.finish();
  return piece_.read();
}

std::uint64_t probe_encoder(const VideoFormat& format, const std::string& subject,
                            const Watch& watch) {
  if (!find_program("ffmpeg")) {
    refuse("{}: a video needs ffmpeg, which is not on the PATH; install it, or write PNG frames",
           subject);
  }
  try {
    Bytes piece = encode_trial(format, 6, "", subject, watch);
    if (format.codec == "prores") blank_prores_tags(piece);
    return checksum(piece);
  } catch (const RunError& error) {
    if (std::string_view(error.what()).find("Unknown encoder") == std::string_view::npos &&
        std::string_view(error.what()).find("Unrecognized option") == std::string_view::npos) {
      throw;
    }
    refuse("{}: this ffmpeg has no encoder for {} ({}); install one that has, or set video.codec",
           subject, format.codec, split_words(codec_named(format.codec).options)[1]);
  }
}

void probe_size(const VideoFormat& format, const std::string& subject, const Watch& watch) {
  try {
    // A few pixels are blown up to a plain frame, which even a slow encoder takes quickly.
    encode_trial(
        format, 1,
        fmt::format("-vf crop=2:2,scale={}:{}:flags=neighbor", format.width, format.height),
        subject, watch);
  } catch (const RunError& error) {
    refuse("{} cannot encode {}x{} pixels; choose another size or video.codec ({})", format.codec,
           format.width, format.height, error.what());
  }
}

}  // namespace fractalfarm

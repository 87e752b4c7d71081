#include "image/video/sound.hpp"

#include <algorithm>

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

/// The layouts that AAC, Opus and QuickTime all have. Any other becomes the nearest of them.
constexpr std::string_view plain_layouts =
    "-af aformat=channel_layouts=mono|stereo|3.0|5.0|5.1|7.1";

std::string_view audio_options(const Path& video) {
  if (extension_of(video) == ".webm") return "-c:a libopus -b:a 192k";
  return extension_of(video) == ".mov" ? "-c:a pcm_s24le" : "-c:a aac -b:a 256k";
}

}  // namespace

Sound::Sound(Path source, const RangeSet& frames, double fps) : source_(std::move(source)) {
  constexpr std::size_t most_spans = 64;
  std::vector<Range> runs = frames.ranges();
  follows_frames_ = runs.size() == 1 || (runs.size() <= most_spans && runs.size() < frames.size());
  if (!follows_frames_) runs = {{runs[0].begin, runs[0].begin + frames.size()}};
  for (const Range run : runs) {
    spans_.emplace_back(static_cast<double>(run.begin - 1) / fps,
                        static_cast<double>(run.end - 1) / fps);
  }
}

std::string Sound::decode(std::string_view output_options, const std::string& output,
                          const Path& video, const Watch& watch) const {
  Arguments arguments{"-i", file_argument(source_)};
  add_words(arguments, fmt::format("-map 0:a:0 -map_metadata -1 -map_chapters -1 {} {}",
                                   plain_layouts, output_options));
  arguments.push_back(output);
  return Ffmpeg(video, arguments, watch, {}, Ffmpeg::Manner::lenient).finish();
}

std::string Sound::probe(const Path& video, const Watch& watch) const {
  try {
    const MemoryFile packets;
    decode(fmt::format("-t 0.1 {} -f framecrc", audio_options(video)),
           file_argument(packets.name()), video, watch);
    if (view_text(packets.read()).find("\n0,") == std::string_view::npos) fail("it has no samples");
    return decode(fmt::format("-t {:.6f} -f null", spans_.back().second + 1), "-", video, watch);
  } catch (const RunError& error) {
    refuse("video.audio: {} has no sound that can be used: {}", source_.string(), error.what());
  }
}

Arguments Sound::prepare(const Path& path, const Path& video, const Watch& watch) const {
  decode(fmt::format("-t {:.6f} -c:a flac -compression_level 0 -f flac", spans_.back().second + 1),
         file_argument(path), video, watch);
  std::string copies;
  std::string cuts;
  std::string parts;
  for (std::size_t k = 0; k < spans_.size(); ++k) {
    copies += fmt::format("[copy{}]", k);
    cuts += fmt::format("[copy{0}]atrim=start={1:.6f}:end={2:.6f},asetpts=PTS-STARTPTS[part{0}];",
                        k, spans_[k].first, spans_[k].second);
    parts += fmt::format("[part{}]", k);
  }
  Arguments arguments{"-i", file_argument(path)};
  add_words(arguments, fmt::format("-filter_complex "
                                   "[1:a:0]apad=whole_dur={0:.6f},asplit={1}{2};{3}{4}concat=n={1}:"
                                   "v=0:a=1[sound] -map 0:v -map [sound] -flags:a +bitexact {5}",
                                   spans_.back().second + 1, spans_.size(), copies, cuts, parts,
                                   audio_options(video)));
  return arguments;
}

}  // namespace fractalfarm

#include "image/video/video_join.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <thread>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

SealWrapping wrapping_of(const Path& video) {
  const std::string extension = extension_of(video);
  return extension == ".mp4" || extension == ".mov" ? SealWrapping::mp4 : SealWrapping::matroska;
}

std::uint64_t frames_in(const Joining& joining) {
  std::uint64_t frames = 0;
  for (const VideoPiece& piece : joining.pieces) frames += piece.frames;
  return frames;
}

bool is_finished_video(const Joining& joining) {
  return joining.pieces.at(0).path.parent_path() != joining.folder;
}

/// Unless it is told to be exact, as it is by us, ffmpeg puts its version into what it writes.
bool names_an_ffmpeg_version(const File& file) {
  constexpr std::uint64_t reach = 8 << 20;
  for (const std::uint64_t from : {std::uint64_t{0}, file.size() - std::min(file.size(), reach)}) {
    const Bytes bytes = file.read_at(from, reach);
    const std::string_view text = view_text(bytes);
    for (std::size_t at = 0; (at = text.find("Lavf", at)) != std::string_view::npos; ++at) {
      if (text.substr(at + 4, 4).find_first_not_of("0123456789.") == std::string_view::npos) {
        return true;
      }
    }
  }
  return false;
}

/// Each piece's duration is stated, so that the joints fall on whole frames. They are differences
/// of rounded times, so their roundings do not add up.
std::string list_of(const Joining& joining, std::string_view suffix) {
  const auto microseconds = [&](std::uint64_t frames) {
    return std::llround(1e6 * static_cast<double>(frames) / joining.format.fps);
  };
  std::string list;
  std::uint64_t before = 0;
  for (const VideoPiece& piece : joining.pieces) {
    list += fmt::format("file {}{}\nduration {}us\n", piece.path.filename().string(), suffix,
                        microseconds(before + piece.frames) - microseconds(before));
    before += piece.frames;
  }
  return list;
}

/// ffmpeg opens each file of its list only when it gets there. So the list names a *gate* for each
/// piece: a named pipe, at which ffmpeg waits until it is told the piece's name.
Path gate_of(const VideoPiece& piece) { return piece.path.string() + ".gate"; }

/// Returns false on a file system that has no named pipes.
bool make_gate(const VideoPiece& piece) {
  unlink(gate_of(piece).c_str());
  return mkfifo(gate_of(piece).c_str(), 0600) == 0;
}

/// Returns false if ffmpeg is not at the gate yet.
bool try_to_open_gate(const VideoPiece& piece) {
  const Descriptor gate(open(gate_of(piece).c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC));
  if (!gate) return false;
  // As a reader too, we cannot get SIGPIPE if ffmpeg dies at this moment.
  const Descriptor reader(open(gate_of(piece).c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  const std::string script =
      fmt::format("ffconcat version 1.0\nfile {}\n", piece.path.filename().string());
  return write(gate.get(), script.data(), script.size()) == std::ssize(script);
}

/// The lines of ffmpeg's framecrc, with the pictures after `seconds` and a few before. Gives
/// nothing if ffmpeg meets damage.
std::optional<std::string> list_frames(const Path& video, double seconds, bool decodes,
                                       const Watch& watch) {
  const MemoryFile list;
  Arguments arguments;
  if (seconds > 0) add_words(arguments, fmt::format("-copyts -ss {:.6f}", seconds));
  arguments.insert(arguments.end(), {"-i", file_argument(video)});
  add_words(arguments, fmt::format("-map 0:v:0 {} -f framecrc", decodes ? "" : "-c copy"));
  arguments.push_back(file_argument(list.name()));
  try {
    if (!Ffmpeg(video, arguments, watch).finish().empty()) return std::nullopt;
  } catch (const RunError&) {
    return std::nullopt;
  }
  const Bytes text = list.read();
  return std::string(view_text(text));
}

/// Both of the lists that ffmpeg is asked for have a line for each frame, after some comments.
std::uint64_t frames_listed(std::string_view list) {
  return std::ranges::count_if(split_words(list, "\n"),
                               [](std::string_view line) { return line[0] != '#'; });
}

/// Reads only the end of the video, since all ranks wait while this runs.
bool has_last_frame(const Path& video, const Joining& joining, const Watch& watch) {
  const double last = static_cast<double>(frames_in(joining) - 1) / joining.format.fps;
  const std::string list = list_frames(video, last - 1, false, watch).value_or("");
  double tick = 0;
  for (const std::string_view line : split_words(list, "\n")) {
    const std::vector<std::string_view> words = split_words(line, " ,/");
    const auto number = [&](std::size_t k) {
      return std::strtod(std::string(words.at(k)).c_str(), nullptr);
    };
    if (line.starts_with("#tb 0:")) tick = number(2) / number(3);
    if (line.starts_with("0,") && (number(2) + 1) * tick > last - 0.5 / joining.format.fps) {
      return true;
    }
  }
  return false;
}

/// An MP4 has room at its start for the index, so that it can play while it is downloaded. A packet
/// takes 48 bytes of it at most, and sound has under 100 packets a second.
double index_room(const Joining& joining) {
  const auto frames = static_cast<double>(frames_in(joining));
  return 8192 + 48 * (frames + (joining.sound ? 100 * (frames / joining.format.fps) : 0));
}

/// ffmpeg runs in the pieces' folder, since it finds them by URL rules, which a # would upset.
Arguments joining_arguments(const Joining& joining, const Path& video, const Watch& watch) {
  Arguments arguments;
  // ffmpeg would decode the first frames of every piece, which takes ten times as long as copying
  // it. These codecs state all that the container needs in their headers, so it gets no decoder.
  if (joining.format.codec.starts_with("h26") && !is_finished_video(joining)) {
    add_words(arguments, "-codec_whitelist none");
  }
  if (is_finished_video(joining)) {
    arguments.insert(arguments.end(), {"-i", file_argument(joining.pieces[0].path)});
  } else {
    add_words(arguments, "-f concat -auto_convert 0 -i file:list");
  }
  std::ranges::copy(joining.sound
                        ? joining.sound->prepare(joining.folder / "sound.flac", video, watch)
                        : Arguments{"-map", "0:v"},
                    std::back_inserter(arguments));
  // Not every piece's container keeps the colours' tags, and format version 2 left them out of
  // ProRes.
  add_words(arguments, fmt::format("-map_metadata -1 {}", color_options));
  std::vector<std::string> filters;
  if (joining.format.codec == "prores") {
    filters.emplace_back("prores_metadata=color_primaries=bt709:colorspace=bt709");
  }
  if (is_finished_video(joining) && wrapping_of(video) == SealWrapping::matroska) {
    // Matroska has delayed the pictures for the old sound's lead-in, and rounded their durations
    // down.
    filters.push_back(fmt::format("setts=pts=PTS-STARTPTS:dts=DTS-STARTPTS:duration=round(1/TB/{})",
                                  joining.format.fps));
  }
  if (!filters.empty()) add_words(arguments, "-bsf:v " + join(filters, ","));
  const std::string extension = extension_of(video);
  add_words(arguments, "-c:v copy -fflags +bitexact -f " +
                           (extension == ".mkv" ? "matroska" : extension.substr(1)));
  if (extension == ".mp4") {
    add_words(arguments, fmt::format("-moov_size {:.0f}", index_room(joining)));
    // ffmpeg would state the first piece's bit rate as the highest.
    add_words(arguments, "-write_btrt 0");
  }
  arguments.insert(arguments.end(), {"-metadata", "comment=" + joining.comment,
                                     file_argument(PendingFile::temporary_name(video))});
  return arguments;
}

}  // namespace

void join_pieces(const Joining& joining, const Path& video, const Watch& watch,
                 const std::function<bool(std::size_t piece)>& has_piece) {
  const bool has_gates = !is_finished_video(joining) && make_gate(joining.pieces[0]);
  write_file(joining.folder / "list", view_bytes(list_of(joining, has_gates ? ".gate" : "")));
  Arguments arguments = joining_arguments(joining, video, watch);
  const MemoryFile joined;
  add_words(arguments,
            "-map 0:v:0 -c copy -f mkvtimestamp_v2");  // unlike framecrc, it sums nothing
  arguments.push_back(file_argument(joined.name()));
  for (std::size_t k = 0; k < joining.pieces.size() && !has_gates; ++k) {
    for (; !has_piece(k); std::this_thread::sleep_for(std::chrono::milliseconds(50))) watch();
  }
  PendingFile whole(video);
  Sealer sealer(whole.file());
  // In the end ffmpeg goes back to write the index and some sizes.
  const bool can_follow = 2 * index_room(joining) < Sealer::head_size;
  const Watch follow = [&] {
    watch();
    if (can_follow) sealer.follow();
  };
  Ffmpeg ffmpeg(video, arguments, follow, joining.folder);
  for (std::size_t k = 0; k < joining.pieces.size() && has_gates; ++k) {
    if (k + 1 < joining.pieces.size() && !make_gate(joining.pieces[k + 1])) {
      fail("cannot write {}: {}", video.string(), error_text(errno));
    }
    // What reaches the disk while there is time need not do so at the end.
    if (!has_piece(k)) whole.file().sync();
    ffmpeg.wait_until([&] { return has_piece(k) && try_to_open_gate(joining.pieces[k]); });
    unlink(gate_of(joining.pieces[k]).c_str());
  }
  ffmpeg.finish();
  const std::uint64_t frames = frames_listed(view_text(joined.read()));
  if (frames != frames_in(joining)) {
    fail("cannot write {}: ffmpeg joined {} frames, not {}", video.string(), frames,
         frames_in(joining));
  }
  const Path written = PendingFile::temporary_name(video);
  if (!has_last_frame(written, joining, watch)) {
    fail("cannot write {}: the file that ffmpeg joined has {} frames, not {}", video.string(),
         frames_listed(list_frames(written, 0, false, watch).value_or("")), frames);
  }
  sealer.finish(wrapping_of(video), watch);
  whole.commit();
}

bool is_joining_file(const Path& path) {
  return path.extension() == ".gate" || path.filename() == "list" ||
         path.filename() == "sound.flac";
}

FoundVideo identify_video(const Path& video, const Watch& watch) {
  const std::optional<File> file = File::open_if_there(video);
  if (!file || file->size() == 0) return {};
  const std::optional<Origin> sealed = origin_by_seal(*file, wrapping_of(video));
  FoundVideo found{sealed.value_or(Origin::foreign), "", sealed.has_value()};
  std::string text;
  try {
    text = Ffmpeg(video, {"-i", file_argument(video), "-f", "ffmetadata", "pipe:1"}, watch, {},
                  Ffmpeg::Manner::lenient)
               .finish();
  } catch (const RunError&) {  // it is damaged, or no video
  }
  constexpr std::string_view key = "comment=";
  for (const std::string_view line : split(text, '\n')) {
    if (to_lower(line).starts_with(fmt::format("{}fractalfarm ", key))) {
      found.comment = line.substr(key.size());
    }
  }
  if (!sealed && !found.comment.empty()) {
    found.origin = names_an_ffmpeg_version(*file) ? Origin::edited : Origin::own;
  }
  return found;
}

bool matches_video_seal(const Path& video, const Watch& watch) {
  return matches_seal(File::open_to_read(video), wrapping_of(video), watch);
}

std::optional<std::uint64_t> count_frames(const Path& video, bool decodes, const Watch& watch) {
  const std::optional<std::string> list = list_frames(video, 0, decodes, watch);
  return list ? std::optional(frames_listed(*list)) : std::nullopt;
}

}  // namespace fractalfarm

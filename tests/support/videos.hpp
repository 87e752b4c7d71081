#pragma once

// What the tests of videos and of stopped work share.

#include <algorithm>
#include <csignal>

#include "core/error.hpp"
#include "support/command.hpp"

namespace fractalfarm::test {

inline constexpr const char* small_zoom =
    "fractal = { type = 'mandelbrot', iterations = 900 }\nview = { center = '-0.7436+0.1318i', "
    "zoom = 30 }\n"
    "image = { width = 64, height = 36 }\nsequence.frames = 241";

inline std::string probe(const Scratch& scratch, const std::string& name) {
  return run(scratch, "ffprobe -v error -count_frames -show_streams -show_format " + name).output;
}

/// Puts a script before the real ffmpeg. Returns the words that start a command with it.
inline Words with_ffmpeg_script(const Scratch& scratch, const std::string& script) {
  const std::string text = fmt::format("#!/bin/sh\n{}\nexec {} \"$@\"\n", script,
                                       find_program("ffmpeg").value().string());
  permissions(Path(scratch.write("bin/ffmpeg", text)), std::filesystem::perms::owner_all);
  return {"env", fmt::format("PATH={}:{}", scratch / "bin", std::getenv("PATH"))};
}

/// The finished pieces of a video, as paths from the scratch folder.
inline Words pieces_of(const Scratch& scratch, const std::string& video) {
  Words pieces;
  for (const Path& path : list_folder(scratch / (video + ".pieces"))) {
    const std::string extension = extension_of(path);
    if (extension == ".mp4" || extension == ".mov" || extension == ".nut") {
      pieces.push_back(video + ".pieces/" + path.filename().string());
    }
  }
  std::ranges::sort(pieces);
  return pieces;
}

/// Runs a command for a video 64 by 36 pixels large, and stops it once it has made a piece. A
/// script holds up its later encoders. Returns its exit code.
inline int stop_after_a_piece(const Scratch& scratch, const std::string& line,
                              const std::string& video, int signal = SIGINT) {
  remove(scratch.folder() / "once");
  const Words held = with_ffmpeg_script(
      scratch, fmt::format("case \"$*\" in *64x36*) mkdir '{}' 2>/dev/null || exec sleep 999; esac",
                           scratch / "once"));
  const auto all_pieces = [&] {
    std::string bytes;
    for (const std::string& piece : pieces_of(scratch, video)) {
      bytes += scratch.size_of(piece) > 0 ? scratch.read(piece) : "";
    }
    return bytes;
  };
  const std::string before = all_pieces();
  Running running(scratch, held + command(line + " --threads 1"));
  // The run's record must have heard of the piece, as it does within a second.
  if (running.wait_until([&] { return all_pieces() != before; }) && signal == SIGKILL) {
    const std::string old = scratch.read(video + ".status");
    running.wait_until([&] { return scratch.read(video + ".status") != old; });
  }
  running.send_signal(signal);
  return running.finish().code;
}

/// Turns over the bits of some bytes, so far through a file, and leaves its time as it was.
inline void damage(const Scratch& scratch, const std::string& name, double share = 0.5,
                   std::size_t count = 8) {
  const FileTime time = last_write_time(scratch.folder() / name);
  std::string bytes = scratch.read(name);
  const auto at = static_cast<std::size_t>(share * static_cast<double>(bytes.size() - count));
  for (std::size_t k = at; k < at + count; ++k) bytes[k] = static_cast<char>(~bytes[k]);
  scratch.write(name, bytes);
  last_write_time(scratch.folder() / name, time);
}

/// Runs a render that must succeed, and returns how many pixels it computed.
inline double pixels_of(const Scratch& scratch, const std::string& arguments) {
  must_run(scratch, "fractalfarm render --report report.json " + arguments);
  return report_number(scratch.read("report.json"), "pixels_computed");
}

}  // namespace fractalfarm::test

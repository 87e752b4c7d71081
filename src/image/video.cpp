#include "image/video.hpp"

#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "core/error.hpp"
#include "core/text.hpp"

namespace fractalfarm {
namespace {

/// With its protocol named, no file name can pass for an option or another protocol.
std::string as_argument(const Path& path) { return "file:" + absolute(path).string(); }

bool is_webm(const Path& video) { return extension_of(video) == ".webm"; }

std::string container_of(const Path& video) {
  return extension_of(video) == ".mkv" ? "matroska" : extension_of(video).substr(1);
}

void add_words(std::vector<std::string>& arguments, std::string_view words) {
  for (const std::string_view word : split_words(words)) arguments.emplace_back(word);
}

std::vector<std::string> words_of(std::string_view words) {
  std::vector<std::string> arguments;
  add_words(arguments, words);
  return arguments;
}

Descriptor make_log() {
  Descriptor log(memfd_create("ffmpeg", MFD_CLOEXEC));
  if (!log) fail("cannot start ffmpeg: {}", error_text(errno));
  return log;
}

std::string end_of(const Descriptor& log) {
  std::string text(2000, '\0');
  const off_t start = std::max<off_t>(lseek(log.get(), 0, SEEK_END) - std::ssize(text), 0);
  text.resize(std::max<ssize_t>(pread(log.get(), text.data(), text.size(), start), 0));
  return std::string(trim(text));
}

}  // namespace

bool is_video_name(const Path& path) {
  const std::string extension = extension_of(path);
  return extension == ".mp4" || extension == ".mkv" || extension == ".webm";
}

void check_video_possible(const Path& path, int width, int height) {
  constexpr int largest_side = 16384;
  constexpr std::int64_t most_pixels = 139264LL * 256;  // the highest level of H.264 and of VP9
  if (width % 2 != 0 || height % 2 != 0) {
    refuse("{}: a video's width and height must be even, not {}x{}", path.string(), width, height);
  }
  if (std::max(width, height) > largest_side || std::int64_t{width} * height > most_pixels) {
    refuse("{}: {}x{} is more than the codec can take, which is about 8192x4352; write PNG frames",
           path.string(), width, height);
  }
  if (!find_program("ffmpeg")) {
    refuse("{}: a video needs ffmpeg, which is not on the PATH; install it, or write PNG frames",
           path.string());
  }
}

std::unique_ptr<Ffmpeg> Ffmpeg::encode_piece(const Path& video, const Path& piece, double fps) {
  std::vector<std::string> arguments =
      words_of(fmt::format("-f image2pipe -c:v png -framerate {} -i pipe:0", fps));
  // The encoders' bytes depend on their thread count, so it is fixed.
  add_words(arguments,
            "-vf scale=out_color_matrix=bt709:out_range=tv:flags=bicubic+accurate_rnd+bitexact "
            "-pix_fmt yuv420p -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 "
            "-color_range tv -threads 8 -fflags +bitexact -flags:v +bitexact");
  add_words(arguments, is_webm(video) ? "-c:v libvpx-vp9 -crf 24 -b:v 0 -cpu-used 4 -row-mt 1"
                                      : "-c:v libx264 -crf 17 -preset faster");
  add_words(arguments, "-f mp4");  // unlike Matroska, it keeps time stamps exact
  arguments.push_back(as_argument(piece));
  return std::make_unique<Ffmpeg>(video, arguments);
}

std::unique_ptr<Ffmpeg> Ffmpeg::join_pieces(const Path& video, const Path& list, const Path& whole,
                                            const std::string& comment) {
  std::vector<std::string> arguments = words_of("-f concat -i");
  // Run in the list's folder: ffmpeg finds the pieces by URL rules, which a # or ? would upset.
  arguments.push_back("file:" + list.filename().string());
  add_words(arguments, "-c copy -fflags +bitexact -f " + container_of(video));
  if (container_of(video) == "mp4") add_words(arguments, "-movflags +faststart");
  arguments.insert(arguments.end(), {"-metadata", "comment=" + comment, as_argument(whole)});
  return std::make_unique<Ffmpeg>(video, arguments, list.parent_path());
}

Ffmpeg::Ffmpeg(Path video, const std::vector<std::string>& arguments, const Path& folder)
    : video_(std::move(video)), log_(make_log()) {
  // A socket rather than a pipe, because sending to one can be told not to raise SIGPIPE.
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    fail("cannot start ffmpeg: {}", error_text(errno));
  }
  input_ = Descriptor(ends[0]);
  const Descriptor far_end(ends[1]);
  std::vector<std::string> command = words_of("ffmpeg -nostdin -v error -xerror -y");
  command.insert(command.end(), arguments.begin(), arguments.end());
  process_ =
      std::make_unique<Process>(command, Process::Options{far_end.get(), log_.get(), {}, folder});
}

void Ffmpeg::feed(ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t sent = send(input_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) {
      finish();
      fail("cannot write {}: ffmpeg stopped before the last frame", video_.string());
    }
    bytes = bytes.subspan(std::max<ssize_t>(sent, 0));
  }
}

void Ffmpeg::finish() {
  input_ = Descriptor();
  const int code = process_->wait();
  // It can exit 0 after failing to write the end of its file, but at this level it says nothing
  // when all is well.
  const std::string log = end_of(log_);
  if (code != 0 || log.find("Error") != std::string::npos) {
    fail("cannot write {}: ffmpeg failed with code {}: {}", video_.string(), code, log);
  }
}

std::string read_video_comment(const Path& video) {
  // Every packet is read, so that a file which was cut short makes ffmpeg complain.
  std::vector<std::string> command = words_of("ffmpeg -nostdin -v error -xerror -i");
  command.push_back(as_argument(video));
  add_words(command, "-f ffmetadata pipe:1 -c copy -f null -");
  const Descriptor log = make_log();
  if (Process(command, {-1, log.get(), {}, {}}).wait() != 0) return "";
  const std::string text = end_of(log);
  std::string comment;
  for (const std::string_view line : split(text, '\n')) {
    if (line.starts_with('[')) return "";
    if (to_lower(line).starts_with("comment=")) comment = line.substr(line.find('=') + 1);
  }
  return comment;
}

}  // namespace fractalfarm

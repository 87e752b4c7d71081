#include "image/video/ffmpeg.hpp"

#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <thread>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

/// Leaves out the complaints about a decoder that was withheld on purpose.
std::string without_noise(std::string_view log) {
  std::vector<std::string> lines;
  for (const std::string_view line : split_words(log, "\n")) {
    if (line.find("not on whitelist") == std::string_view::npos &&
        !trim(line).starts_with("Last message repeated")) {
      lines.emplace_back(line);
    }
  }
  return join(lines, "\n");
}

}  // namespace

void add_words(Arguments& arguments, std::string_view words) {
  for (const std::string_view word : split_words(words)) arguments.emplace_back(word);
}

MemoryFile::MemoryFile() : descriptor_(memfd_create("ffmpeg", MFD_CLOEXEC)) {
  if (!descriptor_) fail("cannot start ffmpeg: {}", error_text(errno));
}

Path MemoryFile::name() const { return fmt::format("/proc/{}/fd/{}", getpid(), descriptor()); }

Bytes MemoryFile::read() const { return File::open_to_read(name()).read_at(0, UINT64_MAX); }

Ffmpeg::Ffmpeg(std::string subject, const Arguments& arguments, Watch watch, const Path& folder,
               Manner manner)
    : subject_(std::move(subject)), watch_(std::move(watch)), manner_(manner) {
  // A socket rather than a pipe, because sending to one can be told not to raise SIGPIPE.
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    fail("cannot start ffmpeg: {}", error_text(errno));
  }
  input_ = Descriptor(ends[0]);
  const Descriptor far_end(ends[1]);
  Arguments command;
  add_words(command, "ffmpeg -nostdin -v error -y");
  if (manner == Manner::strict) command.emplace_back("-xerror");
  command.insert(command.end(), arguments.begin(), arguments.end());
  process_ = std::make_unique<Process>(
      command, Process::Options{far_end.get(), log_.descriptor(), {}, folder});
}

void Ffmpeg::feed(ByteView bytes) {
  while (!bytes.empty()) {
    watch_();
    pollfd room{input_.get(), POLLOUT, 0};
    poll(&room, 1, 50);
    const ssize_t sent =
        send(input_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent < 0 && errno != EINTR && errno != EAGAIN) {
      finish();
      fail("cannot write {}: ffmpeg stopped before the last frame", subject_);
    }
    bytes = bytes.subspan(std::max<ssize_t>(sent, 0));
  }
}

void Ffmpeg::wait_until(const std::function<bool()>& condition) {
  for (int naps = 1; !condition(); ++naps) {
    watch_();
    if (process_->poll()) {
      finish();
      fail("cannot write {}: ffmpeg stopped before the last piece", subject_);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(std::min(naps, 50)));
  }
}

std::string Ffmpeg::finish() {
  constexpr std::size_t longest_message = 2000;
  input_ = Descriptor();
  for (; !process_->poll(); std::this_thread::sleep_for(std::chrono::milliseconds(4))) watch_();
  const Bytes bytes = log_.read();
  std::string log = without_noise(view_text(bytes));
  // It can exit 0 after failing to write the end of its file, but it prints only errors.
  if (process_->wait() != 0 ||
      (manner_ == Manner::strict && log.find("Error") != std::string::npos)) {
    fail("cannot write {}: ffmpeg failed with code {}: {}", subject_, process_->wait(),
         log.substr(log.size() - std::min(log.size(), longest_message)));
  }
  return log;
}

}  // namespace fractalfarm

#include "cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>

#include "cli/signals.hpp"
#include "core/error.hpp"
#include "core/file.hpp"
#include "core/machine.hpp"
#include "core/quantity.hpp"

namespace fractalfarm {

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    fail("cannot write to standard output: {}", error_text(errno));
  }
}

int terminal_columns() {
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0) return 0;
  return size.ws_col > 0 ? size.ws_col : 80;
}

void Console::begin(std::string name, double amount, std::string unit) {
  name_ = std::move(name);
  amount_ = amount;
  unit_ = std::move(unit);
  readings_.clear();
  started_ = now_seconds();
  next_shown_ = started_ + (columns_ > 0 ? 0.1 : 2);
}

void Console::progress(const Progress& progress) {
  if (quiet_) return;
  if (std::exchange(phase_, progress.phase) != progress.phase) readings_.clear();
  const double now = now_seconds();
  if (!readings_.empty() && now < next_shown_) return;
  readings_.push_back({now, progress.done});
  if (now < next_shown_) return;
  // The rate is that of the last third of the run, since a zoom slows down as it goes.
  while (readings_.size() > 2 && readings_[1].time < now - std::max((now - started_) / 3, 10.0)) {
    readings_.pop_front();
  }

  const double share = static_cast<double>(progress.done) /
                       static_cast<double>(std::max<std::uint64_t>(progress.total, 1));
  const std::string text = status(progress);
  next_shown_ = now + (columns_ > 0 ? 0.1 : std::clamp((now - started_) / 2, 5.0, 300.0));
  if (columns_ == 0) return write_line(fmt::format("{}: {}", name_, text));
  const int width = std::clamp(columns_ - 64, 0, 40);
  const std::string bar(static_cast<std::size_t>(std::min(share, 1.0) * width), '#');
  const std::string line = width >= 8 ? fmt::format("[{:.<{}}] {}", bar, width, text) : text;
  std::fputs(("\r" + line.substr(0, columns_ - 1) + "\x1b[K").c_str(), stderr);
  has_bar_ = true;
}

std::string Console::status(const Progress& progress) const {
  const auto done = static_cast<double>(progress.done);
  const auto total = static_cast<double>(std::max<std::uint64_t>(progress.total, 1));
  const double rate = (done - static_cast<double>(readings_.front().done)) /
                      (readings_.back().time - readings_.front().time);
  if (progress.phase == Progress::Phase::orbit) {
    // The orbit may end before its limit, and its steps mostly get cheaper.
    const std::string left =
        rate > 0 ? fmt::format(", up to {} left", format_duration((total - done) / rate)) : "";
    return fmt::format("reference orbit: step {} of at most {}{}", format_count(done),
                       format_count(total), left);
  }
  if (progress.phase == Progress::Phase::writing) return "all is computed; writing the files";
  std::string percent = fmt::format("{:.1f}%", std::floor(1000 * done / total) / 10);
  if (!(rate > 0)) return percent;
  const std::string speed =
      unit_.empty() ? "" : fmt::format("{} {}/s, ", format_count(rate / total * amount_), unit_);
  return fmt::format("{}, {}{} left", percent, speed, format_duration((total - done) / rate));
}

void Console::note(const std::string& text) {
  if (!quiet_) write_line("note: " + text);
}

void Console::warn(const std::string& text) { write_line("warning: " + text); }

bool Console::wants_stop() const { return stop_was_requested(); }

void Console::conclude(const std::string& text) {
  clear_bar();
  // The outputs are whole, so a closed pipe here is no failure.
  if (!quiet_ && std::puts(text.c_str()) >= 0) std::fflush(stdout);
}

void Console::write_line(const std::string& text) {
  clear_bar();
  std::fputs((text + "\n").c_str(), stderr);
}

void Console::clear_bar() {
  if (std::exchange(has_bar_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace fractalfarm

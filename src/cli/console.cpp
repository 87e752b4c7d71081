#include "cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>

#include "cli/signals.hpp"
#include "core/error.hpp"
#include "core/system/file.hpp"
#include "core/system/machine.hpp"
#include "core/text/quantity.hpp"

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

std::string describe_phase(const Progress& progress, double seconds_left) {
  if (progress.phase == Progress::Phase::preparing) return "preparing the job";
  if (progress.phase == Progress::Phase::writing) return "all is computed; writing the files";
  // The orbit may end before its limit, and its steps mostly get cheaper.
  return fmt::format(
      "reference orbit: step {} of at most {}{}", format_count(static_cast<double>(progress.done)),
      format_count(static_cast<double>(progress.total)),
      seconds_left < 0 ? "" : fmt::format(", up to {} left", format_duration(seconds_left)));
}

void Console::begin(std::string name, double amount, std::string unit) {
  name_ = std::move(name);
  amount_ = amount;
  unit_ = std::move(unit);
  progress_ = {};
  pace_ = {};
  started_ = now_seconds();
  next_shown_ = started_ + (columns_ > 0 ? 0.1 : 2);
}

void Console::rename(const std::string& name) {
  if (std::exchange(name_, name) != name) pace_ = {};
  names_bar_ = true;
}

void Console::progress(const Progress& progress) {
  if (std::exchange(progress_, progress).phase != progress.phase) pace_ = {};
  if (quiet_ || progress.phase == Progress::Phase::preparing) return;
  const double now = now_seconds();
  pace_.note(now, static_cast<double>(progress.done));
  if (now < next_shown_) return;

  const double share = static_cast<double>(progress.done) /
                       static_cast<double>(std::max<std::uint64_t>(progress.total, 1));
  const std::string text = status();
  next_shown_ = now + (columns_ > 0 ? 0.1 : std::clamp((now - started_) / 2, 5.0, 300.0));
  if (columns_ == 0) return write_line(fmt::format("{}: {}", name_, text));
  const int width = std::clamp(columns_ - 64, 0, 40);
  const std::string bar(static_cast<std::size_t>(std::min(share, 1.0) * width), '#');
  const std::string line = names_bar_   ? name_ + ": " + text
                           : width >= 8 ? fmt::format("[{:.<{}}] {}", bar, width, text)
                                        : text;
  std::fputs(("\r" + line.substr(0, columns_ - 1) + "\x1b[K").c_str(), stderr);
  has_bar_ = true;
}

std::string Console::status() const {
  const auto total = static_cast<double>(std::max<std::uint64_t>(progress_.total, 1));
  const double rate = pace_.rate();
  const double seconds_left = rate > 0 ? (total - static_cast<double>(progress_.done)) / rate : -1;
  if (progress_.phase != Progress::Phase::tasks) return describe_phase(progress_, seconds_left);
  std::string percent = format_share(progress_.share());
  if (seconds_left < 0) return percent;
  const std::string speed =
      unit_.empty() ? "" : fmt::format("{} {}/s, ", format_count(rate / total * amount_), unit_);
  return fmt::format("{}, {}{} left", percent, speed, format_duration(seconds_left));
}

std::string Console::how_to_go_on() const {
  return restarts_ ? "finished work is kept; to go on, run the command again without --restart"
                   : Observer::how_to_go_on();
}

std::string Console::describe_stop() const {
  std::string place;
  if (progress_.phase >= Progress::Phase::tasks) {
    place = fmt::format(" at {} of {}", format_share(progress_.share()), name_);
  } else if (progress_.phase == Progress::Phase::orbit) {
    place = fmt::format(" at 0% of {}, after {} steps of its reference orbit", name_,
                        format_count(static_cast<double>(progress_.done)));
  } else if (!name_.empty()) {
    place = fmt::format(" while preparing {}", name_);
  }
  return fmt::format("stopped{}; {}", place, how_to_go_on());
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
  const std::string time = shows_times_ ? format_time(unix_seconds()) + " " : "";
  std::fputs((time + text + "\n").c_str(), stderr);
}

void Console::clear_bar() {
  if (std::exchange(has_bar_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace fractalfarm

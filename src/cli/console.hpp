#pragma once

#include <string>

#include "core/system/pace.hpp"
#include "dispatch/observer.hpp"

namespace fractalfarm {

/// Writes to standard output. Throws RunError if it cannot.
void print(std::string_view text);

/// The width of the terminal on standard error, or 0 if that is no terminal.
int terminal_columns();

/// What a job is doing in a phase other than its tasks. `seconds_left` is negative if it is
/// unknown.
std::string describe_phase(const Progress& progress, double seconds_left);

/// Shows messages and progress on standard error: a bar on a terminal, occasional lines in a log.
class Console : public Observer {
 public:
  /// `columns` is 0 for a log.
  Console(bool quiet, int columns) : quiet_(quiet), columns_(columns) {}
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override { clear_bar(); }

  /// From now on, each line of a log starts with the time.
  void show_times() { shows_times_ = columns_ == 0; }

  /// The command has --restart, so running it again would drop what it has done.
  void expect_restart() { restarts_ = true; }

  /// Names the work whose progress follows: `amount` of `unit` in all.
  void begin(std::string name, double amount, std::string unit);

  /// Names the stage of that work whose progress follows. If it is a new one, the bar says so too.
  void rename(const std::string& name);

  void progress(const Progress& progress) override;
  void note(const std::string& text) override;
  void warn(const std::string& text) override;
  [[nodiscard]] bool wants_stop() const override;
  [[nodiscard]] std::string how_to_go_on() const override;

  /// "stopped at 42.1% of a.png; ..."
  [[nodiscard]] std::string describe_stop() const;

  /// Also when it is quiet.
  void write_line(const std::string& text);

  /// The closing line of a piece of work, on standard output.
  void conclude(const std::string& text);

  /// Takes the progress bar off the terminal, so that other text can follow.
  void clear_bar();

 private:
  [[nodiscard]] std::string status() const;

  bool quiet_;
  int columns_;
  std::string name_;
  double amount_ = 0;
  std::string unit_;
  Progress progress_;
  Pace pace_;
  double started_ = 0;
  double next_shown_ = 0;
  bool has_bar_ = false;
  bool shows_times_ = false;
  bool restarts_ = false;
  bool names_bar_ = false;
};

}  // namespace fractalfarm

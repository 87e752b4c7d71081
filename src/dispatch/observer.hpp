#pragma once

#include <cstdint>
#include <string>
#include <tuple>

namespace fractalfarm {

struct Progress {
  enum class Phase : std::uint8_t { preparing, orbit, tasks, writing };

  Phase phase = Phase::preparing;
  std::uint64_t done = 0;
  std::uint64_t total = 0;  ///< for an orbit, its limit: it may end sooner

  /// Of the job's tasks, from 0 to 1.
  [[nodiscard]] double share() const {
    return phase < Phase::tasks || total == 0
               ? 0
               : static_cast<double>(done) / static_cast<double>(total);
  }

  static auto fields(auto& self) { return std::tie(self.phase, self.done, self.total); }
};

/// The master's view of its user. Only the master's own thread calls it.
class Observer {
 public:
  virtual ~Observer() = default;

  /// Called many times a second.
  virtual void progress(const Progress& /*progress*/) {}
  virtual void note(const std::string& /*text*/) {}
  virtual void warn(const std::string& /*text*/) {}
  [[nodiscard]] virtual bool wants_stop() const { return false; }

  /// Ends the message of a run that broke off.
  [[nodiscard]] virtual std::string how_to_go_on() const {
    return "finished work is kept, run the same command to go on";
  }
};

}  // namespace fractalfarm

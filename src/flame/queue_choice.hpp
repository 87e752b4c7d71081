#pragma once

#include <array>
#include <cstdint>
#include <mutex>

namespace fractalfarm::flame {

/// Learns whether queues make a job's games faster. That depends on how its points spread, and on
/// how much of the cache other cores leave. The sums are the same either way. Any thread may use
/// it.
class QueueChoice {
 public:
  /// Both ways are tried at first, and later the slower one now and then.
  bool next_may_queue() {
    const std::lock_guard lock(mutex_);
    const std::uint64_t turn = turns_++;
    if (turn < 3) return turn == 1;
    return (seconds_[1] < seconds_[0]) != (turn % 16 == 0);
  }

  void record(bool may_queue, double seconds_per_point) {
    const std::lock_guard lock(mutex_);
    double& known = seconds_[may_queue ? 1 : 0];
    // A game is often slowed by something else, but never sped up.
    known = known == 0 || seconds_per_point < known ? seconds_per_point
                                                    : (3 * known + seconds_per_point) / 4;
  }

 private:
  std::mutex mutex_;
  std::uint64_t turns_ = 0;
  std::array<double, 2> seconds_{};  ///< for a point, without queues and with them
};

}  // namespace fractalfarm::flame

#pragma once

#include <atomic>
#include <thread>

namespace fractalfarm {

/// A second thread for pieces of work of a few microseconds, which is less than it takes to wake
/// one. So it stays awake while pieces keep coming, and nobody waits for it if it is not.
class Partner {
 public:
  Partner();

  /// Runs both, perhaps at once. Neither may throw.
  template <class Own, class Offered>
  void run(const Own& own, const Offered& offered) {
    piece_ = &offered;
    call_ = [](const void* piece) { (*static_cast<const Offered*>(piece))(); };
    state_.store(State::offered, std::memory_order_release);
    own();
    if (!try_piece()) wait();
  }

 private:
  enum class State { idle, offered, taken };

  bool try_piece();
  void wait() const;

  alignas(64) std::atomic<State> state_ = State::idle;
  const void* piece_ = nullptr;
  void (*call_)(const void*) = nullptr;
  std::jthread thread_;
};

}  // namespace fractalfarm

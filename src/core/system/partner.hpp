#pragma once

#include <atomic>
#include <thread>

namespace fractalfarm {

/// A second thread for work of a few microseconds. Waking a thread takes longer than that, so it
/// spins while work keeps coming. If it has not taken the offered work in time, the caller does
/// that work.
class Partner {
 public:
  Partner();

  /// The piece must last until finish(), and may not throw.
  template <class Piece>
  void offer(const Piece& piece) {
    piece_ = &piece;
    call_ = [](const void* offered) { (*static_cast<const Piece*>(offered))(); };
    state_.store(State::offered, std::memory_order_release);
  }

  /// Returns once the offered piece is done, if there is one.
  void finish() {
    if (!try_piece()) wait();
  }

  /// Runs both, perhaps at once. Neither may throw.
  template <class Own, class Offered>
  void run(const Own& own, const Offered& offered) {
    offer(offered);
    own();
    finish();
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

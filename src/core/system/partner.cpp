#include "core/system/partner.hpp"

#include <chrono>

#include "core/numbers/big_float.hpp"

namespace fractalfarm {
namespace {

/// After these many vain looks a thread gives way to others between looks, and then sleeps.
constexpr int looks_before_yielding = 4000;
constexpr int looks_before_sleeping = 8000;

/// Returns the number of the next look.
int pause_after(int look) {
  if (look >= looks_before_sleeping) {
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    return look;
  }
  if (look >= looks_before_yielding) std::this_thread::yield();
  return look + 1;
}

}  // namespace

Partner::Partner()
    : thread_([this](const std::stop_token& stop) {
        // MPFR keeps its range of exponents for each thread, and a piece makes no numbers of its
        // own.
        BigFloat::widen_exponents();
        for (int look = 0; !stop.stop_requested();) look = try_piece() ? 0 : pause_after(look);
      }) {}

bool Partner::try_piece() {
  State seen = state_.load(std::memory_order_relaxed);
  if (seen != State::offered ||
      !state_.compare_exchange_strong(seen, State::taken, std::memory_order_acquire)) {
    return false;
  }
  call_(piece_);
  state_.store(State::idle, std::memory_order_release);
  return true;
}

void Partner::wait() const {
  for (int look = 0; state_.load(std::memory_order_acquire) != State::idle;) {
    look = pause_after(look);
  }
}

}  // namespace fractalfarm

#pragma once

#include <functional>
#include <memory>

#include "core/system/partner.hpp"
#include "escape/long/long_product.hpp"

namespace fractalfarm {

/// The low digits of an orbit of z^2 + c, which follow its high digits on another thread.
///
/// The high digits, or *head*, are iterated as if they were the whole number. The tail is what they
/// lack. It starts a block before the head ends, so it has room to grow and need carry nothing into
/// the head. So digits flow only one way, many steps at a time, and neither core waits for the
/// other.
class OrbitTail {
 public:
  /// `c` must outlive it. The threads change no result.
  OrbitTail(DigitParts c, bool conjugate, int most_count, Isa isa, int threads);
  OrbitTail(const OrbitTail&) = delete;
  OrbitTail& operator=(const OrbitTail&) = delete;
  ~OrbitTail();

  /// Becomes the tail of a head with this many digits, and returns its own digits to be set.
  DigitParts start(int head_count);

  /// Follows a step to `count` digits, in which the head `z` gave these columns.
  void follow(DigitParts z, DigitParts columns, int count);

  /// Its digits after all steps so far.
  DigitParts catch_up();

 private:
  /// For each step, the head's digits in x and y, and then its last block of columns.
  struct alignas(64) Batch {
    std::vector<int> counts;
    Buffer<std::int32_t> digits;
    Buffer<double> columns;
  };

  void take_steps(Batch& batch);

  DigitParts c_;
  bool conjugate_;
  Isa isa_;
  int most_count_;
  int head_count_ = 0;
  Batch filling_;
  Batch offered_;
  alignas(64) int count_;  ///< of the digits in use; the others are 0
  LongNumber tail_, whole_, columns_;
  std::function<void()> take_offered_ = [this] { take_steps(offered_); };
  std::unique_ptr<Partner> partner_;
};

}  // namespace fractalfarm

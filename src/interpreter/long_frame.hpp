#pragma once

#include "interpreter/frame.hpp"

namespace fractalfarm::script {

/// One operation in MPFR, correctly rounded to the precision of `out`, which is none of the
/// operands. What would overflow a double is infinite here too, but nothing underflows.
void apply_long(Op op, BigFloat& out, const BigFloat& a, const BigFloat& b, const BigFloat& c);

/// Like Frame, for one point in long numbers.
class LongFrame {
 public:
  static constexpr std::size_t lanes = 1;

  LongFrame(const Routine& routine, std::int64_t bits);

  [[nodiscard]] double get(Slot slot, std::size_t /*lane*/) const {
    return mpfr_get_d(values_[slot].get(), MPFR_RNDN);
  }
  void set(Slot slot, std::size_t /*lane*/, double value) {
    mpfr_set_d(values_[slot].get(), value, MPFR_RNDN);
  }
  void copy(Slot slot, std::size_t /*lane*/, const LongFrame& source, Slot from,
            std::size_t /*from_lane*/) {
    mpfr_set(values_[slot].get(), source.values_[from].get(), MPFR_RNDN);
  }
  [[nodiscard]] bool is_same(Slot slot, std::size_t /*lane*/, const LongFrame& other,
                             Slot other_slot) const {
    return mpfr_equal_p(values_[slot].get(), other.values_[other_slot].get()) != 0;
  }

  void run(std::size_t /*count*/) { run_code(routine_->code); }
  Frame::Steps repeat(const std::array<Code, 2>& codes, const std::array<LoopTest, 2>& tests,
                      int first, std::size_t count, std::int64_t most);

 private:
  void run_code(const Code& code);

  const Routine* routine_;
  std::vector<BigFloat> values_;
  BigFloat result_;
  BigFloat second_result_;
};

}  // namespace fractalfarm::script

#include "escape/long/orbit_tail.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t steps_in_batch = 32;

}  // namespace

OrbitTail::OrbitTail(DigitParts c, bool conjugate, int most_count, Isa isa, int threads)
    : c_(c),
      conjugate_(conjugate),
      isa_(isa),
      most_count_(most_count),
      count_(most_count),
      tail_(most_count),
      whole_(most_count),
      columns_(most_count),
      partner_(threads > 1 ? std::make_unique<Partner>() : nullptr) {
  for (Batch* batch : {&filling_, &offered_}) {
    batch->digits.resize(steps_in_batch * 2 * most_count);
    batch->columns.resize(steps_in_batch * 2 * digit_block);
  }
}

OrbitTail::~OrbitTail() {
  if (partner_) partner_->finish();
}

DigitParts OrbitTail::start(int head_count) {
  catch_up().clear(0, most_count_);
  head_count_ = head_count;
  count_ = most_count_;
  return tail_.parts();
}

void OrbitTail::follow(DigitParts z, DigitParts columns, int count) {
  const std::size_t step = filling_.counts.size();
  std::int32_t* digits = &filling_.digits[step * 2 * head_count_];
  std::copy_n(z.y, head_count_, std::copy_n(z.x, head_count_, digits));
  const DigitParts last = columns.from(head_count_ - digit_block);
  std::copy_n(last.y, digit_block,
              std::copy_n(last.x, digit_block, &filling_.columns[step * 2 * digit_block]));
  filling_.counts.push_back(count);
  if (filling_.counts.size() < steps_in_batch) return;
  if (!partner_) return take_steps(filling_);
  partner_->finish();
  std::swap(filling_, offered_);
  partner_->offer(take_offered_);
}

DigitParts OrbitTail::catch_up() {
  if (partner_) partner_->finish();
  take_steps(filling_);
  return tail_.parts();
}

// The tail's next columns are those of the whole number, less what the head has taken of them.
void OrbitTail::take_steps(Batch& batch) {
  const int head_count = head_count_;
  const int first = head_count - digit_block;
  const DigitParts tail = tail_.parts();
  const DigitParts whole = whole_.parts();
  const DigitParts columns = columns_.parts();
  const std::int32_t* head = batch.digits.data();
  const double* taken = batch.columns.data();
  for (const int count : batch.counts) {
    tail.clear(count, count_);
    count_ = count;
    add_long(isa_, {head, head + head_count, head_count, tail, count, whole});
    multiply_long(isa_, {whole, whole, conjugate_, c_, first, count, columns});
    for (double* part : {columns.x, columns.y}) {
      for (int k = first; k < head_count; ++k) part[k] -= *taken++;
    }
    carry_long(isa_, {columns.from(first), count - first, tail.from(first)});
    head += std::ptrdiff_t{2} * head_count;
  }
  batch.counts.clear();
}

}  // namespace fractalfarm

// The transform needs no order among its points, since they are only multiplied and taken back. So
// it parts blocks in place, depth first, and each last block is multiplied while it is in
// registers. Its results are rounded to exact whole numbers, so this file alone lets the compiler
// fuse.

#include "escape/long/fourier.hpp"

#include <array>
#include <bit>
#include <cstring>

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/long/fourier.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

using Group = FourierPlan::Group;
using Part = Group::Part;
using Wholes = std::int64_t __attribute__((vector_size(32)));
using Words = std::uint64_t __attribute__((vector_size(32)));
using AnyWhole = std::int64_t __attribute__((may_alias));
using Four = std::array<Group, 4>;
using Roots = std::array<Group, 3>;

constexpr int bits = FourierPlan::digit_bits;

/// Adding this rounds to a whole number, which the low bits of the sum then hold.
constexpr double rounder = 0x1.8p52;
constexpr auto rounder_bits = std::bit_cast<std::int64_t>(rounder);

HWY_INLINE Wholes bits_of(Part part) { return __builtin_bit_cast(Wholes, part); }
HWY_INLINE Part part_of(Wholes wholes) { return __builtin_bit_cast(Part, wholes); }

HWY_INLINE Group operator+(Group a, Group b) { return {a.x + b.x, a.y + b.y}; }
HWY_INLINE Group operator-(Group a, Group b) { return {a.x - b.x, a.y - b.y}; }
HWY_INLINE Group operator*(Group a, Group b) {
  return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

/// a / w, for a root of unity.
HWY_INLINE Group over(Group a, Group w) { return {a.x * w.x + a.y * w.y, a.y * w.x - a.x * w.y}; }
HWY_INLINE Group root_at(const double* w) {
  return {Part{w[0], w[0], w[0], w[0]}, Part{w[1], w[1], w[1], w[1]}};
}
HWY_INLINE Roots roots_at(const double* w) { return {root_at(w), root_at(w + 2), root_at(w + 4)}; }

/// The values of a cubic at w, iw, -w and -iw.
HWY_INLINE Four evaluated(const Four& p, const Roots& w) {
  const Group first = p[1] * w[0];
  const Group second = p[2] * w[1];
  const Group third = p[3] * w[2];
  const Group even_sum = p[0] + second;
  const Group even_gap = p[0] - second;
  const Group odd_sum = first + third;
  const Group odd_gap = first - third;
  return {even_sum + odd_sum, Group{even_gap.x - odd_gap.y, even_gap.y + odd_gap.x},
          even_sum - odd_sum, Group{even_gap.x + odd_gap.y, even_gap.y - odd_gap.x}};
}

/// Four times the cubic that has those values.
HWY_INLINE Four interpolated(const Four& v, const Roots& w) {
  const Group even_sum = v[0] + v[2];
  const Group odd_sum = v[0] - v[2];
  const Group even_gap = v[1] + v[3];
  const Group turned = v[1] - v[3];
  return {even_sum + even_gap, over({odd_sum.x + turned.y, odd_sum.y - turned.x}, w[0]),
          over(even_sum - even_gap, w[1]),
          over({odd_sum.x - turned.y, odd_sum.y + turned.x}, w[2])};
}

template <int... Lanes>
HWY_INLINE Part mixed(Part a, Part b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Lanes...);
#else
  return __builtin_shuffle(a, b, Wholes{Lanes...});
#endif
}

template <Part Group::*Member>
HWY_INLINE void transpose(Four& p) {
  const Part even_low = mixed<0, 4, 2, 6>(p[0].*Member, p[1].*Member);
  const Part odd_low = mixed<1, 5, 3, 7>(p[0].*Member, p[1].*Member);
  const Part even_high = mixed<0, 4, 2, 6>(p[2].*Member, p[3].*Member);
  const Part odd_high = mixed<1, 5, 3, 7>(p[2].*Member, p[3].*Member);
  p[0].*Member = mixed<0, 1, 4, 5>(even_low, even_high);
  p[1].*Member = mixed<0, 1, 4, 5>(odd_low, odd_high);
  p[2].*Member = mixed<2, 3, 6, 7>(even_low, even_high);
  p[3].*Member = mixed<2, 3, 6, 7>(odd_low, odd_high);
}

HWY_INLINE Four transposed(Four p) {
  transpose<&Group::x>(p);
  transpose<&Group::y>(p);
  return p;
}

HWY_INLINE Four gather(const Group* p, std::size_t stride) {
  return {p[0], p[stride], p[2 * stride], p[3 * stride]};
}

HWY_INLINE void scatter(const Four& values, Group* p, std::size_t stride) {
#pragma GCC unroll 4
  for (std::size_t k = 0; k < 4; ++k) {
    p[k * stride].x = values[k].x;
    p[k * stride].y = values[k].y;
  }
}

enum class Aim { transform, square, multiply };

/// Takes the block at `p` through its passes. The other factor's transform is `other` groups
/// further on. Returns the roots after its own.
template <Aim What>
HWY_INLINE const double* run_last_block(Group* p, std::size_t other, const double* w) {
  const auto lane_roots = [w](std::size_t k) HWY_ATTR {
    Group root;
    std::memcpy(&root.x, w + 6 + 8 * k, sizeof root.x);
    std::memcpy(&root.y, w + 10 + 8 * k, sizeof root.y);
    return root;
  };
  Four v = evaluated(transposed(evaluated(gather(p, 1), roots_at(w))),
                     {lane_roots(0), lane_roots(1), lane_roots(2)});
  if (What != Aim::transform) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      v[k] = What == Aim::square
                 ? Group{v[k].x * v[k].x - v[k].y * v[k].y, (v[k].x + v[k].x) * v[k].y}
                 : v[k] * p[other + k];
    }
    v = interpolated(transposed(interpolated(v, {lane_roots(0), lane_roots(1), lane_roots(2)})),
                     roots_at(w));
  }
  scatter(v, p, 1);
  return w + 30;
}

template <Aim What>
const double* run_block(Group* p, std::size_t groups, std::size_t other, const double* w) {
  if (groups == 4) return run_last_block<What>(p, other, w);
  const std::size_t parts = groups == 8 ? 2 : 4;
  const std::size_t size = groups / parts;
  const Roots roots = roots_at(w);
  for (std::size_t k = 0; k < size && parts == 4; ++k) {
    scatter(evaluated(gather(p + k, size), roots), p + k, size);
  }
  for (std::size_t k = 0; k < 4 && parts == 2; ++k) {
    const Group turned = p[k + 4] * roots[0];
    p[k + 4] = p[k] - turned;
    p[k] = p[k] + turned;
  }
  const double* next = w + 2 * (parts - 1);
  for (std::size_t part = 0; part < parts; ++part) {
    next = size == 4 ? run_last_block<What>(p + part * size, other, next)
                     : run_block<What>(p + part * size, size, other, next);
  }
  if (What == Aim::transform) return next;
  for (std::size_t k = 0; k < size && parts == 4; ++k) {
    scatter(interpolated(gather(p + k, size), roots), p + k, size);
  }
  for (std::size_t k = 0; k < 4 && parts == 2; ++k) {
    const Group gap = p[k] - p[k + 4];
    p[k] = p[k] + p[k + 4];
    p[k + 4] = over(gap, roots[0]);
  }
  return next;
}

/// Which bits of each digit a product takes.
enum class Half { both, low, high };

/// A digit with its highest bit set lends one to the next, so each is at most half the base.
HWY_INLINE Part digits_at(const std::uint8_t* bytes, bool is_negative, Half half) {
  std::uint64_t low = 0;
  std::uint64_t high = 0;
  std::memcpy(&low, bytes, sizeof low);
  std::memcpy(&high, bytes + 4, sizeof high);
  const Words window = Words{low, low, high, high} >> Words{0, bits, 2 * bits - 32, 3 * bits - 32};
  const Words lifted = ((window >> 1) & ((1U << bits) - 1)) ^ (1U << (bits - 1));
  Part digits = part_of(__builtin_bit_cast(Wholes, lifted + (window & 1)) + rounder_bits) -
                (rounder + (1 << (bits - 1)));
  if (half != Half::both) {
    constexpr double base = 1 << bits / 2;
    const Part upper = (digits / base + rounder) - rounder;
    digits = half == Half::high ? upper : digits - upper * base;
  }
  return is_negative ? -digits : digits;
}

class Product {
 public:
  explicit Product(const FourierRun& run)
      : run_(run), blocks_(run.plan->shape.blocks), size_(run.plan->shape.block_groups) {
    run.scratch->resize(std::max(run.scratch->size(), 2 * length_ + run.groups + 1));
    work_ = run.scratch->data();
    sums_ = work_ + 2 * length_;
  }

  /// Leaves the columns in `sums_`, as the bits of whole numbers. Returns whether none was in
  /// doubt.
  bool find_columns(Half of_a, Half of_b) {
    const bool is_square = run_.a.x == run_.b.x && of_a == of_b;
    with_blocks([&]<std::size_t Blocks>() HWY_ATTR {
      spread<Blocks>(run_.a, of_a, work_);
      if (!is_square) spread<Blocks>(run_.b, of_b, work_ + length_);
    });
    const auto run_blocks = [&](std::size_t first, std::size_t end) HWY_ATTR {
      for (std::size_t block = first; block < end; ++block) {
        const double* roots = &run_.plan->roots[block * run_.plan->roots.size() / blocks_];
        Group* p = work_ + block * stride_;
        if (!is_square) run_block<Aim::transform>(p + length_, size_, 0, roots);
        (is_square ? run_block<Aim::square> : run_block<Aim::multiply>)(p, size_, length_, roots);
      }
    };
    if (run_.partner == nullptr) {
      run_blocks(0, blocks_);
    } else {
      const std::size_t own = (blocks_ + 1) / 2;
      run_.partner->run([&] { run_blocks(0, own); }, [&] { run_blocks(own, blocks_); });
    }
    bool is_sure = false;
    with_blocks([&]<std::size_t Blocks>() HWY_ATTR { is_sure = collect<Blocks>(); });
    return is_sure;
  }

  /// Half digits make errors so small that docs/accuracy.md proves every column right.
  void find_columns_by_halves() {
    Buffer<Group> total(run_.groups + 1, Group{});
    for (const Half of_a : {Half::low, Half::high}) {
      for (const Half of_b : {Half::low, Half::high}) {
        find_columns(of_a, of_b);
        const std::int64_t weight = std::int64_t{1} << ((of_a == Half::high ? bits / 2 : 0) +
                                                        (of_b == Half::high ? bits / 2 : 0));
        for (std::size_t k = 0; k < total.size(); ++k) {
          total[k] = {part_of(bits_of(total[k].x) + bits_of(sums_[k].x) * weight),
                      part_of(bits_of(total[k].y) + bits_of(sums_[k].y) * weight)};
        }
      }
    }
    std::memcpy(sums_, total.data(), total.size() * sizeof(Group));
  }

  void carry() const {
    std::array<std::int64_t, 2> carries{};
    const std::array<std::uint8_t*, 2> bytes{run_.x, run_.y};
    const Group* const sums = sums_;
    const std::size_t end = run_.groups + 1;
    const auto put = [&](std::size_t part, std::size_t k,
                         const std::array<std::int64_t, 4>& c) HWY_ATTR {
      const auto shifted = [&](int digit) {
        return static_cast<std::uint64_t>(c[digit]) << digit * bits;
      };
      const std::int64_t first = carries[part] + c[0];
      const std::uint64_t word = first + shifted(1) + shifted(2) + shifted(3);
      const std::int64_t last = (((((first >> bits) + c[1]) >> bits) + c[2]) >> bits) + c[3];
      std::memcpy(bytes[part] + k * FourierPlan::group_bytes, &word, sizeof word);
      bytes[part][k * FourierPlan::group_bytes + sizeof word] =
          static_cast<std::uint8_t>(last >> (64 - 3 * bits));
      carries[part] = last >> bits;
    };
    for (std::size_t k = 0; k < end; ++k) {
      const auto* c = reinterpret_cast<const AnyWhole*>(sums + k);
      const std::array<std::int64_t, 4> x{c[0], c[1], c[2], c[3]};
      const std::array<std::int64_t, 4> y{c[4], c[5], c[6], c[7]};
      put(0, k, x);
      put(1, k, y);
    }
    // What is left of the carries goes on into the sign.
    for (std::size_t k = end; k < end + 2; ++k) {
      put(0, k, {});
      put(1, k, {});
    }
  }

 private:
  template <class Use>
  HWY_INLINE void with_blocks(Use use) const {
    if (blocks_ == 5) use.template operator()<5>();
    if (blocks_ == 6) use.template operator()<6>();
    if (blocks_ == 7) use.template operator()<7>();
    if (blocks_ == 8) use.template operator()<8>();
  }

  /// The first pass, of which half the input is 0. A root and its conjugate share their products.
  template <std::size_t Blocks>
  void spread(const FourierFactor factor, Half half, Group* work) const {
    constexpr std::size_t inputs = (Blocks + 1) / 2;
    const double* roots = run_.plan->first_roots.data();
    for (std::size_t k = 0, groups = run_.groups, size = size_, stride = stride_; k < size; ++k) {
      std::array<Group, inputs> in;
#pragma GCC unroll 4
      for (std::size_t n = 0; n < inputs; ++n) {
        const std::size_t at = (k + n * size) * FourierPlan::group_bytes;
        in[n] = k + n * size < groups ? Group{digits_at(factor.x + at, factor.is_x_negative, half),
                                              digits_at(factor.y + at, factor.is_y_negative, half)}
                                      : Group{};
      }
#pragma GCC unroll 5
      for (std::size_t block = 0; block <= Blocks / 2; ++block) {
        Group even = in[0];
        Group odd{};
#pragma GCC unroll 4
        for (std::size_t n = 1; n < inputs; ++n) {
          const Group w = root_at(roots + 2 * (block * n % Blocks));
          even = block == 0 ? even + in[n] : even + Group{in[n].x * w.x, in[n].y * w.x};
          const Group term{in[n].x * w.y, in[n].y * w.y};
          odd = n == 1 ? term : odd + term;
        }
        const bool is_real = 2 * block % Blocks == 0;
        work[block * stride + k] = is_real ? even : Group{even.x - odd.y, even.y + odd.x};
        if (!is_real) work[(Blocks - block) * stride + k] = {even.x + odd.y, even.y - odd.x};
      }
    }
  }

  /// The first pass backwards, for the columns that are kept.
  template <std::size_t Blocks>
  [[nodiscard]] bool collect() const {
    const double scale = 1 / static_cast<double>(4 * size_ * Blocks);
    const Group* const work = work_;
    Group* const sums = sums_;
    Wholes doubts{};
    const auto rounded = [&](Part column) HWY_ATTR {
      const Part lifted = column * scale + rounder;
      const Part whole = lifted - rounder;
      const Part gap = column * scale - whole;
      doubts |= (gap * gap > 1.0 / 64) | (whole * whole > 0x1p94);
      return part_of(bits_of(lifted) - rounder_bits);
    };
    const std::size_t first = run_.groups - 1;
    const std::size_t size = size_;
    const std::size_t stride = stride_;
    for (std::size_t at = first, end = 2 * run_.groups; at < end;) {
      const std::size_t n = at / size;
      std::array<Group, Blocks / 2 + 1> roots;
      for (std::size_t block = 1; block <= Blocks / 2; ++block) {
        roots[block] = root_at(&run_.plan->first_roots[2 * (block * n % Blocks)]);
      }
      for (const std::size_t stop = std::min(end, (n + 1) * size); at < stop; ++at) {
        const Group* p = work + at - n * size;
        Group sum = p[0];
#pragma GCC unroll 4
        for (std::size_t block = 1; block <= Blocks / 2; ++block) {
          const Group w = roots[block];
          const Group one = p[block * stride];
          const Group other = p[(Blocks - block) * stride];
          const Group even = 2 * block == Blocks ? one : one + other;
          sum = sum + Group{even.x * w.x, even.y * w.x};
          if (2 * block != Blocks) {
            sum = {sum.x + (one.y - other.y) * w.y, sum.y - (one.x - other.x) * w.y};
          }
        }
        sums[at - first] = {rounded(sum.x), rounded(sum.y)};
      }
    }
    return (doubts[0] | doubts[1] | doubts[2] | doubts[3]) == 0;
  }

  const FourierRun& run_;
  std::size_t blocks_;
  std::size_t size_;
  std::size_t stride_ = size_ + 1;  ///< so that the blocks do not share the sets of the cache
  std::size_t length_ = blocks_ * stride_;
  Group* work_;
  Group* sums_;
};

}  // namespace

bool multiply_transformed(const FourierRun& run) {
  Product product(run);
  const bool is_sure = product.find_columns(Half::both, Half::both);
  if (!is_sure) product.find_columns_by_halves();
  product.carry();
  return is_sure;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

bool multiply_by_fourier(Isa isa, const FourierRun& run) {
  return FRACTALFARM_FOR_ISA(isa, multiply_transformed)(run);
}

}  // namespace fractalfarm
#endif

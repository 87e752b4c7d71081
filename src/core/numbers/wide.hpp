#pragma once

// Numbers with a double's precision and a 64-bit exponent, for the magnitudes of deep zooms.

#include <algorithm>
#include <bit>
#include <cmath>
#include <compare>
#include <cstdint>
#include <tuple>

#include "core/numbers/geometry.hpp"
#include "core/numbers/stable_math.hpp"

namespace fractalfarm {

/// 2^exponent; zero where that is too small to matter beside 1, and capped short of overflow.
/// The flush keeps subnormal numbers, which are slow, out of the kernels.
inline double power_of_two(std::int64_t exponent) {
  if (exponent < -960) return 0;
  return std::bit_cast<double>((std::min<std::int64_t>(exponent, 960) + 1023) << 52);
}

/// floor(log2 |x|) for a normal x.
inline std::int64_t binary_exponent(double x) {
  return ((std::bit_cast<std::int64_t>(x) >> 52) & 0x7ff) - 1023;
}

/// The exponent of zero: below all others, yet safe to add to itself.
inline constexpr std::int64_t zero_exponent = -(std::int64_t{1} << 60);

/// mantissa * 2^exponent, with 1 <= |mantissa| < 2 unless it is zero.
class Wide {
 public:
  Wide() = default;

  Wide(double mantissa, std::int64_t exponent = 0) {
    const std::int64_t shift = binary_exponent(mantissa);
    if (shift == -1023 || exponent < zero_exponent / 2) return;
    mantissa_ = std::bit_cast<double>(std::bit_cast<std::int64_t>(mantissa) -
                                      shift * (std::int64_t{1} << 52));
    exponent_ = exponent + shift;
  }

  static Wide exp2(double power) {
    const double whole = std::floor(power);
    return {stable::exp2(power - whole), static_cast<std::int64_t>(whole)};
  }

  [[nodiscard]] double mantissa() const { return mantissa_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }
  [[nodiscard]] bool is_zero() const { return mantissa_ == 0; }

  /// The value in units of 2^scale, as a double.
  [[nodiscard]] double at_scale(std::int64_t scale = 0) const {
    return mantissa_ * power_of_two(exponent_ - scale);
  }

  [[nodiscard]] double log2() const {
    return static_cast<double>(exponent_) + stable::log2(mantissa_);
  }

  friend Wide operator*(Wide a, Wide b) {
    return {a.mantissa_ * b.mantissa_, a.exponent_ + b.exponent_};
  }
  friend Wide operator/(Wide a, Wide b) {
    return {a.mantissa_ / b.mantissa_, a.exponent_ - b.exponent_};
  }
  friend Wide operator+(Wide a, Wide b) {
    const std::int64_t scale = std::max(a.exponent_, b.exponent_);
    return {a.at_scale(scale) + b.at_scale(scale), scale};
  }

  friend bool operator==(Wide, Wide) = default;
  friend std::partial_ordering operator<=>(Wide a, Wide b) {
    const std::int64_t scale = std::max(a.exponent_, b.exponent_);
    return a.at_scale(scale) <=> b.at_scale(scale);
  }

  static auto fields(auto& self) { return std::tie(self.mantissa_, self.exponent_); }

 private:
  double mantissa_ = 0;
  std::int64_t exponent_ = zero_exponent;
};

inline Wide power(Wide base, int exponent) {
  Wide result = 1;
  for (int k = 0; k < exponent; ++k) result = result * base;
  return result;
}

inline double largest_entry(Point p) { return std::max(std::abs(p.x), std::abs(p.y)); }

inline double largest_entry(const Matrix& m) {
  return std::max(largest_entry(Point{m.xx, m.xy}), largest_entry(Point{m.yx, m.yy}));
}

/// A Point or a Matrix times 2^exponent. The mantissa is rescaled only when it leaves
/// 2^-200 .. 2^200, so values of everyday size keep the exponent 0.
template <class T>
class Scaled {
 public:
  using Packed = void;

  Scaled() = default;

  [[gnu::always_inline]] explicit Scaled(const T& mantissa, std::int64_t exponent = 0)
      : mantissa_(mantissa), exponent_(exponent) {
    const std::int64_t shift = binary_exponent(largest_entry(mantissa));
    if (shift == -1023 || exponent < zero_exponent / 2) {
      *this = Scaled();
    } else if (std::abs(shift) > 200) {
      mantissa_ = power_of_two(-shift) * mantissa;
      exponent_ += std::clamp<std::int64_t>(shift, -960, 960);
    }
  }

  [[nodiscard]] const T& mantissa() const { return mantissa_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

  /// The value in units of 2^scale.
  [[nodiscard]] T at_scale(std::int64_t scale = 0) const {
    return power_of_two(exponent_ - scale) * mantissa_;
  }

  friend Scaled operator+(const Scaled& a, const Scaled& b) {
    const std::int64_t scale = std::max(a.exponent_, b.exponent_);
    return Scaled(a.at_scale(scale) + b.at_scale(scale), scale);
  }
  friend Scaled operator*(Wide factor, const Scaled& a) {
    return Scaled(factor.mantissa() * a.mantissa_, factor.exponent() + a.exponent_);
  }

  static auto fields(auto& self) { return std::tie(self.mantissa_, self.exponent_); }

 private:
  T mantissa_ = 0.0 * T();
  std::int64_t exponent_ = zero_exponent;
};

using WideComplex = Scaled<Point>;
using WideMatrix = Scaled<Matrix>;

inline Wide abs(const WideComplex& z) { return {length(z.mantissa()), z.exponent()}; }
inline Wide norm(const WideMatrix& m) { return {m.mantissa().norm(), m.exponent()}; }

inline WideMatrix times(const WideComplex& z) {
  return WideMatrix(Matrix::times(z.mantissa()), z.exponent());
}

template <class T>
Scaled<T> operator*(const WideMatrix& a, const Scaled<T>& b) {
  return Scaled<T>(a.mantissa() * b.mantissa(), a.exponent() + b.exponent());
}

inline WideComplex operator*(const WideComplex& a, const WideComplex& b) { return times(a) * b; }

inline WideComplex make_complex(Wide x, Wide y) {
  const std::int64_t largest = std::max(x.exponent(), y.exponent());
  const std::int64_t scale = std::abs(largest) <= 200 ? 0 : largest;
  return WideComplex({x.at_scale(scale), y.at_scale(scale)}, scale);
}

}  // namespace fractalfarm

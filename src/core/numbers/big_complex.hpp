#pragma once

#include "core/numbers/big_float.hpp"

namespace fractalfarm {

/// A complex number in MPFR. Every operator allocates, so this is for searches and not hot loops.
struct BigComplex {
  BigFloat x;
  BigFloat y;

  static BigComplex from(const DecimalComplex& z, std::int64_t bits) {
    return {{z.re, bits}, {z.im, bits}};
  }

  static BigComplex from(Point z, std::int64_t bits) {
    return {{Wide(z.x), bits}, {Wide(z.y), bits}};
  }

  [[nodiscard]] BigComplex conjugate() const { return {x, BigFloat(y.bits()) - y}; }
  [[nodiscard]] BigFloat squared_length() const { return x * x + y * y; }
  [[nodiscard]] WideComplex rounded() const { return make_complex(x.to_wide(), y.to_wide()); }
};

inline BigComplex operator+(const BigComplex& a, const BigComplex& b) {
  return {a.x + b.x, a.y + b.y};
}

inline BigComplex operator-(const BigComplex& a, const BigComplex& b) {
  return {a.x - b.x, a.y - b.y};
}

inline BigComplex operator*(const BigComplex& a, const BigComplex& b) {
  return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

inline BigComplex operator/(const BigComplex& a, const BigComplex& b) {
  const BigComplex top = a * b.conjugate();
  const BigFloat bottom = b.squared_length();
  return {top.x / bottom, top.y / bottom};
}

/// `exponent` must be at least 1.
inline BigComplex power(const BigComplex& z, int exponent) {
  if (exponent == 1) return z;
  const BigComplex half = power(z, exponent / 2);
  return exponent % 2 == 0 ? half * half : half * half * z;
}

}  // namespace fractalfarm

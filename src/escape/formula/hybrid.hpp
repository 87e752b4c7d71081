#pragma once

// The Burning Ship family and hybrids: lines of operations on z = x + iy, which are taken in turn.
// The *phase* of a step is the number of its line.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "escape/formula/power_map.hpp"

namespace fractalfarm {

/// One line, without the addition of c that ends it. It is homogeneous, and keeps lengths:
/// |line(z)| = |z|^degree.
struct Line {
  struct Operation {
    enum class Kind : std::uint8_t { absx, absy, negx, negy, sqr, store, mul, rot };

    Kind kind = Kind::sqr;
    Point turn{1, 0};  ///< what rot multiplies by

    [[nodiscard]] bool folds() const { return kind == Kind::absx || kind == Kind::absy; }

    /// For the kinds that are linear, and for a fold where it negates.
    [[nodiscard]] Matrix matrix() const;
    bool operator==(const Operation&) const = default;
  };

  static constexpr int most_operations = 32;
  static constexpr int highest_degree = 32;

  std::vector<Operation> operations;
  int degree = 1;
  bool stores_first = false;  ///< whether some mul reads the z that the line starts with

  /// Whether it keeps angles, which a product of two differently folded numbers does not.
  bool is_conformal = true;

  /// Reads words such as "absx absy sqr add". Throws InputError.
  static Line parse(std::string_view text);

  /// Moves z, and returns the derivative. `is_negative(k, w, degree)` says whether operation k, a
  /// fold, finds its part of w negative.
  template <class IsNegative>
  Matrix apply(Point& z, IsNegative is_negative) const;

  Matrix apply(Point& z) const;

  [[nodiscard]] WideMatrix jacobian(const WideComplex& z) const;

  bool operator==(const Line&) const = default;
};

/// The part of w that a fold acts on.
inline double folded_part(const Line::Operation& fold, Point w) {
  return fold.kind == Line::Operation::Kind::absx ? w.x : w.y;
}

struct Hybrid {
  static constexpr std::size_t most_lines = 64;

  std::vector<Line> lines;

  /// Each text is a line, or a name which is raised to `power`. With `conjugate`, each line starts
  /// by conjugating. Throws InputError.
  static Hybrid parse(const std::vector<std::string>& texts, int power = 2, bool conjugate = false);

  [[nodiscard]] int phases() const { return static_cast<int>(lines.size()); }
  [[nodiscard]] const Line& line(std::int64_t step) const { return lines[step % phases()]; }
  [[nodiscard]] int least_degree() const;
  [[nodiscard]] int highest_degree() const;
  [[nodiscard]] bool is_conformal() const;

  /// The same formula as z^p + c or its conjugate, if it is one.
  [[nodiscard]] std::optional<PowerMap> as_power_map() const;
};

std::vector<std::string> formula_names();
/// The one of those names that a spelling such as "Burning Ship" or "tricorn" stands for.
std::optional<std::string> formula_named(std::string_view spelling);

/// The words that raise z to a power of 1 or more.
std::string power_words(int power);

template <class IsNegative>
Matrix Line::apply(Point& z, IsNegative is_negative) const {
  using Kind = Operation::Kind;
  struct Traced {
    Point w;
    Matrix slope;
    int degree;
  };
  Traced now{z, {}, 1};
  Traced stored = now;
  for (int k = 0; k < std::ssize(operations); ++k) {
    const Operation& operation = operations[k];
    if (operation.kind == Kind::store) {
      stored = now;
    } else if (operation.kind == Kind::sqr) {
      now = {complex_product(now.w, now.w), Matrix::times(2 * now.w) * now.slope, 2 * now.degree};
    } else if (operation.kind == Kind::mul) {
      now = {complex_product(now.w, stored.w),
             Matrix::times(stored.w) * now.slope + Matrix::times(now.w) * stored.slope,
             now.degree + stored.degree};
    } else if (!operation.folds() || is_negative(k, now.w, now.degree)) {
      now = {operation.matrix() * now.w, operation.matrix() * now.slope, now.degree};
    }
  }
  z = now.w;
  return now.slope;
}

}  // namespace fractalfarm

#pragma once

#include <cstdint>
#include <vector>

#include "escape/orbit/packed_points.hpp"

namespace fractalfarm {

/// A disc around an orbit's last point, from which no orbit ever escapes as long as its c is within
/// `c_radius` of that orbit's.
struct InsideDisc {
  Wide radius;
  Wide c_radius;

  static auto fields(auto& self) { return std::tie(self.radius, self.c_radius); }
};

/// A reference orbit Z_0 .. Z_last, rounded from long numbers.
struct ReferenceOrbit {
  enum class Ending : std::uint8_t {
    open,       ///< it has not ended, only reached a limit
    escaped,    ///< it left the escape radius
    returned,   ///< it came nearer to 0 than the view's pixels are to it: they all rebase here
    attracted,  ///< it is in an attracting cycle, as its disc proves
  };

  /// A point so close to the escape circle that doubles cannot tell on which side it lies.
  struct NearEscape {
    std::int64_t index = 0;
    Wide margin;  ///< |Z|^2 - radius^2

    static auto fields(auto& self) { return std::tie(self.index, self.margin); }
  };

  /// How near to the escape circle, as a share of its radius, a point must be to count as a
  /// NearEscape.
  static constexpr double near_escape_width = 0x1p-20;

  /// What a hybrid's fold met, where that is so small a part of its number that doubles get it
  /// wrong.
  struct CloseFold {
    std::int64_t place = 0;
    Wide part;

    static std::int64_t place_of(std::int64_t index, int operation) {
      return 64 * index + operation;
    }

    static auto fields(auto& self) { return std::tie(self.place, self.part); }
  };

  /// A part is close if it is at most this share of the other one.
  static constexpr double close_share = 0x1p-18;

  /// The memory for each step of a typical orbit, with a copy on its way to a file or another rank.
  static constexpr double bytes_per_step = 4;

  PackedPoints points;
  std::vector<NearEscape> near_escapes{};  ///< in order

  /// The indices at which a power's orbit comes closer to 0 than ever before, by a power of two.
  std::vector<std::int64_t> close_returns{};

  Ending ending = Ending::open;
  InsideDisc inside_disc{};              ///< empty unless it is attracted
  std::vector<CloseFold> close_folds{};  ///< in order

  [[nodiscard]] std::int64_t last() const { return points.size() - 1; }

  /// |Z|^2 - radius^2, for the point Z at `index`.
  [[nodiscard]] Wide margin(std::int64_t index, Point z, double radius) const {
    const auto near = std::ranges::lower_bound(near_escapes, index, {}, &NearEscape::index);
    return near != near_escapes.end() && near->index == index ? near->margin
                                                              : dot(z, z) - radius * radius;
  }

  /// The part of w that operation k of the line, a fold, acts on in the step from `index`. Doubles
  /// have given w in units of 2^exponent; where they cannot be trusted, the long numbers' value is
  /// taken.
  [[nodiscard]] Wide part_to_fold(const Line& line, std::int64_t index, int k, Point w,
                                  std::int64_t exponent) const {
    const double part = folded_part(line.operations[k], w);
    if (std::abs(part) <= close_share / 2 * largest_entry(w)) {
      const std::int64_t place = CloseFold::place_of(index, k);
      const auto close = std::ranges::lower_bound(close_folds, place, {}, &CloseFold::place);
      if (close != close_folds.end() && close->place == place) return close->part;
    }
    return {part, exponent};
  }

  static auto fields(auto& self) {
    return std::tie(self.points, self.near_escapes, self.close_returns, self.ending,
                    self.inside_disc, self.close_folds);
  }
};

/// The orbits that serve one centre. First comes one from 0 for each phase, onto which pixels
/// rebase. A Julia set has one more, from the view's centre.
using ReferenceOrbits = std::vector<ReferenceOrbit>;

}  // namespace fractalfarm

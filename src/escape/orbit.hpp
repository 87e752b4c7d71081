#pragma once

#include <cstdint>
#include <vector>

#include "escape/packed_points.hpp"

namespace fractalfarm {

/// A disc around an orbit's last point, from which no orbit ever escapes as long as its c is within
/// `c_radius` of that orbit's.
struct Trap {
  Wide radius;
  Wide c_radius;

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.radius, self.c_radius);
  }
};

/// A reference orbit Z_0 .. Z_last, rounded from long numbers.
struct ReferenceOrbit {
  enum class Ending : std::uint8_t {
    open,       ///< it has not ended, only reached a limit
    escaped,    ///< it left the escape radius
    returned,   ///< it came nearer to 0 than the view's pixels are to it: they all rebase here
    attracted,  ///< it is in an attracting cycle, as its trap proves
  };

  /// A point so close to the escape circle that doubles cannot tell on which side it lies.
  struct NearEscape {
    std::int64_t index = 0;
    Wide margin;  ///< |Z|^2 - radius^2

    template <class Self, class Visit>
    static void fields(Self& self, Visit& visit) {
      visit(self.index, self.margin);
    }
  };

  /// How near to the escape circle, as a share of its radius, a point must be to count as a
  /// NearEscape.
  static constexpr double near_escape_width = 0x1p-20;

  /// The memory for each step of a typical orbit, with a copy on its way to a file or another rank.
  static constexpr double bytes_per_step = 4;

  PackedPoints points;
  std::vector<NearEscape> near_escapes;  ///< in order

  /// The indices at which it comes closer to 0 than ever before, by a power of two.
  std::vector<std::int64_t> close_returns;

  Ending ending = Ending::open;
  Trap trap{};  ///< empty unless it is attracted

  [[nodiscard]] std::int64_t last() const { return points.size() - 1; }

  /// |Z|^2 - radius^2, for the point Z at `index`.
  [[nodiscard]] Wide margin(std::int64_t index, Point z, double radius) const {
    return margin_among(near_escapes, index, z, radius);
  }

  static Wide margin_among(const std::vector<NearEscape>& near_escapes, std::int64_t index, Point z,
                           double radius) {
    const auto near_escape = std::ranges::lower_bound(near_escapes, index, {}, &NearEscape::index);
    if (near_escape != near_escapes.end() && near_escape->index == index) {
      return near_escape->margin;
    }
    return dot(z, z) - radius * radius;
  }

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.points, self.near_escapes, self.close_returns, self.ending, self.trap);
  }
};

/// The same for a hybrid. It is never attracted, and its points are not packed.
struct HybridOrbit {
  /// What a fold met, where that is so small a part of its number that doubles could not tell.
  struct CloseFold {
    std::int64_t place = 0;
    Wide part;

    static std::int64_t place_of(std::int64_t index, int operation) {
      return 64 * index + operation;
    }

    template <class Self, class Visit>
    static void fields(Self& self, Visit& visit) {
      visit(self.place, self.part);
    }
  };

  /// A part is close if it is at most this share of the other one.
  static constexpr double close_share = 0x1p-18;

  /// The memory for each step, with its BLAs and a copy on its way to another rank.
  static constexpr double bytes_per_step = 112;

  std::int32_t phase = 0;  ///< of its first step
  std::vector<WideComplex> points;
  std::vector<CloseFold> close_folds;  ///< in order
  std::vector<ReferenceOrbit::NearEscape> near_escapes;
  ReferenceOrbit::Ending ending = ReferenceOrbit::Ending::open;
  Trap trap{};

  [[nodiscard]] std::int64_t last() const { return std::ssize(points) - 1; }

  [[nodiscard]] Wide margin(std::int64_t index, Point z, double radius) const {
    return ReferenceOrbit::margin_among(near_escapes, index, z, radius);
  }

  template <class Self, class Visit>
  static void fields(Self& self, Visit& visit) {
    visit(self.phase, self.points, self.close_folds, self.near_escapes, self.ending);
  }
};

/// The orbits that serve one centre.
struct ReferenceOrbits {
  ReferenceOrbit critical;  ///< from 0; what pixels rebase onto
  ReferenceOrbit start;     ///< for a Julia set, from the view's centre

  /// In place of those two: one from 0 for each phase, and then a Julia set's own.
  std::vector<HybridOrbit> hybrid{};
};

}  // namespace fractalfarm

#pragma once

#include <optional>

#include "escape/formula/formula.hpp"
#include "escape/orbit/orbit.hpp"

namespace fractalfarm {

/// Watches a growing orbit for an attracting cycle, and proves it by finding a disc: a disc that
/// some steps of the formula map into itself. A near return only says where to try.
class InsideDiscSearch {
 public:
  /// To be called after each new point from Z_1 on; `size` is that point's length. Returns a disc
  /// around the new point, if there is one.
  std::optional<InsideDisc> look(const Formula& formula, const PackedPoints& points, Wide size);

  static auto fields(auto& self) {
    return std::tie(self.slope_, self.saved_, self.closest_, self.next_gap_);
  }

 private:
  struct Mark {
    std::int64_t index = 0;
    WideComplex point;
    Wide size;
    Wide slope;  ///< the product of the slopes of all steps before it

    static auto fields(auto& self) {
      return std::tie(self.index, self.point, self.size, self.slope);
    }
  };

  Wide slope_ = 1;

  // Brent's method: each point is compared with one of the window before, and the windows double.
  // That one is the closest to 0, since elsewhere orbits near a deep minibrot look alike in
  // doubles.
  Mark saved_;
  Mark closest_;
  Wide next_gap_;  ///< a return is worth a try if it comes closer than this
};

}  // namespace fractalfarm

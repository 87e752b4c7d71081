#pragma once

#include "core/numbers/decimal.hpp"
#include "core/numbers/geometry.hpp"
#include "core/numbers/wide.hpp"

namespace fractalfarm {

/// Where an image lies in the plane. A *position* counts pixels right and down from the image's
/// top left corner; an *offset* counts pixel spacings from the centre along the plane's axes.
struct View {
  DecimalComplex center;
  Wide spacing = 1;
  Matrix orientation;  ///< from (right, up) on the screen to the plane's axes
  int width = 1;
  int height = 1;

  /// From a step right and down on the screen to a change of offset.
  [[nodiscard]] Matrix screen_to_offset() const { return orientation * Matrix{1, 0, 0, -1}; }

  [[nodiscard]] Point middle() const { return {width / 2.0, height / 2.0}; }

  /// From a step in the plane to one in position; only for views that doubles can hold.
  [[nodiscard]] Matrix plane_to_screen() const {
    return (1 / spacing.at_scale()) * screen_to_offset().inverse();
  }

  /// No offset in the image is longer than this.
  [[nodiscard]] double radius() const { return length(middle()) * orientation.norm(); }
};

}  // namespace fractalfarm

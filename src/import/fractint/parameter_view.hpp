#pragma once

#include "import/fractint/parameter_fields.hpp"

namespace fractalfarm {

/// The view of a parameter entry. Fractint's screen is 4:3, whatever its pixels.
struct ScreenView {
  static constexpr double aspect = 4.0 / 3;

  /// It is `usual`, as xmin, xmax, ymin and ymax, unless the entry gives corners or center-mag.
  ScreenView(ParameterFields& fields, Imported& out, std::string_view usual);

  DecimalComplex center;
  Wide height;
  Matrix shape;  ///< times the height, it takes (right, up) in screen heights to the plane

  /// The picture's size. A wider one than 4:3 shows more of the plane.
  int columns = 1440;
  int rows = 1080;

  /// Makes the corners the centres of the corner pixels, as they are for escape time, and evens out
  /// what Fractint takes for slips.
  void fit_to_pixels();

  /// Sets the job's view.
  void set(Imported& out) const;

  /// From one pixel to the next in the plane, to the right and upwards.
  [[nodiscard]] Point step_right() const;
  [[nodiscard]] Point step_up() const;
  [[nodiscard]] bool is_upright() const { return shape.xy == 0 && shape.yx == 0; }

  /// From the bottom left corner to the bottom right one, and to the top left one.
  [[nodiscard]] Point across() const { return (aspect * rows - 1) * step_right(); }
  [[nodiscard]] Point upward() const { return (rows - 1.0) * step_up(); }

 private:
  void read_corners(std::vector<Decimal> corners, const Imported& out);
};

}  // namespace fractalfarm

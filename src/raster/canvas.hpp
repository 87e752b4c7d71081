#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numbers/geometry.hpp"
#include "core/rgba.hpp"

namespace fractalfarm {

/// Some rows of an image, on which shapes are drawn with anti-aliasing. A pixel has several
/// samples, no two in the same row or column, and each takes the colour of the nearest or else the
/// latest shape on it: shapes that abut leave no seam. Points are positions in the whole image.
class Canvas {
 public:
  /// A palette position, and how brightly it is lit; both from 0 to 1.
  struct Paint {
    double position = 0;
    double light = 1;
  };

  /// Depth over the screen: slope . position + at_origin. Larger is nearer.
  struct Depth {
    Point slope;
    double at_origin = 0;
  };

  /// A pixel gets a little over 16 times `samples`. `colors` are the palette from position 0 to 1.
  Canvas(int width, int first_row, int rows, int samples, std::span<const Rgba> colors);

  [[nodiscard]] const Box& box() const { return box_; }

  [[nodiscard]] bool is_blank() const;

  /// A line with round ends; a dot if they coincide.
  void draw_line(Point from, Point to, double thickness, Paint paint, double depth = 0);

  /// Fills by the even-odd rule.
  void fill_polygon(std::span<const Point> corners, Paint paint, Depth depth);

  /// Averages the samples of each pixel.
  void resolve(Rgba background, Rgba* pixels) const;

 private:
  struct Sample {
    float depth;
    std::uint16_t color;
    std::uint16_t light;  ///< 0 where nothing has been drawn
  };

  template <class Visit>
  void for_each_scanline(double top, double bottom, Visit visit) const;
  void fill_span(int scanline, double y, double left, double right, Sample sample, Depth depth);
  [[nodiscard]] Sample sample_of(Paint paint) const;

  int width_;
  int first_row_;
  int per_pixel_;  ///< samples, which is also the scanlines in a row
  Box box_;
  std::span<const Rgba> colors_;
  std::vector<double> x_offsets_;  ///< of a pixel's sample on each of its scanlines

  /// Tiles of `tile_width` pixels of one row, made when they are first drawn on.
  std::vector<std::vector<Sample>> tiles_;
  std::size_t tiles_per_row_;
  std::vector<double> crossings_;
};

}  // namespace fractalfarm

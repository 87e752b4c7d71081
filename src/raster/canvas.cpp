#include "raster/canvas.hpp"

#include <algorithm>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

constexpr int tile_width = 16;
constexpr double full_light = 65535;

/// With a prime number of samples in a lattice, diagonal edges too get that many levels.
int prime_above(int least) {
  for (int number = least + 1;; ++number) {
    int divisor = 2;
    while (number % divisor != 0) ++divisor;
    if (divisor == number) return number;
  }
}

/// The least whole number at or above x, kept within [low, high].
int ceiling_within(double x, int low, int high) {
  if (!(x > low)) return low;
  if (x >= high) return high;
  const int whole = static_cast<int>(x);
  return whole < x ? whole + 1 : whole;
}

/// Where the edge from a to b crosses the height y, if it does. Both directions give the same x.
bool cross_edge(Point a, Point b, double y, double& x) {
  if (a.y > b.y) std::swap(a, b);
  if (y < a.y || y >= b.y) return false;
  x = a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x);
  return true;
}

}  // namespace

Canvas::Canvas(int width, int first_row, int rows, int samples, std::span<const Rgba> colors)
    : width_(width),
      first_row_(first_row),
      per_pixel_(prime_above(16 * samples)),
      box_{{0, 1.0 * first_row}, {1.0 * width, 1.0 * first_row + rows}},
      colors_(colors),
      tiles_per_row_(divide_rounding_up(width, tile_width)) {
  tiles_.resize(tiles_per_row_ * rows);
  // A lattice whose step is near the golden section spreads the samples most evenly.
  const int step = static_cast<int>(0.382 * per_pixel_) + 1;
  for (int k = 0; k < per_pixel_; ++k) {
    x_offsets_.push_back((k * step % per_pixel_ + 0.5) / per_pixel_);
  }
}

bool Canvas::is_blank() const {
  return std::ranges::all_of(tiles_, [](const auto& tile) { return tile.empty(); });
}

Canvas::Sample Canvas::sample_of(Paint paint) const {
  const auto color = static_cast<std::size_t>(paint.position * static_cast<double>(colors_.size()));
  return {0, static_cast<std::uint16_t>(std::min(color, colors_.size() - 1)),
          static_cast<std::uint16_t>(std::clamp(paint.light * full_light, 1.0, full_light))};
}

template <class Visit>
void Canvas::for_each_scanline(double top, double bottom, Visit visit) const {
  const int first = first_row_ * per_pixel_;
  const int last = static_cast<int>(box_.high.y) * per_pixel_;
  const int end = ceiling_within(bottom * per_pixel_ - 0.5, first, last);
  for (int line = ceiling_within(top * per_pixel_ - 0.5, first, last); line < end; ++line) {
    visit(line - first, (line + 0.5) / per_pixel_);
  }
}

void Canvas::fill_span(int scanline, double y, double left, double right, Sample sample,
                       Depth depth) {
  const int k = scanline % per_pixel_;
  const double offset = x_offsets_[k];
  std::vector<Sample>* row = &tiles_[scanline / per_pixel_ * tiles_per_row_];
  const int end = ceiling_within(right - offset, 0, width_);
  for (int x = ceiling_within(left - offset, 0, width_); x < end; ++x) {
    std::vector<Sample>& tile = row[x / tile_width];
    if (tile.empty()) tile.resize(std::size_t{tile_width} * per_pixel_, {-HUGE_VALF, 0, 0});
    Sample& old = tile[x % tile_width * per_pixel_ + k];
    sample.depth = static_cast<float>(dot(depth.slope, {x + offset, y}) + depth.at_origin);
    if (sample.depth >= old.depth) old = sample;
  }
}

void Canvas::draw_line(Point from, Point to, double thickness, Paint paint, double depth) {
  const double radius = thickness / 2;
  const Point along = to - from;
  const Point side =
      along == Point() ? Point() : (radius / length(along)) * Point{-along.y, along.x};
  const Sample sample = sample_of(paint);
  // The shape is convex, so on each scanline it reaches from its leftmost edge to its rightmost.
  for_each_scanline(std::min(from.y, to.y) - radius, std::max(from.y, to.y) + radius,
                    [&](int line, double y) {
                      double left = HUGE_VAL;
                      double right = -HUGE_VAL;
                      for (const Point end : {from, to}) {
                        const double square = radius * radius - (y - end.y) * (y - end.y);
                        if (square < 0) continue;
                        left = std::min(left, end.x - std::sqrt(square));
                        right = std::max(right, end.x + std::sqrt(square));
                      }
                      for (const Point shift : {side, -1 * side}) {
                        double x = 0;
                        if (!cross_edge(from + shift, to + shift, y, x)) continue;
                        left = std::min(left, x);
                        right = std::max(right, x);
                      }
                      fill_span(line, y, left, right, sample, {{}, depth});
                    });
}

void Canvas::fill_polygon(std::span<const Point> corners, Paint paint, Depth depth) {
  Box bounds;
  for (const Point corner : corners) bounds.take_in(corner);
  const Sample sample = sample_of(paint);
  for_each_scanline(bounds.low.y, bounds.high.y, [&](int line, double y) {
    crossings_.clear();
    Point before = corners.back();
    for (const Point corner : corners) {
      if (double x = 0; cross_edge(before, corner, y, x)) crossings_.push_back(x);
      before = corner;
    }
    std::ranges::sort(crossings_);
    for (std::size_t k = 0; k + 1 < crossings_.size(); k += 2) {
      fill_span(line, y, crossings_[k], crossings_[k + 1], sample, depth);
    }
  });
}

void Canvas::resolve(Rgba background, Rgba* pixels) const {
  for (std::size_t index = 0; index < tiles_.size(); ++index) {
    const int left = static_cast<int>(index % tiles_per_row_) * tile_width;
    const int count = std::min(tile_width, width_ - left);
    if (tiles_[index].empty()) {
      pixels = std::fill_n(pixels, count, background);
      continue;
    }
    const Sample* sample = tiles_[index].data();
    for (int x = 0; x < count; ++x) {
      Rgba sum{};
      for (int k = 0; k < per_pixel_; ++k, ++sample) {
        const auto light = static_cast<float>(sample->light * (1 / full_light));
        sum +=
            sample->light == 0 ? background : colors_[sample->color] * Rgba{light, light, light, 1};
      }
      *pixels++ = sum / static_cast<float>(per_pixel_);
    }
  }
}

}  // namespace fractalfarm

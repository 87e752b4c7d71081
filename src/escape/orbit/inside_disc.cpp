#include "escape/orbit/inside_disc.hpp"

#include <utility>

namespace fractalfarm {
namespace {

/// Radii to try, as multiples of the length of the disc's centre. A disc must be far wider than a
/// rounding error, since the pixels outside it are rebased where the orbit ends.
constexpr std::array disc_shares{0x1p3, 0x1p-2, 0x1p-6, 0x1p-10, 0x1p-14, 0x1p-18, 0x1p-22};

/// A bound on where a disc around the first point has gone at the last.
struct Image {
  Wide radius;
  Wide by_c;  ///< how much the radius grows for each unit of change in c
};

/// Follows a disc from the point at `first` to the last. Nothing if it may cross the escape circle
/// on the way.
std::optional<Image> follow_disc(const Formula& formula, const PackedPoints& points,
                                 std::int64_t first, Wide radius, Wide c_radius) {
  Image image{radius, {}};
  const bool stays = points.all_of(first, points.size() - 1, [&](const WideComplex& z) {
    const Wide size = abs(z);
    const Wide reach = size + image.radius;
    image.by_c = image.by_c * formula.power_map().slope(reach) + 1;
    image.radius = formula.power_map().growth(size, image.radius) * image.radius + c_radius;
    return reach.at_scale() < formula.escape_radius;
  });
  return stays ? std::optional(image) : std::nullopt;
}

/// `gap` is the distance between the first point and the last. The disc's image may take up 11/16
/// of its radius and the gap 4/16, which leaves 1/16 for the rounding of these bounds.
std::optional<InsideDisc> prove_disc(const Formula& formula, const PackedPoints& points,
                                     std::int64_t first, Wide first_size, Wide gap) {
  for (const double share : disc_shares) {
    const Wide radius = share * first_size;
    if (radius < 4 * gap) break;
    const std::optional<Image> alone = follow_disc(formula, points, first, radius, {});
    if (!alone || alone->radius > radius / 2) continue;
    const Wide c_radius = formula.is_mandelbrot() ? radius / (16 * alone->by_c) : Wide();
    const std::optional<Image> image = follow_disc(formula, points, first, radius, c_radius);
    if (image && image->radius <= radius * (11.0 / 16)) {
      return InsideDisc{radius * (11.0 / 16), c_radius};
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<InsideDisc> InsideDiscSearch::look(const Formula& formula, const PackedPoints& points,
                                                 Wide size) {
  const std::int64_t index = points.size() - 1;
  if (slope_.exponent() < saved_.slope.exponent() - 2 &&
      size.exponent() <= saved_.size.exponent() + 1) {
    const Wide gap = abs(points.back() + Wide(-1) * saved_.point);
    if (gap < next_gap_) {
      next_gap_ = gap / 4;
      if (auto disc = prove_disc(formula, points, saved_.index, saved_.size, gap)) return disc;
    }
  }
  if (closest_.index == 0 || size < closest_.size) closest_ = {index, points.back(), size, slope_};
  if (std::has_single_bit(static_cast<std::uint64_t>(index))) {
    saved_ = std::exchange(closest_, {});
    next_gap_ = 2 * saved_.size;
  }
  slope_ = slope_ * formula.power_map().slope(size);
  return std::nullopt;
}

}  // namespace fractalfarm

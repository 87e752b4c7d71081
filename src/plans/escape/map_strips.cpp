#include "plans/escape/map_strips.hpp"

#include <numbers>

#include "core/numbers/stable_math.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"

namespace fractalfarm {

MapStrips::MapStrips(const std::shared_ptr<const RawFiles>& files)
    : readers_(files), count_(std::ssize(files->paths)) {
  readers_.use(1, [&](ExrReader& reader) { deepest_ = view_of(parse_job(reader.notes().job)); });
}

double MapStrips::place_of(const Ring& ring, double row) const {
  const double log_radius = ring.geometry.log_radius + row * ring.geometry.log_radius_per_row +
                            (ring.view.spacing / deepest_.spacing).log2();
  return (log_radius - stable::log2(length(deepest_.middle())) + 1) * deepest_.height;
}

bool MapStrips::cover(const Ring& ring) const { return place_of(ring, ring.rows) >= 0; }

Matrix MapStrips::distances_to_screen(const Ring& ring, Point direction) const {
  const double across = 2 * std::numbers::pi / deepest_.width;
  const double down = std::numbers::ln2 / deepest_.height;
  return ring.view.screen_to_offset().inverse() * deepest_.orientation *
         Matrix{-direction.y * across, direction.x * down, direction.x * across,
                direction.y * down};
}

Samples MapStrips::sample(const Ring& ring, Point within, Channels channels) const {
  const auto width = static_cast<std::size_t>(ring.geometry.width);
  // The two orientations differ by a turn or a mirror at most.
  const Matrix turn = deepest_.orientation.inverse() * ring.geometry.orientation;
  // The rounding hides the last bits, in which libraries differ.
  const double first_turns =
      std::round(std::atan2(turn.yx, turn.xx) / std::numbers::pi * 0x1p23) * 0x1p-24;
  std::vector<std::size_t> columns(width);
  std::vector<Matrix> to_screen(channels.distance ? width : 0);
  for (std::size_t x = 0; x < width; ++x) {
    const double turns = first_turns + std::copysign((static_cast<double>(x) + within.x) /
                                                         static_cast<double>(width),
                                                     turn.determinant());
    columns[x] = static_cast<std::size_t>((turns + 2) * deepest_.width) % deepest_.width;
    if (channels.distance) to_screen[x] = distances_to_screen(ring, stable::unit(turns));
  }

  Samples samples;
  samples.resize(width * ring.rows, channels);
  for (int y = 0; y < ring.rows; ++y) {
    const std::int64_t place = std::clamp<std::int64_t>(
        static_cast<std::int64_t>(place_of(ring, y + within.y)), 0, count_ * deepest_.height - 1);
    Samples row;
    readers_.use(place / deepest_.height + 1, [&](ExrReader& reader) {
      row = reader.read_rows(static_cast<int>(place % deepest_.height), 1, channels);
    });
    for (std::size_t x = 0; x < width; ++x) samples.copy(y * width + x, row, columns[x]);
    const double radius =
        stable::exp2(ring.geometry.log_radius + (y + within.y) * ring.geometry.log_radius_per_row);
    for (std::size_t x = 0, at = y * width; x < to_screen.size(); ++x, ++at) {
      const Point flat =
          radius * (to_screen[x] * Point{samples.distance_x[at], samples.distance_y[at]});
      samples.distance_x[at] = static_cast<float>(flat.x);
      samples.distance_y[at] = static_cast<float>(flat.y);
    }
  }
  return samples;
}

}  // namespace fractalfarm

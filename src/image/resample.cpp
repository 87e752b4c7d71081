#include <algorithm>

#include "image/zoom_map.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/resample.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// Pixels are done in tiles, since a row of the frame crosses many rows of the map.
constexpr int tile_side = 32;

using FloatVector = hn::Vec<Floats>;
using Integers = hn::RebindToSigned<Floats>;

/// Where the pixels of a tile's row fall in the map. A filter covers three texels of each row.
struct Footprints {
  template <class T>
  using Column = std::array<T, tile_side>;

  Column<std::int32_t> level;
  Column<std::int32_t> row;    ///< the first, counted from Resampler::base_row_
  Column<std::int32_t> texel;  ///< the first, counted from the start of the stored row
  Column<float> top;           ///< of the filter, below the first row's top
  Column<float> bottom;
  std::array<Column<float>, 3> weights;
};

class Resampler {
 public:
  explicit Resampler(const Resampling& job)
      : job_(job), map_(*job.map), to_offset_(job.view.screen_to_offset()) {
    const double top = job.depth * map_.rows_per_doubling;
    base_row_ = static_cast<std::int64_t>(top);
    top_in_row_ = static_cast<float>(top - static_cast<double>(base_row_));
    for (int level = 0; level <= map_.top_level; ++level) {
      first_rows_.push_back(static_cast<std::int64_t>(map_.rows_read(level, job.depth).begin) -
                            base_row_);
    }
  }

  void run(Rgba* colors) {
    const int width = job_.view.width;
    for (int top = 0; top < job_.row_count; top += tile_side) {
      for (int left = 0; left < width; left += tile_side) {
        for (int y = top; y < std::min(top + tile_side, job_.row_count); ++y) {
          locate(left, job_.first_row + y);
          Rgba* pixels = colors + static_cast<std::size_t>(y) * width + left;
          for (int k = 0; k < std::min(tile_side, width - left); ++k) pixels[k] = filter(k);
        }
      }
    }
  }

 private:
  static HWY_INLINE FloatVector each(double value) {
    return hn::Set(Floats(), static_cast<float>(value));
  }

  void locate(int left, int row) {
    const Floats d;
    const Integers whole;
    const Point first = to_offset_ * (Point{left + 0.5, row + 0.5} - job_.view.middle());
    const double log_radius = stable::log2(map_.radius);
    for (std::size_t k = 0; k < tile_side; k += hn::Lanes(d)) {
      const FloatVector step = hn::Iota(d, static_cast<float>(k));
      const FloatVector x = fused(step, each(to_offset_.xx), each(first.x));
      const FloatVector y = fused(step, each(to_offset_.yx), each(first.y));
      const FloatVector square =
          limited(fused(x, x, y * y), each(ZoomMap::least_radius * ZoomMap::least_radius),
                  each(map_.radius * map_.radius));
      const FloatVector doublings =
          hn::Max(fused(vector_log2(square), each(-0.5), each(log_radius)), each(0));
      const auto level = hn::Min(hn::ConvertTo(whole, doublings), hn::Set(whole, map_.top_level));
      const FloatVector narrowing = hn::BitCast(d, hn::ShiftLeft<23>(hn::Set(whole, 127) - level));

      // Half the pixel's side, in texels of its level.
      const FloatVector half =
          limited(each(map_.radius / 2) * narrowing / hn::Sqrt(square), each(0.5), each(1));
      const FloatVector u = vector_turns(x, y) * each(map_.width) * narrowing - half;
      const FloatVector u_floor = hn::Min(hn::Floor(u), each(map_.width) * narrowing - each(1));
      const FloatVector u_end = u - u_floor + half + half;
      const FloatVector v =
          fused(doublings, each(map_.rows_per_doubling), each(top_in_row_)) - half / narrowing;
      const FloatVector v_floor = hn::Floor(v);
      const FloatVector scale = narrowing / (half * half * each(4 * 65535));

      hn::StoreU(level, whole, &at_.level[k]);
      hn::StoreU(hn::ConvertTo(whole, v_floor), whole, &at_.row[k]);
      hn::StoreU(hn::ConvertTo(whole, u_floor + each(ZoomMap::wrap_before)), whole, &at_.texel[k]);
      hn::StoreU(v - v_floor, d, &at_.top[k]);
      hn::StoreU(v - v_floor + (half + half) / narrowing, d, &at_.bottom[k]);
      hn::StoreU((each(1) - (u - u_floor)) * scale, d, &at_.weights[0][k]);
      hn::StoreU(hn::Min(u_end - each(1), each(1)) * scale, d, &at_.weights[1][k]);
      hn::StoreU(hn::Max(u_end - each(2), each(0)) * scale, d, &at_.weights[2][k]);
    }
  }

  [[nodiscard]] HWY_INLINE Rgba filter(int k) const {
    // Four texels of four channels, of which the last texel has no weight.
    constexpr std::size_t values = 16;
    constexpr std::size_t lanes = hn::MaxLanes(Floats());
    const Floats d;
    const int level = at_.level[k];
    const std::vector<const std::uint8_t*>& rows = (*job_.rows)[level];
    const std::int64_t first = std::max<std::int64_t>(at_.row[k] - first_rows_[level], 0);
    const std::size_t offset = at_.texel[k] * sizeof(ZoomMap::Texel);

    std::array<FloatVector, values / lanes> sums;
    sums.fill(hn::Zero(d));
    const auto add_row = [&](int row, float weight) HWY_ATTR {
      const auto* texels = reinterpret_cast<const std::uint16_t*>(rows[first + row] + offset);
      for (std::size_t part = 0; part < sums.size(); ++part) {
        const auto codes = hn::LoadU(hn::Rebind<std::uint16_t, Floats>(), texels + part * lanes);
        sums[part] = fused(hn::ConvertTo(d, hn::PromoteTo(Integers(), codes)), hn::Set(d, weight),
                           sums[part]);
      }
    };
    // The count of rows is fixed for a level, and some get no weight: that is quicker than a
    // branch that cannot be foreseen.
    const float bottom = at_.bottom[k];
    add_row(0, 1 - at_.top[k]);
    for (int row = 1; row <= 2 * map_.reach(level); ++row) {
      add_row(row, std::max(std::min(bottom - static_cast<float>(row), 1.0F), 0.0F));
    }

    std::array<Rgba, 4> texels;
    for (std::size_t part = 0; part < sums.size(); ++part) {
      hn::StoreU(sums[part], d, reinterpret_cast<float*>(texels.data()) + part * lanes);
    }
    return texels[0] * at_.weights[0][k] + texels[1] * at_.weights[1][k] +
           texels[2] * at_.weights[2][k];
  }

  const Resampling& job_;
  const ZoomMap& map_;
  Matrix to_offset_;
  std::int64_t base_row_;
  float top_in_row_;
  std::vector<std::int64_t> first_rows_;
  Footprints at_{};
};

}  // namespace

void resample_band(const Resampling& resampling, Rgba* colors) {
  Resampler(resampling).run(colors);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void resample(Isa isa, const Resampling& resampling, Rgba* colors) {
  FRACTALFARM_FOR_ISA(isa, resample_band)(resampling, colors);
}

}  // namespace fractalfarm
#endif

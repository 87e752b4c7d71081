#include "image/zoom/resample.hpp"

#include <algorithm>

#include "core/rounding.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/zoom/resample.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

/// Pixels are done in tiles, since a row of the frame crosses many rows of the map.
constexpr int tile_side = 32;
constexpr int lookahead = 3;
constexpr int together = 2;

using FloatVector = hn::Vec<Floats>;
using Integers = hn::RebindToSigned<Floats>;

/// Where the pixels of a tile's row fall in the map. A filter covers three texels of each row.
struct Footprints {
  template <class T>
  using Column = std::array<T, tile_side>;

  Column<std::int32_t> level;
  Column<std::int32_t> row;    ///< the first, counted from the frame's first strip
  Column<std::int32_t> texel;  ///< the first, counted from the start of the stored row
  Column<float> top;           ///< of the filter, below the first row's top
  Column<float> bottom;
  std::array<Column<float>, 3> weights;
  Column<const std::uint8_t* const*> rows;  ///< where the first one is listed
  bool is_near;  ///< whether each filter reaches only one row to each side
};

class Resampler {
 public:
  explicit Resampler(const Resampling& job)
      : job_(job),
        map_(*job.map),
        to_offset_(job.view.screen_to_offset()),
        log_radius_(stable::log2(map_.radius)) {
    const double top = job.depth * map_.rows_per_doubling;
    // Floats count rows from the start of the frame's first strip, so that they stay exact.
    const std::int64_t base = static_cast<std::int64_t>(top) >> map_.strip_shift
                                                                    << map_.strip_shift;
    top_ = static_cast<float>(top - static_cast<double>(base));
    for (int level = 0; level <= map_.top_level; ++level) {
      lists_.push_back((*job.rows)[level].data());
      first_rows_.push_back(static_cast<std::int64_t>(map_.rows_read(level, job.depth).begin) -
                            (base >> map_.row_shift(level)));
    }
  }

  void run(Rgba* colors) {
    const int width = job_.view.width;
    for (int top = 0; top < job_.row_count; top += tile_side) {
      const int rows = std::min(tile_side, job_.row_count - top);
      const int strokes = rows * static_cast<int>(divide_rounding_up(width, tile_side));
      // The texels of a row of a tile are fetched from memory while earlier ones are filtered.
      for (int stroke = -lookahead; stroke < strokes; ++stroke) {
        const int ahead = stroke + lookahead;
        Footprints& coming = ring_[ahead % ring_.size()];
        locate(ahead / rows * tile_side, job_.first_row + top + ahead % rows, coming);
        if (stroke < 0) continue;
        const Footprints& at = ring_[stroke % ring_.size()];
        const int left = stroke / rows * tile_side;
        Rgba* pixels = colors + static_cast<std::size_t>(top + stroke % rows) * width + left;
        const int count = std::min(tile_side, width - left);
        int k = 0;
        for (; at.is_near && k + together <= count; k += together) {
          prefetch(coming, k + stroke % 2);
          filter_near(at, k, pixels + k);
        }
        for (; k < count; ++k) pixels[k] = filter(at, k, map_.reach(at.level[k]));
      }
    }
  }

 private:
  static HWY_INLINE FloatVector each(double value) {
    return hn::Set(Floats(), static_cast<float>(value));
  }

  /// 2^-times
  static HWY_INLINE FloatVector halved(hn::Vec<Integers> times) {
    return hn::BitCast(Floats(), hn::ShiftLeft<23>(hn::Set(Integers(), 127) - times));
  }

  void locate(int left, int row, Footprints& at) const {
    const Floats d;
    const Integers whole;
    const Point first = to_offset_ * (Point{left + 0.5, row + 0.5} - job_.view.middle());

    for (std::size_t k = 0; k < tile_side; k += hn::Lanes(d)) {
      const FloatVector step = hn::Iota(d, static_cast<float>(k));
      const FloatVector x = fused(step, each(to_offset_.xx), each(first.x));
      const FloatVector y = fused(step, each(to_offset_.yx), each(first.y));
      const FloatVector square =
          limited(fused(x, x, y * y), each(ZoomMap::least_radius * ZoomMap::least_radius),
                  each(map_.radius * map_.radius));
      const FloatVector doublings =
          hn::Max(fused(vector_log2(square), each(-0.5), each(log_radius_)), each(0));
      const auto level = hn::Min(hn::ConvertTo(whole, doublings), hn::Set(whole, map_.top_level));
      const FloatVector narrowing = halved(level);
      const FloatVector flattening = halved(hn::Min(level, hn::Set(whole, map_.strip_shift)));

      // Half the pixel's side, in texels of its level.
      const FloatVector half =
          limited(each(map_.radius / 2) * narrowing / hn::Sqrt(square), each(0.5), each(1));
      const FloatVector u = vector_turns(x, y) * each(map_.width) * narrowing - half;
      const FloatVector u_floor = hn::Min(hn::Floor(u), each(map_.width) * narrowing - each(1));
      const FloatVector u_end = u - u_floor + half + half;
      const FloatVector half_height = half * flattening / narrowing;
      const FloatVector v =
          fused(doublings, each(map_.rows_per_doubling), each(top_)) * flattening - half_height;
      const FloatVector v_floor = hn::Floor(v);
      const FloatVector scale = each(0.25 / 65535) / (half * half_height);

      hn::StoreU(level, whole, &at.level[k]);
      hn::StoreU(hn::ConvertTo(whole, v_floor), whole, &at.row[k]);
      hn::StoreU(hn::ConvertTo(whole, u_floor + each(ZoomMap::wrap_before)), whole, &at.texel[k]);
      hn::StoreU(v - v_floor, d, &at.top[k]);
      hn::StoreU(v - v_floor + half_height + half_height, d, &at.bottom[k]);
      hn::StoreU((each(1) - (u - u_floor)) * scale, d, &at.weights[0][k]);
      hn::StoreU(hn::Min(u_end - each(1), each(1)) * scale, d, &at.weights[1][k]);
      hn::StoreU(hn::Max(u_end - each(2), each(0)) * scale, d, &at.weights[2][k]);
    }
    const auto [lowest, highest] = std::ranges::minmax(at.level);
    at.is_near = highest <= map_.strip_shift;
    if (lowest == highest) {
      const std::int64_t first_row = first_rows_[lowest];
      const std::uint8_t* const* const list = lists_[lowest];
      for (int k = 0; k < tile_side; ++k) {
        at.rows[k] = list + std::max(at.row[k] - static_cast<int>(first_row), 0);
      }
      return;
    }
    for (int k = 0; k < tile_side; ++k) {
      at.rows[k] =
          lists_[at.level[k]] + std::max<std::int64_t>(at.row[k] - first_rows_[at.level[k]], 0);
    }
  }

  static HWY_INLINE void prefetch(const Footprints& at, int k) {
    const std::size_t offset = (at.texel[k] + 1) * sizeof(ZoomMap::Texel);
    for (int row = 0; row < 3; ++row) __builtin_prefetch(at.rows[k][row] + offset);
  }

  /// The same bits as filter(), for two pixels: each has one half of a vector.
  static HWY_INLINE void filter_near(const Footprints& at, int k, Rgba* pixels) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    const hn::FixedTag<float, 8> d;
    const hn::FixedTag<std::int32_t, 8> wholes;
    const hn::FixedTag<std::uint16_t, 16> codes;
    const hn::FixedTag<std::uint16_t, 8> half;
    const auto halves = hn::IndicesFromVec(d, hn::ShiftRight<2>(hn::Iota(wholes, 0)));
    // The load runs past its column only into the next member.
    const auto pair = [&](const Footprints::Column<float>& column) HWY_ATTR {
      return hn::TableLookupLanes(hn::LoadU(d, column.data() + k), halves);
    };
    const auto one = hn::Set(d, 1);
    const auto rest = pair(at.bottom) - one;
    const std::array weights{one - pair(at.top), hn::Max(hn::Min(rest, one), hn::Zero(d)),
                             hn::Max(hn::Min(rest - one, one), hn::Zero(d))};
    std::array sums{hn::Zero(d), hn::Zero(d), hn::Zero(d)};
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) {
      const auto texels = [&](int first) HWY_ATTR {
        const auto of = [&](int pixel) HWY_ATTR {
          return hn::LoadU(half, reinterpret_cast<const std::uint16_t*>(at.rows[pixel][row]) +
                                     std::ptrdiff_t{4} * (at.texel[pixel] + first));
        };
        return hn::Combine(codes, of(k + 1), of(k));
      };
      const std::array widened{hn::InterleaveLower(codes, texels(0), hn::Zero(codes)),
                               hn::InterleaveUpper(codes, texels(0), hn::Zero(codes)),
                               hn::InterleaveLower(codes, texels(2), hn::Zero(codes))};
#pragma GCC unroll 3
      for (int texel = 0; texel < 3; ++texel)
        sums[texel] =
            fused(hn::ConvertTo(d, hn::BitCast(wholes, widened[texel])), weights[row], sums[texel]);
    }
    hn::StoreU(sums[0] * pair(at.weights[0]) + sums[1] * pair(at.weights[1]) +
                   sums[2] * pair(at.weights[2]),
               d, reinterpret_cast<float*>(pixels));
#else
    for (int pixel = 0; pixel < together; ++pixel) pixels[pixel] = filter(at, k + pixel, 1);
#endif
  }

  [[nodiscard]] static HWY_INLINE Rgba filter(const Footprints& at, int k, int reach) {
    // Four texels of four channels, of which the last texel has no weight.
    constexpr std::size_t values = 16;
    constexpr std::size_t lanes = hn::MaxLanes(Floats());
    const Floats d;
    const std::uint8_t* const* rows = at.rows[k];
    const std::size_t offset = at.texel[k] * sizeof(ZoomMap::Texel);

    std::array<FloatVector, values / lanes> sums;
    sums.fill(hn::Zero(d));
    const auto add_row = [&](int row, FloatVector weight) HWY_ATTR {
      const auto* texels = reinterpret_cast<const std::uint16_t*>(rows[row] + offset);
      for (std::size_t part = 0; part < sums.size(); ++part) {
        const auto codes = hn::LoadU(hn::Rebind<std::uint16_t, Floats>(), texels + part * lanes);
        sums[part] = fused(hn::ConvertTo(d, hn::PromoteTo(Integers(), codes)), weight, sums[part]);
      }
    };
    // The count of rows is fixed for a level, and some get no weight: that is quicker than a
    // branch that cannot be foreseen.
    const FloatVector one = hn::Set(d, 1);
    FloatVector rest = hn::Set(d, at.bottom[k]);
    add_row(0, one - hn::Set(d, at.top[k]));
#pragma GCC unroll 4
    for (int row = 1; row <= 2 * reach; ++row) {
      rest = rest - one;
      add_row(row, hn::Max(hn::Min(rest, one), hn::Zero(d)));
    }

    std::array<Rgba, 4> texels;
    for (std::size_t part = 0; part < sums.size(); ++part) {
      hn::StoreU(sums[part], d, reinterpret_cast<float*>(texels.data()) + part * lanes);
    }
    return texels[0] * at.weights[0][k] + texels[1] * at.weights[1][k] +
           texels[2] * at.weights[2][k];
  }

  const Resampling& job_;
  const ZoomMap& map_;
  Matrix to_offset_;
  double log_radius_;
  float top_;
  std::vector<std::int64_t> first_rows_;
  std::vector<const std::uint8_t* const*> lists_;
  std::array<Footprints, lookahead + 1> ring_{};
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

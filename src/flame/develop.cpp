// The cells go by row by row: their logarithms are spread over a ring of rows, and each row that is
// complete is filtered into the pixels.

#include "flame/develop.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "flame/develop.cpp"
#include <hwy/foreach_target.h>

#include "simd/reals-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace reals {
namespace {

/// The last few rows of a picture.
template <class T>
class Ring {
 public:
  Ring(int rows, std::size_t width)
      : rows_(rows), width_(width), values_(rows * width + lanes, T{}) {}

  T* operator[](int row) { return &values_[row % rows_ * width_]; }

 private:
  int rows_;
  std::size_t width_;
  Buffer<T> values_;
};

class Estimator {
 public:
  Estimator(const flame::Development& how, const flame::Cells& cells, std::size_t width,
            Buffer<Rgba>& pixels)
      : how_(how), filters_(*how.filters), cells_(cells), width_(width), pixels_(pixels) {}

  bool run() {
    std::ranges::fill(pixels_, Rgba{});
    const int rows = static_cast<int>(cells_.rows());
    for (int y = 0; y < rows; ++y) {
      throw_if_stopped(how_.stop);
      cells_.read_row(y, sums_[y]);
      std::transform(sums_[y], sums_[y] + cells_.width(), counts_[y],
                     [](Rgba sum) { return sum[3]; });
      if (y < 2 * around_) continue;
      weigh_row(y - around_);
      spread_row(y - around_);
      if (y - around_ - reach_ >= first_kept()) filter_row(y - around_ - reach_);
    }
    return has_points_;
  }

 private:
  /// The rows before this one, and as many at the end, only give light to others.
  [[nodiscard]] int first_kept() const { return around_ + reach_; }

  /// Finds what each cell's sums are multiplied by, and its spread.
  void weigh_row(int y) {
    const std::size_t width = cells_.width();
    std::ranges::fill(columns_, 0);
    for (int row = y - around_; row <= y + around_; ++row) {
      const float* counts = counts_[row];
      for (std::size_t x = 0; x < width; x += lanes) {
        (Reals::at(&columns_[x]) + Reals::at(counts + x)).put(&columns_[x]);
      }
    }
    const double side = filters_.samples;
    const double square_to_pixel = filters_.samples % 2 == 0 ? side / (side + 1) : 1;
    const Reals per_weight = square_to_pixel * square_to_pixel;
    const Reals last = static_cast<double>(filters_.spreads.size() - 1);
    constexpr double exact = flame::Filters::exact_counts;
    const float* own = counts_[y];
    for (std::size_t x = around_; x < width - around_; x += lanes) {
      Reals nearby = 0;
      for (int k = -around_; k <= around_; ++k) nearby = nearby + Reals::at(&columns_[x + k]);
      nearby = nearby / flame::full_weight * per_weight;
      const Reals number = pick(nearby <= exact, -floor(-nearby) - 1,
                                exact + pow(max(nearby - exact, 0), filters_.curve));
      hn::StoreU(whole_part(clamp(number, 0, last)), Wholes(), &spreads_[x]);
      // ln(1 + d) / d is taken at the rounded d, so that it keeps its digits for a small one.
      const double per_count = how_.density_of_point / flame::full_weight;
      const Reals more = mad(Reals::at(own + x), per_count, 1);
      const Reals share = pick(more > 1, log(more) / (more - 1), 1);
      (share * (per_count * how_.tone.brightness * 268 / 256)).put(&factors_[x]);
    }
  }

  void spread_row(int y) {
    const int last_kept = static_cast<int>(cells_.rows()) - 1 - first_kept();
    // The rows that are not kept all lead to one that is never read.
    for (int k = -reach_; k <= reach_; ++k) {
      const bool is_kept = y + k >= first_kept() && y + k <= last_kept;
      targets_[k + reach_] = (is_kept ? light_[y + k] : waste_.data()) + reach_;
    }
    Rgba* const* const targets = &targets_[reach_];
    const Rgba* sums = sums_[y];
    for (std::size_t x = around_; x < cells_.width() - around_; ++x) {
      if (sums[x][3] == 0) continue;
      has_points_ = true;
      const Rgba value = sums[x] * factors_[x];
      const std::vector<flame::Spread::Row>& rows = filters_.spreads[spreads_[x]].rows;
      if (rows.size() == 1) {
        targets[0][x] += value * rows[0].weights[0];
        continue;
      }
      add_row(rows[0], value, targets[0] + x);
      for (std::ptrdiff_t k = 1; k < std::ssize(rows); ++k) {
        add_row(rows[k], value, targets[-k] + x);
        add_row(rows[k], value, targets[k] + x);
      }
    }
  }

  static HWY_INLINE void add_row(const flame::Spread::Row& row, Rgba value, Rgba* middle) {
    Rgba* const to = middle - row.reach;
    const Rgba* const weights = row.weights.data();
    const std::size_t count = row.weights.size();
    if constexpr (lanes < 4) {
      for (std::size_t k = 0; k < count; ++k) to[k] += value * weights[k];
    } else {
      const Reals values = hn::LoadDup128(Floats(), reinterpret_cast<const float*>(&value));
      for (std::size_t k = 0; k < count; k += std::max<std::size_t>(lanes / 4, 1)) {
        auto* light = reinterpret_cast<float*>(to + k);
        (Reals::at(light) + values * Reals::at(reinterpret_cast<const float*>(weights + k)))
            .put(light);
      }
    }
  }

  void filter_row(int y) {
    const std::vector<float>& taps = filters_.taps;
    const int side = filters_.samples;
    const Rgba* light = light_[y] + reach_ + first_kept();
    std::ranges::fill(line_, Rgba{});
    for (std::size_t k = 0; k < taps.size(); ++k) {
      const float tap = taps[k];
      for (std::size_t x = 0; x < width_; ++x) line_[x] += light[x * side + k] * tap;
    }
    std::fill_n(light_[y], waste_.size(), Rgba{});
    const auto rows = static_cast<int>(pixels_.size() / width_);
    const int place = y - first_kept();
    for (int row = std::min(place / side, rows - 1);
         row >= 0 && place - row * side < std::ssize(taps); --row) {
      const float tap = taps[place - row * side];
      for (std::size_t x = 0; x < width_; ++x) pixels_[row * width_ + x] += line_[x] * tap;
    }
  }

  const flame::Development& how_;
  const flame::Filters& filters_;
  const flame::Cells& cells_;
  std::size_t width_;
  Buffer<Rgba>& pixels_;
  int around_ = filters_.count_reach();
  int reach_ = filters_.spread_reach();
  Ring<Rgba> sums_{around_ + 1, cells_.width()};
  Ring<float> counts_{2 * around_ + 1, cells_.width()};
  Buffer<Rgba> waste_ = Buffer<Rgba>(cells_.width() + 2 * std::size_t{1} * reach_ + 4, Rgba{});
  Ring<Rgba> light_{2 * reach_ + 1, waste_.size()};
  std::vector<Rgba*> targets_ = std::vector<Rgba*>(2 * reach_ + 1);
  Buffer<float> columns_ = Buffer<float>(cells_.width() + 2 * lanes);
  Buffer<float> factors_ = Buffer<float>(cells_.width());
  Buffer<std::int32_t> spreads_ = Buffer<std::int32_t>(cells_.width());
  Buffer<Rgba> line_ = Buffer<Rgba>(width_);
  bool has_points_ = false;
};

/// A level is shown as the whole number below it, as in flam3.
HWY_INLINE Reals level_to_linear(Reals level) {
  const Reals shown = clamp((level - 0.5) * (1.0 / 255), 0, 1);
  return pick(shown <= 0.04045, shown * (1 / 12.92), pow((shown + 0.055) * (1 / 1.055), 2.4));
}

/// The curves of one channel, at each whole level. Empty if they change nothing.
std::vector<float> table_of(const Curves& curves, int channel) {
  std::vector<float> table;
  for (int level = 0; level <= 256 && curves[0].size() + curves[channel + 1].size() > 0; ++level) {
    table.push_back(static_cast<float>(
        0.5 + 255 * curve_at(curves[channel + 1], curve_at(curves[0], level / 255.0))));
  }
  return table;
}

HWY_INLINE Reals through_curve(const std::vector<float>& table, Reals level) {
  if (table.empty()) return level;
  const Reals place = clamp(pick(level > 0.5, level - 0.5, 0), 0, 255);
  const Reals low = hn::GatherIndex(Floats(), table.data(), whole_part(place));
  return mad(place - floor(place),
             Reals(hn::GatherIndex(Floats(), table.data() + 1, whole_part(place))) - low, low);
}

/// Changes red, green, blue and the density into a colour.
HWY_INLINE void tone_pixels(const flame::Tone& tone,
                            const std::array<std::vector<float>, 3>& curves,
                            std::array<Reals, 4>& pixel) {
  const Reals power = 1 / tone.gamma;
  const Reals density = max(pixel[3], 1e-30);
  const Reals way = density / std::max(tone.gamma_threshold, 1e-30);
  const Reals curved = pow(density, power);
  const Reals straight = way * pow(tone.gamma_threshold, power);
  const Reals raw_alpha =
      pick(pixel[3] > 0, pick(way < 1, straight + way * (curved - straight), curved), 0);
  const Reals alpha = clamp(raw_alpha, 0, 1);
  const Reals gain = 256 * tone.vibrancy * raw_alpha / density;
  const Reals top = gain * max(max(pixel[0], pixel[1]), pixel[2]);
  const Reals fit = pick(top > 255, 255 / top, 1);
  const double kept = std::min(-tone.highlight_power, 1.0);
  for (int k = 0; k < 3; ++k) {
    Reals level = gain * pixel[k];
    level = tone.highlight_power < 0 ? level * (kept + (1 - kept) * fit)
                                     : fit * (top - (top - level) * pow(fit, tone.highlight_power));
    if (tone.vibrancy != 1) {
      level = level + 256 * (1 - tone.vibrancy) * pick(pixel[k] > 0, pow(abs(pixel[k]), power), 0);
    }
    pixel[k] = tone.background
                   ? level_to_linear(through_curve(
                         curves[k], level + (1 - alpha) * ((*tone.background)[k] * 256 / 255)))
                   : alpha * level_to_linear(through_curve(curves[k], level / alpha));
  }
  pixel[3] = tone.background ? 1 : alpha;
}

}  // namespace
}  // namespace reals

bool develop_flame(const flame::Development& how, const flame::Cells& cells, std::size_t width,
                   Buffer<Rgba>& pixels) {
  return reals::Estimator(how, cells, width, pixels).run();
}

void tone_flame(const flame::Tone& tone, Buffer<Rgba>& pixels) {
  const std::array curves{reals::table_of(tone.curves, 0), reals::table_of(tone.curves, 1),
                          reals::table_of(tone.curves, 2)};
  for (std::size_t i = 0; i < pixels.size(); i += reals::lanes) {
    auto* values = reinterpret_cast<float*>(&pixels[i]);
    std::array<reals::Reals, 4> p{0, 0, 0, 0};
    hn::LoadInterleaved4(Floats(), values, p[0].v, p[1].v, p[2].v, p[3].v);
    reals::tone_pixels(tone, curves, p);
    hn::StoreInterleaved4(p[0].v, p[1].v, p[2].v, p[3].v, Floats(), values);
  }
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm::flame {

bool develop(Isa isa, const Development& how, const Cells& cells, std::size_t width,
             Buffer<Rgba>& pixels) {
  return FRACTALFARM_FOR_ISA(isa, develop_flame)(how, cells, width, pixels);
}

void apply_tone(Isa isa, const Tone& tone, Buffer<Rgba>& pixels) {
  FRACTALFARM_FOR_ISA(isa, tone_flame)(tone, pixels);
}

}  // namespace fractalfarm::flame
#endif

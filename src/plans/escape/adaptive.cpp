// Samples are taken in pairs that lie opposite each other in the pixel, so a pair's mean is exact
// on an even slope of colour. How much the pairs differ then tells how far their mean may be from
// that of all the samples. Round by round, the pixels where that is too far get twice as many.

#include "plans/escape/adaptive.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

constexpr int widest_tile = 2048;

// Errors are mean squares, in the steps of an 8-bit picture.

/// The errors of a tile may add up to this for each of its pixels, which is a PSNR of 45 dB.
constexpr double mean_error = 2;

/// One pixel's error may be this for each sample that it has, since few samples tell it less
/// surely.
constexpr float error_for_each_sample = 2.25F;

/// The places of the n x n samples, in an order in which the first few cover the pixel evenly. Each
/// is followed by its opposite, and then by the two that are a quarter turn away.
std::vector<Point> spread_places(int n) {
  std::vector<Point> places;
  std::vector<bool> is_taken(static_cast<std::size_t>(n) * n);
  const auto take = [&](int x, int y) {
    is_taken[y * n + x] = true;
    places.push_back({(x + 0.5) / n, (y + 0.5) / n});
  };
  const auto take_four = [&](int x, int y) {
    take(x, y);
    take(n - 1 - x, n - 1 - y);
    take(y, n - 1 - x);
    take(n - 1 - y, x);
  };
  // The middle row or column may lie on an axis of the fractal, and be unlike all the others.
  if (n % 2 == 1) take_four(n / 6, n / 2);
  for (int k = 0; std::ssize(places) + 1 < std::ssize(is_taken); ++k) {
    // The lattice by the plastic number comes near every place, and never twice in a row.
    const auto x = static_cast<int>(n * std::fmod(0.1 + k * 0.7548776662466927, 1.0));
    const auto y = static_cast<int>(n * std::fmod(0.3 + k * 0.5698402909980532, 1.0));
    if (!is_taken[y * n + x] && (2 * x + 1 != n || x != y)) take_four(x, y);
  }
  if (n % 2 == 1) take(n / 2, n / 2);
  return places;
}

/// What squared differences of linear light come to on the screen, at this colour. The sRGB curve
/// is taken for a square root. Each channel gets a tenth of all three, since a speck that the
/// samples have missed shows most in the darkest one.
float shown_square(Rgba squares, Rgba color) {
  const Rgba shown =
      (squares + 0.1F * (squares[0] + squares[1] + squares[2])) / (4 * (color + 0.002F));
  return 255 * 255 * ((shown[0] + shown[1] + shown[2]) / 3 + squares[3]);
}

class AdaptivePainter {
 public:
  AdaptivePainter(ImageSampler& sampler, const Painting& painting, Range columns)
      : sampler_(sampler),
        painting_(painting),
        left_(static_cast<int>(columns.begin)),
        width_(static_cast<int>(columns.size())),
        rows_(painting.rows.count),
        places_(spread_places(painting.samples)),
        pixels_(columns.size() * rows_),
        open_(pixels_.size()),
        budget_(mean_error * static_cast<double>(pixels_.size())) {
    std::iota(open_.begin(), open_.end(), 0);
  }

  void paint(Rgba* colors) {
    const Tally before = sampler_.tally();
    std::uint64_t unresolved = 0;
    for (std::size_t taken = 0; !open_.empty();) {
      // The last round takes the rest, if too few would be left for another.
      const std::size_t wanted = std::max<std::size_t>(2 * taken, 4);
      const std::size_t end = 5 * wanted > 4 * places_.size() ? places_.size() : wanted;
      take_samples(std::span(places_).subspan(taken, end - taken));
      if (taken == 0) {
        unresolved = (sampler_.tally().unresolved - before.unresolved) * places_.size() / end;
      }
      taken = end;
      if (taken == places_.size()) break;
      choose_open_pixels(taken);
    }
    // The first round is the only one that takes every pixel, so it stands for all the samples.
    sampler_.set_tally({.samples = before.samples + pixels_.size() * places_.size(),
                        .unresolved = before.unresolved + unresolved,
                        .drawn = sampler_.tally().drawn});
    for (std::size_t y = 0; y < static_cast<std::size_t>(rows_); ++y) {
      std::ranges::transform(std::span(pixels_).subspan(y * width_, width_),
                             colors + y * painting_.rows.width + left_, &Pixel::mean);
    }
  }

 private:
  struct Pixel {
    Rgba sum{};
    Rgba pair_squares{};  ///< the sum of the squares of the pairs' means
    Rgba last{};
    float count = 0;
    float bend = 0;      ///< see bend_at()
    float variance = 0;  ///< of a pair's mean, on the screen
    float error = 0;     ///< of the mean of the samples so far

    [[nodiscard]] Rgba mean() const { return sum / std::max(count, 1.0F); }

    void add(Rgba color) {
      const Rgba pair = (last + color) / 2;
      if (static_cast<int>(count++) % 2 == 1) pair_squares += pair * pair;
      sum += last = color;
    }
  };

  void take_samples(std::span<const Point> places) {
    std::vector<SampleRun> runs;
    for (std::size_t k = 0; k < open_.size(); ++k) {
      const int x = open_[k] % width_;
      if (k > 0 && x > 0 && open_[k - 1] + 1 == open_[k]) {
        ++runs.back().count;
      } else {
        const int row = painting_.rows.first + open_[k] / width_;
        runs.push_back({1.0 * (left_ + x), 1.0 * row, 1});
      }
    }
    for_each_batch(runs, places, sampler_.batch_size(), [&](std::span<const SampleRun> batch) {
      const Samples& samples = sampler_.sample(batch);
      shaded_.resize(samples.size());
      painting_.shader->shade(samples, *painting_.style, painting_.isa, shaded_.data());
      const Rgba* color = shaded_.data();
      for (const SampleRun& run : batch) {
        const std::size_t y = static_cast<std::size_t>(run.y) - painting_.rows.first;
        Pixel* pixel = &pixels_[y * width_ + run.first_column() - left_];
        for (std::size_t k = 0; k < run.count; ++k) pixel[k].add(*color++);
      }
    });
  }

  [[nodiscard]] const Pixel& at(int x, int y) const {
    return pixels_[std::clamp(y, 0, rows_ - 1) * width_ + std::clamp(x, 0, width_ - 1)];
  }

  /// The square of the second differences across the pixel. They show an edge that runs through its
  /// middle, which changes no pair's mean.
  [[nodiscard]] float bend_at(int x, int y) const {
    const auto along = [&](int column, int row, int dx, int dy) {
      const Rgba middle = at(column, row).mean();
      const Rgba bend =
          at(column - dx, row - dy).mean() + at(column + dx, row + dy).mean() - 2 * middle;
      return shown_square(bend * bend, middle);
    };
    return along(std::max(std::min(x, width_ - 2), 1), y, 1, 0) +
           along(x, std::max(std::min(y, rows_ - 2), 1), 0, 1);
  }

  void choose_open_pixels(std::size_t taken) {
    const float pairs = static_cast<float>(taken) / 2;
    for (const int index : open_) {
      Pixel& pixel = pixels_[index];
      const Rgba mean = pixel.mean();
      pixel.variance = shown_square((pixel.pair_squares - pairs * mean * mean) / (pairs - 1), mean);
      if (taken == 4) pixel.bend = bend_at(index % width_, index / width_);
      pixel.variance += 0.2F * pixel.bend / pairs;
    }
    // This is the variance of the mean of a sample that is drawn without replacement.
    const float share = 1 / pairs - 2 / static_cast<float>(places_.size());
    for (const int index : open_) {
      // A few samples can miss a thin feature that those of a neighbour have met.
      float around = 0;
      for (int k = 0; k < 9; ++k) {
        around += at(index % width_ + k % 3 - 1, index / width_ + k / 3 - 1).variance;
      }
      pixels_[index].error = std::max(pixels_[index].variance, around / 9) * share;
    }
    const float limit = spend_budget(error_for_each_sample * static_cast<float>(taken), taken);
    std::erase_if(open_, [&](int index) { return pixels_[index].error < limit; });
  }

  /// The highest limit, up to `most`, at which the errors below it fit into this round's share of
  /// the budget.
  float spend_budget(float most, std::size_t taken) {
    const double share = 2 * taken < places_.size() ? 0.5 : 0.8;
    for (float limit = most;; limit *= 0.7F) {
      double sum = 0;
      for (const int index : open_) sum += pixels_[index].error < limit ? pixels_[index].error : 0;
      if (sum > share * budget_) continue;
      budget_ -= sum;
      return limit;
    }
  }

  ImageSampler& sampler_;
  const Painting& painting_;
  int left_;
  int width_;
  int rows_;
  std::vector<Point> places_;
  std::vector<Pixel> pixels_;
  std::vector<int> open_;  ///< the pixels that get more samples, in rising order
  double budget_;          ///< for the errors of those
  Buffer<Rgba> shaded_;
};

}  // namespace

void paint_adaptively(ImageSampler& sampler, const Painting& painting, Rgba* colors) {
  const Rows& rows = painting.rows;
  const std::uint64_t tiles = divide_rounding_up(rows.width, widest_tile);
  std::fill_n(colors, rows.pixels(), Rgba{});
  for (std::uint64_t tile = 0; tile < tiles; ++tile) {
    const Range columns{tile * rows.width / tiles, (tile + 1) * rows.width / tiles};
    if (columns.end <= rows.columns.begin || columns.begin >= rows.columns.end) continue;
    AdaptivePainter(sampler, painting, columns).paint(colors);
  }
}

}  // namespace fractalfarm

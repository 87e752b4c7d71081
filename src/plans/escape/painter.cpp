#include "plans/escape/painter.hpp"

#include "plans/escape/adaptive.hpp"
#include "plans/escape/tracer.hpp"

namespace fractalfarm {
namespace {

/// Shades samples into the pixels that they lie in.
class Averager {
 public:
  Averager(const Painting& painting, Rgba* colors)
      : painting_(painting),
        colors_(colors),
        is_direct_(painting.samples == 1 && !painting.rows.are_cropped()) {
    if (!is_direct_) std::fill_n(colors, painting.rows.pixels(), Rgba{});
  }

  void add(std::span<const SampleRun> runs, const Samples& samples) {
    if (is_direct_) return shade(samples, pixel_of(runs.front()));
    shaded_.resize(samples.size());
    shade(samples, shaded_.data());
    const float weight = 1.0F / static_cast<float>(painting_.samples * painting_.samples);
    const Rgba* color = shaded_.data();
    for (const SampleRun& run : runs) {
      Rgba* pixels = pixel_of(run);
      for (std::size_t k = 0; k < run.count; ++k) pixels[k] += *color++ * weight;
    }
  }

 private:
  void shade(const Samples& samples, Rgba* colors) const {
    painting_.shader->shade(samples, *painting_.style, painting_.isa, colors);
  }

  [[nodiscard]] Rgba* pixel_of(const SampleRun& run) const {
    return colors_ + painting_.rows.index_of(run);
  }

  const Painting& painting_;
  Rgba* colors_;
  bool is_direct_;  ///< whether the samples are the pixels, one after another
  Buffer<Rgba> shaded_;
};

}  // namespace

std::vector<Point> places_within_pixel(int samples) {
  std::vector<Point> places;
  for (int row = 0; row < samples; ++row) {
    for (int column = 0; column < samples; ++column) {
      places.push_back({(column + 0.5) / samples, (row + 0.5) / samples});
    }
  }
  return places;
}

void paint(ImageSampler& sampler, const Painting& painting, Rgba* colors, Samples* raw) {
  if (painting.is_adaptive && painting.rows.count >= least_adaptive_rows) {
    return paint_adaptively(sampler, painting, colors);
  }
  const Rows& rows = painting.rows;
  const std::vector<Point> places = places_within_pixel(painting.samples);
  Averager averager(painting, colors);
  const auto add = [&](std::span<const SampleRun> runs, const Samples& samples) {
    averager.add(runs, samples);
    if (raw != nullptr) gather_samples(rows, runs, samples, *raw);
  };
  if (!painting.tracing) return sampler.for_each(rows, places, add);
  for (const Point within : places) {
    const SampleRun all_rows{0, 1.0 * rows.first, rows.pixels()};
    add({&all_rows, 1}, trace(sampler, rows, within, *painting.tracing));
  }
}

std::vector<Samples> sample_each_place(ImageSampler& sampler, const Painting& painting) {
  std::vector<Samples> places;
  for (const Point within : places_within_pixel(painting.samples)) {
    places.push_back(sampler.sample_all(painting.rows, within));
  }
  return places;
}

void paint_samples(std::span<const Samples> places, const Painting& painting, Rgba* colors) {
  Averager averager(painting, colors);
  const SampleRun all_rows{0, 1.0 * painting.rows.first, painting.rows.pixels()};
  for (const Samples& samples : places) averager.add({&all_rows, 1}, samples);
}

}  // namespace fractalfarm

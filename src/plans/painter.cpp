#include "plans/painter.hpp"

#include <algorithm>

#include "core/rounding.hpp"
#include "plans/adaptive.hpp"
#include "plans/tracer.hpp"

namespace fractalfarm {
namespace {

Point place_within_pixel(int sample, int samples) {
  const int row = sample / samples;
  return {(sample % samples + 0.5) / samples, (row + 0.5) / samples};
}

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
    painting_.shader->shade(samples, painting_.palette_offset, painting_.isa, colors);
  }

  [[nodiscard]] Rgba* pixel_of(const SampleRun& run) const {
    return colors_ + painting_.rows.index_of(run);
  }

  const Painting& painting_;
  Rgba* colors_;
  bool is_direct_;  ///< whether the samples are the pixels, one after another
  Buffer<Rgba> shaded_;
};

/// The parts of the runs that lie in these columns.
std::vector<SampleRun> clip_runs(std::span<const SampleRun> runs, Range columns) {
  std::vector<SampleRun> clipped;
  for (const SampleRun& run : runs) {
    const std::size_t begin = std::max<std::size_t>(run.first_column(), columns.begin);
    const std::size_t end = std::min<std::size_t>(run.first_column() + run.count, columns.end);
    if (begin < end) clipped.push_back({run.x, run.y, end - begin, begin - run.first_column()});
  }
  return clipped;
}

/// Adds the next batch to `all`, which has one sample for each pixel of the rows.
void gather_samples(const Rows& rows, std::span<const SampleRun> runs, const Samples& batch,
                    Samples& all) {
  if (!rows.are_cropped()) return all.append(batch);
  all.resize(rows.pixels(),
             {!batch.fraction.empty(), !batch.angle.empty(), !batch.distance_x.empty()});
  std::size_t from = 0;
  for (const SampleRun& run : runs) {
    for (std::size_t k = 0; k < run.count; ++k) all.copy(rows.index_of(run) + k, batch, from++);
  }
}

}  // namespace

std::vector<SampleRun> Rows::runs() const {
  std::vector<SampleRun> all;
  for (int row = first; row < first + count; ++row) {
    all.push_back({0, 1.0 * row, static_cast<std::size_t>(width)});
  }
  return all;
}

void for_each_batch(std::span<const SampleRun> pixels, std::span<const Point> places,
                    std::size_t most,
                    const std::function<void(std::span<const SampleRun>)>& visit) {
  std::size_t total = 0;
  for (const SampleRun& run : pixels) total += run.count * places.size();
  const std::size_t size = divide_rounding_up(total, divide_rounding_up(total, most));
  std::vector<SampleRun> batch;
  std::size_t filled = 0;
  for (const SampleRun& run : pixels) {
    for (const Point within : places) {
      for (std::size_t done = 0; done < run.count;) {
        const std::size_t count = std::min(run.count - done, size - filled);
        batch.push_back({run.x + static_cast<double>(done) + within.x, run.y + within.y, count});
        done += count;
        filled += count;
        if (filled < size) continue;
        visit(batch);
        batch.clear();
        filled = 0;
      }
    }
  }
  if (!batch.empty()) visit(batch);
}

const Samples& ImageSampler::sample(std::span<const SampleRun> runs) {
  std::size_t total = 0;
  for (const SampleRun& run : runs) total += run.count;
  offsets_.resize(total);
  std::size_t at = 0;
  for (const SampleRun& run : runs) {
    projection_.find_offsets(run, &offsets_.x[at], &offsets_.y[at]);
    at += run.count;
  }
  sampler_.sample(offsets_, samples_);
  at = 0;
  for (const SampleRun& run : channels().distance ? runs : runs.first(0)) {
    projection_.convert_distances(run, &samples_.distance_x[at], &samples_.distance_y[at]);
    at += run.count;
  }
  tally_.samples += total;
  if (tally_.drawn == 0 &&
      std::ranges::any_of(samples_.count, [](auto count) { return count >= 0; })) {
    tally_.drawn = 1;
  }
  tally_.unresolved += std::ranges::count(samples_.count, reached_limit);
  return samples_;
}

void ImageSampler::for_each(
    const Rows& rows, std::span<const Point> places,
    const std::function<void(std::span<const SampleRun>, const Samples&)>& visit) {
  for_each_batch(rows.runs(), places, batch_size(), [&](std::span<const SampleRun> batch) {
    const std::vector<SampleRun> wanted = clip_runs(batch, rows.columns);
    if (wanted.empty()) return;
    if (!sampler_.mixes_points()) batch = wanted;
    visit(batch, sample(batch));
  });
}

Samples ImageSampler::sample_all(const Rows& rows, Point within) {
  Samples all;
  for_each(rows, {&within, 1},
           [&](const auto& runs, const Samples& batch) { gather_samples(rows, runs, batch, all); });
  return all;
}

void paint(ImageSampler& sampler, const Painting& painting, Rgba* colors, Samples* raw) {
  if (painting.is_adaptive && painting.rows.count >= least_adaptive_rows) {
    return paint_adaptively(sampler, painting, colors);
  }
  const Rows& rows = painting.rows;
  std::vector<Point> places(static_cast<std::size_t>(painting.samples) * painting.samples);
  for (std::size_t k = 0; k < places.size(); ++k) {
    places[k] = place_within_pixel(static_cast<int>(k), painting.samples);
  }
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

}  // namespace fractalfarm

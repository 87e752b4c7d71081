#include "plans/escape/image_sampler.hpp"

#include <algorithm>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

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

}  // namespace

void gather_samples(const Rows& rows, std::span<const SampleRun> runs, const Samples& batch,
                    Samples& all) {
  if (!rows.are_cropped()) return all.append(batch);
  all.resize(rows.pixels(), batch.channels());
  std::size_t from = 0;
  for (const SampleRun& run : runs) {
    for (std::size_t k = 0; k < run.count; ++k) all.copy(rows.index_of(run) + k, batch, from++);
  }
}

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

}  // namespace fractalfarm

#include "plans/figures/flame_cut.hpp"

#include <bit>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/rounding.hpp"
#include "flame/game.hpp"

namespace fractalfarm {
namespace {

/// Filters with as wide a margin as those of any frame.
flame::Filtering widest_filtering(const Flame& keys) {
  flame::Filtering widest = keys;
  for (const Keyframe& key : keys.keyframes.all()) {
    widest.estimator_radius = std::max(widest.estimator_radius, key.estimator_radius.value_or(0));
  }
  if (widest.estimator_radius > keys.estimator_radius) widest.estimator_minimum = 0;
  return widest;
}

/// No frame has more.
std::uint64_t most_points(const Job& job) {
  double factor = 1;
  double doublings = 0;
  for (const Keyframe& key : job.get<Flame>().keyframes.all()) {
    factor = std::max(factor, key.quality_factor.value_or(0));
    doublings = std::max(doublings, key.quality_doublings.value_or(0));
  }
  if (factor == 1 && doublings == 0) return job.flame_points();
  return std::llround(
      std::min(static_cast<double>(job.flame_points()) * factor * stable::exp2(doublings), 4e18));
}

/// A blurred frame shows this many moments, unless they would have too few points.
std::uint64_t moments_for(const Job& job, std::uint64_t points) {
  return job.sequence.shutter > 0 ? std::clamp<std::uint64_t>(points / 200'000, 16, 128) : 1;
}

}  // namespace

std::vector<FlamePass> flame_passes(const Job& job, std::uint64_t points) {
  std::vector<FlamePass> passes;
  std::uint64_t played = 0;
  const auto go_on_to = [&](std::uint64_t end) {
    const std::uint64_t more = end - std::exchange(played, end);
    const std::uint64_t first = passes.empty() ? 0 : passes.back().batches.end;
    passes.push_back({{first, first + std::max(divide_rounding_up(more, flame::batch_points),
                                               moments_for(job, more))},
                      more});
  };
  for (const double quality : job.get<Flame>().passes) {
    const std::uint64_t end = job.flame_points(quality);
    if (end > played && end < points) go_on_to(end);
  }
  go_on_to(points);
  return passes;
}

FlameCut::FlameCut(const Job& job)
    : filters(widest_filtering(job.get<Flame>()), job.image.samples),
      cell_columns(cell_rows(job.image.width)),
      points(most_points(job)),
      batches(flame_passes(job, points).back().batches) {
  if (!job.lineage.raw) batches.begin = 0;
  // A float tells this many cells apart to an eighth of one.
  constexpr std::size_t longest_side = 1 << 21;
  const int height = job.image.height;
  if (std::max(cell_columns, cell_rows(height)) > longest_side) {
    refuse("a flame's width and height, times image.samples, may be at most 2,000,000");
  }
  const std::size_t row_size = cell_columns * sizeof(flame::Cell);
  const int least = std::min(job.render.band_rows.value_or(1), height);
  const std::size_t fitting = (std::size_t{1} * job.render.memory << 20) / row_size;
  if (fitting < cell_rows(least)) {
    refuse("render.memory must be at least {} for this width and these samples, not {}",
           divide_rounding_up(row_size * cell_rows(least), 1 << 20), job.render.memory);
  }
  const auto most =
      static_cast<int>(std::min<std::size_t>((fitting - cell_rows(0)) / filters.samples, height));
  slabs = divide_rounding_up(height, most);
  band_rows = job.render.band_rows.value_or(static_cast<int>(divide_rounding_up(height, slabs)));
  slab_rows = band_rows;

  // An animation has tasks enough without shares, so no histogram need travel.
  const bool has_many_frames = job.frame_count() >= 32 && points <= std::uint64_t{1} << 35;
  if (!job.render.band_rows && (has_many_frames || batches.size() == 1)) return;

  // A band's margins are sent and filtered twice, so it is several times as high as they are.
  const int wanted = std::max(12 * filters.margin() / filters.samples, 64);
  const int bands = std::clamp(slab_rows / wanted, 1, 64);
  band_rows = std::min(job.render.band_rows.value_or(slab_rows / bands + 1), most);
  slab_rows = band_rows >= height || most == height ? height : most / band_rows * band_rows;
  slabs = divide_rounding_up(height, slab_rows);

  // Sending and adding a cell costs as much as playing a few points. A large budget goes first
  // into more shares, and then into larger ones as well, until that cost is about 2%.
  const double per_cell =
      static_cast<double>(points) / static_cast<double>(cell_columns * cell_rows(slab_rows));
  const double affordable = per_cell / 24;
  const auto worthwhile =
      static_cast<std::uint64_t>(std::clamp(4 * std::sqrt(affordable), affordable / 8, affordable));
  shares =
      std::bit_floor(std::clamp<std::uint64_t>(std::min(worthwhile, batches.size() / 2), 1, 8192));
}

}  // namespace fractalfarm

#pragma once

// Holds the kernels against exact iteration.

#include <algorithm>
#include <numeric>
#include <set>

#include "core/numbers/random.hpp"
#include "exact/exact.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {

/// Some hundreds of pixels from all over the view, and those around its centre.
inline std::vector<Point> some_pixels(const Job& job, Random& random) {
  const int width = job.image.width;
  const int height = job.image.height;
  std::vector<Point> pixels;
  const auto add = [&](std::uint64_t column, std::uint64_t row) {
    pixels.push_back({static_cast<double>(column) + 0.5, static_cast<double>(row) + 0.5});
  };
  for (int k = 0; k < 300; ++k) add(random.below(width), random.below(height));
  for (int k = 0; k < 40; ++k) {
    add(width / 2 - 4 + random.below(8), height / 2 - 4 + random.below(8));
  }
  return pixels;
}

/// Large cohorts take other steps than small ones, so the pixels are also tried among thousands.
inline std::vector<Point> in_a_crowd(std::vector<Point> pixels, const Job& job) {
  Random random(0);
  for (int k = 0; k < 4000; ++k) {
    pixels.push_back({job.image.width * random.uniform(), job.image.height * random.uniform()});
  }
  return pixels;
}

/// In the chaotic parts of a folded set, a few orbits escape at random, and a pixel and its four
/// neighbours may all stay by chance. Chaos shows in that orbits which start a million times closer
/// together end no closer.
inline bool stays_by_chance(const ExactFrame& frame, Point position) {
  const BigComplex last = frame.iterate(position).last;
  const auto gap_from = [&](double pixels) {
    return abs((frame.iterate(position + Point{pixels, 0}).last - last).rounded());
  };
  return gap_from(1e-9) > gap_from(1e-3) / 1000;
}

struct Comparison {
  int right = 0;                  ///< the others were unstable
  std::set<std::int64_t> counts;  ///< of the right ones; -1 is the inside
};

/// Compares pixels from every rank of count, so that the rare inside and the rare high counts have
/// their turn. A pixel is tested for stability only if it differs.
inline Comparison compare_with_exact(const Job& job, int pixel_count, const std::vector<Isa>& isas,
                                     Random& random) {
  const std::vector<Point> pixels = some_pixels(job, random);
  const std::vector<Samples> results = sample_positions(job, pixels, isas);
  const Samples& samples = results[0];
  INFO(write_job(job));
  for (const Samples& other : results) REQUIRE(are_identical(other, samples));

  const Samples crowded = sample_positions(job, in_a_crowd(pixels, job));

  std::vector<std::size_t> order(pixels.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return samples.count[k]; });
  const ExactFrame frame(job, 1);
  Comparison comparison;
  for (int trial = 0; trial < pixel_count; ++trial) {
    const std::size_t k = order[trial * (order.size() - 1) / (pixel_count - 1)];
    const PixelValue found{samples.count[k], samples.fraction[k]};
    const ExactEscape exact = frame.iterate(pixels[k]);
    CAPTURE(pixels[k].x, pixels[k].y, found.count, found.fraction, exact.count, exact.fraction);
    CAPTURE(crowded.count[k], crowded.fraction[k]);
    const bool agrees_in_crowd = agree({crowded.count[k], crowded.fraction[k]}, exact);
    CHECK(((agree(found, exact) && agrees_in_crowd) || !frame.is_stable(pixels[k], exact.count) ||
           (formula_of(job).traits().has_folds && exact.count < 0 &&
            stays_by_chance(frame, pixels[k]))));
    if (!agree(found, exact)) continue;
    ++comparison.right;
    comparison.counts.insert(exact.count);
  }
  return comparison;
}

}  // namespace fractalfarm::test

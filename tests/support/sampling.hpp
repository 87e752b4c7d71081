#pragma once

#include <vector>

#include "core/samples.hpp"
#include "job/job.hpp"
#include "simd/isa.hpp"

namespace fractalfarm::test {

/// A line of a file in tests/data/reference.
struct KnownPixel {
  int column = 0;
  int row = 0;
  std::int64_t count = 0;  ///< negative inside
  double smooth = 0;

  [[nodiscard]] Point position() const { return {column + 0.5, row + 0.5}; }
};

std::vector<std::string> known_view_names();
std::vector<KnownPixel> known_pixels(const std::string& name);
Path known_view(const std::string& name);

/// A job of these keys of [fractal], [view] and [image], each a line or several.
Job job_with(const std::string& fractal, const std::string& view = "",
             const std::string& image = "");

/// The kernels' results at positions of a still job's image, on each of the targets.
std::vector<Samples> sample_positions(const Job& job, const std::vector<Point>& positions,
                                      const std::vector<Isa>& isas,
                                      Channels channels = {.fraction = true});

/// The same on the fastest.
Samples sample_positions(const Job& job, const std::vector<Point>& positions,
                         Channels channels = {.fraction = true});

std::vector<Point> all_pixels(const Job& job);

/// Whether every channel has the same bits.
bool are_identical(const Samples& a, const Samples& b);

}  // namespace fractalfarm::test

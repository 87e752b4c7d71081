#include <algorithm>

#include "core/big_float.hpp"
#include "core/error.hpp"
#include "core/random.hpp"
#include "job/timeline.hpp"
#include "job/writer.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* small = "width = 32\nheight = 18";

enum class Route {
  along_filaments,  ///< the edge where counts are low, which can be followed to any depth
  into_the_thick,   ///< high counts, where minibrots and spirals are
};

/// Zooms in 24 times on a pixel near the set's edge. Returns false if there is none.
bool descend(Job& job, Route route, Random& random) {
  const std::vector<Point> pixels = all_pixels(job);
  const Samples samples = sample_positions(job, pixels, {false, false, true});
  std::vector<std::pair<std::int64_t, std::size_t>> edge;
  for (std::size_t k = 0; k < pixels.size(); ++k) {
    const bool is_near = length(Point{samples.distance_x[k], samples.distance_y[k]}) < 0.12;
    if (samples.count[k] > 0 && is_near) edge.emplace_back(samples.count[k], k);
  }
  if (edge.empty()) return false;
  std::ranges::sort(edge);
  const std::size_t pick = random.below(edge.size() / 4 + 1);
  const Point position =
      pixels[edge[route == Route::along_filaments ? pick : edge.size() - 1 - pick].second];

  const View view = view_of(job);
  const Point offset = view.screen_to_offset() * (position - view.middle());
  const std::int64_t bits = 40 - view.spacing.exponent();
  const auto moved = [&](const Decimal& x, double by) {
    return (BigFloat(x, bits) + BigFloat(view.spacing * by, bits)).to_decimal(bits * 3 / 10);
  };
  job.view.center = {moved(view.center.re, offset.x), moved(view.center.im, offset.y)};
  job.view.zoom = to_decimal(job.view.zoom.value().to_wide() * 24, 4);
  return true;
}

/// Where the edge is lost, it goes back a step and turns the view, so that other points are tried.
Job random_view(const std::string& formula, Route route, double digits, Random& random) {
  std::vector<Job> path{job_with(formula + "\niterations = 12000", "", small)};
  for (int steps = 0;
       steps < 600 && path.back().view.zoom.value().to_wide().log2() * 0.30103 < digits; ++steps) {
    Job next = path.back();
    next.view.rotate = std::round(360 * random.uniform());
    if (descend(next, route, random)) {
      path.push_back(next);
    } else if (path.size() > 1) {
      path.pop_back();
    }
  }
  return path.back();
}

/// Renders the whole view on every target, and compares random pixels. Returns how many were
/// stable; a pixel is tested for that only if it differs.
int compare_with_exact(const Job& job, int pixel_count, Random& random) {
  const std::vector<Point> pixels = all_pixels(job);
  const std::vector<Samples> results = sample_positions(job, pixels, supported_isas());
  INFO(write_job(job));
  for (const Samples& samples : results) REQUIRE(are_identical(samples, results[0]));
  int stable = 0;
  for (int trial = 0; trial < pixel_count; ++trial) {
    const std::size_t k = random.below(pixels.size());
    const ExactEscape exact = iterate_exactly(job, pixels[k]);
    const std::int64_t count = results[0].count[k];
    const double smooth = static_cast<double>(count) + results[0].fraction[k];
    const bool agrees = exact.count < 0
                            ? count < 0
                            : count == exact.count && std::abs(smooth - exact.smooth) < 0.02;
    CAPTURE(pixels[k].x, pixels[k].y, count, smooth, exact.count, exact.smooth);
    REQUIRE((agrees || !is_stable(job, pixels[k], exact.count)));
    stable += agrees ? 1 : 0;
  }
  return stable;
}

}  // namespace

TEST_CASE("random deep views of every formula agree with exact iteration") {
  const std::vector<std::string> formulas{"type = 'mandelbrot'",
                                          "type = 'mandelbrot'\nescape_radius = 2",
                                          "type = 'mandelbrot'\nconjugate = true",
                                          "type = 'mandelbrot'\npower = 3",
                                          "type = 'mandelbrot'\npower = 4\nconjugate = true",
                                          "type = 'mandelbrot'\npower = 16",
                                          "type = 'julia'\nc = '-0.74543+0.11301i'",
                                          "type = 'julia'\nc = '-0.12+0.75i'",
                                          "type = 'julia'\nc = '-1.1+0.1i'\nconjugate = true",
                                          "type = 'julia'\nc = '0.6+0.55i'\npower = 5"};
  int compared = 0;
  int stable = 0;
  for (int seed = 0; seed < repeats(1); ++seed) {
    for (std::size_t k = 0; k < formulas.size(); ++k) {
      Random random(seed, k);
      // Around the handover from doubles, deep, and where doubles' exponents run out.
      for (const auto& [route, digits] :
           {std::pair{Route::into_the_thick, 7 + 8 * random.uniform()},
            {Route::into_the_thick, 15 + 30 * random.uniform()},
            {Route::along_filaments, (k % 2 == 0 ? 285 : 75) + 40 * random.uniform()}}) {
        stable += compare_with_exact(random_view(formulas[k], route, digits, random), 10, random);
        compared += 10;
      }
    }
  }
  CHECK(stable > compared * 0.7);
}

TEST_CASE("the needle's tip agrees with exact iteration, also on the escape circle") {
  Random random(3);
  for (const char* radius : {"2", "625"}) {
    for (const char* zoom : {"1e13", "1e88", "3e299", "1e308", "1e330"}) {
      for (const char* center : {"-2", "-1.9999999999999999999999999999999999999999"}) {
        const Job job = job_with(
            fmt::format("type = 'mandelbrot'\niterations = 3000\nescape_radius = {}", radius),
            fmt::format("center = ['{}', 0]\nzoom = {}", center, zoom), small);
        CHECK(compare_with_exact(job, 12, random) >= 10);
      }
    }
  }
}

TEST_CASE("Julia sets at their critical point and its preimage agree with exact iteration") {
  Random random(4);
  // In each, 0 lies on the Julia set. -1 is a preimage of 0 under z^3 + 1, which escapes.
  for (const auto& [keys, center] :
       {std::pair{"c = 'i'", "0"},
        {"c = -2", "0"},
        {"c = -2\nconjugate = true", "0"},
        {"c = 'i'\npower = 3", "0"},
        {"c = 1\npower = 3", "-1"},
        {"c = -2", "1.41421356237309504880168872420969807856967187537694807317667973799"}}) {
    for (const char* zoom : {"1e3", "1e6", "1e20", "1e60", "1e160", "1e310"}) {
      const Job job = job_with(fmt::format("type = 'julia'\niterations = 3000\n{}", keys),
                               fmt::format("center = '{}'\nzoom = {}", center, zoom), small);
      CHECK(compare_with_exact(job, 6, random) >= 5);
    }
  }
}

}  // namespace fractalfarm::test

// The kernels against exact iteration, on views that are chosen without them.
// FRACTALFARM_EFFORT=20 makes it 2,000 views.

#include "core/error.hpp"
#include "support/comparison.hpp"
#include "support/hard_views.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* small = "width = 32\nheight = 18";

}  // namespace

TEST_CASE("no stable pixel of a hard view is wrong") {
  constexpr int pixel_count = 8;
  const int views = repeats(100);
  int right = 0;
  int varied = 0;
  for (int seed = 0; seed < views; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto isas = seed % 8 == 0 ? supported_isas() : std::vector{choose_isa("auto")};
    const Comparison comparison = compare_with_exact(hard_view(seed), pixel_count, isas, random);
    right += comparison.right;
    varied += comparison.counts.size() > 1 ? 1 : 0;
  }
  // Views of one count, or of nothing but unstable pixels, would prove little.
  CHECK(right > 0.8 * views * pixel_count);
  CHECK(varied > 0.8 * views);
}

TEST_CASE("the needle's tip agrees with exact iteration, also on the escape circle") {
  Random random(3);
  for (const char* radius : {"2", "625"}) {
    for (const char* zoom : {"1e13", "1e88", "3e299", "1e308", "1e330"}) {
      for (const char* center : {"-2", "-1.9999999999999999999999999999999999999999"}) {
        const Job job = job_with(
            fmt::format("type = 'mandelbrot'\niterations = 3000\nescape_radius = {}", radius),
            fmt::format("center = ['{}', 0]\nzoom = {}", center, zoom), small);
        const Comparison comparison = compare_with_exact(job, 12, supported_isas(), random);
        CHECK(comparison.right >= 10);
        CHECK(comparison.counts.size() > 1);
      }
    }
  }
}

TEST_CASE("Julia sets at their critical point and its preimage agree with exact iteration") {
  Random random(4);
  // In each, 0 lies on the Julia set, since its orbit lands on a repelling cycle. For z^4 + c that
  // is so when c^3 = -2.
  const std::string root_of_two =
      "1.41421356237309504880168872420969807856967187537694807317667973799";
  const std::string quartic =
      "power = 4\nc = '-1.25992104989487316476721060727822835057025146470150798008197511216'";
  for (const auto& [keys, center] : {std::pair<std::string, std::string>{"c = 'i'", "0"},
                                     {"c = -2", "0"},
                                     {"c = -2\nconjugate = true", "0"},
                                     {quartic, "0"},
                                     {"c = -2", root_of_two}}) {
    // The two long numbers have 65 digits, and no view is deeper than they are exact.
    const double most_digits = keys == quartic ? 15 : center == root_of_two ? 60 : HUGE_VAL;
    for (const int digits : {3, 6, 14, 60, 160, 310}) {
      if (digits > most_digits) break;
      const Job job = job_with(fmt::format("type = 'julia'\niterations = 3000\n{}", keys),
                               fmt::format("center = '{}'\nzoom = 1e{}", center, digits), small);
      const Comparison comparison = compare_with_exact(job, 6, supported_isas(), random);
      CAPTURE(keys, digits);
      CHECK(comparison.right >= 5);
      CHECK(comparison.counts.size() > 1);
    }
  }
}

}  // namespace fractalfarm::test

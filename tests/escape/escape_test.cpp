#include <algorithm>
#include <numbers>

#include "core/error.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/plain/lanes.hpp"
#include "escape/plain/plain_choice.hpp"
#include "exact/exact.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

constexpr Channels all_channels = Channels::usual();

Job known_job(const std::string& name) { return parse_job(read_bytes(known_view(name))); }

std::int64_t count_at(const std::string& fractal, const std::string& point) {
  const Job job = job_with(fractal + "\nescape_radius = 2", "center = '" + point + "'",
                           "width = 1\nheight = 1");
  return sample_positions(job, {{0.5, 0.5}}).count[0];
}

/// Some thousands of pixels, spread over the image.
std::vector<Point> lattice(const Job& job, int step) {
  std::vector<Point> positions = all_pixels(job);
  std::erase_if(positions, [step](Point p) {
    return static_cast<int>(p.x) % step != 0 || static_cast<int>(p.y) % step != 0;
  });
  return positions;
}

double area_inside(const Job& job) {
  const Samples samples = sample_positions(job, all_pixels(job));
  const double spacing = view_of(job).spacing.at_scale();
  return static_cast<double>(
             std::ranges::count_if(samples.count, [](auto count) { return count < 0; })) *
         spacing * spacing;
}

}  // namespace

TEST_CASE("the tests run every target that the processor has") {
  std::vector<Isa> expected;
#ifdef __x86_64__
  const std::string processors = read_text_file("/proc/cpuinfo");
  if (processors.find(" avx512dq ") != std::string::npos) expected.push_back(Isa::avx512);
  if (processors.find(" avx2 ") != std::string::npos) expected.push_back(Isa::avx2);
#else
  expected.push_back(Isa::neon);
#endif
  expected.push_back(Isa::portable);
  CHECK(supported_isas() == expected);
}

TEST_CASE("every known pixel is right on every target, and all targets give the same bits") {
  REQUIRE(known_view_names().size() == 32);
  for (const std::string& name : known_view_names()) {
    const Job job = known_job(name);
    const std::vector<KnownPixel> known = known_pixels(name);
    std::vector<Point> positions(known.size());
    std::ranges::transform(known, positions.begin(), &KnownPixel::position);
    std::ranges::copy(lattice(job, name == "hard-elephant-valley" ? 32 : 23),
                      std::back_inserter(positions));
    const std::vector<Samples> results =
        sample_positions(job, positions, supported_isas(), all_channels);
    for (const Samples& samples : results) {
      for (std::size_t k = 0; k < known.size(); ++k) {
        CAPTURE(name, known[k].column, known[k].row);
        REQUIRE(std::max(samples.count[k], proven_inside) == known[k].count);
        if (known[k].count >= 0) {
          REQUIRE_THAT(static_cast<double>(samples.count[k]) + samples.fraction[k],
                       near(known[k].smooth, 0.02));
        }
      }
      CHECK(are_identical(samples, results[0]));
    }
  }
}

TEST_CASE("every processor gives the bits that x86-64 gives") {
  ByteWriter all;
  for (const char* name :
       {"shallow-rabbit", "deep-1e50", "deep-power-3", "deep-julia", "hybrid-flying-fish"}) {
    const Job job = known_job(name);
    const Samples samples = sample_positions(job, lattice(job, 41), all_channels);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      all(samples.count[k], samples.fraction[k], samples.angle[k], samples.distance_x[k]);
    }
  }
  CHECK(checksum(all.take()) == 0xbb34740e179b8151);
}

TEST_CASE("the textbook's points have their known counts") {
  const std::string mandelbrot = "type = 'mandelbrot'\niterations = 1000";
  CHECK(count_at(mandelbrot, "1") == 3);
  CHECK(count_at(mandelbrot, "-2") == proven_inside);
  CHECK(count_at(mandelbrot, "i") == proven_inside);
  CHECK(count_at(mandelbrot, "-0.2+0.5i") == proven_inside);
  CHECK(count_at("type = 'mandelbrot'\niterations = 3", "1") == 3);
  CHECK(count_at("type = 'mandelbrot'\niterations = 2", "1") == reached_limit);
  CHECK(count_at("type = 'julia'\nc = 0\niterations = 10", "3") == 0);
}

TEST_CASE("the count is exact at the limit, wherever in a block that falls") {
  const std::int64_t count = count_at("type = 'mandelbrot'\niterations = 100000", "0.250001");
  REQUIRE(count == 3140);  // about pi / sqrt(1e-6)
  CHECK(count_at("type = 'mandelbrot'\niterations = 3140", "0.250001") == 3140);
  CHECK(count_at("type = 'mandelbrot'\niterations = 3139", "0.250001") == reached_limit);
}

TEST_CASE("lanes that are taken out leave all the others, whichever they are") {
  for (unsigned chosen = 0; chosen < 1U << 7; ++chosen) {
    Lanes lanes;
    std::vector<std::uint32_t> places;
    for (std::uint32_t k = 0; k < 7; ++k) {
      lanes.push({.z = {}, .c = {}, .index = k});
      if ((chosen >> k & 1) != 0) places.push_back(k);
    }
    lanes.remove(places);
    unsigned left = 0;
    for (std::size_t at = 0; at < lanes.size(); ++at) left += 1U << lanes.integer(Lanes::index, at);
    REQUIRE(left == (chosen ^ 127));
  }
}

TEST_CASE("the Mandelbrot set and the unit disc have their areas") {
  const std::string size = "width = 601\nheight = 500";
  CHECK_THAT(area_inside(job_with("type = 'mandelbrot'\niterations = 20000", "", size)),
             near(1.50659, 0.004));
  CHECK_THAT(area_inside(job_with("type = 'julia'\nc = 0\niterations = 100", "", size)),
             near(std::numbers::pi, 0.004));
}

TEST_CASE("a quadratic Julia set is symmetric about 0") {
  const Job job =
      job_with("type = 'julia'\nc = '-0.7-0.3i'\niterations = 2000", "", "width = 90\nheight = 60");
  const Samples samples = sample_positions(job, all_pixels(job));
  CHECK(std::equal(samples.count.begin(), samples.count.end(), samples.count.rbegin()));
}

TEST_CASE("every power and its conjugate agree with exact iteration in a rotated view") {
  for (const int power : {2, 3, 5, 8, 16, 32}) {
    for (const char* keys : {"type = 'mandelbrot'", "type = 'mandelbrot'\nconjugate = true",
                             "type = 'julia'\nc = '0.6+0.55i'"}) {
      const Job job = job_with(fmt::format("{}\npower = {}\niterations = 60", keys, power),
                               "rotate = 35", "width = 16\nheight = 12");
      const std::vector<Point> positions = all_pixels(job);
      const std::vector<Samples> results =
          sample_positions(job, positions, supported_isas(), all_channels);
      for (std::size_t k = 0; k < positions.size(); ++k) {
        CAPTURE(power, keys, k);
        const ExactEscape exact = ExactFrame(job, 1).iterate(positions[k]);
        REQUIRE(std::max(results[0].count[k], proven_inside) ==
                std::max(exact.count, proven_inside));
        if (exact.count < 0) continue;
        REQUIRE_THAT(results[0].fraction[k], near(exact.fraction, 1e-5));
        if (exact.count < 6 && power < 16) {
          REQUIRE_THAT(std::remainder(results[0].angle[k] - exact.turns, 1), near(0, 1e-6));
        }
      }
      CHECK(are_identical(results[0], results.back()));
    }
  }
}

TEST_CASE("the distance estimate agrees with finite differences") {
  // The smooth count is a constant - log_p ln|z|, so its gradient is -d / (|d|^2 ln p).
  std::vector<Job> jobs{
      job_with("type = 'quadratic'\niterations = 100"),
      job_with("type = 'mandelbrot'\npower = 3\nconjugate = true\niterations = 100"),
      job_with("type = 'mandelbrot'\nformula = 'burning-ship'\niterations = 100")};
  for (const char* name :
       {"shallow-rabbit", "deep-1e14", "deep-4e533", "deep-minibrot", "deep-mandelbar",
        "deep-power-3", "deep-julia-critical", "hybrid-ship-needle", "hybrid-flying-fish"}) {
    jobs.push_back(known_job(name));
  }
  for (Job& job : jobs) {
    job.view.rotate = 25;
    job.view.stretch = 1.3;
    std::vector<Point> positions;
    constexpr double h = 0.01;
    for (const Point p : lattice(job, job.image.width / 14)) {
      positions.insert(positions.end(),
                       {p, p + Point{h, 0}, p - Point{h, 0}, p + Point{0, h}, p - Point{0, h}});
    }
    const Samples s = sample_positions(job, positions, all_channels);
    const auto slope = [&](std::size_t k) {
      return (static_cast<double>(s.count[k] - s.count[k + 1]) + s.fraction[k] -
              s.fraction[k + 1]) /
             (2 * h);
    };
    int compared = 0;
    for (std::size_t k = 0; k < s.size(); k += 5) {
      const Point distance{s.distance_x[k], s.distance_y[k]};
      if (length(distance) < 0.15 || length(distance) > 200 ||
          std::ranges::count(std::span(s.count).subspan(k, 5), s.count[k]) < 5) {
        continue;
      }
      // The slope jumps at a fold, and then the differences to the two sides disagree.
      const auto bend = [&](std::size_t at) {
        return std::abs(s.fraction[at] + s.fraction[at + 1] - 2.0 * s.fraction[k]) / h;
      };
      if (formula_of(job).traits().has_folds &&
          (bend(k + 1) + bend(k + 3)) * length(distance) > 0.1) {
        continue;
      }
      const Point expected =
          (-1 / (dot(distance, distance) * std::log(formula_of(job).degree()))) * distance;
      CAPTURE(&job - jobs.data(), k);
      REQUIRE(length(Point{slope(k + 1), slope(k + 3)} - expected) < 0.03 * length(expected));
      ++compared;
    }
    CHECK(compared >= 3);
  }
}

TEST_CASE("a quadratic map that spells z^2 + c gives that Julia set") {
  const std::string size = "width = 60\nheight = 40";
  const Job julia =
      job_with("type = 'julia'\nc = '-0.12+0.75i'\niterations = 300\nescape_radius = 1000",
               "zoom = 1.5", size);
  const Job map = job_with(
      "type = 'quadratic'\ncoefficients = [-0.12, 0, 1, 0, 0, -1, 0.75, 0, 0, 2, 0, 0]\niterations "
      "= 300",
      "zoom = 1.5", size);
  CHECK(sample_positions(map, all_pixels(map)).count ==
        sample_positions(julia, all_pixels(julia)).count);
}

TEST_CASE("a quadratic map's slow orbits are not taken for cycles") {
  // Each step is z <- 1.001 z, so the count follows from the distance to 0.
  const Job job =
      parse_job(read_bytes(source_folder() / "tests/data/faults/slow-escape-called-inside.toml"));
  const View view = view_of(job);
  const std::vector<Point> positions = lattice(job, 9);
  const Samples samples = sample_positions(job, positions);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    const double distance = view.spacing.at_scale() * length(positions[k] - view.middle());
    REQUIRE(samples.count[k] ==
            std::llround(std::ceil(std::log(1000 / distance) / std::log(1.001))));
  }
}

TEST_CASE("shallow views need no reference, but a Julia set at its critical point soon does") {
  const auto needs = [](const Job& job) { return needs_reference(formula_of(job), view_of(job)); };
  Job valley = known_job("shallow-valley");
  valley.image = {2560, 1440};
  CHECK_FALSE(needs(valley));
  CHECK(needs(known_job("deep-4e12")));
  CHECK(needs(job_with("type = 'julia'\nc = 'i'\niterations = 999", "zoom = 1e6")));
  for (const char* name : {"shallow-rabbit", "shallow-julia-dust", "shallow-power-4"}) {
    CHECK_FALSE(needs(known_job(name)));
  }
  CHECK_FALSE(needs(job_with("type = 'julia'\nc = '0.6+0.55i'\npower = 5\niterations = 999")));
  // Rounding errors grow 6.6 times with each doubling of the period, and the bulbs shrink only 4.7
  // times, so at the Feigenbaum point doubles give out sooner than elsewhere.
  const std::string mandelbrot = "type = 'mandelbrot'\niterations = 1e6";
  CHECK(needs(job_with(mandelbrot, "center = '-1.4011551890920506'\nzoom = 1e8")));
  CHECK_FALSE(needs(job_with(mandelbrot, "center = 'i'\nzoom = 1e8")));
}

TEST_CASE("a minibrot's inside is proven, and its orbit stays short at any limit") {
  Job job = known_job("deep-minibrot");
  job.get<EscapeKeys>().iterations = 4'000'000'000'000;
  const ReferenceOrbits orbits = OrbitBuilder(formula_of(job), view_of(job))
                                     .build(*job.get<EscapeKeys>().iterations, [](auto) {});
  CHECK(orbits[0].last() == 145);
  const Samples samples = sample_positions(job, lattice(job, 7));
  CHECK(std::ranges::count(samples.count, reached_limit) == 0);
  CHECK(std::ranges::count(samples.count, proven_inside) > 1000);
}

TEST_CASE("a deep view within a component is inside, without iterating to the limit") {
  for (const char* keys :
       {"type = 'mandelbrot'", "type = 'mandelbrot'\npower = 3", "type = 'julia'\nc = 0",
        "type = 'julia'\nc = -1", "type = 'julia'\nc = '-0.12+0.75i'"}) {
    const Job job = job_with(std::string(keys) + "\niterations = 1e15",
                             "center = '-0.1+0.1i'\nzoom = 1e400", "width = 8\nheight = 8");
    CAPTURE(keys);
    CHECK(std::ranges::count(sample_positions(job, all_pixels(job)).count, proven_inside) == 64);
  }
}

TEST_CASE("an orbit is the same after checkpoints as in one go") {
  for (const char* name : {"deep-4e533", "deep-julia"}) {
    const Job job = known_job(name);
    const auto ignore = [](auto) {};
    OrbitBuilder first(formula_of(job), view_of(job));
    OrbitBuilder second(formula_of(job), view_of(job));
    for (const std::int64_t limit : {100, 3000, 6000}) {
      first.build(limit, ignore);
      second.restore(first.checkpoint());
    }
    first.build(7000, ignore);
    first.checkpoint();  // lost, so the next must not be joined on
    first.build(8000, ignore);
    second.restore(first.checkpoint());
    const ReferenceOrbits resumed = second.build(20'000, ignore);
    const ReferenceOrbits whole = OrbitBuilder(formula_of(job), view_of(job)).build(20'000, ignore);
    CHECK((to_bytes(resumed) == to_bytes(whole)));
  }
}

TEST_CASE("an orbit that never ends is told from one that merely creeps") {
  const auto neutral_period = [](const std::string& center, const std::string& keys = "") {
    const Job job =
        job_with("type = 'mandelbrot'\n" + keys, "zoom = 1e30\ncenter = '" + center + "'");
    return OrbitBuilder(formula_of(job), view_of(job)).find_neutral_cycle([](auto) {});
  };
  CHECK(neutral_period("0.25") == 1);
  CHECK(neutral_period("-0.75") == 1);
  CHECK(neutral_period("0.37+0.16i") == 1);  // the multiplier is (3 + 4i) / 5
  CHECK(neutral_period("-1.25") == 2);
  CHECK(neutral_period("-1.75") == 3);
  CHECK(neutral_period("0.25", "conjugate = true") == 2);
  CHECK_FALSE(neutral_period("-0.75+1e-7i"));
  CHECK_FALSE(neutral_period("0.25000000000001"));
  CHECK_FALSE(neutral_period("-0.1"));
}

TEST_CASE("a deep orbit is the same on two threads as on one", "[threads]") {
  for (const char* keys :
       {"type = 'mandelbrot'", "type = 'mandelbrot'\npower = 3\nconjugate = true",
        "type = 'julia'\nc = '0.26+0.002i'"}) {
    // Just outside the cusp of the cubic set, so that no orbit is trapped.
    const Job job = job_with(keys, "center = '0.386+0.0001i'\nzoom = 1e4000");
    const auto build = [&](int threads) {
      const ReferenceOrbits orbits =
          OrbitBuilder(formula_of(job), view_of(job), {.host = {.threads = threads}})
              .build(400, [](auto) {});
      CHECK(orbits[0].last() > 5);
      return to_bytes(orbits);
    };
    CHECK((build(2) == build(1)));
  }
}

TEST_CASE("an orbit that fits once is refused if each of too many ranks needs a copy") {
  CHECK_NOTHROW(check_orbit_fits(1'000'000, 1));
  CHECK_THROWS_WITH(check_orbit_fits(1'000'000, 1'000'000),
                    says("4 TB of memory for the 1000000 ranks") && says("fewer ranks"));
}

TEST_CASE("a zoom that cannot fit in memory is refused with its size") {
  const Job job = job_with("type = 'mandelbrot'", "zoom = 1e1000000000000");
  CHECK_THROWS_WITH(check_depth_fits(formula_of(job), view_of(job)), says("TB of memory"));
}

}  // namespace fractalfarm::test

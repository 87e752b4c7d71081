#include <complex>
#include <map>

#include "core/text/text.hpp"
#include "job/text/reader.hpp"
#include "support/comparison.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

Job with_colors(const std::string& job, const std::string& colors) {
  std::vector<std::string> warnings;
  return read_job(read_settings(job, "job"), read_settings("[color]\n" + colors, "colors"), "job",
                  warnings);
}

/// Returns how many pixels were right. The others were unstable.
int compare_measures(const Job& job, int pixel_count) {
  Random random(3);
  const std::vector<Point> pixels = some_pixels(job, random);
  const std::vector<Samples> results =
      sample_positions(job, pixels, {supported_isas()[0], supported_isas().back()},
                       job.color.channels() | Channels{.fraction = true});
  CHECK(are_identical(results[0], results[1]));
  const Samples& samples = results[0];
  const ExactFrame frame(job, 1);
  int right = 0;
  for (std::size_t k = 0; k < 300 && pixel_count > 0; ++k) {
    if (samples.count[k] < 0) continue;
    --pixel_count;
    PixelValue found{samples.count[k], samples.fraction[k]};
    for (const OrbitMeasure measure : orbit_measures_in(job.color.channels())) {
      found.measures.push_back((samples.*channel_of(measure).values)[k]);
    }
    const ExactEscape exact = frame.iterate(pixels[k]);
    CAPTURE(k, found.count, exact.count, found.measures, exact.measures);
    CHECK((agree(found, exact) || !frame.is_stable(pixels[k], exact)));
    right += agree(found, exact) ? 1 : 0;
  }
  return right;
}

}  // namespace

TEST_CASE("each measure of the orbit is that of plain iteration") {
  const std::string all = "script = 'stripes + triangle + curvature + trap + atom'\n";
  std::vector<std::string> jobs{
      "[fractal]\ntype = 'formula'\nscript = 'z = c = pixel : z = z^3 + z / 3 + c, |z| < "
      "1e6'\niterations = 300\n[view]\ncenter = '0'\nzoom = 2"};
  for (const char* name : {"shallow-valley", "shallow-julia-dust", "deep-1e14", "deep-5e113",
                           "deep-julia", "deep-power-3", "hybrid-ship", "hybrid-mixed-powers"}) {
    jobs.push_back(read_bytes(known_view(name)));
  }
  for (const std::string& job : jobs) {
    for (const std::string& colors :
         {std::string("script = 'stripes + triangle + curvature + trap'"),
          all + "fade = 1\nstripes = 3\ntrap = 'cross'\ntrap_steps = 0",
          all + "fade = 0.97\ntrap = 'circle'\ntrap_center = '0.1+0.2i'\ntrap_steps = 100"}) {
      CAPTURE(job, colors);
      CHECK(compare_measures(with_colors(job, colors), repeats(6)) >= 2);
    }
  }
}

TEST_CASE("orbits that are retraced through their rebases have the measures of plain iteration") {
  for (const char* name :
       {"deep-4e12", "deep-1e14", "deep-5e113", "deep-julia", "deep-mandelbar"}) {
    CAPTURE(name);
    const Job job = with_colors(read_bytes(known_view(name)),
                                "script = 'stripes + triangle + curvature + trap'");
    CHECK(compare_measures(job, repeats(40)) >= 12);
  }
}

TEST_CASE("the stripe average is the fading mean that the contract gives") {
  const Job job = with_colors(
      "[fractal]\ntype = 'mandelbrot'\niterations = 99\n[view]\ncenter = '-0.8+0.3i'\nzoom = 1",
      "method = 'stripes'");
  const Samples samples = sample_positions(job, {{960, 540}}, {.fraction = true, .stripes = true});
  std::complex<double> z;
  std::array<double, 2> mean{};
  while (std::abs(z) <= 625) {
    z = z * z + std::complex(-0.8, 0.3);
    mean = {0.875 * mean[0] + 0.125 * (0.5 + 0.5 * std::sin(5 * std::arg(z))), mean[0]};
  }
  CHECK_THAT(samples.stripes[0], near(std::lerp(mean[1], mean[0], samples.fraction[0]), 1e-5));
}

TEST_CASE("a point inside has its cycle's period, multiplier and distance") {
  const Channels inside{.cycle = true, .inside_distance = true};
  const auto at = [&](const char* center) {
    return sample_positions(
        job_with("type = 'mandelbrot'\niterations = 9999",
                 fmt::format("center = '{}'\nzoom = 1", center), "width = 400\nheight = 400"),
        {{200, 200}}, inside);
  };
  // The cardioid's multiplier is 1 - sqrt(1 - 4c), and that of the disc is 4 (c + 1).
  CHECK(at("0.1+0.2i").period[0] == 1);
  CHECK_THAT(at("0.1+0.2i").multiplier[0],
             near(std::abs(1.0 - std::sqrt(std::complex(0.6, -0.8))), 1e-5));
  CHECK(at("-1.1+0.1i").period[0] == 2);
  CHECK_THAT(at("-1.1+0.1i").multiplier[0], near(4 * std::hypot(0.1, 0.1), 1e-5));
  CHECK_THAT(at("-1").inside_distance[0], near(25, 1e-3));
  CHECK(at("-0.12+0.75i").period[0] == 3);
}

TEST_CASE("a deep minibrot has one period in its cardioid, and twice that in its disc") {
  const Job job = parse_job(read_bytes(known_view("deep-minibrot")));
  std::vector<Point> pixels;
  for (const KnownPixel& pixel : known_pixels("deep-minibrot")) {
    if (pixel.count < 0) pixels.push_back(pixel.position());
  }
  const Samples samples = sample_positions(job, pixels, {.cycle = true, .inside_distance = true});
  std::map<float, std::size_t> periods;
  for (const float period : samples.period) ++periods[period];
  CAPTURE(periods, pixels.size());
  CHECK(periods[0] <= pixels.size() / 20);
  const float least = periods.upper_bound(0)->first;
  CHECK(periods[least] > pixels.size() / 2);
  CHECK(periods[2 * least] > 0);
  for (const auto& [period, count] : periods) CHECK(std::fmod(period, least) == 0);
  CHECK(std::ranges::max(samples.multiplier) < 1);
}

}  // namespace fractalfarm::test

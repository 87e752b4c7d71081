#include <complex>

#include "core/text/text.hpp"
#include "escape/scripted/script_loop.hpp"
#include "support/comparison.hpp"

namespace fractalfarm::test {
namespace {

Job script_job(const std::string& fractal, const std::string& view = "center = '0'\nzoom = 1",
               int limit = 200) {
  return job_with(fmt::format("iterations = {}\n{}", limit, fractal), view,
                  "width = 96\nheight = 64");
}

}  // namespace

TEST_CASE("the three forms of a formula have the counts of exact iteration") {
  Random random(1);
  for (const auto& [type, keys] :
       {std::pair{"mandelbrot", "formula = 'z^3 - p*z + c'\nparameters = { p = '0.3+0.1i' }"},
        {"julia", "c = '0.4+0.2i'\nformula = 'z^2.5 + c'"},
        {"formula", "script = 'z = pixel, c = pixel : z = c*sin(z), |z| < 2500'"},
        {"formula", "script = 'z = pixel, w = 0 : t = z, z = z^2 + 0.56 - w / 2, w = t, |z| < 99'"},
        {"newton", "function = 'z^3 - 1'"},
        {"newton", "function = 'cosh(z) - z'"}}) {
    const std::string fractal = fmt::format("type = '{}'\n{}", type, keys);
    const Comparison comparison =
        compare_with_exact(script_job(fractal), 60, supported_isas(), random);
    CHECK(comparison.right > 54);
    CHECK(comparison.counts.size() > 3);
  }
}

TEST_CASE("an orbit that repeats has its value at the limit, without taking every step") {
  // In column x the counter runs from -100 to 0, and then round and round below x + 1.
  const Job job = job_with(
      "type = 'formula'\niterations = 1000000000000123\nscript = 'k = -100, top = real(screen) : "
      "k = if(k == top, 0, k + 1), k < 999 : value = k'",
      "", "width = 90\nheight = 1");
  const Samples samples = sample_positions(job, all_pixels(job), Channels{.value = true});
  for (int x = 0; x < 90; ++x) {
    CHECK(samples.value[x] == static_cast<float>(1'000'000'000'000'023 % (x + 1)));
  }
}

TEST_CASE("a formula goes on past doubles, and past double-doubles") {
  // With z = -i w, this is the Mandelbrot set of w^2 + ic. Its point c = 1 has detail at every
  // depth.
  const std::string fractal =
      "type = 'mandelbrot'\nformula = 'exp(2 * log(z)) * i + c * (z == 0) + c * (z != 0)'";
  Random random(2);
  using Kind = ScriptPrecision::Kind;
  for (const auto& [zoom, kind] : {std::pair{"1e6", Kind::doubles},
                                   {"1e24", Kind::double_doubles},
                                   {"1e40", Kind::long_numbers}}) {
    Job job = script_job(
        replace_all(fractal, "exp(2 * log(z))",
                    kind == Kind::long_numbers ? "z^2" : "if(z == 0, 0, exp(2 * log(z)))"),
        fmt::format("center = '1'\nzoom = {}", zoom));
    CHECK(ScriptPrecision::for_view(view_of(job)).kind == kind);
    const Comparison comparison = compare_with_exact(job, 16, {supported_isas()[0]}, random);
    CHECK(comparison.right > 14);
    CHECK(comparison.counts.size() > 3);
  }
}

TEST_CASE("an expression that is a power or a hybrid is iterated as one") {
  const std::string deep = "center = '0+1i'\nzoom = 1e1000";
  for (const auto& [expression, name] : {std::pair{"z^2 + c", "'mandelbrot'"},
                                         {"c + z*z*z", "'mandelbrot'\npower = 3"},
                                         {"abs(z)^2 + c", "'burning-ship'"},
                                         {"sqr(conj(z)) + c", "'mandelbar'"}}) {
    const Job job =
        script_job(fmt::format("type = 'mandelbrot'\nformula = '{}'", expression), deep, 4000);
    const Job named =
        script_job(fmt::format("type = 'mandelbrot'\nformula = {}", name), deep, 4000);
    const std::vector<Point> pixels{{0.5, 0.5}, {40.5, 9.5}, {90.5, 60.5}};
    CHECK(formula_of(job).traits().has_deep_path);
    CHECK(are_identical(sample_positions(job, pixels), sample_positions(named, pixels)));
  }
}

TEST_CASE("a script's distance and smooth count follow from its own derivative and test") {
  // For z^2, the potential is log |z|, and the distance estimate is |z| log |z|. The
  // slope of asinh differs from that of log by 1 / 2x^2, where x = ln |z|^2 is about 52.
  const Job job = script_job("type = 'formula'\nscript = 'z = pixel : z = z^2, |z| < 1e12'");
  const Samples samples = sample_positions(job, {{72, 32}, {80, 32}}, Channels::usual());
  CHECK_THAT(samples.distance_x[0], near(16 * 1.5 * std::log(1.5), 3e-3));
  CHECK_THAT(samples.count[0] - samples.count[1] + samples.fraction[0] - samples.fraction[1],
             near(std::log2(std::log(2) / std::log(1.5)), 2e-3));
}

TEST_CASE("keys move a formula's parameters") {
  Job job = script_job(
      "type = 'mandelbrot'\nformula = 'z^2 + p*z + c'\nparameters = { p = 0 }\n[sequence]\nframes "
      "= 3\nkeys = [{ frame = 1, parameters = { p = 0 } }, { frame = 3, parameters = { p = "
      "'1+0.5i' } }]");
  const Job middle = script_job(
      "type = 'mandelbrot'\nformula = 'z^2 + p*z + c'\nparameters = { p = '0.5+0.25i' }");
  CHECK(are_identical(sample_positions(frame_job(job, 2), all_pixels(job)),
                      sample_positions(middle, all_pixels(job))));
}

}  // namespace fractalfarm::test

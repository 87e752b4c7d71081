#include "escape/formula/hybrid.hpp"

#include "core/error.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

Point image_of(const std::string& formula, Point z, int power = 2, bool conjugate = false) {
  Hybrid::parse({formula}, power, conjugate).lines[0].apply(z);
  return z;
}

}  // namespace

TEST_CASE("the named formulas fold as their definitions say") {
  // (1 - 2i)^2 = -3 - 4i, and (1 + 2i)^3 = -11 - 2i.
  CHECK(image_of("burning-ship", {1, -2}) == Point{-3, 4});
  CHECK(image_of("Burning Ship", {-1, -2}, 3) == Point{-11, -2});
  CHECK(image_of("celtic", {1, -2}) == Point{3, -4});
  CHECK(image_of("buffalo", {1, -2}) == Point{3, 4});
  CHECK(image_of("celtic", {1, -2}, 2, true) == Point{3, 4});
  CHECK(image_of("sqr mul add", {1, -2}, 2, true) == Point{-11, -2});
  CHECK(image_of("absy mul add", {1, -2}) == Point{5, 0});
  CHECK(image_of("sqr rot{1} add", {1, 0}) == Point{0.99984770F, 0.017452406F});
}

TEST_CASE("a formula that is a plain power takes that power's kernels") {
  const auto formula = [](const std::string& keys) {
    return formula_of(job_with("type = 'mandelbrot'\n" + keys));
  };
  CHECK(formula("formula = ['sqr add', 'mandelbrot']").is_power());
  const Formula mandelbar = formula("formula = 'mandelbar'\npower = 5");
  CHECK((mandelbar.power_map().conjugate && mandelbar.power_map().power == 5));
  CHECK_FALSE(formula("formula = 'negx store sqr mul add'").is_power());
  CHECK(formula("formula = ['celtic', 'sqr add', 'celtic', 'sqr add']").phases() == 2);
}

TEST_CASE("a bad line names the word and what is allowed") {
  for (const auto& [text, message] : std::map<std::string, std::string>{
           {"'absz sqr add'", "unknown word 'absz'; a line is made of absx, absy"},
           {"'burningship'", "the names are mandelbrot, burning-ship"},
           {"'absx sqr'", "must end with add"},
           {"'sqr add sqr add'", "once, and last"},
           {"'absx add'", "degree 1"},
           {"'sqr sqr sqr sqr sqr mul add'", "degree is above 32"},
           {"'sqr rot{x} add'", "'rot{x}', whose angle is wrong"},
           {"[]", "from 1 to 64 lines"}}) {
    CHECK_THROWS_WITH(job_with("type = 'julia'\nformula = " + text),
                      says("fractal.formula") && says(message));
  }
}

TEST_CASE("a hybrid's orbits go on from their checkpoints with the same bits") {
  const Job job = parse_job(read_bytes(known_view("hybrid-saturated-boundary")));
  const auto build = [](OrbitBuilder& builder, std::int64_t limit) {
    return to_bytes(builder.build(limit, [](auto) {}));
  };
  OrbitBuilder first(formula_of(job), view_of(job));
  OrbitBuilder second(formula_of(job), view_of(job));
  const Bytes early = build(first, 1000);
  second.restore(first.checkpoint());
  build(first, 3000);
  second.restore(first.checkpoint());
  second.build(3000, [](std::int64_t /*steps*/) { FAIL("it computes what the checkpoints have"); });
  CHECK((build(second, 20000) == build(first, 20000)));
  CHECK((build(second, 1000) == early));
}

}  // namespace fractalfarm::test

#include "core/error.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/reader.hpp"
#include "prepare/prepare.hpp"
#include "prepare/resolve.hpp"
#include "study/dimension.hpp"
#include "study/orbit_study.hpp"
#include "study/search.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {

TEST_CASE("the textbook's orbit converges to its fixed point") {
  const OrbitStudy study{{-0.2, 0.5}};
  CHECK(std::abs(study.iterates(0, 4).at(4) - Complex(-0.24966, 0.43807)) < 1e-5);
  const Cycle cycle = study.fate(0).cycle.value();
  REQUIRE(cycle.points.size() == 1);
  CHECK(std::abs(cycle.points[0] - Complex(-0.249227, 0.333677)) < 1e-6);
  CHECK_THAT(std::abs(cycle.multiplier), near(0.832957, 1e-6));
  CHECK(study.fixed_points().at(1).stability() == Stability::repelling);
}

TEST_CASE("known orbits have their known fates") {
  const auto cycle_of = [](Complex c) { return OrbitStudy{c}.fate(0).cycle.value(); };
  CHECK(OrbitStudy{1}.fate(0).escape_count == 3);
  CHECK(cycle_of({-0.12, 0.75}).points.size() == 3);
  CHECK_THAT(std::abs(cycle_of({-0.12, 0.75}).multiplier), near(0.06085, 1e-5));
  CHECK(cycle_of({0, 1}).points.size() == 2);
  CHECK(cycle_of({0, 1}).stability() == Stability::repelling);
  CHECK(cycle_of(-2).points == std::vector<Complex>{2});
  CHECK(cycle_of(-1).stability() == Stability::superattracting);
  CHECK(cycle_of(0.25).stability() == Stability::neutral);
  CHECK(cycle_of(-0.74).points.size() == 1);
}

TEST_CASE("box counting finds known dimensions to within the error that it states") {
  const auto copies_of_square = [](double ratio, const std::vector<Point>& corners) {
    std::string maps;
    for (const Point p : corners) {
      maps += fmt::format("[{0}, 0, 0, {0}, {1}, {2}],", 1 / ratio, p.x, p.y);
    }
    return fmt::format("fractal = {{ type = 'ifs', maps = [{}] }}", maps);
  };
  for (const auto& [text, copies, ratio] :
       {std::tuple{example("gasket"), 3, 2.0},
        {example("koch-curve"), 4, 3},
        {example("carpet"), 8, 3},
        {example("menger-sponge"), 20, 3},
        {example("dragon"), 2, std::sqrt(2)},
        {copies_of_square(3, {{0, 0}, {2, 0}, {1, 1}, {0, 2}, {2, 2}}), 5, 3},
        {copies_of_square(4.7, {{0, 0}, {1, 0}, {0, 1}, {1, 1}}), 4, 4.7}}) {
    const Job job = resolve(parse_job(text));
    const Dimension dimension = measure_dimension(job, choose_isa("auto"));
    const double exact = std::log(copies) / std::log(ratio);
    CAPTURE(text);
    CHECK_THAT(dimension.slope, near(exact, 0.1));
    CHECK(std::abs(dimension.slope - exact) <= 2 * dimension.standard_error);
    CHECK(dimension.standard_error < 0.15);
    if (job.has<IfsKeys>()) {
      CHECK_THAT(dimension.similarity.value(), near(exact, 1e-6));
    }
  }
  const Job circle = resolve(parse_job("fractal = { type = 'julia', c = 0, iterations = 100 }"));
  CHECK_THAT(measure_dimension(circle, choose_isa("auto")).slope, near(1, 0.03));
}

TEST_CASE("Sprott's bounded map stays in its known box") {
  const QuadraticMap map = from_letter_code("GLXOESFTTPSV");
  CHECK(map[0] == -0.6);
  CHECK(steps_to_escape(map) == 0);
  const Box box = Attractor(map).frame({});
  CHECK(length(box.low - Point{-0.87, -0.93}) < 0.02);
  CHECK(length(box.high - Point{0.89, 0.79}) < 0.02);
}

}  // namespace fractalfarm::test

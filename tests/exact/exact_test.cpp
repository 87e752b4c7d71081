#include "exact/exact.hpp"

#include "job/text/reader.hpp"
#include "support/catch.hpp"
#include "support/sampling.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

TEST_CASE("exact iteration gives the known pixels") {
  int compared = 0;
  for (const std::string& name : known_view_names()) {
    const Job job = parse_job(read_bytes(known_view(name)));
    const ExactFrame frame(job, 1);
    std::int64_t steps = 0;
    for (const KnownPixel& known : known_pixels(name)) {
      steps += known.count < 0 ? *job.get<EscapeKeys>().iterations : known.count;
      if (steps > 40'000) break;
      const ExactEscape exact = frame.iterate(known.position());
      CAPTURE(name, known.column, known.row);
      REQUIRE(exact.count == known.count);
      if (known.count >= 0) {
        REQUIRE_THAT(static_cast<double>(exact.count) + exact.fraction, near(known.smooth, 1e-3));
      }
      ++compared;
    }
  }
  CHECK(compared > 200);
}

TEST_CASE("a pixel on the edge between two counts is unstable") {
  // Under z^2, the points of length 2^(1/4) reach the escape radius 2 in exactly two steps.
  const Job job = job_with("type = 'julia'\nc = 0\niterations = 9\nescape_radius = 2",
                           "center = '1.189207115'\nzoom = 400", "width = 3\nheight = 1");
  const ExactFrame frame(job, 1);
  CHECK(frame.iterate({0.5, 0.5}).count == 3);
  CHECK(frame.iterate({2.5, 0.5}).count == 2);
  CHECK(frame.is_stable({2.5, 0.5}, 2));
  CHECK_FALSE(frame.is_stable({1.5, 0.5}, frame.iterate({1.5, 0.5}).count));
}

TEST_CASE("values agree only in both their count and their smooth count") {
  CHECK(agree({7, 0.5}, {7, 0.51}));
  CHECK(agree({proven_inside, 0}, {reached_limit, 0}));
  CHECK_FALSE(agree({7, 0.5}, {7, 0.53}));
  CHECK_FALSE(agree({7, 0.999}, {8, 0.001}));
  CHECK_FALSE(agree({0, 0}, {proven_inside, 0}));
}

}  // namespace fractalfarm::test

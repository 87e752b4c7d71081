#include "job/text/reader.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {

TEST_CASE("locate centres a job on a pixel of any deep frame") {
  const Scratch scratch;
  scratch.write("a.toml", read_bytes(known_view("hybrid-ship-1e393")) +
                              "[sequence]\nframes = 3\nstart_zoom = 1e390");
  REQUIRE(run(scratch,
              "fractalfarm render a.toml --size 33x19 --frames 2 -s output.raw=true -s "
              "view.rotate=30 -o a.exr")
              .code == 0);
  const Exr whole = read_exr(scratch / "a.exr");
  for (const auto& [column, row] : {std::pair{3, 2}, {30, 11}}) {
    scratch.write("b.toml", run(scratch, "fractalfarm locate a.exr --zoom-by 1e3 --at " +
                                             std::to_string(column) + "," + std::to_string(row))
                                .output);
    REQUIRE(run(scratch, "fractalfarm render b.toml -o b.exr").code == 0);
    const Exr moved = read_exr(scratch / "b.exr");
    CHECK(moved.at("N", 16, 9) == whole.at("N", column, row));
    CHECK_THAT(moved.at("NF", 16, 9), near(whole.at("NF", column, row), 1e-3));
    // The middle frame has the zoom 3.49e391.
    CHECK_THAT((parse_job(scratch.read("b.toml")).view.zoom->to_wide() /
                Decimal::parse("3.493e394").to_wide())
                   .at_scale(),
               near(1, 1e-3));
  }
}

TEST_CASE("locate says plainly what it cannot do") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'mandelbrot'");
  for (const auto& [arguments, message] : std::map<std::string, std::string>{
           {"--at 1920,0", "column must be between"},
           {"--at 5", "a column and a row"},
           {"--minibrot 1", "need --at"},
           {"--at 1,1 --zoom-by 0", "--zoom-by must"},
           {"--at 1,1 --minibrot 1 -s fractal.type=julia", "only the type mandelbrot"}}) {
    const Ended ended = run(scratch, "fractalfarm locate a.toml " + arguments);
    CHECK_THAT(ended.output, says(message));
    CHECK(ended.code == 2);
  }
  const Ended far = run(scratch, "fractalfarm locate a.toml --at 0,0 --minibrot 1");
  CHECK_THAT(far.output, says("there is no minibrot"));
  CHECK(far.code == 1);
}

TEST_CASE("locate proposes spots and minibrots, each with a job that renders") {
  const Scratch scratch;
  scratch.write("a.toml", "fractal.type = 'mandelbrot'");
  const Ended ended = run(scratch, "fractalfarm locate a.toml");
  CHECK_THAT(ended.output, says("places/01.toml: a detailed spot at") &&
                               says("places/07.toml: a minibrot of period"));
  CHECK(read_png(scratch / "places/contact-sheet.png").width == 3 * 322 - 2);
  CHECK_THAT(run(scratch, "fractalfarm render places/01.toml places/07.toml --size 64x36").output,
             says("wrote 07.png") && !says("warning"));
}

}  // namespace fractalfarm::test

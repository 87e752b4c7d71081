#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "import/entries.hpp"
#include "import/files/load.hpp"
#include "import/loading.hpp"
#include "job/text/writer.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

std::string as_windows_saves_it(const std::string& text) {
  std::string wide = "\xff\xfe";
  for (const char c : "\n" + text) {
    for (const char out : c == '\n' ? std::string(" \r\n\r\n") : std::string(1, c)) {
      wide += {out, '\0'};
    }
  }
  return wide;
}

}  // namespace

TEST_CASE("a Kalles Fraktaler location carries its view, formula and palette") {
  const std::string place =
      "Re: 1\nIm: 2\nZoom: 1.00e000\nIterations: 500\nPower: 3\nSmoothMethod: 0\n";
  const Job job =
      load("a.kfr", place + "Colors: 255,0,0,0,0,255,\nIterDiv: 2\nColorOffset: 256\n").job;
  CHECK((job.get<PowerKeys>().power == 3 && job.get<EscapeKeys>().iterations == 500 &&
         job.get<RadiusKeys>().escape_radius == 10000));
  CHECK(is_at(point_at(job, 0.5, 0), 1, 0));  // its imaginary axis points down
  CHECK(std::get<std::vector<Color>>(job.color.palette)[0] == Color{0, 0, 255});
  CHECK((job.color.offset == 0.25 && job.color.density == 1.0 / 2048));
  CHECK(is_at(point_at(load("a.kfr", place + "ImagPointsUp: 1\n").job, 0.5, 0), 1, 4));
  CHECK(is_at(point_at(load("a.kfr", place + "RotateAngle: 90\n").job, 0.5, 0), 3, 2));
  CHECK(is_at(point_at(load("a.kfr", place + "RotateAngle: 90\nStretchAmount: 1\n").job, 0.5, 0), 5,
              2));
  CHECK(is_at(point_at(load("a.kfr", place + "RotateAngle: 90\nImagPointsUp: 1\n").job, 0.5, 0), 3,
              2));
  CHECK(load("a.kfr", place + "Colors: 1,2,3\nTextureEnabled: 1\nUseOpenGL: 1\n").warnings.size() ==
        1);
}

TEST_CASE("a Fraktaler 3 file carries its view and formula, with its own defaults") {
  const Job job = load("a.f3.toml",
                       "location.real = \"\"\"\n-0.5\\\n25\n\"\"\"\ntransform.rotate = "
                       "90\n[[formula]]\nneg_y = true\npower = 3\n")
                      .job;
  CHECK((job.get<EscapeKeys>().iterations == 1024 && job.image.width == 1024 &&
         job.get<PowerKeys>().conjugate && job.get<PowerKeys>().power == 3));
  CHECK(is_at(point_at(job, 0.5, 0), -2.525, 0));
  CHECK(load("a.f3.toml", "[[formula]]\nopcodes = 'store sqr sqr mul add'")
            .job.get<PowerKeys>()
            .power == 5);
}

TEST_CASE("the hybrids of Fraktaler 3 and Kalles Fraktaler become lines") {
  using Lines = std::vector<std::string>;
  const auto lines_of = [](const std::string& name, const std::string& text) {
    return load(name, text).job.get<PowerKeys>().formula.value_or(Lines());
  };
  CHECK(lines_of("a.f3.toml",
                 "[[formula]]\npower = 3\nneg_x = true\nabs_y = "
                 "true\n[[formula]]\n[[formula]]\nabs_x = true\nopcodes = 'sqr absx add'") ==
        Lines{"absy negx store sqr mul add", "sqr add", "sqr absx add"});
  CHECK(lines_of("a.kfr", "FractalType: 1\nPower: 4") == Lines{"absx absy sqr sqr add"});
  CHECK(lines_of("a.kfr", "FractalType: 4\nPower: 3") == Lines{"negx store sqr mul add"});
  CHECK(lines_of("a.kfr", "FractalType: 30\nPower: 2") ==
        Lines{"absx store sqr sqr mul absy negy add"});
  CHECK(lines_of("a.kfr", "FractalType: 51") == Lines{"sqr store absx absy mul add"});
  CHECK(lines_of("a.kfr",
                 "Power: 2\nUseHybridFormula: 1\nHybridFormula: "
                 "0/2|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0|1,0,0,0,1,1,0;0,0,0,0,0,0,0;0"
                 "/1|1,1,0,0,2,1,0;0,0,0,0,1,1,0;2") ==
        Lines{"sqr absx add", "sqr absx add", "store absx absy sqr mul add"});
}

TEST_CASE("a Fractint entry's corners are the centres of the corner pixels") {
  const Job skewed =
      load("a.par", "a { type=julia params=.3/-.6 corners=0/4/0/3\\\n  .5/-1/.25 maxiter=99 }").job;
  CHECK((is_at(pixel_at(skewed, 0, 0), 0, 3.5) && is_at(pixel_at(skewed, 1, 1), 4, 0) &&
         is_at(pixel_at(skewed, 0, 1), -1, 0.25)));
  CHECK((skewed.get<Julia>().c.to_point() == Point{0.3, -0.6} &&
         skewed.get<EscapeKeys>().iterations == 99));
  const Job turned = load("a.par", "a {\ncenter-mag=1/2/0.5/1/90 ; a comment }\n}").job;
  CHECK(is_at(pixel_at(turned, 0.5, 0), 3, 2));
  const Job colored = load("a.par", "a { colors=000z00<1>00z inside=1 }").job;
  const auto& colors = std::get<std::vector<Color>>(colored.color.palette);
  CHECK((colors[1] == Color{255, 0, 0} && colors[2] == Color{130, 0, 130} &&
         colored.color.inside == colors[1]));
}

TEST_CASE("Fractint's probabilities are a running sum, and the counted form is read too") {
  const auto weights = [](const std::string& a, const std::string& b) {
    return load("a.ifs",
                "x { .5 0 0 .5 0 0 " + a + "\n.5, 0, 0, .5,\n 1, 0, " + b + "\n .5 0 0 .5 0 1 .1 }")
        .job.get<IfsKeys>()
        .maps.weights;
  };
  CHECK(weights(".2", ".3") == std::vector{0.2, 0.3, 0.5});
  CHECK(weights(".75", ".75") == std::vector{0.75, 0.25, 0.0});
  CHECK(weights("-.25", ".5") == std::vector{0.0, 0.25, 0.75});
  CHECK(load("a.ifs", "x (3D) { .5 0 0 0 .5 0 0 0 .5 1 2 3 1 }")
            .job.get<IfsKeys>()
            .maps.maps.at(0)
            .shift == Point3{1, 2, 3});
  CHECK(load("a.ifs", "2\n.5 0 0 .5 0 0\n.5 0 0 .5 1 0\n").job.get<IfsKeys>().maps.maps.size() ==
        2);
}

TEST_CASE("an L-system's rules join, and a stray line gets a warning") {
  const LoadedJob loaded =
      load("a.l", "k {\nangle 6 {\nAXIOM f++f\nf=F-f\nF=++F\nx=\nwhat is this\n}");
  CHECK(loaded.job.get<LSystem>().rules == std::map<char, std::string>{{'F', "F-F++F"}, {'X', ""}});
  CHECK(loaded.job.get<LSystem>().angle == 60);
  CHECK_THAT(loaded.warnings.at(0), says("a.l:7"));
}

TEST_CASE("entries are listed and picked, and a broken one blocks no other") {
  const std::string text =
      "comment { prose }\nOne { maxiter=1\ntwo { maxiter=2 }\nTWO { maxiter=3 }\n";
  CHECK_THROWS_WITH(load("a.par", text), says("3 entries") && says("One\n  two\n  TWO:2"));
  CHECK_THROWS_WITH(load("a.par", text, "one"), says("no closing }"));
  CHECK(load("a.par", text, "Two").job.get<EscapeKeys>().iterations == 2);
  CHECK(load("a.par", text, "two:2").job.get<EscapeKeys>().iterations == 3);
}

TEST_CASE("what would change the shape is refused by name") {
  const std::string place = "Re: 0\nIm: 0\nZoom: 1\n";
  CHECK_THROWS_WITH(load("a.kfr", place + "FractalType: 42"),
                    says("a.kfr:4") && says("FractalType 42"));
  CHECK_THROWS_WITH(load("a.kfr", place + "SeedR: 0.1"), says("perturbed start"));
  for (const auto& [hybrid, message] :
       std::map<std::string, std::string>{{"1/1|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0", "run only once"},
                                          {"0/1|1,1,0,0,2,2,0;0,0,0,0,0,0,0;0", "a factor"},
                                          {"0/1|1,1,0,0,2,1,0;0,0,0,0,1,1,0;0", "a sum"},
                                          {"0/1|1,0,0,0,2,1,0;0,1,0,0,1,1,0;2", "this product"},
                                          {"0/1|1,1,0,0,3,1,0;0,0,0,0,1,1,0;3", "a quotient"}}) {
    CHECK_THROWS_WITH(
        load("a.kfr", fmt::format("{}UseHybridFormula: 1\nHybridFormula: {}", place, hybrid)),
        says(message));
  }
  CHECK_THROWS_WITH(load("a.kfr", "Re: 0,5\nIm: 0\nZoom: 1"), says("decimal point"));
  CHECK_THROWS_WITH(load("a.f3.toml", "[[formula]]\nopcodes = 'exp add'"), says("'exp'"));
  CHECK_THROWS_WITH(load("a.f3.toml", ""), says("empty"));
  CHECK_THROWS_WITH(load("a.par", "a { type=plasma }"), says("type=plasma"));
  CHECK_THROWS_WITH(load("a.ifs", "a { 0,5 0 0 0,5 0 0 1 }"), says("decimal point"));
}

TEST_CASE("every kind of file means the same as Windows saves it") {
  for (const auto& [extension, text] : std::map<std::string, std::string>{
           {".toml", example("fern")},
           {".kfr", "Re: -0.5\nIm: 0.1\nZoom: 2\n"},
           {".f3.toml", "[location]\nreal = '-0.5'\n"},
           {".par", "a {\ncorners=-2/1/-1.\\\n5/1\n}"},
           {".log.par", "a {\ntype=manzpower params=0/0/3\nlogmap=yes\n}"},
           {".fern.par", "a {\ntype=ifs ifs=b\n}\nifs:b {\n.5 0 0 .5 0 0 1\n}"},
           {".ifs", "a {\n.5 0 0 .5 0 0 1\n}"},
           {".l", "a {\nAngle 4\nAxiom F\nF=F+F\n}"}}) {
    std::string upper = extension;
    std::ranges::transform(upper, upper.begin(),
                           [](char c) { return static_cast<char>(std::toupper(c)); });
    CHECK(write_job(load("a" + upper, as_windows_saves_it(text)).job) ==
          write_job(load("a" + extension, text).job));
  }
}

TEST_CASE("real locations give the counts of their twins", "[.samples]") {
  const Path folder = samples_folder();
  for (const auto& [file, twin] :
       std::map<std::string, std::string>{{"kfr/1e14.kfr", "deep-1e14"},
                                          {"kfr/1e50.kfr", "deep-1e50"},
                                          {"kfr/5e113.kfr", "deep-5e113"},
                                          {"kfr/4e533.kfr", "deep-4e533"},
                                          {"kfr/04-seahorse-1e12.kfr", "deep-4e12"},
                                          {"f3/04-seahorse-1e12.f3.toml", "deep-4e12"}}) {
    Job job = load_job(folder / file, "", {}).job;
    job.image = {640, 360};
    job.get<RadiusKeys>().escape_radius = 625;
    std::vector<Point> positions;
    Buffer<std::int64_t> expected;
    for (const KnownPixel& pixel : known_pixels(twin)) {
      positions.push_back({pixel.position().x, file.starts_with("kfr") ? 360 - pixel.position().y
                                                                       : pixel.position().y});
      expected.push_back(pixel.count);
    }
    Samples samples = sample_positions(job, positions);
    std::ranges::replace(samples.count, reached_limit, proven_inside);
    CHECK(samples.count == expected);
  }
  CHECK(load_job(folder / "kfr/formula-power3.kfr", "", {}).job.get<PowerKeys>().power == 3);
  for (const std::string name : {"flying-fish", "saturated-boundary"}) {
    const Job job = load_job(folder / ("f3/" + name + ".f3.toml"), "", {}).job;
    const Job twin = load_job(known_view("hybrid-" + name), "", {}).job;
    CHECK(job.get<PowerKeys>().lines().lines == twin.get<PowerKeys>().lines().lines);
    CHECK_THAT(job.view.stretch, near(twin.view.stretch, 1e-6));
  }
}

TEST_CASE(
    "every entry of the real Fractint files renders, unless its type or its formula is missing",
    "[.samples]") {
  const Path folder = samples_folder();
  const Scratch scratch;
  int rendered = 0;
  for (const char* kind : {"par", "ifs", "lsystem"}) {
    for (const auto& file : std::filesystem::directory_iterator(folder / kind)) {
      for (const Entry& entry : split_entries(read_text_file(file.path()))) {
        CAPTURE(file.path(), entry.name);
        try {
          const RenderOptions options{.outputs = {scratch / "a.png"},
                                      .settings = {"image.width=64", "image.height=48"},
                                      .entry = entry.name};
          const RenderSummary summary = render_file(file.path(), options);
          CHECK_THAT(join(summary.warnings, "\n"), !says("empty"));
          ++rendered;
        } catch (const InputError& error) {
          CHECK_THAT(error.what(),
                     says(".par:") && (says("is not supported") || says("is neither in")));
        }
      }
    }
  }
  CHECK(rendered > 150);
}

TEST_CASE("a symmetry that is true of the fractal changes nothing") {
  CHECK(write_job(load("a.par", "a { type=mandel symmetry=xaxis }").job) ==
        write_job(load("a.par", "a { type=mandel }").job));
}

TEST_CASE("another program's file is named for what it is") {
  CHECK_THROWS_WITH(load("a.upr", "Fractal1 {\nfractal:\n}"),
                    says("parameter file of Ultra Fractal"));
  CHECK_THROWS_WITH(load("a.xpf", "(initstate)"), says(".flam3 or .flame"));
}

}  // namespace fractalfarm::test

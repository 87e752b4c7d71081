#include "import/loading.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"

namespace fractalfarm::test {
namespace {

std::string job_after(const std::string& assignment) {
  std::vector<std::string> warnings;
  return write_job(
      read_job(read_settings("fractal.type = 'mandelbrot'\nsequence.frames = 9", "job"),
               {parse_assignment(assignment, "--set")}, "job", warnings));
}

}  // namespace

TEST_CASE("ordinary spellings mean what the plain ones do") {
  const std::vector<std::array<std::string, 3>> spellings{
      {"view.zoom", "10^5", "1e5"},
      {"view.zoom", "2^20", "1048576"},
      {"view.zoom", "1.5\u00d710^8", "1.5e8"},
      {"view.zoom", "2.5 x 10^{1000000}", "2.5e1000000"},
      {"view.zoom", "3\u00b710\u00b9\u00b2", "3e12"},
      {"view.zoom", "2**100", "1267650600228229401496703205376"},
      {"view.zoom", "2^-3", "0.125"},
      {"fractal.iterations", "10^6", "1000000"},
      {"view.center", "-2^-1+3*10^-5i", "-0.5+0.00003i"},
      {"color.inside", "ff0000", "red"},
      {"color.inside", "0xFF8800", "#f80"},
      {"color.inside", "rgb(1,2,3)", "#010203"},
      {"color.inside", "RGB(100%, 0%, 20%)", "#ff0033"},
      {"color.inside", "rgba(1 2 3 / 1)", "#010203"},
      {"color.palette", "red,blue", "['red', 'blue']"},
      {"color.palette", "rgb(1, 2, 3) 0088ff", "['#010203', '#08f']"},
      {"color.palette", "[rgb(1,2,3),red]", "['#010203', 'red']"},
      {"sequence.fps", "30000/1001", "29.97002997002997"},
      {"video.codec", "hevc", "h265"},
      {"video.codec", "H.264", "h264"}};
  for (const auto& [key, spelling, plain] : spellings) {
    CAPTURE(spelling);
    CHECK(job_after(fmt::format("{}={}", key, spelling)) ==
          job_after(fmt::format("{}={}", key, plain)));
  }
  CHECK(job_after("fractal.type=Burning Ship") == job_after("fractal.formula=burning-ship"));
  CHECK(job_after("fractal.type=tricorn") == job_after("fractal.formula=mandelbar"));
  CHECK(formula_of(parse_job(job_after("fractal.formula=tricorn"))).power_map().conjugate);
  CHECK(load("a.toml", "fractal.type = 'julia'\nview.zoom = 1.5\u00d710^8").job.view.zoom ==
        Decimal(1.5e8));
}

TEST_CASE("spellings that could mean two things are still refused") {
  for (const char* assignment :
       {"view.zoom=2^3^4", "view.zoom=0^2", "view.zoom=3x4", "color.inside=255",
        "color.inside=rgb(1,2,300)", "color.inside=rgba(1,2,3,0.5)", "color.palette=255,128,100",
        "sequence.fps=30/0", "image.bits=1.6"}) {
    CAPTURE(assignment);
    CHECK_THROWS_AS(job_after(assignment), InputError);
  }
  CHECK_THROWS_WITH(load("a.toml", "[fractal]\ntype = 'celtic'\nformula = 'buffalo'"),
                    says("a.toml:2") && says("names a formula"));
}

TEST_CASE("a posted place and a location of DeepDrill's are read, whatever their file's name") {
  for (const auto& [name, text] : std::vector<std::pair<std::string, std::string>>{
           {"a.txt", "Re = -0.7453\nIm = 0.1127\nZoom = 3000\nIterations = 500"},
           {"a.txt",
            "Real: -0.7453\r\nImaginary: 0.1127i\r\nMagnification: 3 x 10^3\r\nMax iterations: "
            "500\r\n"},
           {"a.kfr", "Re = -0.7453\nIm = 0.1127\nZoom = 3e3\nIterations = 500"},
           {"a.kfr", "Real: -0.7453\nImag: 0.1127\nZoom: 3e3\nIterations: 500"},
           {"a", "x: -0.7453, y: 0.1127, zoom: 3000x, iter: 500"},
           {"a.ini",
            "# mine\n[location]\nreal = -0.7453\nimag = 0.1127\nzoom = 3000\ndepth = "
            "500\n[perturbation]\nenable = yes"},
           {"a.toml", "[location]\nreal = -0.7453\nimag = 0.1127\nzoom = 3000\ndepth = 500"}}) {
    CAPTURE(text);
    const LoadedJob loaded = load(name, text);
    CHECK(loaded.warnings.empty());
    CHECK(loaded.job.iteration_limit() == 500);
    CHECK(is_at(point_at(loaded.job, 0.5, 0), -0.7453, 0.1127 + 2.0 / 3000));
  }
  CHECK_THAT(warnings_of("a.ini",
                         "[location]\nreal = 0\nimag = 1\nzoom = 9\n[palette]\nmode = "
                         "smooth\n[video]\nkeyframes = 9"),
             says("palette.mode") && says("video.keyframes"));
  CHECK_THAT(warnings_of("a.txt", "Re: 0\nIm: 1\nRadius: 1e-9"), says("Radius") && says("no zoom"));
  CHECK(load("a.txt", "Re: 0\nIm: 1\nZoom: 9\nIterDiv: 1").job.view.reflect);
  CHECK_THROWS_WITH(load("a.txt", "Re = 0\nIm = 1\nRe = 2"), says("a.txt:3") && says("twice"));
}

TEST_CASE("a wrapped number is refused with its line, however short its tail is") {
  CHECK_THROWS_WITH(load_job(fault_file("wrapped-short-tail.kfr"), "", {}),
                    says("kfr:2") && says("wrapped"));
  for (const char* tail : {"5", "25e-3", "e24", "12 34"}) {
    for (const char* name : {"a.kfr", "a.txt"}) {
      CHECK_THROWS_WITH(
          load(name, fmt::format("Re: 0\nIm: 1\nZoom: 1.5\n{}\nIterations: 99", tail)),
          says(":4") && says("wrapped"));
    }
  }
}

}  // namespace fractalfarm::test

#include <set>

#include "import/loading.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

/// The colour number that `start` leaves in z. With outside=real that is shown with 8 added.
int number_from(const std::string& start, const std::string& keys = "reset=2004", int column = 0) {
  const Scratch scratch;
  const Path file =
      scratch.write("a.par", fmt::format("a {{ {} type=formula formulaname=f outside=real "
                                         "colors=#000000<254>#ffffff }}\nfrm:f {{ {} }}",
                                         keys, start));
  const Job job =
      load_job(file, "",
               {parse_assignment("image.width=8", ""), parse_assignment("image.height=6", "")})
          .job;
  return render_png(write_job(job)).at(column, 1) - 8;
}

}  // namespace

TEST_CASE("a Fractint formula keeps its program's habits") {
  const std::vector<std::pair<std::string, int>> cases{
      {"z = -3^2 + .5", 9},
      {"z = 2^3^2 + .5", 64},
      {"z = 5 + (1 || 0 && 0)", 5},
      {"Z = 1 0 ; blanks vanish\n", 10},
      {"z = 30 + 1e-10 + .5", 20},
      {"z = imag(cosxx(flip(1) + 1)) * 10 + .5", 10},
      {"a = sqr((3,4)), z = lastsqr", 25},
      {"z = |(3,4)| + log(0)", 25},
      {"z = maxit\u00a0\u2212 50", 100},
      {"a = 0, z = 7 + a^p1", 7},
      {"if (pi > 4), z = 1, else, z = 2, endif", 2}};
  for (const auto& [start, number] : cases) {
    CAPTURE(start);
    CHECK(number_from(start + " : 0") == number);
  }
  CHECK(number_from("a = 0, z = 7 + a^p1 : 0", "reset=1820") == 8);
  CHECK(number_from("z = fn2(p1) + imag(p2) : 0", "reset=2004 function=sin/sqr params=5/0/0/3") ==
        28);
  CHECK(number_from("z = 10 * whitesq + scrnpix : 0", "reset=2004", 4) == 14);
}

TEST_CASE("a value that a formula carries from pixel to pixel is followed, or named in a warning") {
  CHECK(number_from("k = k + 1, z = k : 0", "reset=2004", 3) == 12);
  CHECK_THAT(warnings_of("a.frm", "f { sum = sum + pixel, z = 0 : z = z * z + sum, |z| < 4 }"),
             says("may read sum"));
  CHECK(warnings_of("a.frm", "f { x = pixel : x = x * x + pixel, z = x, |z| < 4 }").empty());
}

TEST_CASE("a formula is found in its file, or the refusal says where it was sought") {
  const Scratch scratch;
  for (const char* folder : {"pars", "formula"}) {
    std::filesystem::create_directory(scratch / folder);
  }
  scratch.write(
      "formula/MINE.FRM",
      "other { z = 1 }\nA-b(XAXIS) { z = pixel : z = z^7 + pixel, |z| < 4 }\nbad {\nz = (1 }");
  const auto job_of = [&](const std::string& keys) {
    return write_job(
        load_job(scratch.write("pars/a.par", "a { type=formula " + keys + " }"), "", {}).job);
  };
  CHECK_THAT(job_of("formulafile=mine.frm formulaname=a-B"), says("^7"));
  CHECK_THAT(job_of("formulafile=gone.frm formulaname=a-B"), says("^7"));
  CHECK_THROWS_WITH(job_of("formulafile=mine.frm formulaname=none"),
                    says("none") && says("mine.frm"));
  CHECK_THROWS_WITH(job_of("formulafile=mine.frm formulaname=bad"), says("MINE.FRM:"));
}

TEST_CASE("an error in a formula quotes whole characters") {
  CHECK_THROWS_WITH(
      warnings_of("a.frm", "f { z = 1 + \u00e9a\u00e9\u00e9\u00e9\u00e9\u00e9\u00e9 }"),
      says("\u00e9' where"));
}

TEST_CASE("real entries have Xfractint's colours", "[.samples]") {
  // These hang on the sign of a zero or on overflow, in which Fractint's own versions differ.
  const std::set<std::string> left_out{"f30", "f32", "f44", "f46", "x23"};
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(samples_folder() / "../formulas")) {
    Path path = file.path();
    if (path.extension() != ".par" || left_out.contains(path.stem().string().substr(0, 3))) {
      continue;
    }
    const Png ours = render_png(write_job(load_job(path, "",
                                                   {parse_assignment("image.width=160", ""),
                                                    parse_assignment("image.height=120", "")})
                                              .job));
    const Png theirs = read_png(path.replace_extension(".png"));
    const Png stable = read_png(path.replace_extension(".stable.png"));
    double right = 0;
    double all = 0;
    for (int k = 0; k < 160 * 120; ++k) {
      if (stable.at(k % 160, k / 160) == 0) continue;
      const auto agrees = [&](int part) {
        return ours.at(k % 160, k / 160, part) == theirs.at(k % 160, k / 160, part);
      };
      ++all;
      right += agrees(0) && agrees(1) && agrees(2) ? 1 : 0;
    }
    CAPTURE(file.path());
    CHECK(right >= 0.99 * all);
    ++count;
  }
  CHECK(count >= 118);
}

}  // namespace fractalfarm::test

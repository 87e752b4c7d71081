#include "core/error.hpp"
#include "import/loading.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "plans/figures/flame_scene.hpp"
#include "support/command.hpp"
#include "support/likeness.hpp"

namespace fractalfarm::test {
namespace {

Job faulty_flame(const std::string& name, const std::string& entry = "",
                 const Settings& overrides = {}) {
  return load_job(fault_file("flames/" + name), entry, overrides).job;
}

/// The mean difference in levels after a Gaussian blur of two pixels.
double blurred_difference(const Png& a, const Png& b) {
  std::vector<double> values;
  values.reserve(a.values.size());
  for (int k = 0; k < a.width * a.height * 3; ++k) {
    values.push_back(a.at(k / 3 % a.width, k / 3 / a.width, k % 3) -
                     b.at(k / 3 % a.width, k / 3 / a.width, k % 3));
  }
  for (const auto& [step, size] : {std::pair{3, a.width}, {3 * a.width, a.height}}) {
    std::vector<double> blurred(values.size());
    for (int away = -6; away <= 6; ++away) {
      const double weight = std::exp(-away * away / 8.0) / 5.008;
      for (int k = 0; k < std::ssize(values); ++k) {
        blurred[k] +=
            weight *
            values[k + step * (std::clamp(k / step % size + away, 0, size - 1) - k / step % size)];
      }
    }
    values = blurred;
  }
  double sum = 0;
  for (const double value : values) sum += std::abs(value);
  return sum / static_cast<double>(values.size());
}

}  // namespace

TEST_CASE("an animation has the frames that flam3 gives it") {
  for (const auto& [name, time] : {std::pair{"later-settings-lost", 10},
                                   {"later-settings-lost", 5},
                                   {"zoom-goes-grainy", 6},
                                   {"turn-the-long-way", 3},
                                   {"smooth-unannounced", 13},
                                   {"zero-column", 5}}) {
    CAPTURE(name, time);
    const Scratch scratch;
    const std::string file = name + std::string(".flam3");
    const auto by_flam3 = [&, at = std::to_string(time)](const std::string& seed) {
      Process({"flam3-animate"},
              {.environment = {"in=" + fault_file("flames/" + file).string(),
                               "out=" + scratch / "a.png", "frame=" + at, "nthreads=1", "verbose=0",
                               "transparency=0", "isaac_seed=" + seed}})
          .wait();
      return read_png(scratch / "a.png");
    };
    const Png theirs = by_flam3("1");
    must_run(scratch, fmt::format("fractalfarm render {} --entry all --frames {} -o b.png",
                                  scratch.write(file, read_bytes(fault_file("flames/" + file)))
                                      .substr(scratch.folder().string().size() + 1),
                                  time + 1));
    CHECK(shrunk_difference(read_png(scratch / "b.png"), theirs, 3) <
          1.5 * shrunk_difference(by_flam3("2"), theirs, 3) + 0.2);
  }
}

TEST_CASE("a pack is spread over the frames that are asked for") {
  const Job job = faulty_flame("pack-numbered-0-1-2.flame", "all",
                               {parse_assignment("sequence.frames=31", "")});
  CHECK(job.get<Flame>().keyframes.all().at(0).frame == 16);
  CHECK(job.get<Flame>().keyframes.all().at(1).frame == 31);
}

TEST_CASE("the attributes of other programs change the picture as they do there") {
  const auto picture = [](const std::string& entry) {
    return render_png(write_job(faulty_flame("ignored-attributes.flame", entry)));
  };
  const auto plain_with = [](const std::vector<std::string>& settings) {
    return render_png(write_job(faulty_flame("plain.flame")), settings);
  };
  CHECK(picture("1").values == plain_with({"view.zoom=3"}).values);
  CHECK(shrunk_difference(
            picture("2"),
            plain_with({"fractal.final={ map = [1, 0, 0, 0.5, 0, 0], color_speed = 0 }"}),
            3) < 0.5);
  CHECK(shrunk_difference(picture("3"), plain_with({"view.rotate=90"}), 3) < 0.5);
  Job fivefold = faulty_flame("ignored-attributes.flame", "4");
  fivefold.view.rotate = 72;
  CHECK(shrunk_difference(picture("4"), render_png(write_job(fivefold)), 3) < 1.5);
  const Png plain = plain_with({});
  const Png darker = picture("5");
  for (std::size_t k = 0; k < plain.values.size(); ++k) {
    if (plain.values[k] == 128) CHECK_THAT(darker.values[k], near(0.2 * 255, 1.5));
  }
  CHECK(std::ranges::count(plain.values, 128) > 0);
}

TEST_CASE("what is switched off does nothing, and what is unknown is named") {
  for (const char* name : {"final-switched-off.flame", "idle-motion-curve.flame"}) {
    CHECK(write_job(faulty_flame(name)) == write_job(faulty_flame("plain.flame")));
  }
  CHECK_THROWS_WITH(faulty_flame("variation-twice.flame"), says(".flame:1: linear is given twice"));
  CHECK(write_job(faulty_flame("comment-in-palette.flame")) ==
        write_job(faulty_flame("flame-in-cdata.flame")));
  CHECK(FlameScene(faulty_flame("palette-of-512.flame")).at(1).gradient.size() == 512);
  const std::string inside =
      "><xform weight=\"1\" linear=\"1\"/><palette count=\"2\">\n   1 2 3ff 0 "
      "a\n</palette></flame>";
  CHECK(FlameScene(load("a.flame", "<flame" + inside).job).at(1).gradient[1] ==
        flame::Rgb{255, 0, 10});
  CHECK_THAT(
      warnings_of("a.flame", "<flame sparkle=\"2\" saturation=\"0.5\" contrast=\"1.0\"" + inside),
      says("carry over: saturation, sparkle"));
}

TEST_CASE("the colour 0 of a blended palette has nothing of the next entry") {
  const Job job =
      load("a.flame", R"(<flame size="16 16" scale="8" quality="20" palette_mode="linear">
    <xform weight="1" color="0" blur="1"/><palette count="2">C8000000C800</palette></flame>)")
          .job;
  const Png png = render_png(write_job(job));
  CHECK(png.at(8, 8, 0) > 100);
  CHECK(png.at(8, 8, 1) == 0);
}

TEST_CASE("each program has its own defaults, opacity and names") {
  const auto job_of = [](const std::string& version, const std::string& keys) {
    return load(
               "a.flame",
               fmt::format(
                   R"(<flame version="{}"><xform weight="1" opacity="0.1" {}/><color index="0" rgb="9 9 9"/></flame>)",
                   version, keys))
        .job;
  };
  const Job fractorium = job_of("EMBER-WIN-1.0", R"(pre_blur="1")");
  CHECK_THAT(fractorium.get<Flame>().transforms[0].opacity, near(0.5, 1e-9));
  CHECK_THAT(write_job(fractorium), says("linear = 1, pre_plain_blur = 1") &&
                                        says("highlight_power = 1") && says("places = \"ends\""));
  CHECK_THAT(write_job(job_of("Apophysis 7x", R"(Mobius="1")")),
             says("estimator_radius = 0") && says("mobius_re_d = 1"));
  CHECK_THAT(
      write_job(job_of(
          "JWildfire V7",
          R"x(bubble="1" bubble#1#="2" spherical3D="1" spherical3D_fx_priority="1" a (b)="0")x")),
      says("bubble = 3") && says("post_Spherical3D = 1"));
}

TEST_CASE("motion swings a transform's numbers once through a sequence") {
  Job job =
      load(
          "a.flame",
          R"(<flame><xform weight="1" linear="1"><motion motion_frequency="1" motion_function="triangle" coefs="0 0 0 0 2 0" julia="4"/></xform></flame>)")
          .job;
  job = parse_job(write_job(job));
  job.sequence.frames = 8;
  flame::Transform moved = FlameScene(job).at(2).genome.transforms[0];
  CHECK((moved.map[4] == 1 && *moved.number("julia") == 2));
}

TEST_CASE("recolor gives a raw flame the tone of a new render") {
  const Scratch scratch;
  scratch.write("a.flame", read_bytes(fault_file("flames/plain.flame")));
  const std::string tone =
      " -s color.gamma=2 -s color.brightness=8 -s color.curves={red=[[0,0],[0.5,0.8],[1,1]]}";
  must_run(scratch, "fractalfarm render a.flame -s output.raw=true -o a.exr");
  must_run(scratch, "fractalfarm render a.flame -o a.png" + tone);
  must_run(scratch, "fractalfarm recolor a.exr -o b.png" + tone);
  CHECK(read_png(scratch / "a.png").values == read_png(scratch / "b.png").values);
  CHECK_THAT(run(scratch, "fractalfarm recolor a.exr -s color.palette=ember").output,
             says("use 'render'"));
}

TEST_CASE("real flames have Fractorium's pictures", "[.samples]") {
  const Path folder = samples_folder() / "../flames";
  const std::string index = read_bytes(folder / "INDEX.tsv");
  std::vector<std::string> unlike;
  int count = 0;
  for (const std::string_view line : split_words(index, "\n")) {
    const std::vector<std::string_view> cells = split(line, '\t');
    if (cells[0] == "name") continue;
    const std::string stem = folder / cells[0];
    try {
      const Png ours = render_png(write_job(load_job(stem + ".flame", "", {}).job));
      if (blurred_difference(ours, read_png(stem + ".png")) >
          1.5 * std::stod(std::string(cells.back())) + 1.5) {
        unlike.emplace_back(cells[0]);
      }
    } catch (const InputError& error) {
      unlike.emplace_back(error.what());
    }
    ++count;
  }
  CAPTURE(unlike);
  CHECK(count - std::ssize(unlike) >= 37);
}

}  // namespace fractalfarm::test

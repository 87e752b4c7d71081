#include <numbers>
#include <numeric>

#include "core/error.hpp"
#include "exact/exact.hpp"
#include "fractalfarm/fractalfarm.hpp"
#include "job/text/reader.hpp"
#include "output/names.hpp"
#include "prepare/resolve.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

/// Through the handover from doubles to perturbation.
std::string zoom_job(const std::string& more = "") {
  return read_bytes(known_view("deep-4e12")) + "[sequence]\nframes = 200\nstart_zoom = 1e7\n" +
         more;
}

Exr frame_of(const std::string& job, int frame, std::vector<std::string> settings = {}) {
  settings.insert(settings.begin(),
                  {"image.width=161", "image.height=91", fmt::format("sequence.frame={}", frame)});
  return render_exr(job, settings);
}

/// The mean of a channel's error over each ring of one pixel's width, at its worst.
double worst_ring_bias(const Exr& a, const Exr& b) {
  std::map<int, std::pair<double, double>> rings;
  for (int k = 0; k < a.width * a.height; ++k) {
    const int row = k / a.width;
    auto& [sum, count] = rings[static_cast<int>(
        length(Point{k % a.width - (a.width - 1) / 2.0, row - (a.height - 1) / 2.0}))];
    sum += a.channels.at("G")[k] - b.channels.at("G")[k];
    ++count;
  }
  double worst = 0;
  for (const auto& [radius, ring] : rings) {
    worst = std::max(worst, std::abs(ring.first) / std::sqrt(ring.second));
  }
  return worst;
}

}  // namespace

TEST_CASE("a reused frame is nearer to 16 samples than one sample is, and shows no ring or hole") {
  const std::string outward = read_bytes(known_view("deep-4e12")) +
                              "[sequence]\nframes = 200\nkeys = [{ frame = 1, zoom = 4e12, rotate "
                              "= 0 }, { frame = 200, zoom = 1e7, rotate = 99 }]";
  for (const std::string& job : {zoom_job(), outward}) {
    for (const int frame : {1, 77, 200}) {
      const Exr reused = frame_of(job, frame);
      const Exr fine = frame_of(job, frame, {"sequence.reuse=false", "image.samples=4"});
      const Exr coarse = frame_of(job, frame, {"sequence.reuse=false"});
      CAPTURE(frame);
      REQUIRE_THAT(reused.attributes.at("fractalfarm"), says("reuse = true"));
      CHECK(distance_between(reused, fine) < distance_between(coarse, fine));
      CHECK(worst_ring_bias(reused, fine) < worst_ring_bias(coarse, fine));
    }
  }
}

TEST_CASE(
    "relief, distance, a moving palette and a stretch are reused, and beat one sample a pixel") {
  const std::string moving =
      "keys = [{ frame = 1, offset = 0, rotate = 9 }, { frame = 200, offset = 1.3, rotate = 140 }]";
  for (const auto& [more, settings] : std::vector<std::pair<std::string, std::vector<std::string>>>{
           {moving, {"color.relief=1", "view.reflect=true"}},
           {moving, {"color.method=distance", "image.samples=2"}},
           {"", {"view.stretch=3", "view.stretch_angle=20", "view.rotate=50"}},
           {"", {"view.stretch=2", "view.rotate=50", "color.relief=2"}}}) {
    for (const int frame : {1, 77, 200}) {
      const auto with = [&, more = more, settings = settings](std::vector<std::string> last) {
        last.insert(last.begin(), settings.begin(), settings.end());
        return frame_of(zoom_job(more), frame, last);
      };
      const Exr reused = with({});
      const Exr fine = with({"sequence.reuse=false", "image.samples=5"});
      CAPTURE(settings, frame);
      REQUIRE_THAT(reused.attributes.at("fractalfarm"), says("reuse = true"));
      CHECK(distance_between(reused, fine) <
            distance_between(with({"sequence.reuse=false", "image.samples=1"}), fine));
    }
  }
}

TEST_CASE("an open shutter gives the mean of the frames of a finer sequence") {
  // Frame 2 of 11 is exposed from frame 17 to frame 25 of 161.
  for (const std::string keys :
       {"fractal = { type = 'julia', iterations = 200 }\nimage.samples = 2",
        "fractal.type = 'lsystem'", "fractal = { type = 'ifs', points = 2e7 }"}) {
    const auto turning = [&](int frames) {
      return fmt::format(
          "{0}\n[sequence]\nframes = {1}\nkeys = [{{ frame = 1, rotate = 0 }}, {{ frame = {1}, "
          "rotate = 160 }}]",
          keys, frames);
    };
    Exr mean = frame_of(turning(161), 17);
    const Exr sharp = frame_of(turning(161), 21);
    for (int frame = 18; frame <= 25; ++frame) {
      for (const auto& [name, values] : frame_of(turning(161), frame).channels) {
        std::vector<double>& sum = mean.channels.at(name);
        for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += (values[k] - sum[k]) / (frame - 16);
      }
    }
    CAPTURE(keys);
    // The chaos game blurs its points, and only then takes the logarithm of their density.
    const auto error_of = [&](const Exr& frame) {
      const std::string name = frame.channels.contains("hits") ? "hits" : "G";
      return std::inner_product(frame.channels.at(name).begin(), frame.channels.at(name).end(),
                                mean.channels.at(name).begin(), 0.0, std::plus(),
                                [](double a, double b) { return (a - b) * (a - b); });
    };
    CHECK(error_of(frame_of(turning(11), 2, {"sequence.shutter=0.5"})) < 0.4 * error_of(sharp));
  }
  const std::vector<std::string> blurred{"sequence.shutter=1", "sequence.reuse=false",
                                         "image.samples=3"};
  const Exr direct = frame_of(zoom_job(), 77, blurred);
  CHECK(distance_between(frame_of(zoom_job(), 77, {blurred[0]}), direct) <
        0.6 * distance_between(frame_of(zoom_job(), 77), direct));
}

TEST_CASE("an exponential map ends where its zoom starts") {
  const auto files = [](const std::string& keys) {
    return resolve(parse_job("fractal.type = 'mandelbrot'\nview.zoom = "
                             "1e50\n[sequence]\nexponential_map = true\n" +
                             keys))
        .frame_count();
  };
  CHECK(files("") == 167);  // 1e50 is 2^166.1
  CHECK(files("frames = 3600") == 167);
  CHECK(files("frames = 5") == 5);
  CHECK(files("start_zoom = 1e49") == 4);
  CHECK(files("frames = 3600\nframe = 200") == 3600);
}

TEST_CASE("without reuse the last frame is the still of its view") {
  const std::vector<std::string> settings{"output.raw=true", "image.width=161", "image.height=91"};
  CHECK(frame_of(zoom_job(), 200, settings).channels ==
        render_exr(read_bytes(known_view("deep-4e12")), settings).channels);
}

TEST_CASE("a point of the plane keeps its colour from frame to frame") {
  // With a zoom of 3 between them, a pixel's centre is a pixel's centre in the next frame too.
  const std::string job =
      "fractal.type = 'mandelbrot'\nview = { center = 'i', zoom = 3486784401 }\nsequence = { "
      "frames = 21, reuse = false }";
  const Exr wide = frame_of(job, 10);
  const Exr close = frame_of(job, 11);
  for (int x = -26; x <= 26; ++x) {
    REQUIRE_THAT(close.at("R", 80 + 3 * x, 45 + 30), near(wide.at("R", 80 + x, 45 + 10), 2e-3));
  }
}

TEST_CASE("a deep frame whose centre has moved far gets a reference of its own", "[threads]") {
  const std::string keys =
      "fractal = { type = 'mandelbrot', iterations = 2000 }\noutput.raw = true\nview.zoom = 1e40\n";
  const std::string moving =
      keys +
      "sequence = { frames = 2, keys = [{ frame = 1, center = 'i' }, { frame = 2, center = -2 }] }";
  CHECK(frame_of(moving, 1).channels.at("N") ==
        render_exr(keys, {"view.center=i", "image.width=161", "image.height=91"}).channels.at("N"));
}

TEST_CASE("picked frames have the same bytes as in the whole run", "[threads]") {
  const Scratch scratch;
  RenderOptions options{.outputs = {scratch / "all/##.png"},
                        .settings = {"image.width=48", "image.height=32"}};
  render_text(zoom_job(), options);
  options.outputs = {scratch / "some/##.png"};
  options.frames = "3,100-200x50";
  render_text(zoom_job(), options);
  CHECK(scratch.names("all").size() == 200);
  REQUIRE(scratch.names("some") ==
          std::vector<std::string>{"03.png", "100.png", "150.png", "200.png"});
  for (const std::string& name : scratch.names("some")) {
    CHECK((scratch.read("some/" + name) == scratch.read("all/" + name)));
  }
}

TEST_CASE("the exponential map is written in Fraktaler 3's layout") {
  const Scratch scratch;
  const Job flat = job_with("type = 'mandelbrot'\niterations = 300",
                            "center = '-0.16+1.03i'\nzoom = 20", "width = 181\nheight = 20");
  render_text(
      "fractal = { type = 'mandelbrot', iterations = 300 }\nview = { center = '-0.16+1.03i', zoom "
      "= 40 }\n"
      "image = { width = 181, height = 20 }\nsequence = { frames = 3, exponential_map = true "
      "}\noutput.raw = true",
      {.outputs = {scratch / "map.########.exr"}});
  CHECK(scratch.names() ==
        std::vector<std::string>{"map.00000000.exr", "map.00000001.exr", "map.00000002.exr"});
  const Exr strip = read_exr(scratch / "map.00000001.exr");
  for (int k = 0; k < 181 * 20; k += 37) {
    const int row = k / 181;
    const double radius = std::hypot(181, 20) / 2 * std::exp2(-(20 - row - 0.5) / 20);
    const double angle = 2 * std::numbers::pi * (k % 181 + 0.5) / 181;
    const ExactEscape exact = ExactFrame(flat, 1).iterate(
        {90.5 + radius * std::cos(angle), 10 - radius * std::sin(angle)});
    REQUIRE(strip.channels.at("N")[k] ==
            (exact.count < 0 ? UINT32_MAX : static_cast<double>(exact.count + 1024)));
  }
}

TEST_CASE("frame lists and names are checked") {
  CHECK(parse_frame_list("3,7,20-30x5", 30).ranges() ==
        std::vector<Range>{{3, 4}, {7, 8}, {20, 21}, {25, 26}, {30, 31}});
  CHECK_THROWS_WITH(parse_frame_list("0-5", 30), says("frames are 1 to 30"));
  CHECK_THROWS_WITH(parse_frame_list("9-5", 30), says("names no frame"));
  CHECK_THROWS_WITH(parse_frame_list("1-", 30), says("1-100x5"));
  CHECK(numbered_path("a#/b-####.png", 42) == "a#/b-0042.png");
  CHECK_THROWS_WITH(render_text(zoom_job(), {.outputs = {"a#/same.png"}}),
                    says("200 frames one name"));
  CHECK_THROWS_WITH(render_text(zoom_job(), {.outputs = {"a#.png", "a###.png"}}),
                    says("written twice"));
  CHECK_THROWS_WITH(
      render_text(zoom_job(), {.outputs = {"a.mp4"}, .settings = {"image.width=641"}}),
      says("must be even"));
}

}  // namespace fractalfarm::test

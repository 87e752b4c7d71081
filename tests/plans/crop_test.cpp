#include "fractalfarm/fractalfarm.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"

namespace fractalfarm::test {
namespace {

struct CropCase {
  std::string name;
  std::string job;
  std::vector<std::string> settings{};
};

template <class T>
std::vector<T> cut_out(const std::vector<T>& values, int width, int channels, const Crop& crop) {
  std::vector<T> part;
  for (std::ptrdiff_t y = crop.top; y < crop.top + crop.height; ++y) {
    std::copy_n(values.begin() + (y * width + crop.left) * channels, crop.width * channels,
                std::back_inserter(part));
  }
  return part;
}

void check_crops(const CropCase& trial, int width, int height, const std::vector<Crop>& crops) {
  const Scratch scratch;
  const auto render = [&](const std::string& crop) {
    std::vector<std::string> settings = trial.settings;
    settings.insert(settings.end(), {fmt::format("image.width={}", width),
                                     fmt::format("image.height={}", height), "image.crop=" + crop});
    render_text(trial.job,
                {.outputs = {scratch / "a.png", scratch / "a.exr"}, .settings = settings});
    return std::pair(read_png(scratch / "a.png"), read_exr(scratch / "a.exr"));
  };
  const auto [png, exr] = render("auto");
  REQUIRE(std::ranges::min(png.values) < std::ranges::max(png.values));
  for (const Crop& crop : crops) {
    const std::string text =
        fmt::format("{}x{}+{}+{}", crop.width, crop.height, crop.left, crop.top);
    CAPTURE(trial.name, text);
    const std::pair<Png, Exr> part = render(text);
    CHECK(part.first.width == crop.width);
    CHECK((part.first.values == cut_out(png.values, width, png.channels, crop)));
    for (const auto& channel : exr.channels) {
      CAPTURE(channel.first);
      CHECK((part.second.channels.at(channel.first) == cut_out(channel.second, width, 1, crop)));
    }
  }
}

std::vector<CropCase> crop_cases() {
  const std::string deep = read_bytes(known_view("deep-1e14"));
  const std::string zoom = deep + "[sequence]\nframes = 90\nstart_zoom = 1e12\nframe = 60\n";
  return {
      {"plain", example("julia"), {"image.samples=3", "color.dither=true"}},
      {"raw", example("relief"), {"image.samples=2", "output.raw=true"}},
      {"deep", deep, {"output.raw=true"}},
      {"deep samples", deep, {"image.samples=2", "image.bits=16"}},
      {"hybrid", read_bytes(known_view("hybrid-ship-needle"))},
      {"adaptive", example("julia"), {"image.samples=5", "image.adaptive=true"}},
      {"traced", example("bands"), {"render.trace=true"}},
      {"quadratic", example("quadratic-escape")},
      {"attractor", example("quadratic-attractor"), {"fractal.points=1e6"}},
      {"chaos", example("fern"), {"fractal.points=1e6", "color.background=transparent"}},
      {"chaos in bands",
       example("fern"),
       {"fractal.points=1e6", "image.samples=3", "render.memory=1"}},
      {"copies", example("gasket-steps")},
      {"solid", example("menger-sponge"), {"fractal.depth=2"}},
      {"curve", example("plant")},
      {"flame", example("flame-medallion"), {"fractal.quality=30"}},
      {"flame in slabs", example("flame-medallion"), {"fractal.quality=30", "render.memory=1"}},
      {"flame frame", example("flame-loop"), {"fractal.quality=10", "sequence.frame=70"}},
      {"resampled", zoom},
      {"resampled relief", zoom, {"color.relief=1", "sequence.shutter=1"}},
      {"direct", zoom, {"sequence.reuse=false", "sequence.shutter=0.3"}},
      {"map",
       deep,
       {"sequence.exponential_map=true", "sequence.frames=3", "sequence.frame=2",
        "output.raw=true"}},
  };
}

}  // namespace

TEST_CASE("a crop has the very pixels of the whole frame, for every kind of plan") {
  for (const CropCase& trial : crop_cases()) {
    check_crops(trial, 200, 130, {{61, 75, 83, 37}, {1, 1, 199, 129}, {200, 3, 0, 0}});
  }
}

TEST_CASE("a crop of a frame that is wider than a tile or a batch has its pixels") {
  const std::vector<std::string> adaptive{"image.samples=4", "image.adaptive=true"};
  const std::string line =
      "fractal.type = 'mandelbrot'\nview = { center = '-0.75+0.1i', zoom = 3000 }";
  for (const CropCase& trial : {CropCase{"adaptive", line, adaptive},
                                CropCase{"deep", read_bytes(known_view("deep-1e14"))}}) {
    check_crops(trial, 9000, 12, {{700, 7, 4100, 3}});
  }
}

TEST_CASE("a crop computes little more than its own pixels") {
  const Scratch scratch;
  const RenderSummary summary = render_text(
      "fractal.type = 'julia'",
      {.outputs = {scratch / "a.jpg"},
       .settings = {"image.width=60000", "image.height=40000", "image.crop=300x200+29001+19003"}});
  CHECK(summary.pixels_computed < 2 * 300 * 200);
  CHECK(read_jpeg(scratch / "a.jpg").height == 200);
}

TEST_CASE("a crop that is not a rectangle within the frame is refused") {
  const auto crop = [](const std::string& text) {
    return render_png("fractal.type = 'julia'", {"image.crop=" + text});
  };
  CHECK_THROWS_WITH(crop("100x100+1900+0"), says("within the 1920x1080 frame"));
  CHECK_THROWS_WITH(crop("100x100"), says("800x600+100+50"));
  CHECK_THROWS_WITH(crop("0x100+0+0"), says("image.crop"));
  CHECK(crop("3\u00d72+0+0").width == 3);
}

}  // namespace fractalfarm::test

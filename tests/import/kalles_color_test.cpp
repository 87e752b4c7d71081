#include <complex>
#include <numbers>

#include "core/text/text_encoding.hpp"
#include "import/loading.hpp"
#include "support/command.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

using Levels = std::array<double, 3>;

/// Kalles Fraktaler's colouring, step by step from its description, on a picture's raw channels.
class KallesModel {
 public:
  KallesModel(std::string text, const Exr& raw) : text_("\n" + std::move(text)), raw_(raw) {
    for (int k = 0; k < raw.width * raw.height; ++k) {
      if (is_outside(k)) {
        least_ = std::min(least_, std::floor(count(k))),
        most_ = std::max(most_, std::floor(count(k)));
      }
    }
  }

  [[nodiscard]] bool is_outside(int k) const { return raw_.channels.at("N")[k] < UINT32_MAX; }
  [[nodiscard]] bool has_shader() const {
    return number("UseOpenGL") + number("UseSRGB") + number("TextureEnabled") > 0;
  }

  [[nodiscard]] Levels color(int k) const {
    const Point d{raw_.channels.at("DEX")[k], raw_.channels.at("DEY")[k]};
    const double x = value(k, d) / number("IterDiv", 1) + number("ColorOffset");
    const double place = x + 10.24 * number("ColorPhaseStrength") * raw_.channels.at("T")[k];
    double share = number("Smooth", 1) != 0 ? place - std::floor(place) : 0;
    if (number("InverseTransition") != 0 && number("Smooth", 1) != 0) share = 1 - share;
    Levels levels = mixed(entry(std::floor(place)), entry(std::floor(place) + 1), share);
    if (number("MultiColor") != 0) {
      levels =
          mixed(waves(number("Smooth", 1) != 0 ? x : std::floor(x)), levels, number("BlendMC") / 2);
    }
    if (number("Slopes") == 0) return levels;
    const Point fall =
        1 / dot(d, d) * (number("Differences") == 7 ? Point{d.x, -d.y} : 1 / std::numbers::ln2 * d);
    const double angle = number("SlopeAngle") * std::numbers::pi / 180;
    const double s =
        dot(fall, {std::cos(angle), std::sin(angle)}) * number("SlopePower") * raw_.width / 640;
    return mixed(levels, s > 0 ? Levels{} : Levels{255, 255, 255},
                 std::atan(std::abs(s)) / std::numbers::pi * number("SlopeRatio") / 50);
  }

 private:
  static Levels mixed(Levels a, Levels b, double t) {
    return {std::lerp(a[0], b[0], t), std::lerp(a[1], b[1], t), std::lerp(a[2], b[2], t)};
  }

  [[nodiscard]] const std::vector<double>& numbers(const std::string& key) const {
    const auto [found, is_new] = fields_.try_emplace(key);
    if (const std::size_t at = text_.find("\n" + key + ":"); is_new && at != std::string::npos) {
      const std::string line =
          text_.substr(at + key.size() + 2, text_.find('\n', at + 1) - at - key.size() - 2);
      for (const std::string_view word : split_words(line, " ,\t\r")) {
        found->second.push_back(std::stod(std::string(word)));
      }
    }
    return found->second;
  }
  [[nodiscard]] double number(const std::string& key, double otherwise = 0) const {
    return numbers(key).empty() ? otherwise : numbers(key)[0];
  }
  [[nodiscard]] double count(int k) const {
    return raw_.channels.at("N")[k] - 1025 + raw_.channels.at("NF")[k];
  }

  [[nodiscard]] double value(int k, Point d) const {
    const double v = number("Flat") != 0 ? std::floor(count(k)) : count(k);
    const Point slope = 1 / (dot(d, d) * std::numbers::ln2) * d;
    const double four = std::numbers::sqrt2 * (std::abs(slope.x) + std::abs(slope.y)) +
                        std::abs(slope.x + slope.y) + std::abs(slope.x - slope.y);
    const double differences = number("Differences");
    const double g = (differences == 7   ? 1 / length(d)
                      : differences == 0 ? four
                                         : std::sqrt(8) * length(slope)) *
                     raw_.width / 640;
    const double root = std::min(std::sqrt(g), 1024.0);
    return std::array{v,
                      std::sqrt(v),
                      std::cbrt(v),
                      std::log(std::max(v, 1.0)),
                      1024 * (v - least_) / (most_ - least_),
                      std::min(g, 1024.0),
                      root > number("IterDiv", 1) ? count(k) : root,
                      std::log1p(g),
                      root,
                      std::log1p(std::log1p(v)),
                      std::atan(v),
                      std::pow(v, 0.25)}
        .at(static_cast<std::size_t>(number("ColorMethod")));
  }

  [[nodiscard]] Levels entry(double index) const {
    const std::vector<double>& keys = numbers("Colors");
    const std::size_t size = keys.size() / 3;
    const double place = (index / 1024 - std::floor(index / 1024)) * static_cast<double>(size);
    const auto key = [&](std::size_t n) {
      return Levels{keys[n % size * 3 + 2], keys[n % size * 3 + 1], keys[n % size * 3]};
    };
    const auto low = static_cast<std::size_t>(place);
    return mixed(key(low), key(low + 1),
                 (1 - std::cos(std::numbers::pi * (place - std::floor(place)))) / 2);
  }

  [[nodiscard]] Levels waves(double x) const {
    Levels sums{};
    Levels counts{};
    const std::vector<double>& list = numbers("MultiColors");
    for (std::size_t k = 0; k < list.size(); k += 3) {
      const auto type = static_cast<std::size_t>(list[k + 2]);
      sums.at(type) +=
          list[k] < 0 ? -list[k] / 100 : (1 + std::sin(std::numbers::pi * x / list[k])) / 2;
      ++counts.at(type);
    }
    for (int k = 0; k < 3; ++k) sums[k] /= std::max(counts[k], 1.0);
    const auto part = [&](int n) {
      const double k = std::fmod(n + 6 * sums[0], 6);
      return 255 * sums[2] * (1 - sums[1] * std::clamp(std::min(k, 4 - k), 0.0, 1.0));
    };
    return {part(5), part(3), part(1)};
  }

  std::string text_;
  const Exr& raw_;
  double least_ = HUGE_VAL;
  double most_ = 0;
  mutable std::map<std::string, std::vector<double>> fields_;
};

/// The share of the pixels outside that are within two levels of the model.
double share_like_kalles(const Path& palette) {
  const std::string job =
      "[fractal]\ntype = 'mandelbrot'\niterations = 500\n[view]\ncenter = '-0.75+0.15i'\nzoom = "
      "20\n[image]\nwidth = 96\nheight = 64";
  static const Exr raw = render_exr(job, {"output.raw=true"});
  const Png png = render_png(job, {"color.palette=" + palette.string()});
  const KallesModel model(read_text_file(palette), raw);
  if (model.has_shader()) return 1;
  double right = 0;
  double all = 0;
  for (int k = 0; k < 96 * 64; ++k) {
    if (!model.is_outside(k)) continue;
    const Levels levels = model.color(k);
    const auto is_near = [&](int part) {
      return std::abs(png.at(k % 96, k / 96, part) - levels[part]) <= 2;
    };
    ++all;
    right += is_near(0) && is_near(1) && is_near(2) ? 1 : 0;
  }
  return right / all;
}

}  // namespace

TEST_CASE("a .kfp palette brings Kalles Fraktaler's whole colouring") {
  std::vector<std::string> cases{
      "Smooth: 0\nIterDiv: 0.3",
      "Flat: 1\nColorOffset: 300",
      "ColorPhaseStrength: 100",
      "InverseTransition: 1\nIterDiv: 0.1",
      "Slopes: 1\nSlopePower: 30\nSlopeRatio: 60\nSlopeAngle: 20",
      "Slopes: 1\nSlopePower: 30\nSlopeRatio: 60\nSlopeAngle: 70\nDifferences: 7",
      "ColorMethod: 7\nDifferences: 7\nIterDiv: 0.01",
      "ColorMethod: 8\nDifferences: 3\nIterDiv: 0.01",
      "MultiColor: 1\nMultiColors: 100\t0\t0,37\t0\t0,-80\t0\t1,23\t0\t2",
      "MultiColor: 1\nBlendMC: 1\nMultiColors: 50\t0\t0,9\t0\t1,-90\t0\t2"};
  for (int method = 0; method < 12; ++method) {
    cases.push_back(
        fmt::format("ColorMethod: {}\nIterDiv: {}", method, method == 4 || method == 6 ? 1 : 0.05));
  }
  const Scratch scratch;
  for (const std::string& keys : cases) {
    CAPTURE(keys);
    CHECK(share_like_kalles(scratch.write(
              "a.kfp", keys + "\nColors: 0,0,0,250,30,90,20,200,255,255,255,255,9,90,0,\n")) >
          0.998);
  }
}

TEST_CASE("real .kfp palettes match the model", "[.samples]") {
  int count = 0;
  for (const auto& file :
       std::filesystem::recursive_directory_iterator(samples_folder() / "../palettes")) {
    if (file.path().extension() != ".kfp") continue;
    CAPTURE(file.path());
    CHECK(share_like_kalles(file.path()) > 0.998);
    ++count;
  }
  CHECK(count >= 6);
}

TEST_CASE("linear smoothing puts the radius between the last two lengths of z") {
  const Scratch scratch;
  // One cycle of the palette is one count, and its first half rises from black to white.
  scratch.write("a.kfr",
                "Re: -0.8\nIm: 0.3\nZoom: 1e6\nIterations: 99\nSmoothMethod: 1\n"
                "IterDiv: 0.0009765625\nColors: 0,0,0,255,255,255,\n");
  CHECK_THAT(must_run(scratch, "fractalfarm render a.kfr --size 9x9 -o a.png"), !says("warning"));
  std::complex<double> z;
  double before = 0;
  for (; std::abs(z) <= 2; z = z * z + std::complex(-0.8, 0.3)) before = std::abs(z);
  const double fraction = (2 - before) / (std::abs(z) - before);
  CHECK_THAT(read_png(scratch / "a.png").values[0],
             near(255 * (1 - std::cos(2 * std::numbers::pi * fraction)) / 2, 2));
}

}  // namespace fractalfarm::test

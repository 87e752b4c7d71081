
#include "core/text/text.hpp"
#include "flame/catalog.hpp"
#include "flame/game.hpp"
#include "flame/plugins/families.hpp"
#include "job/text/reader.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

/// The points of a flame whose one transform maps every point to (0.6, 0.8), and then applies these
/// keys.
std::vector<Point> points_after(const std::string& keys, const std::string& more = "") {
  return flame::try_out(parse_job(fmt::format("[fractal]\ntype = 'flame'\ntransforms = [{{ map = "
                                              "[0, 0, 0, 0, 0.6, 0.8], {} }}]\n{}",
                                              keys, more))
                            .get<Flame>())
      .points;
}

}  // namespace

TEST_CASE("pre and post variations act in their written order, and heights reach the camera") {
  const std::vector<std::tuple<std::string, std::string, Point>> cases{
      {"pre_linear = 2, spherical = 1", "", {0.3, 0.4}},
      {"spherical = 1, post_linear = 2", "", {1.2, 1.6}},
      {"post_spherical = 1, post_linear = 4, post_custom_script = 'p + 1'", "", {3.4, 3.2}},
      {"post_linear = 4, post_spherical = 1", "", {0.15, 0.2}},
      {"custom_script = 'w * p^2 + a', custom = 2, custom_a = 1", "", {0.44, 1.92}},
      {"hemisphere = 2", "camera = { pitch = 90 }", {0.6 * std::sqrt(2), -std::sqrt(2)}},
      {"hemisphere = 2, flatten = 1", "camera = { pitch = 90 }", {0.6 * std::sqrt(2), 0}},
      {"linear = 0.5, ztranslate = 1", "camera = { perspective = 0.25, yaw = 90 }", {0.8, -0.6}},
      {"linear = 0.5, ztranslate = 1",
       "camera = { perspective = 0.5 }\npassing_z = 'none'",
       {0.6, 0.8}},
      {"linear = 1", "final = [{ linear = 2 }, { map = [1, 0, 0, 1, 1, 0] }]", {2.2, 1.6}}};
  for (const auto& [keys, more, expected] : cases) {
    CAPTURE(keys, more);
    CHECK(length(points_after(keys, more).back() - expected) < 1e-5);
  }
  CHECK_THROWS_WITH(points_after("custom_script = 'w * tehta'"), says("'theta'"));
}

TEST_CASE("variations without chance put a point where Fractorium does") {
  const std::string table = read_bytes(source_folder() / "tests/data/variations.tsv");
  for (const std::string_view line : split_words(table, "\n")) {
    if (line.starts_with('#')) continue;
    CAPTURE(line);
    const std::vector<std::string_view> cells = split(line, '\t');
    const std::string keys =
        fmt::format("pre_custom_script = 'height = {}, ({}, {})', {} = 0.7{}{}", cells[4], cells[2],
                    cells[3], cells[0], cells[1].empty() ? "" : ", ", cells[1]);
    const auto cell = [&](std::size_t k) { return std::stod(std::string(cells[k])); };
    CHECK(length(points_after(keys).back() - Point{cell(5), cell(6)}) < 1e-3);
    CHECK(std::abs(points_after(keys, "camera = { pitch = 90 }").back().y + cell(7)) < 1e-3);
  }
}

TEST_CASE("every variation runs in each of its forms, and reads no name that nothing sets") {
  for (const flame::Variation& variation : flame::variations()) {
    if (variation.kernel) continue;
    CAPTURE(variation.name);
    const std::string keys = "pre_ztranslate = 0.1, pre_linear = 0.7, " + variation.name + " = 0.7";
    const std::vector<Point> points =
        points_after(variation.name == "pre_ztranslate" ? "pre_ztranslate = 1" : keys,
                     "camera = { pitch = 30 }");
    CHECK(points.size() > 40'000);
    if (variation.stage != flame::Stage::plain) continue;
    std::vector<std::string> names;
    for (const std::string_view word : split_words(variation.formula.parameters, " =,")) {
      names.push_back(to_lower(word));
    }
    for (const std::string_view word : split_words(
             "x y z p r r2 phi theta w u1 u2 u3 u4 u5 u6 bell sum mapped mapped_z is_plain")) {
      names.emplace_back(word);
    }
    script::parse(std::string(flame::plugin_functions) + std::string(variation.formula.script))
        ->check_names(names);
  }
}

}  // namespace fractalfarm::test

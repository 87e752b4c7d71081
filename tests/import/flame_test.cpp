#include "core/error.hpp"
#include "flame/catalog.hpp"
#include "import/files/load.hpp"
#include "job/text/writer.hpp"
#include "support/catch.hpp"
#include "support/command.hpp"
#include "support/likeness.hpp"

namespace fractalfarm::test {
namespace {

constexpr std::string_view two_colors =
    R"(<color index="0" rgb="250 90 20"/><color index="255" rgb="30 140 255"/>)";
constexpr std::string_view spiral = R"(
  <xform weight="2" color="0" linear="1" coefs="0.7 0.5 -0.5 0.7 0.2 0"/>
  <xform weight="1" color="1" julia="1" coefs="0.8 -0.3 0.3 0.8 0 0.5"/>)";

std::string flame_of(std::string_view attributes, std::string_view inside,
                     std::string_view colors = two_colors) {
  return fmt::format(R"(<flame size="64 64" scale="16" quality="120" {}>{}{}</flame>)", attributes,
                     inside, colors);
}

std::string job_of_flame(std::string_view text, const std::string& entry = "") {
  const Scratch scratch;
  return write_job(load_job(scratch.write("a.flame", text), entry, {}).job);
}

/// Alike means no more than a quarter above the difference between two of flam3's own seeds.
void check_like_flam3(const std::string& flame, bool transparent = false) {
  CAPTURE(flame);
  const Scratch scratch;
  const Png first = render_with_flam3(scratch.write("a.flam3", flame), 1, transparent);
  const Png second = render_with_flam3(scratch.write("b.flam3", flame), 2, transparent);
  const Png ours = render_png(job_of_flame(flame),
                              {transparent ? "color.background=transparent" : "image.bits=8"});
  REQUIRE(std::ranges::count(first.values, first.values[0]) <
          std::ssize(first.values) * 3 / 4 - 100);
  const auto apart = [&](const Png& a, const Png& b) {
    return shrunk_difference(a, b, ours.channels);
  };
  CHECK((apart(ours, first) + apart(ours, second)) / 2 <= 1.25 * apart(first, second) + 0.1);
}

}  // namespace

TEST_CASE("each variation gives the picture that flam3 gives") {
  constexpr std::array values{2.3, 0.6, 1.7, -0.4, 0.9, 0.3, 1.2, -0.8};
  for (const flame::Variation& variation :
       std::span(flame::variations()).first(flame::flam3_variation_count)) {
    std::string attributes = variation.name + R"(="0.8")";
    if (variation.name == "pre_blur") attributes += R"( cylinder="1")";
    for (std::size_t k = 0; k < variation.parameters.size(); ++k) {
      attributes += fmt::format(R"( {}="{}")", variation.parameters[k], values.at(k));
    }
    check_like_flam3(
        flame_of(R"(estimator_radius="0" gamma="2" brightness="2")",
                 fmt::format(R"(<xform weight="1" color="0" {} coefs="0.9 0.4 -0.5 1.1 0.4 -0.3"/>
      <xform weight="1" color="1" linear="1" square="1" coefs="0.6 0 0 0.6 -0.2 0.1"/>)",
                             attributes)));
  }
}

TEST_CASE("a variation's parameters have flam3's defaults") {
  const Scratch scratch;
  for (const flame::Variation& variation :
       std::span(flame::variations()).first(flame::flam3_variation_count)) {
    // flam3 forgets to write the parameters of separation.
    if (variation.parameters.empty() || variation.name == "separation") continue;
    scratch.write("a.flam3",
                  flame_of("", fmt::format(R"(<xform weight="1" {}="1" coefs="1 0 0 1 0 0"/>)",
                                           variation.name)));
    const std::string written = run(scratch, "env clone=a.flam3 flam3-genome").output;
    for (std::size_t k = 0; k < variation.parameters.size(); ++k) {
      const std::string start = " " + variation.parameters[k] + "=\"";
      CAPTURE(start);
      const std::size_t at = written.find(start);
      REQUIRE(at != std::string::npos);
      CHECK_THAT(variation.defaults[k], near(std::stod(written.substr(at + start.size())), 1e-5));
    }
  }
}

TEST_CASE("a flame's filters, tones and palettes give the picture that flam3 gives") {
  for (const char* attributes :
       {"", R"(supersample="2" estimator_radius="4" estimator_minimum="0.5" estimator_curve="0.7")",
        R"(supersample="3" filter="0.2" rotate="25" center="0.3 -0.2" zoom="0.5")",
        R"(vibrancy="0.4" gamma="2.5" gamma_threshold="0.3" background="0.2 0.5 1")",
        R"(brightness="40" highlight_power="0.7")", R"(brightness="40" highlight_power="-0.4")",
        R"(palette="17" hue="0.3" palette_mode="linear")", R"(soloxform="1")"}) {
    check_like_flam3(flame_of(attributes, spiral));
  }
  // flam3 makes white speckles where a filter's negative lobes meet the dark, so all is lit here.
  const std::string lit = std::string(spiral) + R"(<xform weight="1" square="8"/>)";
  for (const std::string& shape : flame::filter_shapes()) {
    check_like_flam3(flame_of(R"(filter="2.3" filter_shape=")" + shape + '"', lit));
  }
  check_like_flam3(flame_of("", spiral), true);
  check_like_flam3(
      flame_of("", spiral, R"(<palette index0="3" hue0="0" index1="40" hue1="0.2" blend="0.3"/>)"));
}

TEST_CASE("xaos, opacity, symmetry, final transforms and lost points act as in flam3") {
  for (
      const char* more :
      {R"(<symmetry kind="-3"/>)",
       R"(<xform weight="3" symmetry="0.5" spherical="0.4" post="0 1 -1 0 0.5 0" chaos="0 2 0" opacity="0.8"/>)",
       R"(<finalxform color="1" color_speed="0.2" opacity="0.6" bubble="1.5" coefs="2 0 0 2 0 0"/>)",
       R"(<xform weight="0.5" linear="1" coefs="1e11 0 0 1e11 0 0" chaos="0 1 0"/>)"}) {
    check_like_flam3(flame_of("", std::string(spiral) + more));
  }
}

TEST_CASE("flames open as people save them") {
  const std::string plain = flame_of(R"(name="first")", spiral);
  const std::string other = flame_of(R"(name="R&D )"
                                     "\xe9"
                                     R"(" gamma="3")",
                                     spiral);
  const std::string pack = "\r\n<!-- <flame> -->" + plain + "\r\n<Flames>" + other + "</get>";
  CHECK(job_of_flame(pack, "FIRST") == job_of_flame(plain));
  CHECK(job_of_flame("\xef\xbb\xbf" + plain) == job_of_flame(plain));
  CHECK_THAT(job_of_flame(pack, "R&D é"), says("gamma = 3"));
  CHECK(job_of_flame(pack, "2") == job_of_flame(pack, "R&D é"));
  CHECK_THAT(job_of_flame(pack, "all"), says("frames = 121"));
  CHECK_THROWS_WITH(job_of_flame(pack), says("there are 2 entries"));
  CHECK(job_of_flame(flame_of(
            "", R"(<xform weight="1" linear3D="1" flatten="1" bwraps="0" bwraps_gain="2"/>)")) ==
        job_of_flame(flame_of("", R"(<xform weight="1" var1="0"/>)")));
  CHECK(
      job_of_flame(flame_of("", spiral, R"(<palette count="1" format="RGB"> 0A14 1E</palette>)")) ==
      job_of_flame(flame_of("", spiral, R"(<colors count="1" data="000a141e"/>)")));
}

TEST_CASE("a bad flame is refused with its cause") {
  const std::string whole = flame_of("", spiral);
  const std::vector<std::pair<std::string, std::string>> cases{
      {flame_of("", R"(<xform weight="1" xtrb="1" xtrb_power="2"/><xform glitch="2"/>)"),
       "uses 'glitch', 'xtrb', which"},
      {flame_of("", R"(<xform weight="1" linear="nan"/>)"), "linear must be a finite number"},
      {flame_of("", R"(<xform weight="1" coefs="1 0 0"/>)"), "coefs must be 6 finite numbers"},
      {flame_of("", R"(<xform weight="0" linear="1"/>)"), "weight is above 0"},
      {flame_of(R"(supersample="4000")", spiral), "image.samples must be"},
      {flame_of("", R"(<symmetry kind="900"/><symmetry kind="900"/>)"), "may have 1000 transforms"},
      {R"(<!DOCTYPE a [<!ENTITY b "bb">]>)" + whole, "XML entities"},
      {whole.substr(0, whole.size() / 2), "cut short"},
      {"<flames/>", "no <flame>"}};
  for (const auto& one : cases) CHECK_THROWS_WITH(job_of_flame(one.first), says(one.second));
}

}  // namespace fractalfarm::test

#include "flame/catalog.hpp"

#include <algorithm>
#include <map>

#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"
#include "flame/plugins/families.hpp"

namespace fractalfarm::flame {
namespace {

constexpr std::string_view shapes_from_nothing =
    "pre_blur blur gaussian_blur pie arch square sineblur sphereblur circleblur blur_circle "
    "blur_square blur3D "
    "blur_heart waffle Lissajous CircleRand ztranslate zblur";

/// As in Apophysis 7X and Fractorium.
constexpr std::string_view passing_z =
    "linear sinusoidal spherical swirl horseshoe polar disc spiral hyperbolic pdj fan2 rings2 "
    "eyefish noise julian "
    "juliascope blur gaussian_blur radial_blur ngon rectangles square cross escher foci lazysusan "
    "loonie polar2 "
    "separation splits wedge log auger bipolar waves2 flux mobius based_log fan2_apo blur_circle "
    "blur_zoom blur_pixelize "
    "bwraps shredlin crop dc_linear barycentroid";

Variation variation_of(const DeclaredVariation& declared, Stage stage, const std::string& prefix) {
  Variation variation{prefix + std::string(declared.name), {}, {}, declared};
  const std::vector<std::string_view> words = split_words(declared.parameters, " =,");
  for (std::size_t k = 0; k < words.size(); k += 2) {
    const std::string_view name = words[k].substr(0, words[k].find_last_not_of('_') + 1);
    variation.parameters.push_back(variation.name + "_" + std::string(name));
    variation.defaults.push_back(Decimal::parse(words[k + 1]).to_double());
  }
  static const std::vector<std::string_view> adding = split_words(shapes_from_nothing);
  static const std::vector<std::string_view> passing = split_words(passing_z);
  variation.stage = declared.name == "pre_blur" ? Stage::pre : stage;
  variation.adds = std::ranges::count(adding, declared.name) > 0;
  variation.passes_z = std::ranges::count(passing, declared.name) > 0;
  if (declared.name == "bubble") {
    variation.formula.script = "height = w * (2 / (r2 / 4 + 1) - 1), 0";
  }
  if (declared.name == "cylinder") variation.formula.script = "height = w * cos(x), 0";
  return variation;
}

}  // namespace

const std::vector<Variation>& variations() {
  static const std::vector<Variation> all = [] {
    std::vector<DeclaredVariation> declared = compiled_variations();
    for (const auto family : {blur_variations, tiling_variations, crop_variations, plane_variations,
                              solid_variations}) {
      std::ranges::copy(family(), std::back_inserter(declared));
    }
    std::vector<Variation> list;
    for (const auto& [stage, prefix] :
         {std::pair{Stage::plain, ""}, {Stage::pre, "pre_"}, {Stage::post, "post_"}}) {
      for (std::size_t k = 0; k < declared.size(); ++k) {
        if (declared[k].name == "pre_blur" && stage != Stage::plain) continue;
        // What flam3 calls pre_blur is a bell curve, and not the pre form of blur.
        list.push_back(variation_of(
            declared[k], stage,
            declared[k].name == "blur" && stage == Stage::pre ? "pre_plain_" : prefix));
        if (k < flam3_variation_count) list.back().kernel = k;
      }
    }
    return list;
  }();
  return all;
}

std::optional<VariationKey> find_variation_key(std::string_view name) {
  static const auto keys = [] {
    std::map<std::string, VariationKey> all;
    for (std::size_t number = 0; number < variations().size(); ++number) {
      const Variation& variation = variations()[number];
      all.try_emplace(to_lower(variation.name), VariationKey{number, std::nullopt});
      for (std::size_t k = 0; k < variation.parameters.size(); ++k) {
        all.try_emplace(to_lower(variation.parameters[k]), VariationKey{number, k});
      }
    }
    return all;
  }();
  const auto found = keys.find(to_lower(name));
  return found == keys.end() ? std::nullopt : std::optional(found->second);
}

std::size_t variation_number(std::string_view name) {
  return find_variation_key(name).value().variation;
}

}  // namespace fractalfarm::flame

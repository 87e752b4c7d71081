#include "flame/genome.hpp"

#include <algorithm>

#include "flame/catalog.hpp"

namespace fractalfarm::flame {

Term& Transform::term(std::size_t variation) {
  const auto found = std::ranges::find(terms, variation, &Term::variation);
  if (found != terms.end()) return *found;
  const auto place = variation < flam3_variation_count
                         ? std::ranges::find_if(
                               terms, [&](const Term& term) { return term.variation > variation; })
                         : terms.end();
  return *terms.insert(place, {variation, 0, variations().at(variation).defaults});
}

double* Transform::number(std::string_view key) {
  for (const auto& [name, value] : {std::pair{"weight", &weight},
                                    {"color", &color},
                                    {"color_speed", &color_speed},
                                    {"opacity", &opacity}}) {
    if (key == name) return value;
  }
  if (const std::string_view stem = key.substr(0, key.size() - 1);
      (stem == "map_" || stem == "post_") && key.back() >= 'a' && key.back() <= 'f') {
    return &(stem == "map_" ? map : post)[key.back() - 'a'];
  }
  const std::optional<VariationKey> found = find_variation_key(key);
  if (!found) return nullptr;
  Term& own = term(found->variation);
  return found->parameter ? &own.parameters[*found->parameter] : &own.weight;
}

}  // namespace fractalfarm::flame

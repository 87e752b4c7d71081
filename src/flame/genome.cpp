#include "flame/genome.hpp"

#include <algorithm>
#include <map>

#include "flame/variations.hpp"

namespace fractalfarm::flame {

Term& Transform::term(std::size_t variation) {
  const auto place = std::ranges::lower_bound(terms, variation, {}, &Term::variation);
  if (place != terms.end() && place->variation == variation) return *place;
  return *terms.insert(place, {variation, 0, variations().at(variation).defaults});
}

std::optional<VariationKey> find_variation_key(std::string_view name) {
  static const auto keys = [] {
    std::map<std::string, VariationKey, std::less<>> all;
    for (std::size_t number = 0; number < variations().size(); ++number) {
      const Variation& variation = variations()[number];
      all[variation.name] = {number, std::nullopt};
      for (std::size_t k = 0; k < variation.parameters.size(); ++k) {
        all[variation.parameters[k]] = {number, k};
      }
    }
    return all;
  }();
  const auto found = keys.find(name);
  return found == keys.end() ? std::nullopt : std::optional(found->second);
}

std::size_t variation_number(std::string_view name) {
  return find_variation_key(name).value().variation;
}

}  // namespace fractalfarm::flame

#include "job/kinds.hpp"

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "escape/shallow/kinds.hpp"
#include "flame/catalog.hpp"

namespace fractalfarm {

QuadraticMap from_letter_code(std::string_view code) {
  const std::string letters = to_lower(trim(code));
  QuadraticMap map{};
  if (letters.size() != map.size() ||
      letters.find_first_not_of("abcdefghijklmnopqrstuvwxy") != std::string::npos) {
    refuse(R"(must be twelve letters from A to Y, as in "GLXOESFTTPSV", not '{}')", excerpt(code));
  }
  std::ranges::transform(letters, map.begin(), [](char letter) { return (letter - 'm') / 10.0; });
  return map;
}

Hybrid PowerKeys::lines() const {
  std::vector<std::string> texts = formula.value_or(std::vector<std::string>{"mandelbrot"});
  for (std::string& text : texts) {
    if (!is_expression(text)) continue;
    const std::optional<std::string> line = line_of_expression(*script::parse(text));
    if (!line) {
      refuse(
          "has '{}' in a list, which takes only powers and folds; a script can take other steps in "
          "turn",
          excerpt(text));
    }
    text = *line;
  }
  return Hybrid::parse(texts, power, conjugate);
}

Formula::Map PowerKeys::map(const std::optional<DecimalComplex>& c) const {
  if (!formula) return PowerMap{power, conjugate};
  if (formula->size() == 1) {
    const std::string& text = formula->front();
    if (std::ranges::count(shallow_names(), text) > 0) return ShallowMap{find_shallow_kind(text)};
    if (is_expression(text) && !line_of_expression(*script::parse(text))) {
      const double radius = std::max(escape_radius, c ? length(c->to_point()) : 0);
      return ScriptMap::of_expression(text, parameters.value_or(Parameters()), c, radius);
    }
  }
  const Hybrid hybrid = lines();
  const std::optional<PowerMap> plain = hybrid.as_power_map();
  return plain ? Formula::Map(*plain) : hybrid;
}

MapList IfsKeys::barnsley_fern() {
  const auto map = [](double a, double b, double c, double d, double f) {
    return Affine{{a, b, 0}, {c, d, 0}, {}, {0, f, 0}};
  };
  return {{map(0, 0, 0, 0.16, 0), map(0.85, 0.04, -0.04, 0.85, 1.6),
           map(0.2, -0.26, 0.23, 0.22, 1.6), map(-0.15, 0.28, 0.26, 0.24, 0.44)},
          {0.01, 0.85, 0.07, 0.07}};
}

// The two examples differ, since the attractor's escape times have a plain outline.
QuadraticEscape::QuadraticEscape()
    : QuadraticKeys{from_letter_code("MARHCCNVOVMO")}, RadiusKeys{{}, 1000} {}

QuadraticChaos::QuadraticChaos() : QuadraticKeys{from_letter_code("GLXOESFTTPSV")} {}

Flame::Flame() : flame::Genome{{3, flame::Transform()}, std::nullopt} {
  const std::array<flame::Map, 3> maps{
      {{0.7, -0.5, 0.5, 0.7, 0.3, 0}, {0.8, 0.4, -0.4, 0.8, 0, 0.5}, {0.5, 0, 0, 0.5, -0.5, 0}}};
  const std::array names{"linear", "julia", "spherical"};
  for (std::size_t k = 0; k < transforms.size(); ++k) {
    transforms[k].map = maps[k];
    transforms[k].color = static_cast<double>(k) / 2;
    transforms[k].term(flame::variation_number(names[k])).weight = k == 2 ? 0.2 : 1;
  }
}

KindName name_of(const Fractal& fractal) {
  return std::visit([](const auto& kind) { return kind.name; }, fractal);
}

const std::vector<Fractal>& all_kinds() {
  static const std::vector<Fractal> kinds = []<class... Kinds>(std::variant<Kinds...>* /*list*/) {
    return std::vector<Fractal>{Kinds()...};
  }(static_cast<Fractal*>(nullptr));
  return kinds;
}

std::vector<std::string> kind_names(std::string_view KindName::*part,
                                    const std::vector<Fractal>& kinds) {
  std::vector<std::string> names;
  for (const Fractal& kind : kinds) {
    const std::string name(name_of(kind).*part);
    if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

}  // namespace fractalfarm

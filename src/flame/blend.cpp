#include "flame/blend.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/numbers/stable_math.hpp"
#include "flame/variations.hpp"

namespace fractalfarm::flame {
namespace {

double between(double from, double to, double t) { return from + t * (to - from); }

/// From -1/2 to 1/2. Adding the sine of the error triples the digits of a guess.
double turns_between(Point from, Point to) {
  const Point way = 1 / (length(from) * length(to)) *
                    Point{from.x * to.x + from.y * to.y, from.x * to.y - from.y * to.x};
  double turns = way.y < 0 ? -0.25 : 0.25;
  for (int round = 0; round < 6; ++round) {
    const Point guess = stable::unit(turns);
    turns += (guess.x * way.y - guess.y * way.x) / (2 * std::numbers::pi);
  }
  return turns;
}

Point blend_column(Point from, Point to, double t) {
  constexpr double least_length = 4.5e-5;
  if (std::min(length(from), length(to)) < least_length) return from + t * (to - from);
  const double growth = stable::exp2(t * stable::log2(length(to) / length(from)));
  return Matrix::times(growth * stable::unit(t * turns_between(from, to))) * from;
}

Map blend_map(const Map& a, const Map& b, double t) {
  if (a == b) return a;
  const Point x = blend_column({a[0], a[2]}, {b[0], b[2]}, t);
  const Point y = blend_column({a[1], a[3]}, {b[1], b[3]}, t);
  return {x.x, y.x, x.y, y.y, between(a[4], b[4], t), between(a[5], b[5], t)};
}

/// A transform that moves nothing, to stand opposite `partner`. Beside a variation that turns the
/// plane inside out, it is a half turn with the weight -1, which blends without leaving a hole.
Transform stand_in_for(const Transform& partner) {
  Transform plain{
      .weight = 0, .color = partner.color, .color_speed = 0, .xaos = partner.xaos, .terms = {}};
  plain.term(variation_number("linear")).weight = 1;
  for (const char* name :
       {"spherical", "ngon", "julian", "juliascope", "polar", "wedge_sph", "wedge_julia"}) {
    const auto term = std::ranges::find(partner.terms, variation_number(name), &Term::variation);
    if (term == partner.terms.end() || term->weight <= 0) continue;
    plain.terms[0].weight = -1;
    plain.map = {-1, 0, 0, -1, 0, 0};
  }
  return plain;
}

Transform blend_transform(Transform a, Transform b, double t) {
  // A variation that only one has keeps its parameters all the way.
  for (auto [one, other] : {std::pair{&a, &b}, std::pair{&b, &a}}) {
    for (const Term& term : one->terms) {
      Term& twin = other->term(term.variation);
      if (twin.weight == 0) twin.parameters = term.parameters;
    }
  }
  Transform mixed = a;
  for (const auto number :
       {&Transform::weight, &Transform::color, &Transform::color_speed, &Transform::opacity}) {
    mixed.*number = between(a.*number, b.*number, t);
  }
  mixed.map = blend_map(a.map, b.map, t);
  mixed.post = blend_map(a.post, b.post, t);
  mixed.xaos.resize(std::max(a.xaos.size(), b.xaos.size()));
  for (std::size_t k = 0; k < mixed.xaos.size(); ++k) {
    mixed.xaos[k] = between(a.xaos_to(k), b.xaos_to(k), t);
  }
  for (Term& term : mixed.terms) {
    const Term& goal = b.term(term.variation);
    term.weight = between(term.weight, goal.weight, t);
    for (std::size_t k = 0; k < term.parameters.size(); ++k) {
      term.parameters[k] = between(term.parameters[k], goal.parameters[k], t);
    }
  }
  return mixed;
}

Transform blend_either(const Transform* a, const Transform* b, double t) {
  return blend_transform(a != nullptr ? *a : stand_in_for(*b), b != nullptr ? *b : stand_in_for(*a),
                         t);
}

struct Hsv {
  double hue;  ///< in turns
  double saturation;
  double value;
};

Hsv to_hsv(const Rgb& c) {
  const std::size_t top = std::ranges::max_element(c) - c.begin();
  const double chroma = c[top] - std::ranges::min(c);
  if (chroma == 0) return {0, 0, c[top]};
  return {(2.0 * static_cast<double>(top) + (c[(top + 1) % 3] - c[(top + 2) % 3]) / chroma) / 6,
          chroma / c[top], c[top]};
}

Rgb to_rgb(const Hsv& color) {
  Rgb c{};
  for (int k = 0; k < 3; ++k) {
    const double away = color.hue - k / 3.0;
    const double lack = std::clamp(6 * std::abs(away - std::round(away)) - 1, 0.0, 1.0);
    c[k] = color.value * (1 - color.saturation * lack);
  }
  return c;
}

}  // namespace

Genome turned(Genome genome, double turns) {
  const Matrix turn = Matrix::times(stable::unit(turns));
  for (Transform& transform : genome.transforms) {
    if (!transform.animate) continue;
    Map& m = transform.map;
    const Matrix now = turn * Matrix{m[0], m[1], m[2], m[3]};
    m = {now.xx, now.xy, now.yx, now.yy, m[4], m[5]};
  }
  return genome;
}

Genome blend(const Genome& from, const Genome& to, double t) {
  if (t <= 0 || t >= 1) return t <= 0 ? from : to;
  const auto nth = [](const Genome& genome, std::size_t k) {
    return k < genome.transforms.size() ? &genome.transforms[k] : nullptr;
  };
  Genome mixed;
  for (std::size_t k = 0; k < std::max(from.transforms.size(), to.transforms.size()); ++k) {
    mixed.transforms.push_back(blend_either(nth(from, k), nth(to, k), t));
  }
  if (from.final || to.final) {
    mixed.final =
        blend_either(from.final ? &*from.final : nullptr, to.final ? &*to.final : nullptr, t);
  }
  return mixed;
}

Rgb blend(const Rgb& from, const Rgb& to, double t) {
  if (t <= 0 || from == to) return from;
  const Hsv a = to_hsv(from);
  const Hsv b = to_hsv(to);
  const double turn = b.hue - a.hue - std::round(b.hue - a.hue);
  return to_rgb(
      {a.hue + t * turn, between(a.saturation, b.saturation, t), between(a.value, b.value, t)});
}

Rgb with_hue_turned(const Rgb& color, double turns) {
  Hsv hsv = to_hsv(color);
  hsv.hue += turns;
  return turns == 0 ? color : to_rgb(hsv);
}

}  // namespace fractalfarm::flame

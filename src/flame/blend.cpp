#include "flame/blend.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/numbers/stable_math.hpp"
#include "flame/catalog.hpp"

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

/// A column without length takes its angle from the map's other column, as in flam3.
Point blend_column(Point from, Point to, Point beside_from, Point beside_to, double t) {
  constexpr double least_length = 4.5e-5;
  if (std::min(length(from), length(to)) < least_length) {
    const Point start = from == Point() ? beside_from : from;
    const Point goal = to == Point() ? beside_to : to;
    if (std::min(length(start), length(goal)) < least_length) return from + t * (to - from);
    return Matrix::times(between(length(from), length(to), t) / length(start) *
                         stable::unit(t * turns_between(start, goal))) *
           start;
  }
  const double growth = stable::exp2(t * stable::log2(length(to) / length(from)));
  return Matrix::times(growth * stable::unit(t * turns_between(from, to))) * from;
}

Map blend_map(const Map& a, const Map& b, double t) {
  if (a == b) return a;
  const Point x = blend_column({a[0], a[2]}, {b[0], b[2]}, {a[1], a[3]}, {b[1], b[3]}, t);
  const Point y = blend_column({a[1], a[3]}, {b[1], b[3]}, {a[0], a[2]}, {b[0], b[2]}, t);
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
      if (twin.weight == 0) twin = {term.variation, 0, term.parameters, term.script};
    }
  }
  Transform mixed = a;
  for (const auto number : {&Transform::weight, &Transform::color, &Transform::color_speed,
                            &Transform::opacity, &Transform::direct_color}) {
    mixed.*number = between(a.*number, b.*number, t);
  }
  mixed.weight = std::max(mixed.weight, 0.0);
  mixed.opacity = std::clamp(mixed.opacity, 0.0, 2.0);
  mixed.map = blend_map(a.map, b.map, t);
  mixed.post = blend_map(a.post, b.post, t);
  mixed.xaos.resize(std::max(a.xaos.size(), b.xaos.size()));
  for (std::size_t k = 0; k < mixed.xaos.size(); ++k) {
    mixed.xaos[k] = std::max(between(a.xaos_to(k), b.xaos_to(k), t), 0.0);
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

std::vector<Transform> blend_lists(const std::vector<Transform>& a, const std::vector<Transform>& b,
                                   double t) {
  std::vector<Transform> mixed;
  for (std::size_t k = 0; k < std::max(a.size(), b.size()); ++k) {
    mixed.push_back(blend_transform(k < a.size() ? a[k] : stand_in_for(b[k]),
                                    k < b.size() ? b[k] : stand_in_for(a[k]), t));
  }
  return mixed;
}

void swing(Transform& transform, double phase) {
  if (transform.motion.empty()) return;
  for (const Motion& motion : std::exchange(transform.motion, {})) {
    const double turns = motion.frequency * phase;
    const double triangle = 1 - 4 * std::abs(turns - 0.25 - std::round(turns - 0.25));
    const std::array waves{stable::unit(turns).y, triangle, (1 - stable::unit(turns).x) / 2};
    *transform.number(motion.key) += motion.by * waves.at(static_cast<std::size_t>(motion.wave));
  }
  // Some transform must keep a weight.
  transform.weight = std::max(transform.weight, 1e-30);
  transform.opacity = std::clamp(transform.opacity, 0.0, 2.0);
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

Genome swung(Genome genome, double phase) {
  for (Transform& transform : genome.transforms) swing(transform, phase);
  for (std::size_t k = 0; genome.final && k < genome.final->size(); ++k) {
    swing((*genome.final)[k], phase);
  }
  return genome;
}

Genome blend(const Genome& from, const Genome& to, double t) {
  if (t == 0 || t >= 1) return t == 0 ? from : to;
  Genome mixed{blend_lists(from.transforms, to.transforms, t), std::nullopt, std::nullopt,
               from.passing_z};
  const std::vector<Transform> none;
  if (from.final || to.final) {
    mixed.final = blend_lists(from.final.value_or(none), to.final.value_or(none), t);
  }
  if (!from.camera && !to.camera) return mixed;
  Eye& camera = mixed.camera.emplace();
  for (const auto number : eye_numbers) {
    camera.*number =
        between(from.camera.value_or(Eye()).*number, to.camera.value_or(Eye()).*number, t);
  }
  return mixed;
}

Rgb blend(const Rgb& from, const Rgb& to, double t) {
  if (t == 0 || from == to) return from;
  const Hsv a = to_hsv(from);
  const Hsv b = to_hsv(to);
  const double turn = b.hue - a.hue - std::round(b.hue - a.hue);
  return to_rgb({a.hue + t * turn, std::clamp(between(a.saturation, b.saturation, t), 0.0, 1.0),
                 std::clamp(between(a.value, b.value, t), 0.0, 255.0)});
}

Rgb with_hue_turned(const Rgb& color, double turns) {
  Hsv hsv = to_hsv(color);
  hsv.hue += turns;
  return turns == 0 ? color : to_rgb(hsv);
}

}  // namespace fractalfarm::flame

// The codecs for a flame's transforms and keyframes.

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "flame/variations.hpp"
#include "job/codecs/codecs.hpp"
#include "job/codecs/table_fields.hpp"

namespace fractalfarm::codec {
namespace {

using flame::Transform;

constexpr Real weights{0, 1e15};
constexpr std::size_t most_keyframes = 10'000;

struct NumberList {
  Real each;
  std::size_t least;
  std::size_t most;
  std::string_view description;

  [[nodiscard]] std::string takes() const { return std::string(description); }

  [[nodiscard]] std::vector<double> read(const Value& value) const {
    std::vector<double> numbers;
    for (const Value& item : value.as_list(takes())) numbers.push_back(each.read(item));
    if (numbers.size() < least || numbers.size() > most) {
      refuse("must be {}, not {}", takes(), value.describe());
    }
    return numbers;
  }

  static std::string write(std::span<const double> numbers) {
    std::vector<std::string> items(numbers.size());
    std::ranges::transform(numbers, items.begin(), Real::write);
    return "[" + join(items, ", ") + "]";
  }
};

struct SixNumbers : NumberList {
  SixNumbers() : NumberList{Real(), 6, 6, "six numbers, [a, b, c, d, e, f]"} {}

  [[nodiscard]] flame::Map read(const Value& value) const {
    flame::Map map{};
    std::ranges::copy(NumberList::read(value), map.begin());
    return map;
  }
};

const std::vector<Field<Transform>>& transform_fields() {
  static const std::vector<Field<Transform>> all{
      field<Transform>("weight", weights, &Transform::weight),
      field<Transform>("color", Real{-1e6, 1e6}, &Transform::color),
      field<Transform>("color_speed", Real{-1e6, 1e6}, &Transform::color_speed),
      field<Transform>("opacity", Real{0, 2}, &Transform::opacity),
      field<Transform>("animate", Flag(), &Transform::animate),
      field<Transform>("map", SixNumbers(), &Transform::map),
      field<Transform>("post", SixNumbers(), &Transform::post),
      field<Transform>("xaos", NumberList{weights, 0, flame::most_transforms, "a list of weights"},
                       &Transform::xaos),
  };
  return all;
}

[[noreturn]] void refuse_transform_key(const Value& value) {
  std::vector<std::string> names;
  for (const Field<Transform>& known : transform_fields()) names.push_back(known.name);
  for (const flame::Variation& variation : flame::variations()) {
    names.push_back(variation.name);
    names.insert(names.end(), variation.parameters.begin(), variation.parameters.end());
  }
  refuse("has the unknown variation or key '{}' on line {}{}", excerpt(value.name), value.line,
         suggestion(value.name, names));
}

const std::vector<Field<Keyframe>>& keyframe_fields() {
  static const std::vector<Field<Keyframe>> all{
      field<Keyframe>("frame", Whole{2, most_frames + 1}, &Keyframe::frame),
      field<Keyframe>("easing", easings(), &Keyframe::easing),
      field<Keyframe>("brightness", brightnesses, &Keyframe::brightness),
      field<Keyframe>("gamma", gammas, &Keyframe::gamma),
      field<Keyframe>("vibrancy", vibrancies, &Keyframe::vibrancy),
      field<Keyframe>("background", Paint(), &Keyframe::background),
      field<Keyframe>("final", OneTransform(), &Keyframe::final),
      field<Keyframe>("transforms", Transforms(), &Keyframe::transforms),
      field<Keyframe>("palette", Colors(), &Keyframe::palette),
  };
  return all;
}

}  // namespace

Transform OneTransform::read(const Value& table) {
  if (table.form != Value::Form::table) refuse("must be {}, not {}", takes(), table.describe());
  Transform transform;
  for (const Value& value : table.items) {
    const auto own = std::ranges::find(transform_fields(), value.name, &Field<Transform>::name);
    const std::optional<flame::VariationKey> key = flame::find_variation_key(value.name);
    if (!key && own == transform_fields().end()) refuse_transform_key(value);
    read_named(value, [&] {
      if (!key) return own->read(transform, value);
      flame::Term& term = transform.term(key->variation);
      (key->parameter ? term.parameters[*key->parameter] : term.weight) = Real().read(value);
    });
  }
  // A transform that names no variation is its map alone.
  if (transform.terms.empty()) transform.term(flame::variation_number("linear")).weight = 1;
  return transform;
}

std::string OneTransform::write(const Transform& transform) {
  std::vector<std::string> entries;
  for (const Field<Transform>& known : transform_fields()) {
    const std::optional<std::string> text = known.write(transform);
    if (text != known.write(Transform())) entries.push_back(known.name + " = " + text.value());
  }
  for (const flame::Term& term : transform.terms) {
    const flame::Variation& variation = flame::variations()[term.variation];
    entries.push_back(variation.name + " = " + Real::write(term.weight));
    for (std::size_t k = 0; k < term.parameters.size(); ++k) {
      entries.push_back(variation.parameters[k] + " = " + Real::write(term.parameters[k]));
    }
  }
  return "{ " + join(entries, ", ") + " }";
}

std::vector<Transform> Transforms::read(const Value& value) {
  const std::vector<Value>& tables = value.as_list(takes());
  if (tables.size() > flame::most_transforms) {
    refuse("may have {} transforms, not {}", flame::most_transforms, tables.size());
  }
  std::vector<Transform> transforms(tables.size());
  std::ranges::transform(tables, transforms.begin(), OneTransform::read);
  if (std::ranges::none_of(transforms, [](const Transform& one) { return one.weight > 1e-30; })) {
    refuse("needs a transform whose weight is above 0");
  }
  return transforms;
}

std::string Transforms::write(const std::vector<Transform>& transforms) {
  std::vector<std::string> tables(transforms.size());
  std::ranges::transform(transforms, tables.begin(), OneTransform::write);
  return write_list(tables);
}

std::vector<Keyframe> Keyframes::read(const Value& value) {
  if (value.as_list(takes()).size() > most_keyframes) {
    refuse("may have {} keyframes, not {}", most_keyframes, value.items.size());
  }
  return read_frame_tables(value, keyframe_fields(), takes());
}

std::string Keyframes::write(const KeyList<Keyframe>& keyframes) {
  return write_tables(keyframes.all(), keyframe_fields());
}

}  // namespace fractalfarm::codec

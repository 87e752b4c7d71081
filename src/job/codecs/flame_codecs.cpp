// The codecs for a flame's transforms and keyframes.

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "flame/catalog.hpp"
#include "flame/term_script.hpp"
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

/// The entries that differ from a blank table's.
template <class Table>
std::vector<std::string> changed_entries(const Table& table,
                                         const std::vector<Field<Table>>& fields) {
  std::vector<std::string> entries;
  for (const Field<Table>& known : fields) {
    const std::optional<std::string> text = known.write(table);
    if (text != known.write(Table())) entries.push_back(known.name + " = " + text.value());
  }
  return entries;
}

struct Motions {
  using Motion = flame::Motion;

  struct NumberName {
    static std::string takes() {
      return "the name of one of a transform's numbers, as in \"julian_power\" or \"map_e\"";
    }
    static std::string read(const Value& value) {
      if (Transform().number(value.as_text(takes())) == nullptr) {
        refuse("must be {}, not {}", takes(), value.describe());
      }
      return value.text;
    }
    static std::string write(const std::string& name) { return in_quotes(name); }
  };

  static const std::vector<Field<Motion>>& fields() {
    static const std::vector<Field<Motion>> all{
        field<Motion>("key", NumberName(), &Motion::key),
        field<Motion>("by", Real{-1e15, 1e15}, &Motion::by),
        field<Motion>("frequency", Real{-1e6, 1e6}, &Motion::frequency),
        field<Motion>("wave", Choice<Motion::Wave>{{"sine", "triangle", "hill"}}, &Motion::wave)};
    return all;
  }

  static std::string takes() {
    return R"(a list of tables, as in [{ key = "julian_dist", by = 0.5 }])";
  }
  static std::vector<Motion> read(const Value& list) {
    std::vector<Motion> motions;
    for (const Value& table : list.as_list(takes())) {
      if (table.form != Value::Form::table ||
          motions.emplace_back(read_table(table, fields())).key.empty()) {
        refuse("must be {}", takes());
      }
    }
    return motions;
  }
  static std::string write(const std::vector<Motion>& motions) {
    std::vector<std::string> tables;
    tables.reserve(motions.size());
    for (const Motion& motion : motions) {
      tables.push_back("{ " + join(changed_entries(motion, fields()), ", ") + " }");
    }
    return "[" + join(tables, ", ") + "]";
  }
};

struct CurvePoints {
  static std::string takes() { return "from 2 to 256 points [x, y], from 0 to 1, whose x rises"; }
  static LevelCurve read(const Value& list) {
    LevelCurve curve;
    for (const Value& item : list.as_list(takes())) {
      const std::vector<double> pair = NumberList{Real{0, 1}, 2, 2, "a point [x, y]"}.read(item);
      if (!curve.empty() && pair[0] < curve.back().x + 1e-9) refuse("must be {}", takes());
      curve.push_back({pair[0], pair[1]});
    }
    if (curve.size() < 2 || curve.size() > 256) refuse("must be {}", takes());
    return curve;
  }
  static std::string write(const LevelCurve& curve) {
    std::vector<std::string> points;
    for (const Point point : curve) {
      points.push_back(NumberList::write(std::array{point.x, point.y}));
    }
    return "[" + join(points, ", ") + "]";
  }
};

const std::vector<Field<Curves>>& curve_fields() {
  static const std::vector<Field<Curves>> all = [] {
    std::vector<Field<Curves>> list;
    for (const char* name : {"all", "red", "green", "blue"}) {
      list.push_back(
          {name, CurvePoints::takes(),
           [k = list.size()](Curves& curves, const Value& value) {
             curves[k] = CurvePoints::read(value);
           },
           [k = list.size()](const Curves& curves) { return CurvePoints::write(curves[k]); }});
    }
    return list;
  }();
  return all;
}

const std::vector<Field<flame::Eye>>& eye_fields() {
  static const std::vector<Field<flame::Eye>> all = [] {
    std::vector<Field<flame::Eye>> list;
    for (const char* name :
         {"pitch", "yaw", "bank", "perspective", "z", "blur", "focus_x", "focus_y"}) {
      list.push_back(
          field<flame::Eye>(name, Real{-1e15, 1e15}, flame::eye_numbers.at(list.size())));
    }
    return list;
  }();
  return all;
}

/// Reads the keys custom_script, pre_custom_script and post_custom_script.
bool read_variation_script(const Value& value, Transform& transform) {
  const std::string_view ending = "_script";
  if (!value.name.ends_with("custom_script")) return false;
  const auto key =
      flame::find_variation_key(value.name.substr(0, value.name.size() - ending.size()));
  if (!key) return false;
  read_named(value, [&] {
    flame::check_variation_script(
        *(transform.term(key->variation).script = ScriptText().read(value)));
  });
  return true;
}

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
      field<Transform>("direct_color", Real{-1e6, 1e6}, &Transform::direct_color),
      field<Transform>("motion", Motions(), &Transform::motion),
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
      field<Keyframe>("spline", Flag(), &Keyframe::spline),
      field<Keyframe>("gamma_threshold", Real{0, 1e6}, &Keyframe::gamma_threshold),
      field<Keyframe>("highlight_power", Real{-1e6, 1e6}, &Keyframe::highlight_power),
      field<Keyframe>("estimator_radius", Real{0, 256}, &Keyframe::estimator_radius),
      field<Keyframe>("estimator_minimum", Real{0, 256}, &Keyframe::estimator_minimum),
      field<Keyframe>("estimator_curve", Real{0.01, 10}, &Keyframe::estimator_curve),
      field<Keyframe>("quality_factor", Real{0, 1e12}, &Keyframe::quality_factor),
      field<Keyframe>("quality_doublings", Real{-60, 60}, &Keyframe::quality_doublings),
      field<Keyframe>("camera", FlameCamera(), &Keyframe::camera),
      field<Keyframe>("curves", ToneCurves(), &Keyframe::curves),
      field<Keyframe>("final", Finals(), &Keyframe::final),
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
    if (read_variation_script(value, transform)) continue;
    const auto own = std::ranges::find(transform_fields(), value.name, &Field<Transform>::name);
    const std::optional<flame::VariationKey> key = flame::find_variation_key(value.name);
    if (!key && own == transform_fields().end()) refuse_transform_key(value);
    read_named(value, [&] {
      if (!key) return own->read(transform, value);
      flame::Term& term = transform.term(key->variation);
      (key->parameter ? term.parameters[*key->parameter] : term.weight) = Real().read(value);
    });
  }
  // A transform that names no plain variation is linear. In flam3, pre_blur counts as one.
  const auto is_plain = [](const flame::Term& term) {
    return term.variation < flame::flam3_variation_count ||
           flame::variations()[term.variation].stage == flame::Stage::plain;
  };
  if (std::ranges::none_of(transform.terms, is_plain)) {
    transform.term(flame::variation_number("linear")).weight = 1;
  }
  for (const flame::Term& term : transform.terms) {
    const std::string& name = flame::variations()[term.variation].name;
    if (term.script && std::ranges::count(table.items, name, &Value::name) == 0) {
      transform.term(term.variation).weight = 1;
    }
  }
  return transform;
}

std::string OneTransform::write(const Transform& transform) {
  std::vector<std::string> entries = changed_entries(transform, transform_fields());
  for (const flame::Term& term : transform.terms) {
    const flame::Variation& variation = flame::variations()[term.variation];
    entries.push_back(variation.name + " = " + Real::write(term.weight));
    if (term.script) {
      entries.push_back(variation.name + "_script = " + in_quotes(term.script->text));
    }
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

std::vector<Transform> Finals::read(const Value& value) {
  if (value.form != Value::Form::list) return {OneTransform::read(value)};
  if (value.items.size() > 16) refuse("must be {}, not {}", takes(), value.describe());
  std::vector<Transform> transforms(value.items.size());
  std::ranges::transform(value.items, transforms.begin(), OneTransform::read);
  return transforms;
}

std::string Finals::write(const std::vector<Transform>& transforms) {
  return transforms.size() == 1 ? OneTransform::write(transforms[0])
                                : Transforms::write(transforms);
}

flame::Eye FlameCamera::read(const Value& table) {
  if (table.form != Value::Form::table) refuse("must be {}, not {}", takes(), table.describe());
  return read_table(table, eye_fields());
}

std::string FlameCamera::write(const flame::Eye& eye) {
  return "{ " + join(changed_entries(eye, eye_fields()), ", ") + " }";
}

Curves ToneCurves::read(const Value& table) {
  if (table.form != Value::Form::table) refuse("must be {}, not {}", takes(), table.describe());
  return read_table(table, curve_fields());
}

std::string ToneCurves::write(const Curves& curves) {
  return "{ " + join(changed_entries(curves, curve_fields()), ", ") + " }";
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

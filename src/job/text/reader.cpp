#include "job/text/reader.hpp"

#include <map>

#include "color/files/palette_file.hpp"
#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/consistency.hpp"
#include "job/text/keys.hpp"
#include "job/text/looks.hpp"

namespace fractalfarm {
namespace {

/// Replaces the name of a palette file with its colours, so that the job stands alone.
void read_if_palette_file(const Setting& setting, Value& value) {
  if (!is_palette_file(value.text)) return;
  std::vector<Value> colors;
  try {
    for (const Color color : read_palette_file(setting.find_file(value.text))) {
      colors.push_back(Value::scalar(color.text()));
    }
  } catch (const InputError& error) {
    refuse("names a file that cannot be used: {}", error.what());
  }
  value.form = Value::Form::list;
  value.items = std::move(colors);
}

/// Reads the palette files, and finds the sound track.
Value with_files_read(const Setting& setting) {
  Value value = setting.value;
  if (setting.key == "video.audio" && value.form == Value::Form::scalar) {
    return Value::scalar(absolute(Path(".") / setting.find_file(value.text)).lexically_normal());
  }
  if (setting.key == "color.palette") read_if_palette_file(setting, value);
  if (setting.key != "color.layers") return value;
  for (Value& layer : value.items) {
    for (Value& item : layer.items) {
      if (item.name == "palette") read_if_palette_file(setting, item);
    }
  }
  return value;
}

/// Puts a look's keys before all others, so that those override them.
Settings with_look_spelt_out(Settings settings) {
  const auto look = std::find_if(settings.rbegin(), settings.rend(), [](const Setting& setting) {
    return setting.key == "color.look";
  });
  if (look == settings.rend()) return settings;
  Settings own;
  try {
    own = settings_of_look(codec::Name{look_names()}.read(look->value), look->where);
  } catch (const InputError& error) {
    refuse("{}: color.look {}", look->where, error.what());
  }
  // A method and a script are two ways to say one thing.
  const auto picks = [](const Setting& setting) {
    return setting.key == "color.method" || setting.key == "color.script";
  };
  if (std::ranges::any_of(settings, picks)) std::erase_if(own, picks);
  settings.insert(settings.begin(), own.begin(), own.end());
  return settings;
}

/// Joins each "fractal.parameters.NAME" among the changes to the table that holds so far.
void join_parameters(const Settings& file, Settings& changes) {
  constexpr std::string_view key = "fractal.parameters";
  Value table{Value::Form::table, {}, {}, {}, 0};
  for (const Setting& setting : file) {
    if (setting.key == key) table = setting.value;
  }
  for (Setting& change : changes) {
    if (change.key == key) table = change.value;
    if (!change.key.starts_with(fmt::format("{}.", key))) continue;
    change.value.name = change.key.substr(key.size() + 1);
    std::erase_if(table.items, [&](const Value& item) {
      return to_lower(item.name) == to_lower(change.value.name);
    });
    table.items.push_back(change.value);
    change = {std::string(key), table, change.where, {}};
  }
}

bool is_empty_table(const Setting& setting) {
  return setting.value.form == Value::Form::table && setting.value.items.empty() &&
         std::ranges::any_of(
             job_keys(), [&](const Key& key) { return key.name.starts_with(setting.key + "."); });
}

/// The centre and the zoom that show all of an escape-time set.
std::pair<Point, double> whole_view(const Job& job) {
  if (!job.has<PowerKeys>()) return {{}, job.has<UserFormula>() ? 1 : 1.2};
  const Formula::Map map = job.get<PowerKeys>().map();
  const auto* plain = std::get_if<PowerMap>(&map);
  if (plain == nullptr) {
    const auto* hybrid = std::get_if<Hybrid>(&map);
    const bool is_ship = job.has<Mandelbrot>() && hybrid != nullptr &&
                         hybrid->lines == Hybrid::parse({"burning-ship"}).lines;
    return is_ship ? std::pair{Point{-0.45, -0.55}, 1.4} : std::pair{Point(), 1.0};
  }
  if (plain->power > 2 || (plain->conjugate && job.has<Mandelbrot>())) return {{}, 1.2};
  return {{job.has<Mandelbrot>() ? -0.75 : 0, 0}, 1.6};
}

/// A formula's name as the type asks for the Mandelbrot set of that formula.
Settings with_named_type_spelt_out(Settings settings) {
  const auto type = std::ranges::find(settings, "fractal.type", &Setting::key);
  if (type == settings.end() ||
      formula_named(type->value.text).value_or("mandelbrot") == "mandelbrot") {
    return settings;
  }
  if (std::ranges::count(settings, "fractal.formula", &Setting::key) > 0) {
    refuse(
        "{}: fractal.type names a formula, and so does fractal.formula; make the type mandelbrot "
        "or julia",
        type->where);
  }
  const Setting formula{
      "fractal.formula", Value::scalar(*formula_named(type->value.text)), type->where, {}};
  type->value.text = "mandelbrot";
  settings.push_back(formula);
  return settings;
}

class Reader {
 public:
  Reader(const std::string& source, std::vector<std::string>& warnings)
      : source_(source), warnings_(warnings) {}

  Job read(const Settings& file, const Settings& overrides) {
    // A first pass finds the kind, because the keys and their defaults follow from it.
    apply(file, false);
    apply(overrides, true);
    if (!given_.contains("fractal.type")) {
      refuse("{}: fractal.type is missing; it must be {}", source_,
             find_key("fractal.type")->takes);
    }
    job_ = {};
    job_.fractal = choose_kind();
    apply(file, false);
    apply(overrides, true);

    // A map needs no count of frames: resolve() cuts this one down to the depth.
    if (job_.sequence.exponential_map && !job_.sequence.frames) {
      job_.sequence.frames = codec::most_frames;
    }
    drop_keys_out_of_scope();
    place_window();
    fill_in_defaults();
    if (const std::optional<Conflict> conflict = find_conflict(job_)) {
      stop(conflict->key, conflict->problem);
    }
    return job_;
  }

 private:
  struct Origin {
    std::string where;
    bool overrides;
    const Value* value;
  };

  void apply(const Settings& settings, bool overrides) {
    for (const Setting& setting : settings) {
      if (is_empty_table(setting)) continue;
      const Key* key = find_key(setting.key);
      if (key == nullptr) {
        std::vector<std::string> names;
        for (const Key& known : job_keys()) names.push_back(known.name);
        const std::string hint = suggestion(setting.key, names);
        refuse("{}: unknown key '{}'{}", setting.where, excerpt(setting.key),
               hint.empty() ? "; 'fractalfarm check --keys' lists them" : hint);
      }
      try {
        key->read(job_, with_files_read(setting));
      } catch (const InputError& error) {
        refuse("{}: {} {}", setting.where, key->name, error.what());
      }
      given_[key->name] = {setting.where, overrides, &setting.value};
    }
  }

  [[noreturn]] void stop(const std::string& key, const std::string& problem) const {
    refuse("{}: {} {}", given_.contains(key) ? given_.at(key).where : source_, key, problem);
  }

  [[nodiscard]] bool is_overridden(const std::string& key) const {
    return given_.contains(key) && given_.at(key).overrides;
  }

  /// The name that was given for fractal.type or fractal.algorithm.
  [[nodiscard]] std::string given_name(const char* key, std::string_view KindName::*part) const {
    const std::vector<std::string> names = kind_names(part);
    return names[codec::read_choice(*given_.at(key).value, names)];
  }

  [[nodiscard]] Fractal choose_kind() const {
    const std::string type = given_name("fractal.type", &KindName::type);
    std::vector<Fractal> kinds = all_kinds();
    std::erase_if(kinds, [&](const Fractal& kind) { return name_of(kind).type != type; });
    if (kinds.size() > 1 && given_.contains("fractal.algorithm")) {
      const std::string algorithm = given_name("fractal.algorithm", &KindName::algorithm);
      for (const Fractal& kind : kinds) {
        if (name_of(kind).algorithm == algorithm) return kind;
      }
      stop("fractal.algorithm",
           fmt::format("must be {} for the type {}",
                       codec::list_choices(kind_names(&KindName::algorithm, kinds)), type));
    }
    for (const Fractal& kind : kinds) {
      for (const std::string_view key : split_words(name_of(kind).implied_by)) {
        if (given_.contains(std::string(key))) return kind;
      }
    }
    return kinds.front();
  }

  void drop_keys_out_of_scope() {
    const bool kind_overridden =
        is_overridden("fractal.type") || is_overridden("fractal.algorithm");
    for (const auto& [name, origin] : given_) {
      const Scope scope = find_key(name)->scope;
      if (scope.includes(job_) || (kind_overridden && !origin.overrides)) continue;
      if (name.starts_with("sequence.")) stop(name, "needs sequence.frames");
      if (name.starts_with("fractal.")) {
        stop(name, fmt::format("is not for this job; it is for: {}", scope.name));
      }
      warnings_.push_back(
          fmt::format("{}: {} has no effect; it is for: {}", origin.where, name, scope.name));
    }
  }

  void place_window() {
    ViewKeys& view = job_.view;
    if (!view.x && !view.y) return;
    if (!view.x || !view.y) stop(view.x ? "view.x" : "view.y", "needs both view.x and view.y");
    const bool window_overrides = is_overridden("view.x") || is_overridden("view.y");
    for (const char* key : {"view.center", "view.zoom"}) {
      if (given_.contains(key) && is_overridden(key) == window_overrides) {
        stop(key, "cannot stand beside a window, view.x and view.y");
      }
    }
    const Wide height =
        std::max(difference(view.y->high, view.y->low),
                 difference(view.x->high, view.x->low) * job_.image.height / job_.image.width);
    if (!is_overridden("view.center")) {
      view.center = {midpoint(view.x->low, view.x->high), midpoint(view.y->low, view.y->high)};
    }
    if (!is_overridden("view.zoom")) view.zoom = to_decimal(4 / height);
    view.x.reset();
    view.y.reset();
  }

  void fill_in_flame(Flame& flame) {
    if (!given_.contains("color.brightness")) job_.color.brightness = 4;
    if (!given_.contains("color.gamma")) job_.color.gamma = 4;
    if (!given_.contains("render.memory")) job_.render.memory = 512;
    const SequenceKeys& keys = job_.sequence;
    if (keys.frames && !flame.turns && flame.keyframes.empty() && keys.keys.empty() &&
        !keys.start_zoom) {
      flame.turns = 1;
    }
  }

  /// Basins are coloured by their root, and shaded by the count.
  void fill_in_newton() {
    if (given_.contains("color.method") || given_.contains("color.script")) return;
    job_.color.method = "value";
    if (!given_.contains("color.palette")) {
      job_.color.palette = std::vector<Color>{
          {226, 68, 62}, {247, 178, 48}, {64, 190, 120}, {48, 150, 230}, {150, 96, 220}};
    }
    if (given_.contains("color.layers")) return;
    Overlay shade{{.script = ColorScript("0.5 / (1 + max(level, 0)^2 * 1.5)"),
                   .palette = std::vector<Color>{{}, {255, 255, 255}}},
                  1,
                  Blend::multiply};
    job_.color.layers = {shade};
  }

  void fill_in_defaults() {
    const bool is_fern = job_.has<IfsChaos>() && !given_.contains("fractal.maps");
    if (!given_.contains("color.palette") && !job_.is_escape_time()) {
      job_.color.palette = is_fern ? "leaf" : "glow";
    }
    if (job_.has<Newton>()) fill_in_newton();
    if (job_.has<Flame>()) fill_in_flame(job_.get<Flame>());
    if (job_.has<LSystem>() && given_.contains("fractal.axiom") &&
        !given_.contains("fractal.rules")) {
      job_.get<LSystem>().rules.clear();
    }
    if (job_.is_escape_time()) {
      const auto [center, zoom] = whole_view(job_);
      // A tall image needs a wider view to hold the same width.
      const double narrow = std::min(1.0, 0.75 * job_.image.width / job_.image.height);
      if (!job_.view.center) job_.view.center = {Decimal(center.x), Decimal(center.y)};
      if (!job_.view.zoom) job_.view.zoom = to_decimal(zoom * narrow, 3);
      if (job_.zooms_steadily() && !job_.sequence.start_zoom) job_.sequence.start_zoom = Decimal(1);
    }
    if (const std::optional<Point> path = job_.sequence.cardioid;
        path && !given_.contains("sequence.loop")) {
      job_.sequence.loop = std::abs(path->y - path->x) == 1;
    }
  }

  const std::string& source_;
  std::vector<std::string>& warnings_;
  Job job_;
  std::map<std::string, Origin> given_;
};

}  // namespace

bool takes_out_frames(const Settings& overrides) {
  const auto last = std::find_if(overrides.rbegin(), overrides.rend(), [](const Setting& setting) {
    return setting.key == "sequence.frames";
  });
  return last != overrides.rend() && last->value.text == "auto";
}

bool keeps_views(const Settings& overrides) {
  return std::ranges::none_of(overrides, [](const Setting& setting) {
    const std::string& key = setting.key;
    return key.starts_with("fractal.") || key.starts_with("view.") || key == "color.fit" ||
           key == "sequence.start_zoom" || key == "sequence.keys" || key == "sequence.cardioid";
  });
}

Job read_job(const Settings& file, const Settings& overrides, const std::string& source,
             std::vector<std::string>& warnings) {
  const bool drops_look = std::ranges::count(overrides, "color.look", &Setting::key) > 0;
  Settings kept = drops_look ? file : with_look_spelt_out(file);
  Settings changes;
  for (const Setting& change : overrides) {
    const Key* key = find_key(change.key);
    if (key == nullptr || change.value.text != "auto") {
      changes.push_back(change);
      continue;
    }
    for (Settings* settings : {&kept, &changes}) {
      std::erase_if(*settings, [key](const Setting& old) { return find_key(old.key) == key; });
    }
  }
  join_parameters(kept, changes);
  // A look or a method on the command line takes the place of what the file has for it.
  for (const Setting& change : changes) {
    const bool picks = change.key == "color.method" || change.key == "color.script";
    std::erase_if(kept, [&](const Setting& old) {
      return change.key == "color.look"
                 ? is_part_of_look(old.key)
                 : picks && (old.key == "color.method" || old.key == "color.script");
    });
  }
  // A sequence that becomes a still has no use for its other keys. A map needs no count of frames.
  const auto is_of_map = [](const Setting& setting) {
    return setting.key == "sequence.exponential_map" && setting.value.text == "true";
  };
  if (takes_out_frames(overrides) && std::ranges::none_of(kept, is_of_map) &&
      std::ranges::none_of(changes, is_of_map)) {
    std::erase_if(kept, [](const Setting& old) { return old.key.starts_with("sequence."); });
  }
  return Reader(source, warnings)
      .read(with_named_type_spelt_out(std::move(kept)),
            with_named_type_spelt_out(with_look_spelt_out(std::move(changes))));
}

Job parse_job(std::string_view text, const std::string& source) {
  std::vector<std::string> warnings;
  return read_job(read_settings(text, source), {}, source, warnings);
}

}  // namespace fractalfarm

#include "job/text/consistency.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/error.hpp"
#include "escape/scripted/script_loop.hpp"
#include "job/timeline.hpp"

namespace fractalfarm {
namespace {

/// Runs a check whose errors go on from the name of a key.
template <class Check>
std::optional<Conflict> fault_of(const char* key, Check check) {
  try {
    check();
  } catch (const InputError& error) {
    return Conflict{key, error.what()};
  }
  return std::nullopt;
}

std::optional<Conflict> in_scripts(const Job& job) {
  if (!job.has<ParameterKeys>()) return std::nullopt;
  const char* key = job.has<PowerKeys>() ? "fractal.formula"
                    : job.has<Newton>()  ? "fractal.function"
                                         : "fractal.script";
  std::vector<script::SharedScript> scripts;
  std::vector<std::string> names{"z", "pixel"};
  if (const auto* keys = job.find<PowerKeys>()) {
    names.emplace_back("c");
    for (const std::string& text : keys->formula.value_or(std::vector<std::string>())) {
      if (is_expression(text)) scripts.push_back(script::parse(text));
    }
    if (scripts.size() == 1 && keys->formula->size() == 1 &&
        (keys->power != 2 || keys->conjugate)) {
      return Conflict{key,
                      "is an expression, which takes neither fractal.power nor fractal.conjugate"};
    }
  } else {
    scripts = {job.has<Newton>() ? job.get<Newton>().function : job.get<UserFormula>().script};
    if (job.has<UserFormula>()) names = ScriptMap::given_names();
  }
  for (const auto& [name, value] : job.get<ParameterKeys>().parameters.value_or(Parameters())) {
    if (std::ranges::count(names, name) > 0) {
      return Conflict{"fractal.parameters",
                      fmt::format("has '{}', which the formula is given already", name)};
    }
    names.push_back(name);
  }
  if (auto fault = fault_of(key, [&] {
        for (const auto& script : scripts) script->check_names(names);
      })) {
    return fault;
  }
  for (const auto& entry : job.get<ParameterKeys>().parameters.value_or(Parameters())) {
    if (std::ranges::none_of(
            scripts, [&](const auto& script) { return script->find(entry.first).has_value(); })) {
      return Conflict{"fractal.parameters",
                      fmt::format("has '{}', which the formula does not use", entry.first)};
    }
  }
  return fault_of(key, [&] {
    if (const Formula formula = formula_of(job); formula.script_map() != nullptr) {
      compile_script(formula, {}, job.color.channels());
    }
  });
}

std::optional<Conflict> in_colors(const Job& job) {
  const Formula formula = formula_of(job);
  const ScriptMap* script = formula.script_map();
  const Channels read = job.color.channels();
  const char* key = !job.color.layers.empty() ? "color.layers"
                    : job.color.script        ? "color.script"
                                              : "color.method";
  for (const Layer* layer : job.color.all_layers()) {
    if (layer->script && layer->method != Layer().method) {
      return Conflict{key, "has both a method and a script; leave one out"};
    }
  }
  if (read.value && (script == nullptr || !script->script->assigns("value"))) {
    return Conflict{job.color.inside_method == InsideMethod::value ? "color.inside_method" : key,
                    "reads value, which only a script that sets that variable has"};
  }
  if (!orbit_measures_in(read).empty() && script == nullptr && !formula.traits().has_deep_path) {
    return Conflict{
        key,
        "reads a measure of the orbit, which this formula has only if it is written as a script"};
  }
  if (job.color.some_script(&ColorScript::reads_power) &&
      (script != nullptr || formula.degree() != formula.traits().least_degree)) {
    return Conflict{key,
                    "reads z, which is kept only for a formula of one power; a script can put what "
                    "it likes into value"};
  }
  return std::nullopt;
}

std::optional<Conflict> in_fractal(const Job& job) {
  if (!job.is_escape_time()) return std::nullopt;
  if (auto conflict =
          fault_of("color.layers", [&] { std::ignore = job.color.measure_settings(); })) {
    return conflict;
  }
  if (auto conflict = in_scripts(job)) return conflict;
  if (auto conflict = in_colors(job)) return conflict;
  if (!job.has<RadiusKeys>()) return std::nullopt;
  const auto* keys = job.find<PowerKeys>();
  if (keys != nullptr && (keys->power != 2 || keys->conjugate) &&
      !formula_of(job).traits().has_deep_path) {
    return Conflict{"fractal.formula", "takes neither fractal.power nor fractal.conjugate"};
  }
  // The first point outside must still have a square that a double can hold.
  const int power = formula_of(job).degree();
  const double largest = std::pow(10, 150.0 / power);
  if (job.get<RadiusKeys>().escape_radius > largest * 1.0001) {
    return Conflict{"fractal.escape_radius",
                    fmt::format("may be at most {:.3g} at the power {}", largest, power)};
  }
  if (job.has<Julia>() && length(job.get<Julia>().c.to_point()) > largest) {
    return Conflict{"fractal.c",
                    fmt::format("may be at most {:.3g} in size at the power {}", largest, power)};
  }
  return std::nullopt;
}

std::optional<Conflict> in_image(const Job& job) {
  const ImageKeys& image = job.image;
  const Crop kept = image.kept();
  if (kept.left + kept.width > image.width || kept.top + kept.height > image.height) {
    return Conflict{"image.crop", fmt::format("must lie within the {}x{} frame, but reaches to "
                                              "{}x{}; --set image.crop=auto gives the whole frame",
                                              image.width, image.height, kept.left + kept.width,
                                              kept.top + kept.height)};
  }
  if (!job.sequence.sheet.empty() && std::max(kept.width, kept.height) > 2048) {
    return Conflict{"sequence.sheet", "takes frames of at most 2048 pixels a side; give --size"};
  }
  if (const int most = (1 << 25) / image.width; job.render.band_rows > most) {
    return Conflict{"render.band_rows", fmt::format("may be at most {} at this width", most)};
  }
  return std::nullopt;
}

std::optional<Conflict> in_frame_key(const Job& job, const FrameKey& key) {
  const auto conflict = [&](std::string_view problem) {
    return Conflict{"sequence.keys", fmt::format("has a key at frame {} {}", key.frame, problem)};
  };
  if (key.frame > job.frame_count() + (job.sequence.loop ? 1 : 0)) {
    return conflict(fmt::format("but there are only {} frames", job.frame_count()));
  }
  if (key.c && !job.has<Julia>()) return conflict("with c, which only a Julia set has");
  if (key.c && job.sequence.cardioid) return conflict("with c, which sequence.cardioid sets too");
  if (key.iterations && !job.is_escape_time()) {
    return conflict("with iterations, which only escape time has");
  }
  for (const auto& [name, value] : key.parameters.value_or(Parameters())) {
    const auto* keys = job.find<ParameterKeys>();
    if (keys == nullptr || !keys->parameters || !keys->parameters->contains(name)) {
      return conflict(fmt::format("with the parameter {}, which fractal.parameters lacks", name));
    }
  }
  if (key.parameters && key.parameters->empty()) {
    return conflict("with an empty table of parameters");
  }
  if (key.layers && key.layers->size() > job.color.layers.size()) {
    return conflict("with more layers than color.layers has");
  }
  if (key.lights && key.lights->size() > job.color.lights.size()) {
    return conflict("with more lights than color.lights has");
  }
  if (key.zoom && job.sequence.start_zoom) {
    return conflict("with zoom, which sequence.start_zoom sets too");
  }
  return std::nullopt;
}

std::optional<Conflict> in_sequence(const Job& job) {
  const SequenceKeys& sequence = job.sequence;
  if (sequence.frame.value_or(1) > job.frame_count()) {
    return Conflict{"sequence.frame", fmt::format("must be between 1 and {}", job.frame_count())};
  }
  if (sequence.cardioid && !job.has<Julia>()) {
    return Conflict{"sequence.cardioid", "is only for a Julia set"};
  }
  if (sequence.exponential_map &&
      (!job.is_escape_time() || !sequence.keys.empty() || sequence.cardioid)) {
    return Conflict{"sequence.exponential_map",
                    "is only for a steady escape-time zoom without keys"};
  }
  if (sequence.shutter > 0 && (sequence.exponential_map || job.output.raw)) {
    return Conflict{"sequence.shutter", "cannot blur raw channels or an exponential map"};
  }
  if (!sequence.sheet.empty() && sequence.sheet.back() > job.frame_count()) {
    return Conflict{"sequence.sheet",
                    fmt::format("must have frames between 1 and {}", job.frame_count())};
  }
  if (!sequence.sheet.empty() && (sequence.frame || job.output.raw)) {
    return Conflict{"sequence.sheet", "cannot stand beside sequence.frame or output.raw"};
  }
  for (const FrameKey& key : sequence.keys.all()) {
    if (auto conflict = in_frame_key(job, key)) return conflict;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Conflict> find_conflict(const Job& job) {
  if (auto conflict = in_fractal(job)) return conflict;
  if (job.render.trace && job.is_escape_time() && job.color.colors_inside()) {
    return Conflict{"render.trace", "cannot fill an inside that color.inside_method colours"};
  }
  if (auto conflict = in_image(job)) return conflict;
  return in_sequence(job);
}

}  // namespace fractalfarm

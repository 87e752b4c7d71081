#include "color/style.hpp"

#include <algorithm>
#include <map>

#include "core/error.hpp"

namespace fractalfarm {

const ColorScript* Layer::program() const {
  static const std::map<std::string_view, ColorScript> of_methods = [] {
    std::map<std::string_view, ColorScript> all;
    for (const Coloring* coloring : colorings()) {
      if (!coloring->script.empty()) all.try_emplace(coloring->name, coloring->script);
    }
    return all;
  }();
  return script                                 ? &*script
         : find_coloring(method).script.empty() ? nullptr
                                                : &of_methods.at(method);
}

Channels Layer::channels() const {
  return program() != nullptr ? program()->channels() : find_coloring(method).reads;
}

bool Layer::can_be_stored() const {
  return !channels().distance || (channels() == Channels{.distance = true} &&
                                  (program() == nullptr || !program()->reads_count()));
}

std::vector<const Layer*> Style::all_layers() const {
  std::vector<const Layer*> all{this};
  for (const Overlay& layer : layers) all.push_back(&layer);
  return all;
}

Channels Style::channels() const {
  Channels read{
      .distance = is_lit(),
      .value = inside_method == InsideMethod::value,
      .cycle = inside_method == InsideMethod::period || inside_method == InsideMethod::multiplier,
      .inside_distance = inside_method == InsideMethod::distance};
  for (const Layer* layer : all_layers()) read = read | layer->channels();
  return read;
}

MeasureSettings Style::measure_settings() const {
  const auto agreed = [this]<class T>(std::optional<T> Layer::*key, std::string_view name,
                                      OrbitMeasure measure) {
    std::optional<T> value;
    for (const Layer* layer : all_layers()) {
      if (!(layer->*key) || !(layer->channels().*channel_of(measure).is_wanted)) continue;
      if (value && value != layer->*key) {
        refuse("gives two values of {} for {}, which is measured once for all layers", name,
               channel_of(measure).name);
      }
      value = layer->*key;
    }
    // A layer that gives none takes that of [color].
    return value ? value : this->*key;
  };
  MeasureSettings settings;
  settings.stripes =
      agreed(&Layer::stripes, "stripes", OrbitMeasure::stripes).value_or(settings.stripes);
  for (std::size_t k = 0; k < settings.fades.size(); ++k) {
    settings.fades[k] =
        agreed(&Layer::fade, "fade", static_cast<OrbitMeasure>(k)).value_or(settings.fades[k]);
  }
  settings.trap = agreed(&Layer::trap, "trap", OrbitMeasure::trap).value_or(settings.trap);
  settings.trap_center = agreed(&Layer::trap_center, "trap_center", OrbitMeasure::trap)
                             .value_or(DecimalComplex())
                             .to_point();
  settings.trap_radius =
      agreed(&Layer::trap_radius, "trap_radius", OrbitMeasure::trap).value_or(settings.trap_radius);
  settings.trap_steps =
      agreed(&Layer::trap_steps, "trap_steps", OrbitMeasure::trap).value_or(settings.trap_steps);
  return settings;
}

bool Style::can_be_stored() const {
  return inside_method != InsideMethod::distance &&
         std::ranges::all_of(all_layers(), &Layer::can_be_stored);
}

bool Style::some_script(bool (ColorScript::*trait)() const) const {
  return std::ranges::any_of(all_layers(), [trait](const Layer* layer) {
    return layer->program() != nullptr && (layer->program()->*trait)();
  });
}

}  // namespace fractalfarm

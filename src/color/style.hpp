#pragma once

#include <optional>

#include "color/anchors.hpp"
#include "color/layer.hpp"
#include "color/relief.hpp"
#include "core/numbers/curves.hpp"

namespace fractalfarm {

/// How the colour of a flame's point picks among a list; see color.places.
enum class PalettePlaces : std::uint8_t { shares, ends, nearest };

enum class InsideMethod : std::uint8_t { flat, period, multiplier, distance, value };

/// The [color] table of a job, which is itself the lowest layer. docs/jobs.md explains each key.
struct Style : Layer {
  Anchors fit;
  std::vector<Overlay> layers;
  std::vector<Light> lights;
  Color inside;
  std::optional<InsideMethod> inside_method;
  double relief = 0;
  double light = 135;
  bool dither = false;
  Color background;
  double brightness = 1;
  double gamma = 2.2;
  double gamma_threshold = 0.01;
  double vibrancy = 1;
  double highlight_power = -1;
  bool blend = false;
  std::optional<PalettePlaces> places{};
  std::optional<Curves> curves{};

  /// Itself, and then those over it.
  [[nodiscard]] std::vector<const Layer*> all_layers() const;

  [[nodiscard]] bool is_lit() const { return relief > 0 || !lights.empty(); }
  [[nodiscard]] bool colors_inside() const { return inside_method > InsideMethod::flat; }

  /// The measurements that this colouring reads.
  [[nodiscard]] Channels channels() const;

  /// What its layers say about the measures of the orbit. Throws InputError if two disagree.
  [[nodiscard]] MeasureSettings measure_settings() const;

  /// Whether a zoom's map can serve it.
  [[nodiscard]] bool can_be_stored() const;

  /// Whether the script of some layer has this trait.
  [[nodiscard]] bool some_script(bool (ColorScript::*trait)() const) const;
};

}  // namespace fractalfarm

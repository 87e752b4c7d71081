#pragma once

#include <optional>

#include "color/color_script.hpp"
#include "color/coloring.hpp"
#include "color/palette.hpp"
#include "core/numbers/decimal.hpp"
#include "core/numbers/orbit_measures.hpp"

namespace fractalfarm {

/// A way from a sample to a colour. docs/colors.md explains each key.
struct Layer {
  std::string method = "smooth";
  std::optional<ColorScript> script{};
  PaletteChoice palette = "dawn";
  std::optional<Mixing> mix{};
  double density = 1;
  double offset = 0;
  Transfer transfer = Transfer::log;
  std::optional<double> origin{};
  std::optional<double> scale{};
  int sectors = 2;
  std::optional<double> stripes{};
  std::optional<double> fade{};
  std::optional<TrapShape> trap{};
  std::optional<DecimalComplex> trap_center{};
  std::optional<double> trap_radius{};
  std::optional<std::int64_t> trap_steps{};

  /// Its own script or its method's; null for a method that is compiled.
  [[nodiscard]] const ColorScript* program() const;
  [[nodiscard]] Channels channels() const;

  /// A zoom's map keeps a sample's distance, and its position for each layer. So a position must
  /// follow from the distance alone, or not depend on it.
  [[nodiscard]] bool can_be_stored() const;
};

enum class Blend : std::uint8_t {
  normal,
  multiply,
  screen,
  overlay,
  soft_light,
  hard_light,
  add,
  darken,
  lighten,
  difference
};

/// A layer that is laid over others.
struct Overlay : Layer {
  double opacity = 1;
  Blend blend = Blend::normal;
};

/// Lays a colour over another. Both are sRGB values, as in a painting program.
inline Rgba blended(Blend blend, Rgba below, Rgba above) {
  const auto lit = [](Rgba by, Rgba color) {
    return by < 0.5F ? 2 * by * color : 1 - 2 * (1 - by) * (1 - color);
  };
  switch (blend) {
    case Blend::multiply:
      return below * above;
    case Blend::screen:
      return below + above - below * above;
    case Blend::overlay:
      return lit(below, above);
    case Blend::soft_light:
      return below * (below + 2 * above * (1 - below));
    case Blend::hard_light:
      return lit(above, below);
    case Blend::add:
      return below + above < 1 ? below + above : Rgba{1, 1, 1, 1};
    case Blend::darken:
      return below < above ? below : above;
    case Blend::lighten:
      return below < above ? above : below;
    case Blend::difference:
      return below < above ? above - below : below - above;
    default:
      return above;
  }
}

}  // namespace fractalfarm

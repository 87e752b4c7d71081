#pragma once

#include <optional>

#include "color/anchors.hpp"
#include "color/palette.hpp"
#include "core/samples.hpp"

namespace fractalfarm {

enum class ColorMethod { smooth, bands, binary, distance, angle };
enum class Transfer { log, root, linear };

/// Palette cycles for each unit of the transfer function, at density 1.
inline double base_cycles(Transfer transfer) { return transfer == Transfer::log ? 0.3 : 1; }

/// The [color] table of a job. docs/jobs.md explains each key.
struct Style {
  ColorMethod method = ColorMethod::smooth;
  PaletteChoice palette = "dawn";
  double density = 1;
  double offset = 0;
  Transfer transfer = Transfer::log;
  std::optional<double> origin;
  std::optional<double> scale;
  Anchors fit;
  Color inside;
  int sectors = 2;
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

  /// The measurements that this colouring reads.
  [[nodiscard]] Channels channels() const {
    return {.fraction = method == ColorMethod::smooth,
            .angle = method == ColorMethod::angle,
            .distance = method == ColorMethod::distance || relief > 0};
  }
};

}  // namespace fractalfarm

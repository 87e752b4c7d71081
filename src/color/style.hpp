#pragma once

#include <optional>

#include "color/anchors.hpp"
#include "color/coloring.hpp"
#include "color/palette.hpp"

namespace fractalfarm {

/// The [color] table of a job. docs/jobs.md explains each key.
struct Style {
  std::string method = "smooth";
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
    Channels read = find_coloring(method).reads;
    read.distance = read.distance || relief > 0;
    return read;
  }

  /// Whether a zoom's map can serve it. That keeps the distance and a palette position, so a
  /// position must follow from the distance alone, or not depend on it.
  [[nodiscard]] bool can_be_stored() const {
    const Channels read = find_coloring(method).reads;
    return !read.distance || read == Channels{.distance = true};
  }
};

}  // namespace fractalfarm

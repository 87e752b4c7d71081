#pragma once

#include <string>
#include <vector>

#include "core/rgba.hpp"

namespace fractalfarm::flame {

/// How cells become pixels. The radii are in pixels.
struct Filtering {
  double filter = 0.5;
  std::string filter_shape = "gaussian";
  double estimator_radius = 9;
  double estimator_minimum = 0;
  double estimator_curve = 0.4;

  bool operator==(const Filtering&) const = default;
};

std::vector<std::string> filter_shapes();

/// The disc over which density estimation spreads a cell.
struct Spread {
  /// A row of the disc starts `reach` cells left of the middle. Each weight fills an Rgba, and
  /// zeros make their number a multiple of four.
  struct Row {
    int reach;
    std::vector<Rgba> weights;
  };

  std::vector<Row> rows;  ///< from the middle row outwards
};

/// The filters of a flame with `samples` cells along a pixel's side.
struct Filters {
  /// Up to this many points around a cell, each count has a spread of its own.
  static constexpr int exact_counts = 100;

  /// Throws InputError.
  Filters(const Filtering& given, int samples_along_side);

  /// How many cells each filter needs beyond those that it gives values for.
  [[nodiscard]] int tap_reach() const { return (static_cast<int>(taps.size()) - samples) / 2; }
  [[nodiscard]] int spread_reach() const {
    return static_cast<int>(spreads[0].rows.size()) - 1 + idle_reach;
  }
  [[nodiscard]] int count_reach() const { return spreads.size() > 1 ? samples / 2 : 0; }
  [[nodiscard]] int margin() const { return tap_reach() + spread_reach() + count_reach(); }

  Filtering filtering;
  int samples;
  double curve;
  int idle_reach = 0;           ///< for cells whose margin is wider than these filters need
  std::vector<float> taps;      ///< of the spatial filter, along either axis
  std::vector<Spread> spreads;  ///< for ever more points around a cell, ever narrower
};

}  // namespace fractalfarm::flame

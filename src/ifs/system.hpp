#pragma once

#include <optional>
#include <vector>

#include "core/numbers/view.hpp"
#include "ifs/affine.hpp"

namespace fractalfarm {

/// The maps of an iterated function system, as a job gives them.
struct MapList {
  std::vector<Affine> maps;
  std::vector<double> weights;  ///< one for each map, in any unit; or none
  bool is_3d = false;
};

/// A map with what the chaos game needs of it. It moves a point's colour, a palette position,
/// to color_keep * colour + color_add.
struct WeightedMap {
  Affine map;
  double probability = 1;
  double color_keep = 1;
  double color_add = 0;

  /// This map applied after `inner`: a word of the system's maps.
  [[nodiscard]] WeightedMap after(const WeightedMap& inner) const {
    return {map.after(inner.map), probability * inner.probability, color_keep * inner.color_keep,
            color_keep * inner.color_add + color_add};
  }
};

/// Gives the maps probabilities, from their determinants if they have no weights, and colours.
/// Those of probability 0 are left out. Throws InputError if none remains.
std::vector<WeightedMap> weigh_maps(const MapList& list);

/// Turns space so that a viewer at this azimuth and elevation, in degrees, looks down the z axis.
Affine look_from(Point direction);

/// From the plane to positions in the view's image, times `magnify`. It leaves z as it is.
Affine to_screen(const View& view, double magnify = 1);

/// The d at which the maps' ratios to the power d sum to 1, if all are contracting similarities.
std::optional<double> similarity_dimension(const MapList& list);

}  // namespace fractalfarm

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/samples.hpp"

namespace fractalfarm {

/// Fits the palette to the counts of one view: they enter it as (count - origin) / scale.
struct Anchor {
  double origin = 0;
  double scale = 1;

  bool operator==(const Anchor&) const = default;

  static auto fields(auto& self) { return std::tie(self.origin, self.scale); }
};

/// The anchors of ever wider views, with falling origins. A count uses the first anchor whose
/// origin it reaches, so its colour is the same in every frame of a zoom.
using Anchors = std::vector<Anchor>;

/// The anchor for a view's samples, or nothing if none of them escaped.
std::optional<Anchor> fit_anchor(const Samples& samples);

/// Appends the smooth counts of the samples that escaped.
void add_smooth_counts(const Samples& samples, std::vector<double>& counts);

/// For ColorScene.
std::vector<double> quantiles_of(std::vector<double> counts);

/// Adds a wider view's anchor, unless its counts begin where the last one's do.
void add_anchor(Anchors& anchors, const std::optional<Anchor>& anchor);

/// For a picture's notes. Text that cannot be read gives no anchors.
std::string anchors_to_text(const Anchors& anchors);
Anchors anchors_from_text(std::string_view text);

}  // namespace fractalfarm

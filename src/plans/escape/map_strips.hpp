#pragma once

#include "plans/escape/image_sampler.hpp"
#include "plans/raw_readers.hpp"

namespace fractalfarm {

/// Finds the samples of a zoom's own map in the files of an exponential map. Each is the nearest
/// that the files have.
class MapStrips {
 public:
  explicit MapStrips(const std::shared_ptr<const RawFiles>& files);

  /// A part of the zoom's map. Its offsets count the spacings of `view`.
  struct Ring {
    PolarProjection::Geometry geometry;
    View view;
    int rows = 1;
  };

  /// Whether the files reach as far in as the ring does.
  [[nodiscard]] bool cover(const Ring& ring) const;

  /// One sample for each texel of the ring, at `within` from its top left corner.
  [[nodiscard]] Samples sample(const Ring& ring, Point within, Channels channels) const;

 private:
  /// In rows of the files, counted outwards from the first one's top.
  [[nodiscard]] double place_of(const Ring& ring, double row) const;
  /// From the distances in one column of a file to those on the ring's flat screen, at the
  /// radius 1.
  [[nodiscard]] Matrix distances_to_screen(const Ring& ring, Point direction) const;

  RawReaders readers_;
  std::int64_t count_;
  View deepest_;
};

}  // namespace fractalfarm

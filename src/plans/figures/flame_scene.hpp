#pragma once

#include "flame/develop.hpp"
#include "flame/game.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// A flame at one moment.
struct FlameState {
  flame::Genome genome;
  flame::Gradient gradient{};
  flame::Tone tone;
  flame::Filtering filtering;
  double quality_factor = 1;
  double quality_doublings = 0;

  /// The points of a frame of this job.
  [[nodiscard]] std::uint64_t points(const Job& job) const;
};

flame::Tone tone_of(const Style& style);
flame::Lookup lookup_of(const Style& style);

/// What a flame's job shows as time goes by.
class FlameScene {
 public:
  explicit FlameScene(Job job);

  /// Frames are counted from 1, and a moment may lie between two.
  [[nodiscard]] FlameState at(double moment) const;

  /// For cells whose picture starts after `margin` of them. The job's view must be resolved.
  [[nodiscard]] flame::Camera camera_at(double moment, int margin) const;

 private:
  [[nodiscard]] FlameState between_keyframes(double moment) const;

  Job job_;  ///< without its transforms, which would be slow to copy
  FlameState first_;
};

/// The still job of one frame of a flame's sequence. Blended colours are rounded to 8 bits.
Job flame_still(const Job& job, std::int64_t frame);

/// A box around nearly all the points, after `map`.
Box frame_of_flame(const flame::Genome& genome, const Matrix& map);

}  // namespace fractalfarm

#pragma once

#include "job/job.hpp"

namespace fractalfarm {

/// Whether a sample's colour differs from frame to frame, so that a zoom's map must keep samples.
inline bool needs_raw_map(const Job& job) {
  return job.color.channels().distance || !job.sequence.keys.track(&FrameKey::offset).empty();
}

/// Whether the job asks for adaptive samples, and they can serve it.
inline bool adapts(const Job& job) {
  // Every pixel gets four samples. A map that keeps its samples needs them all.
  return job.image.adaptive == true && job.image.samples > 2 && !job.render.trace &&
         !(job.sequence.frames && job.sequence.reuse && needs_raw_map(job));
}

}  // namespace fractalfarm

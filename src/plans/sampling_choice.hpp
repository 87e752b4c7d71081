#pragma once

#include "job/job.hpp"

namespace fractalfarm {

/// Whether a sample's colour differs from frame to frame, so that a zoom's map must keep samples.
inline bool needs_raw_map(const Job& job) {
  const KeyList<FrameKey>& keys = job.sequence.keys;
  return job.color.channels().distance || !keys.track(&FrameKey::offset).empty() ||
         !keys.track(&FrameKey::layers).empty();
}

/// Whether raw files hold every sample of a pixel.
inline bool keeps_raw_samples(const Job& job) {
  return job.output.raw && job.is_escape_time() && job.image.raw_samples == true &&
         job.image.samples > 1;
}

/// Whether the job asks for adaptive samples, and they can serve it.
inline bool adapts(const Job& job) {
  // Every pixel gets four samples. A map that keeps its samples needs them all.
  return job.image.adaptive == true && job.image.samples > 2 && !job.render.trace &&
         job.image.raw_samples != true &&
         !(job.sequence.frames && job.sequence.reuse && needs_raw_map(job));
}

}  // namespace fractalfarm

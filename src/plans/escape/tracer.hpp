#pragma once

#include "plans/escape/image_sampler.hpp"

namespace fractalfarm {

/// Like ImageSampler::sample_all(), but it iterates only along the edges of regions and fills in
/// what they enclose. It follows all edges at once, so that the vector kernels get large batches.
Samples trace(ImageSampler& sampler, const Rows& rows, Point within, const Tracing& tracing);

}  // namespace fractalfarm

#pragma once

#include "plans/escape/image_sampler.hpp"

namespace fractalfarm {

/// Colours the rows. If `raw` is given, which needs one sample a pixel, it gets the samples too.
void paint(ImageSampler& sampler, const Painting& painting, Rgba* colors, Samples* raw = nullptr);

}  // namespace fractalfarm

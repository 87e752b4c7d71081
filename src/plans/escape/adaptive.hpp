#pragma once

#include "plans/escape/image_sampler.hpp"

namespace fractalfarm {

/// A band of fewer rows gives a pixel too few neighbours to be judged by.
inline constexpr int least_adaptive_rows = 4;
inline constexpr int usual_adaptive_rows = 8;

/// Colours the rows as paint() does, but gives a pixel only as many of its samples as it seems to
/// need. What a pixel gets depends on the other pixels of its *tile*, which is up to 2048 columns
/// of these rows, and on nothing else.
void paint_adaptively(ImageSampler& sampler, const Painting& painting, Rgba* colors);

}  // namespace fractalfarm

#pragma once

#include "plans/escape/image_sampler.hpp"

namespace fractalfarm {

/// Colours the rows. If `raw` is given, which needs one sample a pixel, it gets the samples too.
void paint(ImageSampler& sampler, const Painting& painting, Rgba* colors, Samples* raw = nullptr);

/// For each place within a pixel, the samples of all the pixels.
std::vector<Samples> sample_each_place(ImageSampler& sampler, const Painting& painting);

/// Gives each pixel the mean colour of such samples.
void paint_samples(std::span<const Samples> places, const Painting& painting, Rgba* colors);

/// Of the n x n samples of a pixel, row by row, from its top left corner.
std::vector<Point> places_within_pixel(int samples);

}  // namespace fractalfarm

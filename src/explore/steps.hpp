#pragma once

#include "study/locate.hpp"

namespace fractalfarm {

// What a gesture makes of a job. A *position* counts pixels right and down from the top left
// corner.

/// A still that the page can show: it has its view, and no outputs. A sequence stands for its last
/// frame.
Job as_explored(const Job& job);

/// With these KEY=VALUE.
Job with_assignments(const Job& still, const std::vector<std::string>& assignments);

/// The position becomes the centre, and the picture is magnified and turned anticlockwise about it.
Job after_gesture(Job still, Point position, double zoom, double degrees);

/// Goes this share of the way to the minibrot that is nearest to the position.
Job towards_minibrot(const Job& still, Point position, double share,
                     decltype(NucleusSearch::progress) progress);

/// The Julia set whose constant is at the position. Throws InputError unless the type is
/// mandelbrot.
Job julia_at(const Job& still, Point position);

/// The positions of the first points of an orbit.
std::vector<Point> orbit_at(const Job& still, Point position);

}  // namespace fractalfarm

#pragma once

// Makes jobs for new places. All jobs here are stills with their views resolved.

#include "job/job.hpp"
#include "study/nucleus.hpp"

namespace fractalfarm {

/// The view of a still, moved by an offset (see View).
Job moved_by(Job still, Point offset);

Job zoomed_by(Job still, Wide factor);

/// The search around a still's centre. Throws InputError unless it is of the Mandelbrot type.
NucleusSearch search_in(const Job& still);

/// Centres a still on a nucleus, with enough iterations and the stretch that makes it round. A
/// `share` of 1 frames the minibrot, and 0 keeps the zoom; between them, the zoom's logarithm goes
/// steadily.
Job aimed_at(Job still, const Nucleus& nucleus, double share);

/// "period 86 and size 7.78e-29"
std::string describe(const Nucleus& nucleus);

}  // namespace fractalfarm

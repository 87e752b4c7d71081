#pragma once

// The fractals of jobs that are not escape time. All throw InputError for one that cannot be drawn.

#include "ifs/attractor.hpp"
#include "ifs/copies.hpp"
#include "job/job.hpp"
#include "lsystem/curve.hpp"

namespace fractalfarm {

inline Attractor attractor_of(const Job& job) {
  return job.has<QuadraticChaos>() ? Attractor(job.get<QuadraticKeys>().coefficients)
                                   : Attractor(job.get<IfsKeys>().maps);
}

inline Grammar grammar_of(const Job& job) {
  return {job.get<LSystem>().axiom, job.get<LSystem>().rules, job.get<LSystem>().angle};
}

inline Curve curve_of(const Job& job) {
  return {grammar_of(job), job.get<DrawingKeys>().depth.value()};
}

inline Copies copies_of(const Job& job) {
  return {job.get<IfsKeys>().maps, job.get<IfsCopies>().shape,
          job.get<DrawingKeys>().depth.value()};
}

/// From the fractal's space to the plane of the view.
inline Affine projection_of(const Job& job) {
  return job.is_3d() ? look_from(job.view.direction) : Affine();
}

/// The colour for a place from 0 to 1 along the fractal: the palette, once through at density 1.
inline Rgba color_along(const Palette& palette, const Style& style, double place) {
  return palette.around(style.offset + style.density * palette.span() * place);
}

}  // namespace fractalfarm

#pragma once

#include "import/fractint/escape/escape_entry.hpp"

namespace fractalfarm {

// Fractint's colourings as statements of our language. They serve as the end of a formula's script,
// and as a colour script for a plain power.

/// Statements that follow each step, for the colourings that watch the whole orbit.
struct Watching {
  std::string start;
  std::string before_step;
  std::string
      after_step;  ///< `goes_on` says whether the step has passed its test, and may be cleared
};

/// With `keeps_first`, inside=bof60 and bof61 see only the first point that is not 0.
Watching watching_for(const EscapeEntry& entry, const ScreenView& view, bool is_mandelbrot,
                      bool keeps_first);

/// They set `number` to the colour's number. They read Fractint's count `n`, the last `z`, whether
/// the point is `inside`, and what the watching has kept. `maxiter` is an expression, and
/// `estimate` one for the square of Fractint's distance estimate, in the plane's units.
std::string color_number(const EscapeEntry& entry, const ScreenView& view, double bailout,
                         const std::string& maxiter, const std::string& estimate);

}  // namespace fractalfarm

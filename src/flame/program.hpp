#pragma once

#include <span>

#include "flame/cells.hpp"
#include "flame/genome.hpp"
#include "flame/kernels/variations.hpp"
#include "flame/term_script.hpp"

namespace fractalfarm::flame {

/// A transform in the form that the kernels run.
struct Step {
  struct Term {
    VariationKernel kernel;  ///< or null
    float weight;
    std::vector<float> parameters;
    Stage stage;
    bool adds;
    std::shared_ptr<const TermScript> script{};
    float z_share = 0;  ///< of the point's z, which is added to the result's
    bool flattens = false;
  };

  std::array<float, 6> map{};
  std::array<float, 6> post{};
  std::vector<Term> terms;
  float color_kept = 0;
  float color_added = 0;
  float direct_color = 1;
  float opacity = 1;
  float table = 0;  ///< where its points' colours start in Program::colors
};

/// A genome in the form that the kernels run.
struct Program {
  /// The table of a point that is not plotted.
  static constexpr float hidden = 0;

  Program(Isa target, const Genome& genome, const Gradient& gradient, Lookup lookup);

  /// The transform that a chance from 0 to 1 picks.
  [[nodiscard]] std::int32_t choose(std::size_t row, double chance) const;

  Isa isa;
  std::vector<Step> steps;
  std::vector<Step> finals;  ///< the last may be the camera
  bool has_heights = false;  ///< whether some variation makes a z, and that shows

  /// The chances at which the choice moves on to the next transform. Row 0 is for an orbit's first
  /// step, and row j + 1 for the step after the transform j.
  std::vector<std::vector<float>> limits;

  /// What a point adds to its cell: first nothing, then a table of `shades` for each opacity.
  std::vector<Cell> colors{Cell{}};
  std::size_t shades = 0;

  /// A colour c has the shade c times the first, plus the second, rounded down.
  std::array<float, 2> to_shade{};
};

}  // namespace fractalfarm::flame

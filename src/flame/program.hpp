#pragma once

#include <span>

#include "flame/cells.hpp"
#include "flame/genome.hpp"
#include "flame/variations.hpp"

namespace fractalfarm::flame {

/// A transform in the form that the kernels run.
struct Step {
  struct Term {
    VariationKernel kernel;
    float weight;
    std::vector<float> parameters;
    bool is_early;  ///< it moves the point that the other terms see
  };

  std::array<float, 6> map{};
  std::array<float, 6> post{};
  std::vector<Term> terms;
  float color_kept = 0;
  float color_added = 0;
  float opacity = 1;
  float table = 0;  ///< where its points' colours start in Program::colors
};

/// A genome in the form that the kernels run.
struct Program {
  /// The table of a point that is not plotted.
  static constexpr float hidden = 0;

  Program(Isa isa, const Genome& genome, const Gradient& gradient, bool blends_colors);

  /// The transform that a chance from 0 to 1 picks.
  [[nodiscard]] std::int32_t choose(std::size_t row, double chance) const;

  std::vector<Step> steps;
  std::optional<Step> final;

  /// The chances at which the choice moves on to the next transform. Row 0 is for an orbit's first
  /// step, and row j + 1 for the step after the transform j.
  std::vector<std::vector<float>> limits;

  /// What a point adds to its cell: first nothing, then a table of `shades` for each opacity.
  std::vector<Cell> colors{Cell{}};
  std::size_t shades;
};

}  // namespace fractalfarm::flame

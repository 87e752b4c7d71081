#pragma once

// What a fractal flame is made of, as plain data.

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

namespace fractalfarm::flame {

inline constexpr std::size_t most_transforms = 1000;

/// a to f of x' = ax + by + e, y' = cx + dy + f.
using Map = std::array<double, 6>;
inline constexpr Map identity{1, 0, 0, 1, 0, 0};

/// One variation of a transform.
struct Term {
  std::size_t variation = 0;  ///< its place in variations()
  double weight = 0;
  std::vector<double> parameters;
};

/// A point goes through the map, the sum of the terms, and the post map.
struct Transform {
  double weight = 1;
  double color = 0;
  double color_speed = 0.5;
  double opacity = 1;
  bool animate = true;
  Map map = identity;
  Map post = identity;
  std::vector<double> xaos;  ///< multiplies the weights of the transforms that follow this one
  std::vector<Term> terms;   ///< in the order of variations()

  [[nodiscard]] double xaos_to(std::size_t next) const {
    return next < xaos.size() ? xaos[next] : 1;
  }

  /// The term of a variation. If there is none, one is added with the weight 0.
  Term& term(std::size_t variation);
};

struct Genome {
  std::vector<Transform> transforms;
  std::optional<Transform> final;  ///< moves only the copy of each point that is plotted
};

/// Red, green and blue as they are shown, from 0 to 255.
using Rgb = std::array<double, 3>;
using Gradient = std::array<Rgb, 256>;

}  // namespace fractalfarm::flame

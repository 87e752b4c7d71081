#pragma once

// What a fractal flame is made of, as plain data.

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "script/syntax.hpp"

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
  script::SharedScript script{};  ///< only the variation "custom" has its own
};

/// One number of a transform that swings to and fro in the course of a sequence.
struct Motion {
  enum class Wave : std::uint8_t { sine, triangle, hill };

  std::string key;  ///< see Transform::number()
  double by = 0;
  double frequency = 1;
  Wave wave = Wave::sine;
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
  std::vector<Term> terms;   ///< flam3's in their order, and then the others as they came
  double direct_color = 1;   ///< how far a variation's own colour counts
  std::vector<Motion> motion{};

  [[nodiscard]] double xaos_to(std::size_t next) const {
    return next < xaos.size() ? xaos[next] : 1;
  }

  /// The term of a variation. If there is none, one is added with the weight 0.
  Term& term(std::size_t variation);

  /// What a key stands for, if it is a variation, a parameter, weight, color, color_speed, opacity,
  /// or one of map_a to map_f and post_a to post_f. Otherwise null.
  double* number(std::string_view key);
};

/// How a flame with heights is seen. The members are the parameters of the variation "camera".
struct Eye {
  double pitch = 0;
  double yaw = 0;
  double bank = 0;
  double perspective = 0;
  double z = 0;
  double blur = 0;
  double focus_x = 0;
  double focus_y = 0;

  bool operator==(const Eye&) const = default;
};
inline constexpr std::array eye_numbers{&Eye::pitch, &Eye::yaw,  &Eye::bank,    &Eye::perspective,
                                        &Eye::z,     &Eye::blur, &Eye::focus_x, &Eye::focus_y};

/// Which flat variations add their weight times z.
enum class PassingZ : std::uint8_t { usual, none, all };

struct Genome {
  std::vector<Transform> transforms;
  std::optional<std::vector<Transform>>
      final;  ///< they move only the copy of each point that is plotted
  std::optional<Eye> camera{};
  std::optional<PassingZ> passing_z{};
};

/// Red, green and blue as they are shown, from 0 to 255.
using Rgb = std::array<double, 3>;
using Gradient = std::vector<Rgb>;
inline constexpr std::size_t usual_gradient_size = 256;
inline constexpr std::size_t longest_gradient = 4096;

/// How a colour from 0 to 1 picks among a gradient's entries.
struct Lookup {
  bool blends = false;
  bool spans_ends = false;  ///< 1 is the last entry; otherwise each entry has an equal share
  bool rounds = false;
};

}  // namespace fractalfarm::flame

#pragma once

// A job as plain data, one struct for each table of the file. job/keys.cpp declares every key.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "color/style.hpp"
#include "core/decimal.hpp"
#include "ifs/attractor.hpp"
#include "ifs/copies.hpp"
#include "lsystem/grammar.hpp"

namespace fractalfarm {

enum class FractalType { mandelbrot, julia, quadratic, ifs, lsystem };
enum class Algorithm { escape, chaos, deterministic };
enum class Easing { linear, smooth, in, out };

/// A type with its algorithm: what decides which keys apply, and how the job is cut into tasks.
enum class Kind {
  mandelbrot,
  julia,
  quadratic_escape,
  quadratic_chaos,
  ifs_chaos,
  ifs_copies,
  lsystem
};

struct FractalKeys {
  FractalType type = FractalType::mandelbrot;
  std::optional<Algorithm> algorithm;
  std::optional<std::int64_t> iterations;
  int power = 2;
  bool conjugate = false;
  double escape_radius = 625;
  DecimalComplex c;
  QuadraticMap coefficients{};
  MapList maps;
  std::optional<std::int64_t> points;
  std::int64_t seed = 1;
  std::optional<int> depth;
  Shape shape;
  std::string axiom;
  std::map<char, std::string> rules;
  double angle = 60;
  std::optional<double> line_width;
};

struct Interval {
  Decimal low;
  Decimal high;
};

struct ViewKeys {
  std::optional<DecimalComplex> center;
  std::optional<Decimal> zoom;
  std::optional<Interval> x;  ///< a window; reading a job turns it into a centre and a zoom
  std::optional<Interval> y;
  double rotate = 0;
  double stretch = 1;
  double stretch_angle = 0;
  bool reflect = false;
  Point direction{30, 22};
};

struct ImageKeys {
  int width = 1920;
  int height = 1080;
  int samples = 1;
  int bits = 8;

  /// The chaos game's budget if the job gives none.
  [[nodiscard]] std::int64_t usual_points() const {
    return std::max<std::int64_t>(std::int64_t{100} * width * height, 1'000'000);
  }
};

struct RenderKeys {
  bool trace = false;
  int memory = 128;
  std::optional<int> band_rows;
};

/// The values at one frame of an animation.
struct FrameKey {
  std::int64_t frame = 1;
  std::optional<Decimal> zoom;
  std::optional<DecimalComplex> center;
  std::optional<double> rotate;
  std::optional<std::int64_t> iterations;
  std::optional<DecimalComplex> c;
  std::optional<double> offset;
  Easing easing = Easing::linear;  ///< of the way to this key
};

struct SequenceKeys {
  std::optional<std::int64_t> frames;  ///< absent for a still
  std::optional<std::int64_t> frame;
  std::optional<Decimal> start_zoom;
  std::vector<FrameKey> keys;
  std::optional<Point> cardioid;
  bool loop = false;
  bool reuse = true;
  bool exponential_map = false;
  double fps = 60;
};

struct OutputKeys {
  std::vector<std::string> files;
  bool raw = false;
};

/// An optional key that is still absent after reading is chosen when the job is prepared.
struct Job {
  FractalKeys fractal;
  ViewKeys view;
  ImageKeys image;
  Style color;
  RenderKeys render;
  SequenceKeys sequence;
  OutputKeys output;

  [[nodiscard]] Kind kind() const;
  [[nodiscard]] bool is_escape_time() const { return kind() <= Kind::quadratic_escape; }
  [[nodiscard]] bool is_chaos_game() const {
    return kind() == Kind::quadratic_chaos || kind() == Kind::ifs_chaos;
  }
  [[nodiscard]] std::int64_t frame_count() const { return sequence.frames.value_or(1); }

  /// Whether the zoom runs steadily from sequence.start_zoom to view.zoom.
  [[nodiscard]] bool zooms_steadily() const {
    return sequence.frames &&
           (sequence.start_zoom || (sequence.keys.empty() && !sequence.cardioid));
  }
};

/// The job of a file that names only its type.
Job default_job(FractalType type);

}  // namespace fractalfarm

#pragma once

// A job as plain data, one struct for each table of the file. job/keys.cpp declares every key.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "color/style.hpp"
#include "core/numbers/decimal.hpp"
#include "job/kinds.hpp"
#include "job/raw_files.hpp"
#include "lsystem/grammar.hpp"

namespace fractalfarm {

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

/// A rectangle of pixels, counted from 0 at the frame's top left.
struct Crop {
  int width = 1;
  int height = 1;
  int left = 0;
  int top = 0;
};

struct ImageKeys {
  int width = 1920;
  int height = 1080;
  int samples = 1;
  int bits = 8;
  std::optional<double> dpi{};
  std::optional<int> jpeg_quality{};
  std::optional<bool> adaptive{};
  std::optional<Crop> crop{};
  std::optional<bool> raw_samples{};

  /// The part of the frame that is written.
  [[nodiscard]] Crop kept() const { return crop.value_or(Crop{width, height}); }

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

/// What a key says of one layer, or of one light. What it leaves out has the job's own value.
struct LayerPose {
  std::optional<double> offset;
  std::optional<double> opacity;
};

struct LightPose {
  std::optional<double> angle;
  std::optional<double> height;
  std::optional<double> gloss;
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
  std::optional<Parameters> parameters;
  std::optional<std::vector<LayerPose>> layers;
  std::optional<std::vector<LightPose>> lights;
  Easing easing = Easing::linear;  ///< of the way to this key
};

struct SequenceKeys {
  std::optional<std::int64_t> frames;  ///< absent for a still
  std::optional<std::int64_t> frame;
  std::optional<Decimal> start_zoom;
  KeyList<FrameKey> keys;
  std::optional<Point> cardioid;
  bool loop = false;
  bool reuse = true;
  bool exponential_map = false;
  double fps = 60;
  std::optional<double> shutter;
  std::vector<std::int64_t> sheet;
  /// Set if the job is an *excerpt*, which has only the keys that this frame needs. It is no key.
  std::optional<std::int64_t> excerpt_for;
};

/// What is absent follows from the container and the codec.
struct VideoKeys {
  std::optional<std::string> codec;
  std::optional<std::string> preset;
  std::optional<int> quality;
  std::optional<int> bits;
  std::optional<std::string> audio;
};

struct OutputKeys {
  std::vector<std::string> files;
  bool raw = false;
};

struct Job;

/// Where a job's colours and samples come from, if not from its own views. None of this is a key.
struct Lineage {
  /// The job that this one is a draft or a frame of. It gives the iteration limit and color.fit.
  std::shared_ptr<const Job> model;

  Anchors carried_fit{};  ///< from the picture that the job was read from

  /// The fit of format version 1 depends on the number of frames.
  bool fits_as_version_1 = false;

  std::shared_ptr<const RawFiles> raw{};
};

/// An optional key that is still absent after reading is chosen when the job is prepared.
struct Job {
  Fractal fractal;
  ViewKeys view;
  ImageKeys image;
  Style color;
  RenderKeys render;
  SequenceKeys sequence;
  VideoKeys video;
  OutputKeys output;
  Lineage lineage;

  /// The fractal's keys of one group or kind, or null if it has no such keys.
  template <class Keys>
  [[nodiscard]] const Keys* find() const {
    return std::visit(
        []<class Kind>(const Kind& kind) -> const Keys* {
          if constexpr (std::is_base_of_v<Keys, Kind>) return &kind;
          return nullptr;
        },
        fractal);
  }

  template <class Keys>
  [[nodiscard]] bool has() const {
    return find<Keys>() != nullptr;
  }

  /// Like find(), but the fractal must have the keys.
  template <class Keys>
  [[nodiscard]] const Keys& get() const {
    const Keys* keys = find<Keys>();
    if (keys == nullptr) throw std::bad_variant_access();
    return *keys;
  }

  template <class Keys>
  [[nodiscard]] Keys& get() {
    return const_cast<Keys&>(std::as_const(*this).get<Keys>());
  }

  [[nodiscard]] bool is_escape_time() const { return has<EscapeKeys>(); }
  [[nodiscard]] bool is_chaos_game() const { return has<ChaosKeys>(); }
  [[nodiscard]] bool is_recolored() const { return lineage.raw && lineage.raw->are_frames(); }
  [[nodiscard]] bool is_3d() const { return has<IfsKeys>() && get<IfsKeys>().maps.is_3d; }

  /// Nothing if it is still to be chosen, or the fractal has none.
  [[nodiscard]] std::optional<std::int64_t> iteration_limit() const {
    return is_escape_time() ? get<EscapeKeys>().iterations : std::nullopt;
  }

  [[nodiscard]] std::int64_t frame_count() const { return sequence.frames.value_or(1); }

  /// Whether it is a sequence with a picture for each frame, and not one sheet for all.
  [[nodiscard]] bool writes_frames() const { return sequence.frames && sequence.sheet.empty(); }

  /// Whether the zoom runs steadily from sequence.start_zoom to view.zoom.
  [[nodiscard]] bool zooms_steadily() const {
    return sequence.frames &&
           (sequence.start_zoom || (sequence.keys.empty() && !sequence.cardioid && !has<Flame>()));
  }

  /// How many points a flame plays for a frame.
  [[nodiscard]] std::uint64_t flame_points() const { return flame_points(get<Flame>().quality); }
  [[nodiscard]] std::uint64_t flame_points(double quality) const {
    return std::llround(std::clamp(quality * image.width * image.height, 1.0, 4e18));
  }
};

}  // namespace fractalfarm

#pragma once

#include <memory>
#include <stop_token>

#include "core/numbers/view.hpp"
#include "core/samples.hpp"
#include "escape/formula/formula.hpp"
#include "escape/plain/escapes.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

class OrbitMeter;
class Reference;
class ScriptSampler;
struct DeepRun;

/// Iterates points of one view, by whichever method suits it. One thread uses it at a time.
class Sampler {
 public:
  /// `reference` is null for plain doubles. Its centre must be within a few widths of the view.
  Sampler(Formula formula, const View& view, std::shared_ptr<const Reference> reference,
          Channels channels, Isa isa, std::stop_token stop = {});

  /// How many points a call should have: few enough for the cache where orbits are short, and
  /// enough to keep the vectors full where they are long.
  [[nodiscard]] std::size_t batch_size() const;

  [[nodiscard]] Channels channels() const { return channels_; }

  /// Whether the last bits of a point's result may depend on the other points of its call.
  [[nodiscard]] bool mixes_points() const { return reference_ != nullptr || seeks_cycles(); }

  void sample(const Offsets& offsets, Samples& samples);

 private:
  [[nodiscard]] bool seeks_cycles() const {
    return (channels_.cycle || channels_.inside_distance) && formula_.has_cycles();
  }
  [[nodiscard]] DeepRun deep_run() const;
  void iterate(const Offsets& offsets);
  void measure_orbits(const Offsets& offsets, Samples& samples);

  Formula formula_;
  Point center_;
  Wide spacing_;
  Matrix screen_to_offset_;
  std::shared_ptr<const Reference> reference_;
  Point shift_;        ///< the offset of the view's centre from the reference's
  Channels channels_;  ///< with the fraction, if a measure of the orbit needs it
  Isa isa_;
  std::stop_token stop_;
  Offsets shifted_;
  Escapes escapes_;
  std::shared_ptr<const ScriptSampler> script_;
  std::shared_ptr<OrbitMeter> meter_;
};

/// The offset of the view's centre from `origin`.
Point offset_from(const DecimalComplex& origin, const View& view);

}  // namespace fractalfarm

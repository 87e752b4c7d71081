#pragma once

#include "core/samples.hpp"
#include "interpreter/routine.hpp"
#include "script/syntax.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// What colours may follow from, besides a sample's own channels.
struct ColorScene {
  int width = 1;
  int height = 1;
  double escape_radius = 625;
  int power = 2;
  /// Smooth counts that part the picture's into equal shares, from its least to its most. They are
  /// there only if a script reads them.
  std::vector<double> quantiles{};
};

/// A script that gives a position in the palette. docs/colors.md lists the names that it can read.
class ColorScript {
 public:
  /// Throws InputError.
  explicit ColorScript(std::string_view text);

  [[nodiscard]] const std::string& text() const { return compiled_->script->text; }
  [[nodiscard]] const script::Routine& routine() const { return compiled_->routine; }
  [[nodiscard]] Channels channels() const;
  [[nodiscard]] bool reads_count() const;
  [[nodiscard]] bool reads_level() const;
  [[nodiscard]] bool reads_quantiles() const;
  /// Whether it reads what only a power has: that power, or the last z.
  [[nodiscard]] bool reads_power() const;

  /// `levels` has a value for each sample if it reads them. Positions are wrapped.
  void run(const Samples& samples, const double* levels, const ColorScene& scene, double density,
           double offset, Isa isa, float* positions) const;

 private:
  struct Compiled {
    script::SharedScript script;
    script::Routine routine;
    std::vector<bool> reads;  ///< by input
  };

  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace fractalfarm

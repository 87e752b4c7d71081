#pragma once

#include "core/numbers/view.hpp"
#include "escape/formula/formula.hpp"
#include "script/schedule.hpp"

namespace fractalfarm {

/// The numbers in which a script is computed.
struct ScriptPrecision {
  enum class Kind : std::uint8_t { doubles, double_doubles, long_numbers };

  Kind kind = Kind::doubles;
  std::int64_t bits = 53;

  /// The first in which rounding a pixel's point moves it by no more than pixel_budget.
  static ScriptPrecision for_view(const View& view);
};

/// Past this many bits a script is refused, since one frame would take years.
inline constexpr std::int64_t most_script_bits = 100'000;

/// The loop's inputs are a point's offset. Its results are the channels, in the order of
/// raw_channels, of those that a script itself gives. Throws InputError if the script is too large.
script::Loop compile_script(const Formula& formula, const View& view, Channels channels);

/// This loop has the point's count as a third input. Its results are two for each measure: see
/// Running.
script::Loop compile_measures(const Formula& formula, const View& view,
                              std::span<const OrbitMeasure> measures);

}  // namespace fractalfarm

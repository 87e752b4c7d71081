#include "color/tone_curve.hpp"

#include <cmath>

#include "core/numbers/stable_math.hpp"

namespace fractalfarm {

ToneCurve::ToneCurve(const Style& style) {
  for (std::int32_t bits = first_bits; bits <= last_bits + (1 << step_bits);
       bits += 1 << step_bits) {
    const double level = style.brightness * stable::log2(1.0 + std::bit_cast<float>(bits)) / 3;
    // A soft shoulder keeps the detail of dense parts. Gamma is meant for the screen's values,
    // which are the 2.2th root of light.
    const double shown = level / std::sqrt(1 + level * level);
    table_.push_back(static_cast<float>(stable::pow(shown, 2.2 / style.gamma)));
  }
}

}  // namespace fractalfarm

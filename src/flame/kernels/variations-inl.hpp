// What a variation's formula may use, and the macro that declares one. Included once for each
// Highway target.
#if defined(FRACTALFARM_FLAME_VARIATION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_FLAME_VARIATION_INL
#undef FRACTALFARM_FLAME_VARIATION_INL
#else
#define FRACTALFARM_FLAME_VARIATION_INL
#endif

#include <algorithm>
#include <utility>

#include "flame/kernels/variations.hpp"
#include "simd/reals-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE::reals {

/// Keeps a divisor from being zero.
inline constexpr double tiny = 1e-10;

/// Some points (x, y), and the weight w of the variation.
struct Site {
  Reals x;
  Reals y;
  Reals w;
  const float* map;
  std::size_t place;
  std::uint32_t key;
  std::uint32_t key_step;

  [[nodiscard]] HWY_INLINE Xy z() const { return {x, y}; }
  [[nodiscard]] HWY_INLINE Reals r2() const { return norm(z()); }
  [[nodiscard]] HWY_INLINE Reals r() const { return sqrt(r2()); }

  /// The angle from the x axis, and that from the y axis, which the older variations use.
  [[nodiscard]] HWY_INLINE Reals phi() const { return atan2(y, x); }
  [[nodiscard]] HWY_INLINE Reals theta() const { return atan2(x, y); }

  /// The squared distance from a point of the x axis.
  [[nodiscard]] HWY_INLINE Reals r2_from(Reals focus) const { return norm({x - focus, y}); }

  /// Half the long axis of the ellipse through the point whose foci are at 1 and -1.
  [[nodiscard]] HWY_INLINE Reals half_axis() const {
    return max(0.5 * (sqrt(r2_from(1)) + sqrt(r2_from(-1))), 1);
  }

  /// Each call gives other numbers. C++ leaves the order of operands open, so an expression may
  /// hold only one call, unless it is a list in braces.
  HWY_INLINE Reals random() { return uniform(key += key_step, place); }

  HWY_INLINE Xy random_direction() { return unit(2 * pi * random()); }

  /// A bell curve between -2 and 2.
  HWY_INLINE Reals random_bell() {
    Reals sum = -2;
    for (int k = 0; k < 4; ++k) sum = sum + random();
    return sum;
  }
};

template <class Formula, std::size_t... Number>
HWY_INLINE void add_formula(const flame::VariationRun run, std::index_sequence<Number...> /*all*/) {
  // Copies that no store can change let the compiler move their arithmetic out of the loop.
  [[maybe_unused]] const std::array<float, sizeof...(Number)> parameters{run.parameters[Number]...};
  std::array<float, 6> map{};
  std::copy_n(run.map, map.size(), map.begin());
  for (std::size_t i = 0; i < run.count; i += lanes) {
    Formula formula{
        {Reals::at(run.x + i), Reals::at(run.y + i), run.weight, map.data(), i,
         static_cast<std::uint32_t>(run.chance), static_cast<std::uint32_t>(run.chance >> 32)},
        parameters[Number]...};
    const Xy value = formula.value();
    (Reals::at(run.sum_x + i) + value.x).put(run.sum_x + i);
    (Reals::at(run.sum_y + i) + value.y).put(run.sum_y + i);
  }
}

template <class Formula>
void add_variation(const flame::VariationRun& run) {
  constexpr std::size_t count = std::ranges::count(Formula::declared, '=');
  add_formula<Formula>(run, std::make_index_sequence<count>());
}

/// The formulas by their numbers.
template <int Number>
struct Numbered;

/// Declares a variation and its parameters with their defaults. The body that follows sees those
/// and the members of Site, and returns the variation's share of the new point.
#undef FRACTALFARM_VARIATION
#undef FRACTALFARM_NUMBERED_VARIATION
#define FRACTALFARM_VARIATION(name, ...) \
  FRACTALFARM_NUMBERED_VARIATION(__COUNTER__ - first_counter, #name, __VA_ARGS__)
#define FRACTALFARM_NUMBERED_VARIATION(number, text, ...)      \
  template <>                                                  \
  struct Numbered<(number)> : Site {                           \
    static constexpr std::string_view name = text;             \
    static constexpr std::string_view declared = #__VA_ARGS__; \
    __VA_OPT__(Reals __VA_ARGS__;)                             \
    HWY_INLINE Xy value();                                     \
  };                                                           \
  HWY_INLINE Xy Numbered<(number)>::value()

}  // namespace fractalfarm::HWY_NAMESPACE::reals
HWY_AFTER_NAMESPACE();

#endif

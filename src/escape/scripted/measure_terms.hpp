#pragma once

#include "core/numbers/orbit_measures.hpp"
#include "script/schedule.hpp"

namespace fractalfarm {

/// A point z_n of an orbit, with all that its measures need, as nodes of a graph.
struct OrbitNodes {
  script::Complex z;
  script::Complex c;
  script::Complex raised;  ///< z_n - c
  script::Complex bend;    ///< any positive multiple of (z_n - z_(n-1)) / (z_(n-1) - z_(n-2))
  script::Real shift;      ///< ln|z_n| less ln|z|, for a point that has been scaled into doubles
  script::Real number;     ///< n
  script::Real last;       ///< the n at which it escapes
};

/// What a measure keeps from step to step: its value up to this step and up to the one before; or
/// for the atom domain, the least ln|z| and its step.
template <class T>
using Running = std::array<T, 2>;

/// How many last steps of an orbit decide a measure; or `whole_orbit`.
std::int64_t memory_of(OrbitMeasure measure, const MeasureSettings& settings);
inline constexpr std::int64_t whole_orbit = INT64_MAX;

/// Before the first step that counts, of an orbit that escapes at the step `last`.
Running<double> first_values(OrbitMeasure measure, const MeasureSettings& settings,
                             std::int64_t last);

/// What one point adds to a mean, or offers as the least.
script::Real term_of(OrbitMeasure measure, const MeasureSettings& settings,
                     const OrbitNodes& point);

/// The values after that term. A plain mean keeps its sums.
Running<script::Real> with_term(OrbitMeasure measure, const MeasureSettings& settings,
                                Running<script::Real> values, script::Real term,
                                const OrbitNodes& point);

/// The channel's value, blended between the last two steps by the smooth count's fraction.
float final_value(OrbitMeasure measure, const MeasureSettings& settings, Running<double> values,
                  std::int64_t count, double fraction);

}  // namespace fractalfarm

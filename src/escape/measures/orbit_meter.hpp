#pragma once

#include <stop_token>

#include "escape/measures/meter_routines.hpp"
#include "escape/measures/retracer.hpp"
#include "escape/plain/lanes.hpp"

namespace fractalfarm {

/// Takes the measures of the orbits of a power or a hybrid, once their counts are known. Most
/// measures forget all but the last steps, so only those are measured.
class OrbitMeter {
 public:
  /// How far one orbit has been followed.
  struct Orbit {
    std::int64_t steps = 0;
    std::int64_t last = 0;  ///< the step at which it escapes
    Point z;
    Point previous;
    Point c;
  };

  /// A point of some orbit, for measure().
  struct Visit {
    std::size_t orbit = 0;
    std::int64_t number = 0;
    std::pair<Point, double> z;  ///< as within_doubles() gives it
  };

  /// What some points in a row add to each measure of the whole orbit: the sum of their terms, or
  /// the least and its place among them, counted from 1.
  struct Stretch {
    std::int64_t length = 0;
    std::array<Running<double>, orbit_channels.size()> values{};
  };

  OrbitMeter(const Formula& formula, Channels channels, Isa isa, std::stop_token stop);
  OrbitMeter(const OrbitMeter&) = delete;
  OrbitMeter& operator=(const OrbitMeter&) = delete;

  /// The most last steps that any measure needs, of those that do not need the whole orbit.
  [[nodiscard]] std::int64_t tail() const { return tail_; }
  [[nodiscard]] bool needs_whole_orbit() const { return needs_whole_orbit_; }

  /// Whether an orbit's steps up to this one need not be measured.
  [[nodiscard]] bool may_pass_over(const Orbit& orbit, std::int64_t steps) const {
    return steps == 0 || (!needs_whole_orbit_ && steps + tail_ <= orbit.last);
  }

  /// Begins anew, with so many orbits at their step 0.
  void begin(std::size_t size);
  /// Those that do not escape count as finished.
  void set_counts(std::span<const std::int64_t> counts);
  [[nodiscard]] Orbit& orbit(std::size_t index) { return orbits_[index]; }

  /// Notes where these lanes have escaped, or go on in plain doubles.
  void hand_over(const Lanes& lanes);

  /// Null unless the orbits can be retraced.
  [[nodiscard]] Retracer* retracer() { return retracer_ ? &*retracer_ : nullptr; }
  /// Whether retrace() can measure what an orbit's tail has before its hand-over.
  [[nodiscard]] bool can_retrace(std::size_t index) {
    return retracer_ && retracer_->can_retrace(index, steps_to_retrace(orbits_[index]));
  }
  void retrace(std::span<const std::size_t> indices);

  /// Brings a point into the range in which doubles can hold its power, and keeps its direction.
  [[nodiscard]] std::pair<Point, double> within_doubles(const WideComplex& z) const;

  /// Measures one more point of some orbits.
  void measure(std::span<const Visit> visits);

  /// For points of a reference orbit: all but the first two, which only lead up to them. The step
  /// to the third has this phase.
  Stretch stretch_of(std::span<const WideComplex> points, Point c, int phase);
  [[nodiscard]] Stretch joined(const Stretch& first, const Stretch& next) const;
  /// Takes the stretch for the orbit's points after the step `number`. It ends in these two.
  void pass(std::size_t index, std::int64_t number, const Stretch& stretch,
            const WideComplex& previous, const WideComplex& z);

  /// Follows the orbits to their ends in doubles, and fills the channels.
  void finish(Samples& samples);

 private:
  void load(std::size_t lane, const Orbit& orbit, std::pair<Point, double> z, std::int64_t number);
  void skip_to_tails();
  [[nodiscard]] std::int64_t steps_to_retrace(const Orbit& orbit) const {
    return orbit.steps + tail_ - orbit.last;
  }
  /// Takes the rows from the last to the first. The frame's inputs hold the running values.
  void measure_rows(std::span<const Retracer::Row> rows, std::size_t count);

  Formula formula_;
  std::vector<OrbitMeasure> measures_;
  Isa isa_;
  std::stop_token stop_;
  std::int64_t tail_ = 0;
  bool needs_whole_orbit_ = false;
  std::optional<MeterRoutines> routines_;
  std::optional<Retracer> retracer_;
  std::optional<script::Frame> frame_;
  std::vector<Orbit> orbits_;
  std::vector<std::vector<double>> values_;  ///< two for each measure, by orbit
};

}  // namespace fractalfarm

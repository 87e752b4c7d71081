#include "exact/exact_measures.hpp"

#include <numbers>

namespace fractalfarm {
namespace {

double angle_of(const BigComplex& z) {
  const Point direction = z.rounded().mantissa();
  return std::atan2(direction.y, direction.x);
}

BigFloat exact_length(const BigComplex& z) {
  BigFloat length(z.x.bits());
  mpfr_hypot(length.get(), z.x.get(), z.y.get(), MPFR_RNDN);
  return length;
}

}  // namespace

double ExactMeasures::term(OrbitMeasure measure, const BigComplex& c) const {
  const BigComplex& z = recent_[0];
  if (measure == OrbitMeasure::stripes) {
    return 0.5 + 0.5 * std::sin(settings_.stripes * angle_of(z));
  }
  if (measure == OrbitMeasure::curvature) {
    return steps_ < 2
               ? 0.5
               : std::abs(angle_of((z - recent_[1]) * (recent_[1] - recent_[2]).conjugate())) /
                     std::numbers::pi;
  }
  if (measure == OrbitMeasure::triangle) {
    const BigFloat raised = exact_length(z - c);
    BigFloat least = raised - exact_length(c);
    mpfr_abs(least.get(), least.get(), MPFR_RNDN);
    const Wide range = (raised + exact_length(c) - least).to_wide();
    return range.is_zero() ? 0.5 : ((exact_length(z) - least).to_wide() / range).at_scale();
  }
  const Point w = z.rounded().at_scale() - settings_.trap_center;
  if (settings_.trap == TrapShape::cross) return std::min(std::abs(w.x), std::abs(w.y));
  return std::abs(std::hypot(w.x, w.y) -
                  (settings_.trap == TrapShape::circle ? settings_.trap_radius : 0));
}

void ExactMeasures::add(const BigComplex& z, const BigComplex& c) {
  recent_.push_front(z);
  if (recent_.size() > 3) recent_.pop_back();
  if (++steps_ == 0) return;
  for (const OrbitMeasure measure : measures_) {
    if (is_mean(measure)) {
      auto& [now, before] = means_.at(static_cast<std::size_t>(measure));
      const bool is_plain = settings_.fade(measure) == 1;
      const double fade =
          is_plain ? 1 - 1.0 / static_cast<double>(steps_) : settings_.fade(measure);
      before = std::exchange(now, fade * now + (1 - fade) * term(measure, c));
      if (is_plain && steps_ == 1) before = now;
    } else if (measure == OrbitMeasure::trap) {
      distances_.push_back(term(measure, c));
      if (settings_.trap_steps == 0 && distances_.size() > 2) {
        distances_[1] = std::min(distances_[0], distances_[1]);
      }
      if (std::ssize(distances_) > std::max<std::int64_t>(settings_.trap_steps, 1) + 1) {
        distances_.pop_front();
      }
    } else if (atom_ == 0 || abs(z.rounded()) < least_) {
      least_ = abs(z.rounded());
      atom_ = steps_;
    }
  }
}

std::vector<double> ExactMeasures::values(double fraction) const {
  const auto blend = [&](double now, double before) {
    return before + std::clamp(fraction, 0.0, 1.0) * (now - before);
  };
  std::vector<double> found;
  for (const OrbitMeasure measure : measures_) {
    if (is_mean(measure)) {
      found.push_back(blend(means_.at(static_cast<std::size_t>(measure))[0],
                            means_.at(static_cast<std::size_t>(measure))[1]));
    } else if (measure == OrbitMeasure::atom || distances_.empty()) {
      found.push_back(static_cast<double>(atom_));
    } else {
      const bool is_full =
          settings_.trap_steps > 0 && std::ssize(distances_) > settings_.trap_steps;
      found.push_back(
          blend(*std::min_element(distances_.begin() + (is_full ? 1 : 0), distances_.end()),
                *std::min_element(distances_.begin(),
                                  distances_.end() - (distances_.size() > 1 ? 1 : 0))));
    }
  }
  return found;
}

}  // namespace fractalfarm

#include "escape/sampler.hpp"

#include "core/numbers/big_float.hpp"
#include "escape/deep/perturbation.hpp"
#include "escape/measures/cycle_finder.hpp"
#include "escape/plain/measure.hpp"
#include "escape/plain/plain.hpp"
#include "escape/scripted/script_sampler.hpp"

namespace fractalfarm {

Point offset_from(const DecimalComplex& origin, const View& view) {
  return {(difference(view.center.re, origin.re) / view.spacing).at_scale(),
          (difference(view.center.im, origin.im) / view.spacing).at_scale()};
}

Sampler::Sampler(Formula formula, const View& view, std::shared_ptr<const Reference> reference,
                 Channels channels, Isa isa, std::stop_token stop)
    : formula_(std::move(formula)),
      center_(reference ? Point() : view.center.to_point()),
      spacing_(view.spacing),
      screen_to_offset_(view.screen_to_offset()),
      reference_(std::move(reference)),
      shift_(reference_ ? offset_from(reference_->center(), view) : Point()),
      channels_(channels),
      isa_(isa),
      stop_(std::move(stop)) {
  const bool measures = !orbit_measures_in(channels).empty();
  channels_.fraction = channels.fraction || measures;
  if (formula_.script_map() != nullptr) {
    script_ = std::make_shared<ScriptSampler>(formula_, view, channels_);
  } else if (measures) {
    meter_ = std::make_shared<OrbitMeter>(formula_, channels_, isa, stop_);
  }
}

std::size_t Sampler::batch_size() const {
  if (reference_) return formula_.limit > 2'000'000 ? 32768 : 12288;
  return formula_.limit > 20'000 ? 32768 : 8192;
}

DeepRun Sampler::deep_run() const {
  return {&formula_, reference_.get(), spacing_, isa_, stop_, screen_to_offset_};
}

void Sampler::iterate(const Offsets& offsets) {
  escapes_.resize(offsets.size(), channels_.distance ? formula_.derivative_count() : 0);
  if (!reference_) {
    return iterate_points({&formula_, center_, spacing_.at_scale(), isa_, stop_}, offsets,
                          escapes_);
  }
  DeepRun run = deep_run();
  run.hears_of_handovers = meter_.get();
  iterate_deep(run, offsets, escapes_);
}

/// The steps that count and were taken by perturbation are retraced, or else the orbit is followed
/// again.
void Sampler::measure_orbits(const Offsets& offsets, Samples& samples) {
  meter_->set_counts(samples.count);
  const Point center = reference_ ? reference_->center().to_point() : center_;
  const Point julia_c = formula_.c.to_point();
  std::vector<std::size_t> retraced;
  std::vector<std::size_t> again;
  Offsets theirs;
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    OrbitMeter::Orbit& orbit = meter_->orbit(i);
    const Point pixel = center + spacing_.at_scale() * Point{offsets.x[i], offsets.y[i]};
    orbit.c = formula_.is_mandelbrot() ? pixel : julia_c;
    if (orbit.last == 0 || (orbit.steps > 0 && meter_->may_pass_over(orbit, orbit.steps))) continue;
    if (meter_->can_retrace(i)) {
      retraced.push_back(i);
      continue;
    }
    orbit.steps = 0;
    orbit.z = formula_.is_mandelbrot() ? Point() : pixel;
    if (!reference_) continue;
    again.push_back(i);
    theirs.x.push_back(offsets.x[i]);
    theirs.y.push_back(offsets.y[i]);
  }
  meter_->retrace(retraced);
  if (!again.empty()) {
    CohortMeter cohorts(*meter_, formula_.measures, again,
                        formula_.is_mandelbrot() ? center : julia_c);
    DeepRun run = deep_run();
    run.meter = &cohorts;
    escapes_.resize(theirs.size(), 0);
    iterate_deep(run, theirs, escapes_);
    // What escaped in that pass is finished, even if an unstable pixel did so sooner than at first.
    for (std::size_t k = 0; k < again.size(); ++k) {
      if (!cohorts.was_handed_over(k)) meter_->orbit(again[k]).steps = meter_->orbit(again[k]).last;
    }
  }
  meter_->finish(samples);
}

void Sampler::sample(const Offsets& offsets, Samples& samples) {
  samples.resize(offsets.size(), channels_);
  if (script_) return script_->sample(offsets, isa_, stop_, samples);
  shifted_.resize(reference_ ? offsets.size() : 0);
  for (std::size_t i = 0; i < shifted_.size(); ++i) {
    shifted_.set(i, shift_ + Point{offsets.x[i], offsets.y[i]});
  }
  const Offsets& points = reference_ ? shifted_ : offsets;
  if (meter_) meter_->begin(points.size());
  iterate(points);
  measure(isa_, formula_, screen_to_offset_, escapes_, samples);
  if (meter_) measure_orbits(points, samples);
  for (Buffer<float>* values :
       {&samples.value, &samples.period, &samples.multiplier, &samples.inside_distance}) {
    std::ranges::fill(*values, 0.0F);
  }
  if (seeks_cycles()) {
    CycleFinder(formula_, reference_.get(), center_, spacing_, stop_).measure(points, samples);
  }
}

}  // namespace fractalfarm

#include "escape/sampler.hpp"

#include "core/numbers/big_float.hpp"
#include "escape/deep/perturbation.hpp"
#include "escape/plain/measure.hpp"
#include "escape/plain/plain.hpp"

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
      stop_(std::move(stop)) {}

std::size_t Sampler::batch_size() const {
  if (reference_) return formula_.limit > 2'000'000 ? 32768 : 12288;
  return formula_.limit > 20'000 ? 32768 : 8192;
}

void Sampler::sample(const Offsets& offsets, Samples& samples) {
  escapes_.resize(offsets.size(), channels_.distance ? formula_.derivative_count() : 0);
  if (reference_) {
    shifted_.resize(offsets.size());
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      shifted_.set(i, shift_ + Point{offsets.x[i], offsets.y[i]});
    }
    iterate_deep({&formula_, reference_.get(), spacing_, isa_, stop_, screen_to_offset_}, shifted_,
                 escapes_);
  } else {
    iterate_points({&formula_, center_, spacing_.at_scale(), isa_, stop_}, offsets, escapes_);
  }
  samples.resize(offsets.size(), channels_);
  measure(isa_, formula_, screen_to_offset_, escapes_, samples);
}

}  // namespace fractalfarm

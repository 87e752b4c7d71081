#include "color/layer_shader.hpp"

#include <algorithm>

namespace fractalfarm {

LayerShader::LayerShader(const Layer& layer, Anchors anchors)
    : palette(layer.palette, layer.mix.value_or(Mixing::oklab)),
      reads_distance(layer.channels().distance),
      layer_(layer),
      coloring_(&find_coloring(layer.method)),
      program_(layer.program() != nullptr ? std::optional(*layer.program()) : std::nullopt),
      // A script's value is multiplied by the density afterwards.
      cycles_((program_ ? 1 : layer.density) * base_cycles(layer.transfer)) {
  if (anchors.empty()) anchors.push_back({0, 4});
  if (layer.origin || layer.scale) {
    anchors = {{layer.origin.value_or(anchors[0].origin), layer.scale.value_or(anchors[0].scale)}};
  }
  for (const Anchor& anchor : anchors) {
    CountCurve::Segment segment{anchor.origin, 1 / anchor.scale, 0};
    if (!segments_.empty()) {
      // It must end at the position where the segment above it starts.
      const double reach = (segments_.back().origin - anchor.origin) * segment.per_scale;
      segment.start = segments_.back().start - cycles_ * apply_transfer(layer.transfer, reach);
    }
    segments_.push_back(segment);
  }
}

/// The count curve, before it is wrapped.
Buffer<double> LayerShader::levels_of(const Samples& samples) const {
  Buffer<double> levels(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double count = static_cast<double>(samples.count[i]) + samples.fraction[i];
    const auto segment =
        std::partition_point(segments_.begin(), segments_.end() - 1,
                             [count](const auto& next) { return next.origin > count; });
    const double t = (count - segment->origin) * segment->per_scale;
    levels[i] = segment->start + cycles_ * (t > 0 ? apply_transfer(layer_.transfer, t) : t);
  }
  return levels;
}

void LayerShader::find_positions(const Samples& samples, const ColorScene& scene, double offset,
                                 Isa isa, float* positions) const {
  if (program_) {
    const Buffer<double> levels = program_->reads_level() ? levels_of(samples) : Buffer<double>();
    program_->run(samples, levels.data(), scene, layer_.density, offset, isa, positions);
  } else if (!is_white()) {
    coloring_->find_positions({layer_, {segments_, layer_.transfer, cycles_, offset}, isa}, samples,
                              positions);
  }
}

}  // namespace fractalfarm

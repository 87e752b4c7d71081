#include "plans/escape/escape_plan.hpp"

#include <algorithm>

#include "job/timeline.hpp"
#include "plans/escape/adaptive.hpp"
#include "plans/escape/frame_references.hpp"
#include "plans/escape/painter.hpp"
#include "plans/escape/zoom_plan.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

int band_rows(const Job& job) {
  // Tracing computes every band's border in full, so it wants tall bands.
  if (job.render.trace) return std::clamp((1 << 20) / job.image.width, 16, 270);
  return std::max(rows_for_task(job, job.image.width, job.image.height),
                  adapts(job) ? usual_adaptive_rows : 1);
}

/// Fraktaler 3's layout: a file is one doubling, with the view's corners in its bottom row.
PolarProjection::Geometry strip_geometry(const View& view) {
  return {.width = view.width,
          .log_radius = stable::log2(length(view.middle())) - 1,
          .log_radius_per_row = 1.0 / view.height,
          .orientation = view.orientation};
}

class EscapePlan : public PicturePlan {
 public:
  explicit EscapePlan(const PreparedJob& prepared)
      : PicturePlan(prepared.job, band_rows(prepared.job)),
        shader_(job().color, prepared.anchors, color_scene_of(job(), prepared.quantiles)),
        references_(prepared.reference) {}

  Tally draw_moment(const BandPlace& place, double moment, const TaskContext& context,
                    Band& band) const override {
    const Job still = moment_job(job(), moment);
    const View view = view_of(still);
    const Formula formula = formula_of(still);
    const auto reference = references_.find(moment, formula, view, context.stop);
    FlatProjection flat(view);
    PolarProjection polar(strip_geometry(view));
    const auto sampler_with = [&](Channels channels) {
      return ImageSampler({formula, view, reference, channels, context.isa, context.stop},
                          job().sequence.exponential_map ? static_cast<Projection&>(polar) : flat);
    };

    const int samples = still.image.samples;
    const auto columns = job().render.trace ? Rows().columns : place.columns;
    const Painting painting{.rows = {view.width, place.first_row, place.rows, columns},
                            .samples = samples,
                            .shader = &shader_,
                            .style = &still.color,
                            .isa = context.isa,
                            .tracing = tracing(view),
                            .is_adaptive = adapts(job())};
    // The raw channels are those of the pixels' centres, which n x n samples may not include.
    const bool shares_raw = still.output.raw && samples == 1;
    const bool keeps_samples = keeps_raw_samples(still);
    ImageSampler sampler =
        sampler_with(shares_raw || keeps_samples ? format().channels : still.color.channels());
    if (keeps_samples) {
      band.raw_samples = sample_each_place(sampler, painting);
      paint_samples(band.raw_samples, painting, band.colors.data());
    } else {
      paint(sampler, painting, band.colors.data(),
            shares_raw || band.wants_samples ? &band.raw : nullptr);
    }
    if (still.output.raw && !shares_raw) {
      band.raw = sampler_with(format().channels).sample_all(painting.rows, {0.5, 0.5});
    }

    Tally tally = sampler.tally();
    tally.pixels = tally.samples / samples / samples;
    if (painting.tracing) tally.samples = painting.rows.pixels() * samples * samples;
    return tally;
  }

 private:
  [[nodiscard]] std::optional<Tracing> tracing(const View& view) const {
    if (!job().render.trace) return std::nullopt;

    Tracing tracing;
    tracing.fills_equal_counts = job().color.channels() == Channels() && !job().output.raw;
    if (view.spacing > 1e-12) {
      tracing.origin_y = (view.middle() - view.plane_to_screen() * view.center.to_point()).y;
    }
    return tracing;
  }

  Shader shader_;
  mutable FrameReferences references_;
};

}  // namespace

std::shared_ptr<const PicturePlan> plan_for(const EscapeKeys& /*keys*/,
                                            const PreparedJob& prepared) {
  if (prepared.job.sequence.frames && prepared.job.sequence.reuse) {
    return make_zoom_plan(prepared);
  }
  return std::make_shared<EscapePlan>(prepared);
}

}  // namespace fractalfarm

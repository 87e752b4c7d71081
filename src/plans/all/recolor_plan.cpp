#include "plans/all/recolor_plan.hpp"

#include "image/formats/exr_reader.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "plans/escape/painter.hpp"
#include "plans/figures/flame_scene.hpp"
#include "plans/raw_readers.hpp"

namespace fractalfarm {
namespace {

BandLayout layout_of(const Job& job) {
  const Crop kept = job.image.kept();
  return {kept.height, job.render.band_rows.value_or(rows_for_task(job, kept.width, kept.height)),
          job.frame_count()};
}

class RecolorPlan : public PicturePlan {
 public:
  explicit RecolorPlan(const PreparedJob& prepared)
      : PicturePlan(prepared.job, layout_of(prepared.job)), readers_(job().lineage.raw) {
    if (job().has<Flame>()) {
      scene_.emplace(job());
    } else {
      shader_.emplace(job().color, prepared.anchors, color_scene_of(job(), prepared.quantiles));
    }
  }

  Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const override {
    readers_.use(place.frame, [&](ExrReader& reader) {
      scene_ ? tone_flame(reader, place, context.isa, band)
             : paint(reader, place, context.isa, band);
    });
    return {};
  }

 private:
  /// A raw flame's light has its old brightness in it.
  void tone_flame(ExrReader& reader, const BandPlace& place, Isa isa, Band& band) const {
    const auto frame = static_cast<double>(place.frame);
    const flame::Tone tone = scene_.value().at(frame).tone;
    const auto gain = static_cast<float>(
        tone.brightness / FlameScene(parse_job(reader.notes().job)).at(frame).tone.brightness);
    band.colors = reader.read_density(place.first_row, place.rows);
    for (Rgba& color : band.colors) color *= gain;
    flame::apply_tone(isa, tone, band.colors);
  }

  void paint(ExrReader& reader, const BandPlace& place, Isa isa, Band& band) const {
    const int samples = job().image.samples;
    const int count = samples > 1 ? samples * samples : 0;
    const Style style = frame_job(job(), place.frame).color;
    paint_samples(reader.read_samples(place.first_row, place.rows, job().color.channels(),
                                      std::min(count, 1), count),
                  {{format().width, place.first_row, place.rows},
                   samples,
                   &shader_.value(),
                   &style,
                   isa,
                   std::nullopt},
                  band.colors.data());
  }

  RawReaders readers_;
  std::optional<Shader> shader_;
  std::optional<FlameScene> scene_;
};

}  // namespace

std::shared_ptr<const PicturePlan> make_recolor_plan(const PreparedJob& prepared) {
  return std::make_shared<RecolorPlan>(prepared);
}

}  // namespace fractalfarm

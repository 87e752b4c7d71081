#include "explore/viewer.hpp"

#include <atomic>
#include <future>

#include "color/shader.hpp"
#include "escape/bla/reference.hpp"
#include "escape/sampler.hpp"
#include "image/formats/png.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "plans/all/make_plan.hpp"
#include "prepare/prepare.hpp"

namespace fractalfarm {
namespace {

template <class Visit>
void for_each_task(Range tasks, int threads, const Visit& visit) {
  std::atomic<std::uint64_t> next = tasks.begin;
  std::vector<std::future<void>> running(threads);
  for (std::future<void>& thread : running) {
    thread = std::async(std::launch::async, [&] {
      for (std::uint64_t task = next++; task < tasks.end; task = next++) visit(task);
    });
  }
  for (std::future<void>& thread : running) thread.get();
}

Bytes joined_png(const PictureFormat& format, const std::vector<Bytes>& bands) {
  PngStream stream;
  Bytes png = PngStream::start(format, {});
  for (const Bytes& band : bands) append(png, stream.add(band));
  append(png, stream.end());
  return png;
}

/// Runs all the stages of a still. `raw`, if given, gets the samples of each band.
Bytes draw_prepared(const PreparedJob& prepared, const PrepareContext& context,
                    std::vector<Samples>* raw = nullptr) {
  const std::shared_ptr<const PicturePlan> plan = make_picture_plan(prepared);
  const std::vector<Range> stages = plan->stages();
  std::vector<TaskResult> early(stages.back().begin);
  std::vector<Bytes> bands(stages.back().size());
  if (raw != nullptr) raw->resize(bands.size());
  for (const Range stage : stages) {
    for_each_task(stage, context.host.threads, [&](TaskId task) {
      throw_if_stopped(context.stop);
      TaskContext own{context.isa, context.stop, {}};
      for (const Source source : sources_of(plan->inputs(task))) {
        own.inputs[source] =
            std::make_shared<const Bytes>(early[source.task].parts.at(source.part));
      }
      if (task < early.size()) return void(early[task] = plan->run(task, own));
      const BandPlace place = plan->layout().place(task - early.size());
      Band band = Band::blank(plan->format().width, place.first_row, place.rows);
      band.wants_samples = raw != nullptr;
      plan->draw(place, own, band);
      bands[task - early.size()] = encode_png_band(plan->format(), band, context.isa);
      if (raw != nullptr) (*raw)[task - early.size()] = std::move(band.raw);
    });
  }
  return joined_png(plan->format(), bands);
}

Bytes shade_again(const Job& still, const Anchors& anchors, const std::vector<Samples>& raw,
                  const PrepareContext& context) {
  const Shader shader(still.color, anchors, color_scene_of(still, {}));
  const PictureFormat format = format_of(still);
  const auto rows_in = [&](std::size_t number) {
    return static_cast<int>(raw[number].size() / format.width);
  };
  std::vector<Bytes> bands(raw.size());
  for_each_task({0, raw.size()}, context.host.threads, [&](std::size_t number) {
    Band band = Band::blank(format.width, static_cast<int>(number) * rows_in(0), rows_in(number));
    shader.shade(raw[number], still.color, context.isa, band.colors.data());
    bands[number] = encode_png_band(format, band, context.isa);
  });
  return joined_png(format, bands);
}

/// The job's text without its colours.
std::string shape_of(Job still) {
  const Anchors fit = still.color.fit;
  still.color = {};
  still.color.fit = fit;
  return write_job(still);
}

bool has_plain_samples(const Job& still) {
  return still.is_escape_time() && still.image.samples == 1 && !still.render.trace &&
         !still.color.some_script(&ColorScript::reads_quantiles);
}

/// The still with the reference orbit, the limit and the fit of an earlier one, if those will do
/// for a preview.
std::optional<PreparedJob> borrowing_from(const PreparedJob& earlier, const Job& still) {
  if (!earlier.reference || !has_plain_samples(still)) return std::nullopt;
  PreparedJob lent = earlier;
  lent.job.color = still.color;
  lent.job.image = still.image;
  lent.job.view = still.view;
  Job limited = still;
  if (!still.iteration_limit()) {
    limited.get<EscapeKeys>().iterations = earlier.job.iteration_limit();
  }
  // An orbit has the precision for an image a thousand times as high as a window.
  const View view = view_of(still);
  const bool serves = view.spacing * 1000 > view_of(earlier.job).spacing &&
                      length(offset_from(earlier.reference->center(), view)) <= 4 * view.radius();
  if (!serves || shape_of(lent.job) != shape_of(limited)) return std::nullopt;
  return lent;
}

Bytes draw_coarsely(PreparedJob prepared, const PrepareContext& context) {
  const ImageKeys whole = prepared.job.image;
  prepared.job.image = {std::max(whole.width / 5, 1), std::max(whole.height / 5, 1)};
  return draw_prepared(prepared, context);
}

}  // namespace

bool Viewer::has_samples_for(const Kept& kept, const Job& still) {
  const Channels wanted = still.color.channels();
  return !kept.bands.empty() && (kept.channels | wanted) == kept.channels &&
         (orbit_measures_in(wanted).empty() ||
          kept.prepared.job.color.measure_settings() == still.color.measure_settings());
}

Viewer::Kept Viewer::prepare_after(const Kept* last, const Job& still,
                                   const PrepareContext& context, const Show& show) {
  const std::optional<PreparedJob> lent =
      last != nullptr ? borrowing_from(last->prepared, still) : std::nullopt;
  double start = now_seconds();
  if (lent) {
    show(draw_coarsely(*lent, context), false);
    // A sharp preview has 25 times the pixels, and is worth them only before a far longer wait.
    if (last->preparing_seconds > 60 * (now_seconds() - start)) {
      show(draw_prepared(*lent, context), false);
    }
  }
  start = now_seconds();
  Kept now{prepare(still, context, true), now_seconds() - start, shape_of(still)};
  if (!lent && still.is_escape_time()) show(draw_coarsely(now.prepared, context), false);
  return now;
}

void Viewer::draw(const Job& still, const PrepareContext& context, const Show& show) {
  const std::shared_ptr<const Kept> last = (std::lock_guard(mutex_), kept_);
  const bool keeps_samples = has_plain_samples(still);
  const bool is_recolored = keeps_samples && last && last->shape == shape_of(still);
  const bool is_at_hand = is_recolored && has_samples_for(*last, still);
  Kept now = is_recolored ? Kept{last->prepared, last->preparing_seconds, last->shape}
                          : prepare_after(last.get(), still, context, show);
  now.prepared.job.color = still.color;
  if (is_at_hand) {
    show(shade_again(still, last->prepared.anchors, last->bands, context), true);
    now.channels = last->channels;
  } else {
    if (!is_recolored) keep(now);
    now.channels = still.color.channels();
    const Bytes png = draw_prepared(now.prepared, context, keeps_samples ? &now.bands : nullptr);
    keep(now);
    show(png, true);
  }
  if (!keeps_samples || (now.channels | Channels::usual()) == now.channels) return;
  now.channels = format_of(still).channels;
  PreparedJob raw = now.prepared;
  raw.job.output.raw = true;
  draw_prepared(raw, context, &now.bands);
  keep(std::move(now));
}

void Viewer::keep(Kept kept) {
  const std::lock_guard lock(mutex_);
  kept_ = std::make_shared<const Kept>(std::move(kept));
}

Bytes draw_once(const Job& still, const PrepareContext& context) {
  return draw_prepared(prepare(still, context, true), context);
}

Bytes png_of(int width, int height, const Buffer<Rgba>& colors) {
  const PictureFormat format{.width = width, .height = height};
  return joined_png(format,
                    {encode_png_band(format, {0, height, colors, {}, {}}, supported_isas()[0])});
}

}  // namespace fractalfarm

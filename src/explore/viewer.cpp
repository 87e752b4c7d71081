#include "explore/viewer.hpp"

#include <atomic>
#include <future>

#include "color/shader.hpp"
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

/// Runs all the stages of a still. `raw` gets the bands' raw channels, if the job has any.
Bytes draw_prepared(const PreparedJob& prepared, const PrepareContext& context,
                    std::vector<Samples>& raw) {
  const std::shared_ptr<const PicturePlan> plan = make_picture_plan(prepared);
  const std::vector<Range> stages = plan->stages();
  std::vector<TaskResult> early(stages.back().begin);
  std::vector<Bytes> bands(stages.back().size());
  raw.resize(prepared.job.output.raw ? bands.size() : 0);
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
      plan->draw(place, own, band);
      bands[task - early.size()] = encode_png_band(plan->format(), band, context.isa);
      if (!raw.empty()) raw[task - early.size()] = std::move(band.raw);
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

std::string shape_of(Job still) {
  const Anchors fit = still.color.fit;
  still.color = {};
  still.color.fit = fit;
  return write_job(still);
}

}  // namespace

void Viewer::draw(const Job& still, bool wants_coarse, const PrepareContext& context,
                  const Show& show) {
  const std::shared_ptr<const Kept> last = (std::lock_guard(mutex_), kept_);
  Kept now{shape_of(still), still.color.measure_settings(), format_of(still).channels, {}, {}};
  const bool is_recolored = last && last->shape == now.shape && still.is_escape_time() &&
                            still.image.samples == 1 &&
                            !still.color.some_script(&ColorScript::reads_quantiles);
  if (is_recolored && !last->bands.empty() && last->measures == now.measures &&
      (last->channels | now.channels) == last->channels) {
    return show(shade_again(still, last->prepared.anchors, last->bands, context));
  }
  now.prepared = is_recolored ? last->prepared : prepare(still, context, true);
  now.prepared.job.color = still.color;
  if (wants_coarse && still.is_escape_time() && !is_recolored) {
    PreparedJob coarse = now.prepared;
    coarse.job.image = {std::max(still.image.width / 5, 1), std::max(still.image.height / 5, 1)};
    show(draw_prepared(coarse, context, now.bands));
  }
  now.prepared.job.output.raw = is_recolored;
  show(draw_prepared(now.prepared, context, now.bands));
  if (!wants_coarse) return;
  const std::lock_guard lock(mutex_);
  kept_ = std::make_shared<const Kept>(std::move(now));
}

Bytes png_of(int width, int height, const Buffer<Rgba>& colors) {
  const PictureFormat format{.width = width, .height = height};
  return joined_png(format,
                    {encode_png_band(format, {0, height, colors, {}, {}}, supported_isas()[0])});
}

}  // namespace fractalfarm

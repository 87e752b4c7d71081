#include "farm/reports/preview.hpp"

#include <future>

#include "core/error.hpp"
#include "image/files/thumbnail_files.hpp"

namespace fractalfarm {
namespace {

constexpr int preview_width = 960;
constexpr int preview_height = 720;
constexpr int sheet_columns = 6;
constexpr int most_tiles = 24;
constexpr int tile_width = 240;
constexpr int tile_height = 180;

/// Gathers the latest results that lead to `task`. Returns the share of it that they stand for.
double gather_results(const Plan& plan, const JournalReader& journal, TaskId task,
                      TaskContext& context) {
  std::vector<std::pair<Source, double>> open{{{0, task}, 1.0}};
  double sum = 0;
  while (!open.empty()) {
    const auto [next, share] = open.back();
    open.pop_back();
    if (std::optional<std::vector<Bytes>> parts = journal.parts(next.task)) {
      context.inputs[next] = std::make_shared<const Bytes>(std::move(parts->at(next.part)));
      sum += share;
      continue;
    }
    const std::vector<Source> sources = sources_of(plan.inputs(next.task));
    for (const Source source : sources) {
      open.emplace_back(source, share / static_cast<double>(sources.size()));
    }
  }
  return sum;
}

Thumbnail preview_still(const Status& status) {
  const JournalReader journal(status.work_journal);
  const auto plan = plan_of_results(*status.job, journal);
  const PictureFormat& format = plan->format();
  const auto read = [&](int number, int rows) {
    const TaskId task = plan->first_band_task() + number;
    if (const auto parts = journal.parts(task)) return decode_band(format, *parts, rows);
    TaskContext context{supported_isas()[0], {}, {}};
    const double share = gather_results(*plan, journal, task, context);
    const BandPlace place = plan->layout().place(number);
    Band band = Band::blank(format.width, place.first_row, place.rows);
    return share > 0 && plan->draw_unfinished(place, context, share, band) ? std::move(band.colors)
                                                                           : Buffer<Rgba>();
  };
  return shrink({format.width, format.height, plan->layout().rows, read, plan->layout().skipped},
                preview_width, preview_height);
}

/// The tiles are spread evenly over the frames that are finished.
Thumbnail preview_sequence(const Status& status) {
  const bool is_video = is_video_name(status.output);
  const std::vector<Status::Part> parts = is_video && status.state == Status::State::whole
                                              ? std::vector<Status::Part>{{0, status.output}}
                                              : status.parts;
  const int count = is_video ? most_tiles : std::min<int>(most_tiles, std::ssize(parts));
  std::vector<Thumbnail> tiles(count);
  const auto draw_tiles = [&](int first, int step) {
    for (int k = first; k < count; k += step) {
      if (is_video) {
        const std::size_t place = k * parts.size();
        // With many pieces their first frames will do, which need no others to be decoded.
        const double within =
            std::ssize(parts) >= count ? 0 : static_cast<double>(place % count) / count;
        tiles[k] = shrink_video_frame(parts[place / count].path, within, tile_width, tile_height);
      } else {
        const std::size_t place = k * (parts.size() - 1) / std::max(count - 1, 1);
        tiles[k] = shrink_file(parts[place].path, tile_width, tile_height);
      }
    }
  };
  std::future<void> other_half = std::async(std::launch::async, draw_tiles, 1, 2);
  draw_tiles(0, 2);
  other_half.get();
  return contact_sheet(tiles, sheet_columns);
}

}  // namespace

Thumbnail make_preview(const Status& status) {
  const bool is_whole = status.state == Status::State::whole;
  const bool is_video = is_video_name(status.output);
  if (!status.job && !(is_video && (is_whole || !status.parts.empty()))) {
    fail("there is nothing of {} to show", status.output.string());
  }
  if (is_video ? is_whole || !status.parts.empty()
               : status.job->writes_frames() && !status.parts.empty()) {
    return preview_sequence(status);
  }
  if (is_whole) {
    return shrink_file(status.parts.empty() ? status.output : status.parts[0].path, preview_width,
                       preview_height);
  }
  const Crop image = status.job->image.kept();
  if (status.job->sequence.frames) {
    return Thumbnail::blank(image.width, image.height, preview_width, preview_height);
  }
  return preview_still(status);
}

}  // namespace fractalfarm

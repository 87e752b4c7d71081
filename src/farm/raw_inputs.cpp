#include "farm/raw_inputs.hpp"

#include <algorithm>

#include "core/rounding.hpp"
#include "core/text/text.hpp"
#include "image/formats/exr_reader.hpp"
#include "import/files/load.hpp"
#include "job/excerpt.hpp"
#include "job/text/reader.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

/// A raw flame holds the colours that its points had.
void check_flame_tone(const ExrReader& reader, const Path& path, const Settings& overrides) {
  if (!reader.has_channel(exr_flame_channels[3])) {
    refuse("{} has no raw channels; render it with --set output.raw=true", path.string());
  }
  for (const Setting& setting : overrides) {
    if (std::ranges::count(split_words(keys_that_color_points), setting.key) > 0) {
      refuse("a flame's {} acts as its points are played, so use 'render' in place of 'recolor'",
             setting.key);
    }
  }
}

/// A raw file holds its measures as they were taken.
void check_same_measures(const Job& job, const Job& carried, const Path& path) {
  const MeasureSettings now = job.color.measure_settings();
  const MeasureSettings then = carried.color.measure_settings();
  for (const OrbitMeasure measure : orbit_measures_in(job.color.channels())) {
    const auto trap = [](const MeasureSettings& s) {
      return std::tie(s.trap, s.trap_center, s.trap_radius, s.trap_steps);
    };
    if ((is_mean(measure) && now.fade(measure) != then.fade(measure)) ||
        (measure == OrbitMeasure::stripes && now.stripes != then.stripes) ||
        (measure == OrbitMeasure::trap && trap(now) != trap(then))) {
      refuse("{} holds {} as it was measured with other settings; for these, render it again",
             path.string(), channel_of(measure).name);
    }
  }
}

Job job_for(const ExrReader& reader, const Path& path, const Settings& overrides) {
  std::string text = reader.notes().job;
  if (text.empty()) {
    text = fmt::format(
        "[fractal]\ntype = 'mandelbrot'\niterations = {}\n[image]\nwidth = {}\nheight = {}",
        std::max<std::int64_t>(reader.iterations(), 1), reader.width(), reader.height());
  }
  std::vector<std::string> warnings;
  Job job =
      read_with_palettes(read_settings(text, path.string()), overrides, path.string(), warnings);
  if (!job.sequence.sheet.empty()) {
    refuse("{} is a contact sheet, which has no raw channels", path.string());
  }
  if (job.image.kept().width != reader.width() || job.image.kept().height != reader.height()) {
    refuse("{} is not the size of the job that it carries: it has been changed since",
           path.string());
  }
  std::vector needed{reader.has_channel("N0") ? "N0" : "N"};
  for (const RawChannel& channel : raw_channels) {
    if (job.color.channels().*channel.is_wanted) needed.push_back(channel.name);
  }
  if (job.has<Flame>()) check_flame_tone(reader, path, overrides);
  for (const char* name : needed) {
    if (job.has<Flame>() || reader.has_channel(name)) continue;
    refuse("{} has no channel {}, which this colouring needs; {}", path.string(), name,
           job.is_escape_time()
               ? "render it to an .exr file with these colours and --set output.raw=true"
               : "only escape time and flames have any, so use 'render' in place of 'recolor'");
  }
  check_same_measures(job, parse_job(text), path);
  if (text.starts_with(excerpt_heading)) job.sequence.excerpt_for = job.sequence.frame;
  if (!keeps_raw_samples(job) && !job.has<Flame>()) job.image.samples = 1;
  job.output.raw = false;
  return job;
}

}  // namespace

RawInput RawInput::open(std::int64_t number, const Path& path, const Settings& overrides) {
  const ExrReader reader(path);
  const PictureNotes notes = reader.notes();
  return {number, path, job_for(reader, path, overrides), notes.job.empty(),
          anchors_from_text(notes.anchors)};
}

Anchors fit_anchors(const NumberedFiles& files) {
  std::vector<Anchor> found;
  std::size_t index = 0;
  for (const auto& [number, path] : files) {
    if (index++ % divide_rounding_up(files.size(), 256) != 0) continue;
    ExrReader reader(path);
    Samples samples;
    for (int k = 0; k < 24; ++k) {
      samples.append(reader.read_rows(k * (reader.height() - 1) / 23, 1, {.fraction = true}));
    }
    if (const std::optional<Anchor> anchor = fit_anchor(samples)) found.push_back(*anchor);
  }
  std::ranges::stable_sort(found, std::greater(), &Anchor::origin);
  Anchors anchors;
  for (const Anchor& anchor : found) add_anchor(anchors, anchor);
  return anchors;
}

std::vector<double> find_quantiles(const NumberedFiles& files) {
  std::vector<double> counts;
  for (const auto& [number, path] : files) {
    ExrReader reader(path);
    const double pixels = static_cast<double>(files.size()) * reader.width() * reader.height();
    const auto step = static_cast<int>(std::min(std::ceil(pixels / 2.1e6), 1.0 * reader.height()));
    for (int row = (step - 1) / 2; row < reader.height(); row += step) {
      add_smooth_counts(reader.read_rows(row, 1, {.fraction = true}), counts);
    }
  }
  return quantiles_of(std::move(counts));
}

}  // namespace fractalfarm

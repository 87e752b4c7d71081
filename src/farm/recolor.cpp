#include "farm/recolor.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

#include "color/shader.hpp"
#include "core/error.hpp"
#include "core/rounding.hpp"
#include "core/system/in_order.hpp"
#include "core/text/text.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/exr_reader.hpp"
#include "image/video/video_rows.hpp"
#include "import/files/load.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "output/files/video_writer.hpp"
#include "output/frame_labels.hpp"
#include "output/guard.hpp"
#include "output/names.hpp"
#include "plans/escape/painter.hpp"
#include "plans/figures/flame_scene.hpp"
#include "plans/picture_plan.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

using NumberedFiles = std::map<std::int64_t, Path>;

NumberedFiles find_inputs(const Path& pattern, const std::string& frame_list) {
  if (!is_pattern(pattern)) return {{1, pattern}};
  NumberedFiles files = numbered_files(pattern);
  if (files.empty()) refuse("no file matches {}", pattern.string());
  if (frame_list.empty()) return files;
  NumberedFiles chosen;
  for (const Range range : parse_frame_list(frame_list, files.rbegin()->first).ranges()) {
    for (auto frame = static_cast<std::int64_t>(range.begin);
         frame < static_cast<std::int64_t>(range.end); ++frame) {
      chosen[frame] = numbered_path(pattern, frame);
    }
  }
  return chosen;
}

/// A raw flame holds the colours that its points had.
void check_flame_tone(const ExrReader& reader, const Path& path, const Settings& overrides) {
  if (!reader.has_channel(exr_flame_channels[3])) {
    refuse("{} has no raw channels; render it with --set output.raw=true", path.string());
  }
  for (const Setting& setting : overrides) {
    if (std::ranges::count(
            split_words("color.palette color.density color.offset color.blend color.places"),
            setting.key) > 0) {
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

/// The file's own job with the new colouring; for another program's file, a stand-in of its size.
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

/// For files that carry no anchors: from some rows of some files, the same for all of them.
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

/// From up to two million pixels of the files.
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

class FileRecoloring {
 public:
  FileRecoloring(const Recoloring& task, const Path& input, const Anchors& fitted,
                 const std::vector<double>& quantiles)
      : task_(task) {
    for (int k = 0; k < task.threads; ++k) readers_.emplace_back(input);
    job_ = job_for(readers_[0], input, task.settings);
    format_ = format_of(job_);
    const PictureNotes notes = readers_[0].notes();
    Anchors anchors = job_.color.fit;
    if (anchors.empty()) {
      anchors = notes.anchors.empty() ? fitted : anchors_from_text(notes.anchors);
    }
    if (!notes.job.empty()) {
      carried_ = FrameLabels(job_).notes(FileKind::png, job_.sequence.frame.value_or(1),
                                         anchors_to_text(anchors));
    }
    if (job_.has<Flame>()) {
      const auto frame = static_cast<double>(job_.sequence.frame.value_or(1));
      tone_ = FlameScene(job_).at(frame).tone;
      gain_ = static_cast<float>(tone_.brightness /
                                 FlameScene(parse_job(notes.job)).at(frame).tone.brightness);
      return;
    }
    shader_.emplace(job_.color, anchors, color_scene_of(job_, quantiles));
    style_ = frame_job(job_, job_.sequence.frame.value_or(1)).color;
  }

  void write(const std::vector<Path>& outputs, std::deque<VideoWriter>& videos,
             const std::function<void(double)>& progress) {
    std::vector<std::unique_ptr<PictureWriter>> writers;
    for (const Path& output : outputs) {
      kinds_.push_back(picture_kind(output).value());
      writers.push_back(open_picture(kinds_.back(), {output}, format_, carried_));
    }
    for (const VideoWriter& video : videos) {
      if (video.format().width != format_.width || video.format().height != format_.height) {
        refuse("the frames of a video must all have one size");
      }
      video_bits_.push_back(video.format().bits);
    }
    // Each band under way has a reader of its own.
    const BandLayout layout{format_.height, job_.render.band_rows.value_or(rows_for_task(
                                                job_, format_.width, format_.height))};
    std::vector<std::uint64_t> bands(layout.count());
    std::iota(bands.begin(), bands.end(), 0);
    const auto make = [&](std::uint64_t band) {
      return encode(layout.place(band), readers_[band % readers_.size()]);
    };
    double done = 0;
    const auto append = [&](const std::vector<Bytes>& parts) {
      for (std::size_t k = 0; k < writers.size(); ++k) writers[k]->append(parts[k]);
      for (std::size_t k = 0; k < videos.size(); ++k) videos[k].append(parts[writers.size() + k]);
      progress(++done / static_cast<double>(bands.size()));
    };
    make_in_order(bands, static_cast<int>(readers_.size()), make, append);
    for (const auto& writer : writers) writer->finish();
    for (VideoWriter& video : videos) video.finish_frame();
  }

 private:
  void paint_band(ExrReader& reader, Band& band) const {
    if (job_.has<Flame>()) {
      band.colors = reader.read_density(band.first_row, band.rows);
      for (Rgba& color : band.colors) color *= gain_;
      return flame::apply_tone(task_.isa, tone_, band.colors);
    }
    const int samples = job_.image.samples;
    const int count = samples > 1 ? samples * samples : 0;
    paint_samples(reader.read_samples(band.first_row, band.rows, job_.color.channels(),
                                      std::min(count, 1), count),
                  {{format_.width, band.first_row, band.rows},
                   samples,
                   &shader_.value(),
                   &style_,
                   task_.isa,
                   std::nullopt},
                  band.colors.data());
  }

  [[nodiscard]] std::vector<Bytes> encode(const BandPlace& place, ExrReader& reader) const {
    Band band = Band::blank(format_.width, place.first_row, place.rows);
    paint_band(reader, band);
    std::vector<Bytes> parts;
    for (const FileKind kind : kinds_) parts.push_back(encode_band(kind, format_, band, task_.isa));
    for (const int bits : video_bits_) {
      parts.push_back(make_video_rows(task_.isa, format_, bits, band));
    }
    return parts;
  }

  const Recoloring& task_;
  std::deque<ExrReader> readers_;
  Job job_;
  PictureFormat format_;
  PictureNotes carried_;
  std::optional<Shader> shader_;
  Style style_;  ///< as it is at the file's frame
  flame::Tone tone_;
  float gain_ = 1;  ///< from a flame's old brightness to its new one
  std::vector<FileKind> kinds_;
  std::vector<int> video_bits_;
};

std::vector<std::string> checked_outputs(const Recoloring& task, const NumberedFiles& files) {
  std::vector<std::string> outputs = task.outputs;
  if (outputs.empty()) outputs = {task.input.stem().string() + "-recolored.png"};
  std::vector<std::string> last_names;
  for (const std::string& output : outputs) {
    if (is_video_name(output) && is_pattern(task.input) && !is_pattern(output)) {
      last_names.push_back(output);
      continue;
    }
    if (!picture_kind(output)) {
      refuse(
          "cannot write '{}': recolor writes .png, .tif, .jpg and .exr, and a video of numbered "
          "files",
          output);
    }
    check_picture_name(output, files.size());
    last_names.push_back(numbered_path(output, files.rbegin()->first));
  }
  check_distinct(last_names);

  std::vector<std::string> inputs;
  for (const auto& [number, path] : find_inputs(task.input, "")) inputs.push_back(path);
  Guard guard(inputs, false, task.watch);
  for (const std::string& output : outputs) {
    Guard::check_no_work(output);
    if (is_video_name(output)) {
      guard.check_video(output, Naming::on_command_line, files.size(),
                        files.size() < inputs.size());
      continue;
    }
    for (const auto& [number, path] : files) {
      guard.check_picture(numbered_path(output, number),
                          task.outputs.empty() ? Naming::by_default : Naming::on_command_line);
    }
  }
  guard.replacements.tell(task.note);
  return outputs;
}

/// A video has the frame rate and the sound of the job that the first file carries.
void open_video(const Recoloring& task, const NumberedFiles& files, const Path& video,
                std::deque<VideoWriter>& videos) {
  const Path& first = files.begin()->second;
  const Job job = job_for(ExrReader(first), first, task.settings);
  if (job.sequence.exponential_map) {
    refuse("{} is a strip of an exponential map, and recolor makes a video only of frames",
           first.string());
  }

  std::optional<Sound> sound;
  if (job.video.audio) {
    RangeSet frames;
    for (const auto& [number, path] : files) frames.insert(Range::single(number));
    std::ignore =
        sound.emplace(*job.video.audio, frames, job.sequence.fps).probe(video, task.watch);
  }
  videos.emplace_back(video, video_format_of(job, video), sound, task.watch);
}

void check_changeable(const Setting& setting) {
  const std::string& key = setting.key;
  if (key.starts_with("color.") || key.starts_with("video.") || key == "image.bits" ||
      key == "image.dpi" || key == "image.jpeg_quality") {
    return;
  }
  refuse(
      "recolor can change only [color], [video], image.bits, image.dpi and image.jpeg_quality, not "
      "{}; for that, render the file",
      excerpt(key));
}

}  // namespace

std::vector<Path> recolor(const Recoloring& task) {
  std::ranges::for_each(task.settings, check_changeable);
  if (picture_kind(task.input).value_or(FileKind::exr) != FileKind::exr) {
    refuse("{}: only an EXR has raw channels; use 'render' in place of 'recolor'",
           task.input.string());
  }
  const NumberedFiles files = find_inputs(task.input, task.frame_list);
  bool all_carry_anchors = true;
  bool reads_quantiles = false;
  for (const auto& [number, path] : files) {
    task.watch();
    const ExrReader reader(path);
    const Job job = job_for(reader, path, task.settings);
    const PictureFormat format = format_of(job);
    reads_quantiles = job.color.some_script(&ColorScript::reads_quantiles);
    for (const std::string& output : task.outputs) check_picture_format(output, format);
    all_carry_anchors = all_carry_anchors && (job.has<Flame>() || !reader.notes().anchors.empty());
  }
  std::vector<std::string> patterns;
  std::vector<Path> written;
  std::deque<VideoWriter> videos;
  for (const std::string& output : checked_outputs(task, files)) {
    if (is_video_name(output)) open_video(task, files, written.emplace_back(output), videos);
    if (!is_video_name(output)) patterns.push_back(output);
  }
  const Anchors fitted = all_carry_anchors ? Anchors() : fit_anchors(find_inputs(task.input, ""));

  const auto quantiles =
      reads_quantiles ? find_quantiles(find_inputs(task.input, "")) : std::vector<double>();

  constexpr double steps_per_file = 1000;
  double files_done = 0;
  for (const auto& [number, path] : files) {
    std::vector<Path> outputs;
    outputs.reserve(patterns.size());
    for (const std::string& pattern : patterns) outputs.push_back(numbered_path(pattern, number));
    FileRecoloring(task, path, fitted, quantiles).write(outputs, videos, [&](double share) {
      task.progress(std::llround((files_done + share) * steps_per_file),
                    files.size() * std::llround(steps_per_file));
    });
    written.insert(written.end(), outputs.begin(), outputs.end());
    ++files_done;
  }
  for (VideoWriter& video : videos) video.finish(!task.frame_list.empty());
  return written;
}

}  // namespace fractalfarm

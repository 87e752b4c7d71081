#include "prepare/open_job.hpp"

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/exr_points.hpp"
#include "image/seal.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "plans/figures/flame_cut.hpp"
#include "plans/figures/flame_scene.hpp"
#include "plans/raw_readers.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {
namespace {

/// `given` is the sequence before it was resolved.
Job still_of(const Job& sequence, const Job& given) {
  const std::int64_t frame = sequence.sequence.frame.value();
  Job still = sequence.has<Flame>() ? flame_still(sequence, frame) : frame_job(sequence, frame);
  // A budget that followed from the size should follow a new size too.
  if (still.is_chaos_game()) still.get<ChaosKeys>().points = given.get<ChaosKeys>().points;
  still.output.files.clear();
  still.video = {};
  return still;
}

LoadedJob load_job_or_frame(const Path& path, const std::string& entry, const Settings& overrides) {
  if (!takes_out_frames(overrides)) return load_job(path, entry, overrides);
  Settings of_sequence;
  Settings of_still;
  for (const Setting& setting : overrides) {
    if (setting.key == "sequence.frames" && setting.value.text == "auto") continue;
    (setting.key.starts_with("sequence.") ? of_sequence : of_still).push_back(setting);
  }
  LoadedJob loaded = load_job(path, entry, of_sequence);
  if (!loaded.job.sequence.frame || loaded.job.sequence.exponential_map) {
    return load_job(path, entry, overrides);
  }
  if (loaded.job.sequence.excerpt_for.value_or(*loaded.job.sequence.frame) !=
      loaded.job.sequence.frame) {
    refuse("{} carries only the keys of its own frame; for others, use the job's own file",
           loaded.source);
  }
  Job sequence;
  try {
    sequence = resolve(loaded.job);
  } catch (const InputError& error) {
    refuse("{}: {}", loaded.source, error.what());
  }
  Job still = still_of(sequence, loaded.job);
  if (still.color.fit.empty()) still.color.fit = sequence.lineage.carried_fit;
  const bool needs_model =
      still.is_escape_time() && (still.color.fit.empty() || !still.iteration_limit());
  loaded.job = read_job(read_settings(write_job(still), loaded.source), of_still, loaded.source,
                        loaded.warnings);
  if (needs_model && keeps_views(of_still)) {
    loaded.job.lineage.model = std::make_shared<const Job>(std::move(sequence));
  }
  return loaded;
}

bool sets(const Settings& overrides, std::string_view key) {
  return std::ranges::find(overrides, key, &Setting::key) != overrides.end();
}

/// Whether the setting leaves the points of a flame's earlier passes as they are.
bool keeps_points(const Setting& setting) {
  const std::string& key = setting.key;
  return key == "fractal.quality" || key.starts_with("output.") ||
         (key.starts_with("color.") &&
          std::ranges::count(split_words(keys_that_color_points), key) == 0);
}

/// Lets a raw flame that is given a higher quality go on from the points in its file.
void go_on_from_points(const Path& path, const Settings& overrides, Job& job) {
  if (!job.has<Flame>() || picture_kind(path) != FileKind::exr ||
      !sets(overrides, "fractal.quality") || !std::ranges::all_of(overrides, keeps_points)) {
    return;
  }
  const Job before = load_job(path, "", {}).job;
  if (job.flame_points() <= before.flame_points() ||
      StoredPoints(path).rows() != FlameCut(before).cell_rows(before.image.height)) {
    return;
  }
  if (!matches_seal(File::open_to_read(path), SealWrapping::bare, [] {})) {
    refuse("{} is damaged, so its points cannot be used", path.string());
  }
  const double quality = before.get<Flame>().quality;
  std::vector<double>& passes = job.get<Flame>().passes;
  std::erase_if(passes, [quality](double pass) { return pass >= quality; });
  passes.push_back(quality);
  RawFiles files{RawFiles::Content::points, {absolute(path)}};
  stamp(files);
  job.lineage.raw = std::make_shared<RawFiles>(std::move(files));
}

/// A crop must not take the place of the whole picture.
void rename_for_crop(LoadedJob& loaded) {
  loaded.name += "-crop";
  loaded.is_renamed = true;
  for (std::string& file : loaded.job.output.files) {
    file.insert(file.size() - Path(file).extension().string().size(), "-crop");
  }
}

}  // namespace

LoadedJob open_job(const Path& path, const std::string& entry, const Settings& overrides) {
  LoadedJob loaded = load_job_or_frame(path, entry, overrides);
  go_on_from_points(path, overrides, loaded.job);
  if (!loaded.job.image.crop) return loaded;
  if (sets(overrides, "image.crop")) {
    if (!sets(overrides, "output.files")) rename_for_crop(loaded);
  } else if (sets(overrides, "image.width") || sets(overrides, "image.height")) {
    loaded.warnings.push_back(
        fmt::format("{} keeps its crop, which is another part of the view at another size; --set "
                    "image.crop=auto gives the whole frame",
                    loaded.source));
  }
  return loaded;
}

}  // namespace fractalfarm

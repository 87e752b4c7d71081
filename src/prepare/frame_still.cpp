#include "prepare/frame_still.hpp"

#include "core/error.hpp"
#include "job/reader.hpp"
#include "job/timeline.hpp"
#include "job/writer.hpp"
#include "plans/flame_scene.hpp"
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

}  // namespace

LoadedJob open_job(const Path& path, const std::string& entry, const Settings& overrides) {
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

}  // namespace fractalfarm

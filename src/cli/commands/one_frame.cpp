#include "cli/commands/one_frame.hpp"

#include "core/error.hpp"
#include "farm/checked_job.hpp"
#include "job/timeline.hpp"
#include "output/names.hpp"
#include "prepare/open_job.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm {

OneFrame open_still(const Options& options, const Settings& settings, Console& console) {
  const LoadedJob loaded = open_job(options.inputs.at(0), options.entry, settings);
  for (const std::string& warning : loaded.warnings) console.warn(warning);
  const Job job = resolve(loaded.job);
  if (!job.sequence.sheet.empty()) refuse("this command takes one frame, not a contact sheet");
  const RangeSet frames = select_frames(job, options.frames);
  if (!options.frames.empty() && frames.size() > 1) {
    refuse("this command takes one frame, not {}", frames.size());
  }
  Job still = frame_job(job, static_cast<std::int64_t>(frames.nth(frames.size() - 1)));
  // What is made of it must not overwrite the job's own files.
  still.output.files.clear();
  still.video = {};
  still.image.crop.reset();
  // A draft or a frame carries a fit, which belongs to the old views.
  still.color.fit.clear();
  still.lineage = {};
  return {job, still};
}

ProposalProgress progress_on(Console& console) {
  return [&console](const std::string& what, std::int64_t done, std::int64_t total) {
    console.rename(what);
    console.progress({Progress::Phase::tasks, static_cast<std::uint64_t>(done),
                      static_cast<std::uint64_t>(total)});
  };
}

}  // namespace fractalfarm

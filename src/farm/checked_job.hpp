#pragma once

#include "dispatch/master.hpp"
#include "farm/plan_spec.hpp"
#include "import/files/load.hpp"
#include "output/files/assembler.hpp"
#include "output/guard.hpp"
#include "output/names.hpp"

namespace fractalfarm {

/// What a command adds to each of its jobs.
struct JobRequest {
  std::vector<std::string> outputs{};  ///< they replace the job's own unless they are empty
  std::string frame_list{};
  bool restart = false;
  bool shared_folder = false;
  bool caches = false;  ///< whether slow reference orbits are kept in the user's cache
  bool draft = false;
};

/// A job that has passed every check which needs no work and no lock.
struct CheckedJob {
  Job job;  ///< resolved, and with its outputs named
  RangeSet frames;
  AssemblyOptions assembly;
  bool caches = false;
  Naming naming = Naming::on_command_line;
  std::vector<std::string> inputs{};          ///< the job's file and its sound
  std::vector<std::string> relatives{};       ///< see OutputSpec
  FileTime inputs_changed = FileTime::min();  ///< older outputs are not finished work

  static CheckedJob make(LoadedJob loaded, JobRequest request, Observer& observer);

  /// Throws InputError if the outputs would destroy something that the user has not given up.
  void check_replacing(Guard& guard) const;

  /// For outputs of a job with all its choices made.
  [[nodiscard]] OutputSpec output_spec(const Job& whole, FileTime valid_from,
                                       const PrepareContext& context) const;

  /// The outputs in the order of their journals. The first one's holds the work.
  [[nodiscard]] std::vector<std::string> outputs_by_journal() const;
  [[nodiscard]] Path journal_path(const std::string& output) const {
    return output + (is_pattern(output) ? assembly.run_suffix : "") + ".journal";
  }

  /// How many pixels, or points of a chaos game, the job has.
  [[nodiscard]] double amount() const;

  /// The plan of a run from the start without --shared-folder. It touches no file.
  [[nodiscard]] std::shared_ptr<const Plan> plan_of_all_tasks(const PreparedJob& prepared) const;
};

/// "pixels" or "points", for CheckedJob::amount().
inline const char* unit_of(const Job& job) {
  return job.has<RandomKeys>() && !job.is_recolored() ? "points" : "pixels";
}

}  // namespace fractalfarm

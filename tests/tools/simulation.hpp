#pragma once

#include <string>

#include "task/plan.hpp"

namespace fractalfarm::test {

/// A job's real plan, with costs measured on this machine from a sample of its tasks.
struct MeasuredJob {
  struct Cost {
    double seconds = 0;  ///< of the processor, with those of an encoder
    std::vector<double> part_bytes;
  };

  /// `job` is TOML, and `settings` override it. Pictures of a sequence go to a shared folder.
  MeasuredJob(const std::string& job, const std::vector<std::string>& settings,
              const std::string& output);

  /// That of the nearest measured task of the stage.
  [[nodiscard]] const Cost& cost(TaskId task) const;

  std::shared_ptr<const Plan> plan;
  std::vector<Range> stages;
  RangeSet outputs;
  RangeSet tasks;
  std::vector<std::vector<Cost>> samples;  ///< evenly spread through each stage
  double preparing_seconds = 0;
  double spec_bytes = 0;
  double master_seconds_per_task = 0;
  double master_seconds_per_byte = 0;
  double joining_seconds = 0;  ///< for each piece of a video
};

struct Hosts {
  int count = 1;
  int cores = 16;
  double link_bytes_per_second = 1.25e9;  ///< of each host, each way
  double launch_seconds = 1.5;            ///< of mpirun, and of trying ffmpeg
  bool idle_master = false;               ///< then the master has a host beside these
};

struct Prediction {
  double seconds = 0;
  double efficiency = 0;  ///< the time of a single core, over cores times seconds
};

/// Drives the real scheduler, with one rank on each host.
Prediction simulate(const MeasuredJob& job, const Hosts& hosts);

}  // namespace fractalfarm::test

#pragma once

// What the master is given to run, and what it offers to the code that prepares that.

#include <functional>

#include "core/system/machine.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// Preparing is the work before the first task, such as a reference orbit. It runs on the master.
struct PrepareContext {
  Isa isa = Isa::portable;
  std::stop_token stop{};  ///< it serves to the end of the job, so a sink may keep it
  HostShare host{};

  /// Hears how far the reference orbit is, and how far it may go.
  std::function<void(std::int64_t steps, std::int64_t limit)> progress = [](auto, auto) {};

  /// Takes a checkpoint of a long reference orbit every few seconds. Those of an earlier run of the
  /// same job, from the first on, spare this one their steps.
  std::function<void(Bytes)> save_checkpoint = [](const auto&) {};
  std::vector<SharedBytes> checkpoints{};

  std::function<void(const std::string&)> warn = [](const auto&) {};
  std::function<void(const std::string&)> note = [](const auto&) {};
};

/// A job that is ready to run, and where its results go.
struct Work {
  std::shared_ptr<const Plan> plan;
  std::function<Bytes()> write_spec;  ///< gives the bytes from which a worker makes the same plan
  std::unique_ptr<Sink> sink;
};

using PrepareWork = std::function<Work(const PrepareContext&)>;
using PlanFromSpec = std::function<std::shared_ptr<const Plan>(ByteView spec)>;

}  // namespace fractalfarm

#pragma once

#include <functional>
#include <string>

#include "escape/orbit_builder.hpp"
#include "render/recipe.hpp"

namespace fractalfarm {

struct PrepareContext {
  Isa isa = Isa::portable;
  std::stop_token stop{};
  OrbitHost host{};

  /// Hears how far the reference orbit is, and how far it may go.
  std::function<void(std::int64_t steps, std::int64_t limit)> progress = [](auto, auto) {};

  /// Takes a checkpoint of a long reference orbit every few seconds. Those of an earlier run of the
  /// same job, from the first on, spare this one their steps.
  std::function<void(Bytes)> save_checkpoint = [](const auto&) {};
  std::vector<SharedBytes> checkpoints{};
};

/// Makes the choices that take little time: depth, budget, framing and reuse. Throws InputError for
/// a job that cannot be drawn. `note` hears what the user should know of them.
Job resolve(
    Job job, const std::function<void(const std::string&)>& note = [](const auto&) {});

/// For a resolved job: computes the reference orbit, chooses the iteration limit, and fits the
/// palette. The result depends on the job alone.
PreparedJob prepare(const Job& job, const PrepareContext& context);

/// What the user should hear of a finished job's figures. `given` is the job before prepare().
std::vector<std::string> warnings_about(const Job& given, const Tally& tally);

}  // namespace fractalfarm

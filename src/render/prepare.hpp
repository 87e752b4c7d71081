#pragma once

#include <functional>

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

/// For a resolved job: computes the reference orbit, chooses the iteration limit, and fits the
/// palette. The result depends on the job alone.
PreparedJob prepare(const Job& job, const PrepareContext& context);

}  // namespace fractalfarm

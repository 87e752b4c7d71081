#pragma once

#include "core/error.hpp"
#include "plans/prepared_job.hpp"
#include "task/work.hpp"

namespace fractalfarm {

/// A job can never be prepared, so the steps that its orbit has taken are worth nothing.
struct EndlessOrbit : InputError {
  using InputError::InputError;
};

/// For a resolved job: computes the reference orbit, chooses the iteration limit, and fits the
/// palette. The result depends on the job alone. If it `caches`, slow orbits are kept in the user's
/// cache.
PreparedJob prepare(const Job& job, const PrepareContext& context, bool caches = false);

}  // namespace fractalfarm

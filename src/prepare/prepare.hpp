#pragma once

#include "plans/prepared_job.hpp"
#include "task/work.hpp"

namespace fractalfarm {

/// For a resolved job: computes the reference orbit, chooses the iteration limit, and fits the
/// palette. The result depends on the job alone. If it `caches`, slow orbits are kept in the user's
/// cache.
PreparedJob prepare(const Job& job, const PrepareContext& context, bool caches = false);

}  // namespace fractalfarm

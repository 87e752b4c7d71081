#pragma once

#include <string>

#include "cli/failure.hpp"
#include "dispatch/master.hpp"

namespace fractalfarm {

/// "2 ranks (4 threads, avx512)"
std::string describe_pool(const WorkerPool& pool);

/// The text of --report. docs/commands.md lists its keys.
std::string report_json(const WorkerPool& pool, const JobFigures& figures,
                        const std::vector<JobEnding>& endings, double seconds, int exit_code);

}  // namespace fractalfarm

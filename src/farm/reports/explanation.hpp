#pragma once

#include "job/job.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

/// How a job will be computed, in comment lines of the form "# topic: text".
std::string explain(const Job& job, Isa isa);

}  // namespace fractalfarm

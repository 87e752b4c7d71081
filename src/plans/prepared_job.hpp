#pragma once

#include <memory>

#include "color/anchors.hpp"
#include "job/job.hpp"

namespace fractalfarm {

class Reference;

/// A job with every choice made, and what was computed once for all its tasks.
struct PreparedJob {
  Job job;
  Anchors anchors;
  std::shared_ptr<const Reference> reference;  ///< for deepest_frame(), if that needs one
  std::vector<double> quantiles{};             ///< see ColorScene
};

}  // namespace fractalfarm

#pragma once

#include "cli/console.hpp"
#include "cli/options.hpp"
#include "study/proposals.hpp"

namespace fractalfarm {

/// A job, and the frame of it that a command works on, as a still of its own.
struct OneFrame {
  Job job;
  Job still;
};

/// A sequence stands for its last frame, unless --frames names another.
OneFrame open_still(const Options& options, const Settings& settings, Console& console);

ProposalProgress progress_on(Console& console);

}  // namespace fractalfarm

#pragma once

#include <optional>
#include <string>

#include "job/job.hpp"

namespace fractalfarm {

/// A key whose value is in range but does not go with the others.
struct Conflict {
  std::string key;
  std::string problem;  ///< a sentence without its subject
};

std::optional<Conflict> find_conflict(const Job& job);

}  // namespace fractalfarm

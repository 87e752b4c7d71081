#pragma once

#include <map>

#include "core/error.hpp"
#include "job/job.hpp"
#include "job/value.hpp"

namespace fractalfarm {

using NumberedFiles = std::map<std::int64_t, Path>;

/// A raw file, with its job in the new colours.
struct RawInput {
  std::int64_t number = 1;  ///< in its name
  Path path;
  Job job;  ///< for another program's file, a stand-in of its size
  bool is_foreign = false;
  Anchors anchors;  ///< that it carries

  /// Throws InputError if the file cannot be given these settings.
  static RawInput open(std::int64_t number, const Path& path, const Settings& overrides);
};

/// For files that carry no anchors: from some rows of some files, the same for all of them.
Anchors fit_anchors(const NumberedFiles& files);

/// From up to two million pixels of the files.
std::vector<double> find_quantiles(const NumberedFiles& files);

}  // namespace fractalfarm

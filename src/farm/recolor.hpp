#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "job/value.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {

struct Recoloring {
  Path input;                        ///< an EXR file, or a pattern with # for all that match
  std::vector<std::string> outputs;  ///< if empty, NAME-recolored.png
  Settings settings;                 ///< of [color] and [video], and some of [image]
  std::string frame_list;
  int threads = 1;
  Isa isa = Isa::portable;

  /// Hears how much is done, and of how much. It may throw.
  std::function<void(std::uint64_t, std::uint64_t)> progress = [](auto, auto) {};
  std::function<void(const std::string&)> note = [](const auto&) {};
  Watch watch = [] {};
};

/// Colours raw channels again, a band at a time. Returns the files that it wrote.
std::vector<Path> recolor(const Recoloring& task);

}  // namespace fractalfarm

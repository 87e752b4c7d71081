#pragma once

#include <string>
#include <vector>

#include "color/anchors.hpp"

namespace fractalfarm {

/// Raw EXR files that spare a job some or all of its computing. It travels to the workers, which
/// read the files themselves.
struct RawFiles {
  enum class Content : std::uint8_t {
    frames,          ///< each holds the channels of one of the job's frames
    foreign_frames,  ///< the same from another program, for which the job is only a stand-in
    map,             ///< the strips of an exponential map, deepest first
    points,          ///< one file, with the points of all a flame's passes but the last
  };

  Content content = Content::frames;
  std::vector<std::string> paths;  ///< absolute; empty for a frame that has no file
  std::int64_t first_frame = 1;    ///< that of the first path
  std::string stamp{};             ///< changes when one of the files does
  Anchors anchors{};
  std::vector<double> quantiles{};  ///< see ColorScene

  [[nodiscard]] bool are_frames() const { return content <= Content::foreign_frames; }
  /// Whether the pixels are those that the job alone would give.
  [[nodiscard]] bool are_faithful() const {
    return content == Content::frames || content == Content::points;
  }

  static auto fields(auto& self) {
    return std::tie(self.content, self.paths, self.first_frame, self.stamp, self.anchors,
                    self.quantiles);
  }
};

/// The keys of [color] that act on a flame as its points are played, and not on their sums.
inline constexpr std::string_view keys_that_color_points =
    "color.palette color.density color.offset color.blend color.places";

}  // namespace fractalfarm

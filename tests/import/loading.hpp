#pragma once

// What the tests of other programs' files share.

#include "core/text/text.hpp"
#include "import/files/load.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

inline LoadedJob load(const std::string& name, const std::string& text,
                      const std::string& entry = "") {
  const Scratch scratch;
  return load_job(scratch.write(name, text), entry, {});
}

/// The point of the plane at a position, given as shares of the width and height.
inline Point point_at(const Job& job, double right, double down) {
  const View view = view_of(job);
  return view.center.to_point() +
         view.spacing.at_scale() * (view.screen_to_offset() *
                                    Point{(right - 0.5) * view.width, (down - 0.5) * view.height});
}

/// The same with shares of the way from the first pixel's centre to the last one's.
inline Point pixel_at(const Job& job, double right, double down) {
  return point_at(job, (0.5 + right * (job.image.width - 1)) / job.image.width,
                  (0.5 + down * (job.image.height - 1)) / job.image.height);
}

inline bool is_at(Point p, double x, double y) { return length(p - Point{x, y}) < 1e-9; }

/// Other people's sample files, which are not part of the project.
inline Path samples_folder() {
  const char* folder = std::getenv("FRACTALFARM_SAMPLES");
  REQUIRE(folder != nullptr);
  return folder;
}

inline std::string warnings_of(const std::string& name, const std::string& text) {
  return join(load(name, text).warnings, "\n");
}

inline Path fault_file(const std::string& name) {
  return Path(FRACTALFARM_SOURCE_DIR) / "tests/data/faults" / name;
}

}  // namespace fractalfarm::test

#pragma once

// Compares flames with the pictures of flam3, which must be installed.

#include "core/system/process.hpp"
#include "support/pictures.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

inline Png render_with_flam3(const std::string& file, int seed, bool transparent) {
  Process({"flam3-render"}, {.environment = {"in=" + file, "out=" + file + ".png", "nthreads=1",
                                             "verbose=0", "isaac_seed=" + std::to_string(seed),
                                             transparent ? "transparency=1" : "transparency=0"}})
      .wait();
  return read_png(file + ".png");
}

/// The mean difference in levels after both are shrunk four times.
inline double shrunk_difference(const Png& a, const Png& b, int channels) {
  double sum = 0;
  int count = 0;
  for (int y = 0; y + 4 <= a.height; y += 4) {
    for (int x = 0; x + 4 <= a.width; x += 4) {
      for (int channel = 0; channel < channels; ++channel, ++count) {
        int difference = 0;
        for (int k = 0; k < 16; ++k) {
          difference += a.at(x + k % 4, y + k / 4, channel) - b.at(x + k % 4, y + k / 4, channel);
        }
        sum += std::abs(difference) / 16.0;
      }
    }
  }
  return sum / count;
}

}  // namespace fractalfarm::test

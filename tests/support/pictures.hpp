#pragma once

// Files as libpng, libtiff, libjpeg and OpenEXR read them.

#include <map>
#include <string>
#include <vector>

#include "core/system/file.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {

struct Png {
  int width = 0;
  int height = 0;
  int bits = 0;
  int channels = 0;
  bool is_srgb = false;
  std::vector<int> values;
  double dpi = 0;  ///< 0 if the file states none

  [[nodiscard]] int at(int x, int y, int channel = 0) const {
    return values.at((y * width + x) * channels + channel);
  }
};

/// A TIFF or a JPEG, which name their colours by an ICC profile.
struct Print : Png {
  Bytes profile;
};

struct Exr {
  int width = 0;
  int height = 0;
  std::map<std::string, std::vector<double>> channels;
  std::map<std::string, std::string> types;  ///< "half", "float" or "uint"
  std::map<std::string, std::string>
      attributes;  ///< as "int 5" or "float 0.5"; strings as they are

  [[nodiscard]] double at(const std::string& channel, int x, int y) const {
    return channels.at(channel).at(y * width + x);
  }
  [[nodiscard]] double sum(const std::string& channel) const;
};

Png read_png(const Path& path);
Exr read_exr(const Path& path);

/// These take a library's warning for an error.
Print read_tiff(const Path& path);
Print read_jpeg(const Path& path);

/// The values after libjpeg has coded an 8-bit picture in one go, with no subsampling of colour,
/// and decoded it again.
std::vector<int> through_jpeg(const Png& picture, int quality);

/// Renders a job's text through the library, and reads the file back.
Png render_png(const std::string& job, const std::vector<std::string>& settings = {});
Exr render_exr(const std::string& job, const std::vector<std::string>& settings = {});

/// The text of a file in jobs/.
std::string example(const std::string& name);

/// The peak signal-to-noise ratio in dB, of two pictures of one size.
double psnr(const Png& a, const Png& b);

/// The root of the mean squared difference of R, G and B.
double distance_between(const Exr& a, const Exr& b);

}  // namespace fractalfarm::test

#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/buffer.hpp"
#include "core/bytes.hpp"
#include "core/rgba.hpp"
#include "core/samples.hpp"

namespace fractalfarm {

/// What all the bands of a picture have in common.
struct PictureFormat {
  enum class Raw { none, escape, hits, flame };
  static constexpr int usual_jpeg_quality = 95;

  int width = 1;
  int height = 1;
  bool alpha = false;
  int bits = 8;
  bool dither = false;
  Raw raw = Raw::none;
  std::int64_t iterations = 0;  ///< the limit; 0 for a picture that has none
  double dpi = 0;               ///< 0 for a picture that has no size in print
  int jpeg_quality = usual_jpeg_quality;
  int left = 0;  ///< of a crop within its frame, by whose positions the dither is keyed
  int top = 0;
  Channels channels = Channels::usual();  ///< for Raw::escape
  int raw_samples = 0;  ///< how many of each pixel's samples are held beside its centre

  /// The bytes of a pixel in sRGB samples.
  [[nodiscard]] std::size_t pixel_size() const { return (alpha ? 4 : 3) * bits / 8; }
};

/// The text that a file carries.
struct PictureNotes {
  std::string job;
  std::string anchors;  ///< the palette's fit; a still needs it only beside raw channels

  /// For a format with one text: the job, and then the anchors as comments, so it is still TOML.
  [[nodiscard]] std::string joined() const;
  static PictureNotes from_joined(std::string_view text);
};

/// Some whole rows of a picture, before they are compressed.
struct Band {
  /// Its colours have their size, but no values.
  static Band blank(int width, int first_row, int rows) {
    return {first_row, rows, Buffer<Rgba>(static_cast<std::size_t>(width) * rows), {}, {}};
  }

  int first_row = 0;
  int rows = 0;
  Buffer<Rgba> colors;
  Samples raw;                         ///< the format's channels, for Raw::escape
  Buffer<float> hits;                  ///< for Raw::hits
  std::vector<Samples> raw_samples{};  ///< see PictureFormat
  Buffer<Rgba> density{};              ///< for Raw::flame: its colours and density before the tone
  std::vector<Bytes> points{};         ///< for the same, if it is a still: its rows of StoredPoints

  /// Asks an escape-time plan with one sample a pixel to leave those that it coloured in `raw`.
  bool wants_samples = false;
};

}  // namespace fractalfarm

#pragma once

#include <memory>
#include <span>

#include "core/system/file.hpp"
#include "image/picture.hpp"

namespace fractalfarm {

/// Fraktaler 3's conventions for the count.
inline constexpr std::int64_t exr_count_bias = 1024;
inline constexpr const char* exr_job_attribute = "fractalfarm";
inline constexpr const char* exr_anchors_attribute = "fractalfarmAnchors";

inline constexpr std::array exr_flame_channels{"flame.red", "flame.green", "flame.blue",
                                               "flame.density"};

/// A raw channel of the pixels' centres, or of their sample with this number from 1.
inline std::string exr_channel_name(const char* channel, int sample) {
  return sample == 0 ? channel : "sample" + std::to_string(sample) + "." + channel;
}

/// Reads the raw channels of our EXR files, Fraktaler 3's and Kalles Fraktaler's, a band at a time.
/// Throws InputError, with the file's name, if it is damaged or cut short.
class ExrReader {
 public:
  explicit ExrReader(Path path);
  ExrReader(const ExrReader&) = delete;
  ExrReader& operator=(const ExrReader&) = delete;
  ~ExrReader();

  [[nodiscard]] int width() const;
  [[nodiscard]] int height() const;
  [[nodiscard]] PictureNotes notes() const;
  [[nodiscard]] bool has_channel(const char* name) const;

  /// The file's Iterations attribute, or 0.
  [[nodiscard]] std::int64_t iterations() const;

  /// Whether each row is compressed by itself, as ours are.
  [[nodiscard]] bool has_row_chunks() const;
  /// The bytes of all channels of a row.
  [[nodiscard]] std::size_t row_size() const;
  /// A row of such a file as it lies there. The view lasts until the next read.
  [[nodiscard]] ByteView read_packed_row(int row);

  /// One row of R, G and B.
  [[nodiscard]] Buffer<Rgba> read_colors(int row);

  /// Some rows of exr_flame_channels.
  [[nodiscard]] Buffer<Rgba> read_density(int first_row, int rows);

  /// Channels that the file lacks come out as 0.
  [[nodiscard]] Samples read_rows(int first_row, int rows, Channels channels);

  /// The same for each of the samples `first` to `last`, as exr_channel_name() numbers them.
  [[nodiscard]] std::vector<Samples> read_samples(int first_row, int rows, Channels channels,
                                                  int first, int last);

 private:
  struct Source;

  [[nodiscard]] Buffer<Rgba> read_parts(std::span<const char* const> names, int first_row,
                                        int rows);
  [[nodiscard]] std::string text_attribute(const char* name) const;
  [[nodiscard]] std::int64_t whole_attribute(const char* name, std::int64_t otherwise) const;

  Path path_;
  std::unique_ptr<Source> source_;
};

}  // namespace fractalfarm

#pragma once

#include "color/anchors.hpp"
#include "image/files/picture_files.hpp"
#include "job/excerpt.hpp"

namespace fractalfarm {

/// The text that the file of each of a job's frames carries.
class FrameLabels {
 public:
  explicit FrameLabels(const Job& job) : job_(job), excerpts_(job) {}

  /// The job's text, and the anchors if the file needs them.
  [[nodiscard]] PictureNotes notes(FileKind kind, std::int64_t frame,
                                   const std::string& anchors = "") const;

  /// The text with all the keys of a long animation, as format versions 1 and 2 wrote it.
  [[nodiscard]] std::string whole_job(FileKind kind, std::int64_t frame) const;

  /// How far a file's job agrees with that of a frame.
  enum class Match {
    none,
    samples,  ///< only image.jpeg_quality, and perhaps image.dpi, differ
    pixels,   ///< the file needs only new tags
    whole,
  };
  [[nodiscard]] Match match(const std::string& carried, FileKind kind, std::int64_t frame) const;

 private:
  Job job_;
  Excerpts excerpts_;
};

}  // namespace fractalfarm

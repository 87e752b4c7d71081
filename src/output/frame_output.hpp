#pragma once

#include <functional>
#include <memory>

#include "color/anchors.hpp"
#include "core/error.hpp"
#include "core/file.hpp"
#include "image/writer.hpp"
#include "job/job.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// What every output of a job is made from.
struct OutputSpec {
  Job job;  ///< prepared
  Anchors anchors;
  PictureFormat format;
  RangeSet frames;
  FileTime valid_from = FileTime::min();  ///< older files are not taken for finished work
  std::stop_token stop{};

  [[nodiscard]] std::function<void()> watch() const {
    return [this] { throw_if_stopped(stop); };
  }

  [[nodiscard]] bool may_keep(const Path& file) const {
    std::error_code ignored;
    return is_regular_file(file, ignored) && last_write_time(file, ignored) >= valid_from;
  }
};

/// The text of the job that a frame's file carries.
std::string carried_job(Job job, FileKind kind, std::int64_t frame);

/// That text, and the anchors if the file needs them.
PictureNotes carried_notes(const Job& job, const Anchors& anchors, FileKind kind,
                           std::int64_t frame);

/// An output that the master puts together itself. It takes the frames that it lacks, in
/// order, band by band.
class FrameOutput {
 public:
  virtual ~FrameOutput() = default;

  [[nodiscard]] virtual const RangeSet& missing() const = 0;

  virtual void begin_frame(std::int64_t frame) = 0;

  /// `parts` has the band for each BandPart.
  virtual void add_band(const std::vector<SharedBytes>& parts) = 0;
  virtual void end_frame() = 0;

  /// Whether all that it was given is in files that a later run would keep.
  [[nodiscard]] virtual bool is_settled() const = 0;

  virtual void finish() {}
};

/// `spec` must outlive these.
std::unique_ptr<FrameOutput> open_picture_output(const OutputSpec& spec, const Path& pattern);
std::unique_ptr<FrameOutput> open_version_1_video(const OutputSpec& spec, const Path& path);

}  // namespace fractalfarm

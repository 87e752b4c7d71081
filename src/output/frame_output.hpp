#pragma once

#include <functional>
#include <memory>

#include "output/frame_labels.hpp"
#include "output/ledger.hpp"
#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// What every output of a job is made from.
struct OutputSpec {
  using Say = std::function<void(const std::string&)>;

  Job job;  ///< prepared
  RangeSet frames;
  FileTime valid_from = FileTime::min();  ///< older files are not taken for finished work
  std::stop_token stop{};
  Say note = [](const auto&) {};
  Say warn = [](const auto&) {};
  std::optional<DiskCache> cache{};
  /// Names and patterns of pictures, beside the outputs, that may hold this job's pixels already.
  std::vector<std::string> relatives{};

  // These follow from the members above.
  PictureFormat format = format_of(job);
  FrameLabels labels{job};
  std::shared_ptr<Ledger> ledger = std::make_shared<Ledger>(cache, job.output.files.at(0));

  // These are known once there is a plan.
  std::string anchors{};
  BandLayout layout{};

  [[nodiscard]] Watch watch() const {
    return [token = stop] { throw_if_stopped(token); };
  }
  [[nodiscard]] bool may_keep(const Path& file) const {
    std::error_code ignored;
    return is_regular_file(file, ignored) && last_write_time(file, ignored) >= valid_from;
  }
  /// Whether a picture of ours, which has the job's format, can serve as finished work.
  [[nodiscard]] bool may_keep_picture(FileKind kind, const Path& file) const {
    return may_keep(file) &&
           ledger->is_whole(file, [&] { return is_sound_picture(kind, file, format, watch()); });
  }
};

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

/// `spec` must outlive it.
std::unique_ptr<FrameOutput> open_version_1_video(const OutputSpec& spec, const Path& path);

}  // namespace fractalfarm

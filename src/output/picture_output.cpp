#include "core/error.hpp"
#include "image/writer.hpp"
#include "job/writer.hpp"
#include "output/frame_output.hpp"
#include "output/names.hpp"
#include "plans/picture_plan.hpp"

namespace fractalfarm {
namespace {

class PictureOutput : public FrameOutput {
 public:
  PictureOutput(const OutputSpec& spec, Path pattern)
      : spec_(spec),
        pattern_(std::move(pattern)),
        kind_(picture_kind(pattern_).value()),
        missing_(spec.frames) {
    for (const Range range : spec.frames.ranges()) {
      for (std::uint64_t frame = range.begin; frame < range.end; ++frame) {
        if (is_finished(static_cast<std::int64_t>(frame))) missing_.erase(Range::single(frame));
      }
    }
  }

  [[nodiscard]] const RangeSet& missing() const override { return missing_; }

  void begin_frame(std::int64_t frame) override {
    writer_ = PictureWriter::open(kind_, frame_path(spec_.job, pattern_, frame), spec_.format,
                                  carried_notes(spec_.job, spec_.anchors, kind_, frame));
  }

  void add_band(const std::vector<SharedBytes>& parts) override {
    writer_->append(*parts.at(static_cast<std::size_t>(part_for(kind_))));
  }

  void end_frame() override {
    writer_->finish();
    writer_.reset();
  }

  [[nodiscard]] bool is_settled() const override { return !writer_; }

 private:
  [[nodiscard]] bool is_finished(std::int64_t frame) const {
    const Path path = frame_path(spec_.job, pattern_, frame);
    try {
      return spec_.may_keep(path) &&
             read_notes(kind_, path).job == carried_job(spec_.job, kind_, frame);
    } catch (const InputError&) {
      return false;
    }
  }

  const OutputSpec& spec_;
  Path pattern_;
  FileKind kind_;
  RangeSet missing_;
  std::unique_ptr<PictureWriter> writer_;
};

}  // namespace

std::string carried_job(Job job, FileKind kind, std::int64_t frame) {
  if (job.writes_frames()) job.sequence.frame = frame;
  // Raw channels change other kinds of file only through what tracing fills in; otherwise their
  // jobs leave them out.
  if (kind != FileKind::exr && !job.render.trace) job.output.raw = false;
  return write_picture_job(job);
}

PictureNotes carried_notes(const Job& job, const Anchors& anchors, FileKind kind,
                           std::int64_t frame) {
  const bool is_raw = kind == FileKind::exr && job.output.raw;
  const bool has_anchors = is_raw || (job.sequence.frames && job.color.fit.empty());
  return {carried_job(job, kind, frame), has_anchors ? anchors_to_text(anchors) : ""};
}

std::unique_ptr<FrameOutput> open_picture_output(const OutputSpec& spec, const Path& pattern) {
  return std::make_unique<PictureOutput>(spec, pattern);
}

}  // namespace fractalfarm

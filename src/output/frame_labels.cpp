#include "output/frame_labels.hpp"

#include "job/text/writer.hpp"

namespace fractalfarm {
namespace {

std::string carried_job(Job job, FileKind kind, std::int64_t frame) {
  if (job.writes_frames()) job.sequence.frame = frame;
  // Raw channels change other kinds of file only through what tracing fills in; otherwise their
  // jobs leave them out.
  if (kind != FileKind::exr && !job.render.trace) job.output.raw = false;
  return write_picture_job(job);
}

}  // namespace

PictureNotes FrameLabels::notes(FileKind kind, std::int64_t frame,
                                const std::string& anchors) const {
  if (job_.lineage.raw && !job_.lineage.raw->are_faithful()) return {};
  const bool is_raw = kind == FileKind::exr && job_.output.raw;
  const bool has_anchors = is_raw || (job_.sequence.frames && job_.color.fit.empty());
  return {carried_job(job_.writes_frames() ? excerpts_.for_frame(frame) : job_, kind, frame),
          has_anchors ? anchors : ""};
}

std::string FrameLabels::whole_job(FileKind kind, std::int64_t frame) const {
  return carried_job(job_, kind, frame);
}

FrameLabels::Match FrameLabels::match(const std::string& carried, FileKind kind,
                                      std::int64_t frame) const {
  const bool has_all_keys = excerpts_.are_shorter() && !carried.starts_with(excerpt_heading);
  const std::string wanted = has_all_keys ? whole_job(kind, frame) : notes(kind, frame).job;
  if (carried == wanted) return Match::whole;
  if (without_print_keys(carried) != without_print_keys(wanted)) return Match::none;
  const bool is_coded_anew =
      kind == FileKind::jpeg && without_key(carried, "dpi") != without_key(wanted, "dpi");
  return is_coded_anew ? Match::samples : Match::pixels;
}

}  // namespace fractalfarm

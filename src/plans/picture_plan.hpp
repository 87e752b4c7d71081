#pragma once

#include "core/rounding.hpp"
#include "image/files/picture_files.hpp"
#include "image/video/video.hpp"
#include "plans/prepared_job.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// Some rows of one frame.
struct BandPlace {
  std::int64_t frame = 1;
  int first_row = 0;
  int rows = 0;

  /// The colours and raw channels of other columns are of no use, and a plan may leave them out.
  Range columns{0, INT32_MAX};
};

/// How frames are cut into bands, which are numbered from 0 through all the frames.
struct BandLayout {
  int height = 1;
  int rows = 1;
  std::int64_t frames = 1;
  int skipped = 0;  ///< rows by which a crop's first band is shorter

  [[nodiscard]] std::uint64_t per_frame() const {
    return divide_rounding_up(skipped + height, rows);
  }
  [[nodiscard]] std::uint64_t count() const { return per_frame() * frames; }

  [[nodiscard]] BandPlace place(std::uint64_t band) const {
    const int top = static_cast<int>(band % per_frame()) * rows - skipped;
    return {static_cast<std::int64_t>(band / per_frame()) + 1, std::max(top, 0),
            std::min(top + rows, height) - std::max(top, 0)};
  }
};

/// Where the frames of sequence.sheet lie on their contact sheet, row by row.
struct SheetGrid {
  static constexpr int gutter = 2;

  explicit SheetGrid(const Job& job);

  [[nodiscard]] Crop whole() const { return {columns * across - gutter, rows * down - gutter}; }

  int across;  ///< from one frame to the next, in pixels
  int down;
  int columns;
  int rows;
};

/// The parts of a band's result. Each is empty unless some output needs it. Journals hold them in
/// this order; they come in pairs, and the pairs after the last that is needed are left out.
enum class BandPart : std::uint8_t { png, exr, video_8_bits, video_10_bits, tiff, jpeg };

BandPart part_for(FileKind kind);

/// Nothing for the parts of a video.
std::optional<FileKind> kind_in(BandPart part);

inline BandPart part_for(const VideoFormat& video) {
  return video.bits == 8 ? BandPart::video_8_bits : BandPart::video_10_bits;
}

/// The cut of a sequence starts with this if its colours are fitted as in format version 1.
inline constexpr std::string_view version_1_fit_mark = "the first fit, ";

/// A plan whose last stage has a task for each band, which gives the parts of BandPart.
class PicturePlan : public Plan {
 public:
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] const PictureFormat& format() const { return format_; }
  [[nodiscard]] const BandLayout& layout() const { return layout_; }
  [[nodiscard]] TaskId first_band_task() const { return stages().back().begin; }

  [[nodiscard]] std::vector<Range> stages() const override { return {{0, layout_.count()}}; }
  [[nodiscard]] TaskResult run(TaskId task, const TaskContext& context) const final;
  [[nodiscard]] std::string cut() const override;
  [[nodiscard]] std::string describe(TaskId task) const override;

  [[nodiscard]] StageTraits traits(std::size_t stage) const override;

  /// Whether bands are so quickly made from their inputs that a task which needs whole frames had
  /// better draw them than fetch them.
  [[nodiscard]] virtual bool is_resampled() const { return false; }

  /// About how many bytes of memory a lone process needs beside the bands that it is drawing.
  [[nodiscard]] virtual double working_bytes(int /*threads*/) const { return 0; }

  /// Fills the colours and raw channels of `band`, whose colours have their size already. It
  /// averages draw_moment() over the frame's exposure.
  virtual Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const;

  /// For a plan whose early tasks add up to a band: draws it from results of any stages that stand
  /// for this share of the first stage's tasks. Returns false for any other plan.
  virtual bool draw_unfinished(const BandPlace& /*place*/, const TaskContext& /*context*/,
                               double /*share*/, Band& /*band*/) const {
    return false;
  }

  [[nodiscard]] Bytes encode(BandPart part, const Band& band, Isa isa) const;

 protected:
  /// `band_rows` applies unless the job sets its own. A JPEG may round it up; see layout().
  PicturePlan(const Job& job, int band_rows);
  PicturePlan(const Job& job, const BandLayout& layout);

  /// Like draw(), for the still job of one moment. A plan overrides one of the two.
  virtual Tally draw_moment(const BandPlace& place, double moment, const TaskContext& context,
                            Band& band) const;

  /// Runs a task of an earlier stage.
  [[nodiscard]] virtual TaskResult run_early(TaskId task, const TaskContext& context) const;

 private:
  [[nodiscard]] std::vector<bool> needed_parts() const;

  Job job_;
  PictureFormat format_;
  BandLayout layout_;
};

/// Throws InputError if the job cannot be written as this video.
VideoFormat video_format_of(const Job& job, const Path& video);

/// The format in which format versions 1 and 2 began the video, unless the job names a preset.
VideoFormat former_video_format_of(const Job& job, const Path& video);

/// Whether some output is a picture of this kind.
bool needs_kind(const Job& job, FileKind kind);

/// Of what is written: the frame, its crop, or a contact sheet.
PictureFormat format_of(const Job& job);

/// The rows of `width` samples that make a task of a good size for the job.
int rows_for_task(const Job& job, int width, int height);

}  // namespace fractalfarm

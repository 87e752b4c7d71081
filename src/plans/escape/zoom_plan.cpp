#include "plans/escape/zoom_plan.hpp"

#include <algorithm>
#include <bit>

#include "core/error.hpp"
#include "core/rounding.hpp"
#include "image/zoom/resample.hpp"
#include "job/timeline.hpp"
#include "plans/escape/adaptive.hpp"
#include "plans/escape/frame_references.hpp"
#include "plans/escape/map_strips.hpp"
#include "plans/escape/painter.hpp"
#include "plans/escape/raw_map.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

/// A rank holds about 50 bytes of the map for each square of the radius.
constexpr double largest_radius = 6300;

Wide spacing_at(const Job& job, std::int64_t frame) {
  return view_of(frame_job(job, frame)).spacing;
}

/// Doublings from the first frame to the last; negative for a zoom out.
double doublings_of(const Job& job) {
  return (spacing_at(job, 1) / spacing_at(job, job.frame_count())).log2();
}

bool zoom_turns_back(const Job& job) {
  std::vector<Wide> spacings;
  for (const std::int64_t frame : turning_frames(job)) spacings.push_back(spacing_at(job, frame));
  return !std::is_sorted(spacings.begin(), spacings.end()) &&
         !std::is_sorted(spacings.rbegin(), spacings.rend());
}

template <class T>
bool is_animated(const Job& job, std::optional<T> FrameKey::*member) {
  return !job.sequence.keys.track(member).empty();
}

/// The samples of the map over those of all the frames.
double share_of_samples_with_reuse(const Job& job) {
  const ZoomMap map(view_of(job));
  const double doublings = std::abs(doublings_of(job)) + 2.5;  // the deepest frame's own middle
  return doublings * map.width * map.rows_per_doubling / job.image.width / job.image.height /
         static_cast<double>(job.frame_count());
}

class ZoomPlan : public PicturePlan {
 public:
  explicit ZoomPlan(const PreparedJob& prepared)
      : PicturePlan(prepared.job, std::max((1 << 19) / prepared.job.image.width, 1)),
        deepest_(deepest_frame(job())),
        view_(view_of(deepest_)),
        formula_(formula_of(deepest_)),
        references_(prepared.reference),
        shader_(job().color, prepared.anchors, color_scene_of(job(), prepared.quantiles)),
        zooms_out_(doublings_of(job()) < 0),
        widest_spacing_(spacing_at(job(), zooms_out_ ? job().frame_count() : 1)),
        doublings_(std::abs(doublings_of(job()))),
        map_(view_),
        is_stretched_(job().view.stretch != 1) {
    if (needs_raw_map(job())) raw_map_.emplace(map_, shader_, job().image.samples);
    if (job().lineage.raw) strips_.emplace(job().lineage.raw);
    const int rows = job().render.band_rows.value_or(
        std::max(rows_for_task(job(), map_.width, map_.rows_per_doubling),
                 adapts(job()) ? usual_adaptive_rows : 1));
    map_.strip_shift = static_cast<int>(std::bit_width<unsigned>(rows)) - 1;
    for (int level = 0; level <= map_.top_level; ++level) {
      strip_count_ = std::max(strip_count_, strips_read(level, doublings_).end);
    }
  }

  [[nodiscard]] std::vector<Range> stages() const override {
    return {{0, strip_count_}, {strip_count_, strip_count_ + layout().count()}};
  }

  [[nodiscard]] std::string cut() const override {
    return fmt::format("{}, strips of {}x{}", PicturePlan::cut(), map_.width,
                       1 << map_.strip_shift);
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    if (task < strip_count_) return {};
    const std::vector<double> moments =
        exposed_moments(job(), layout().place(task - strip_count_).frame);
    const double first = depth_of(view_of(moment_job(job(), moments.front())).spacing);
    const double last =
        moments.size() > 1 ? depth_of(view_of(moment_job(job(), moments.back())).spacing) : first;
    std::vector<Input> inputs;
    for (int level = 0; level <= map_.top_level; ++level) {
      const Range strips = strips_read(level, first).joined_with(strips_read(level, last));
      inputs.push_back(
          {zooms_out_ ? Range{strip_count_ - strips.end, strip_count_ - strips.begin} : strips,
           static_cast<std::uint32_t>(level)});
    }
    return inputs;
  }

  [[nodiscard]] bool is_resampled() const override { return true; }

  /// The strips of a frame's rings are all in memory, at every level, and so are a few doublings
  /// more.
  [[nodiscard]] double working_bytes(int threads) const override {
    const double doubling = 4.0 / 3 * static_cast<double>(row_size(0)) * map_.rows_per_doubling;
    const double colored =
        raw_map_ ? threads * 0.7 * static_cast<double>(map_.row_size(0)) * map_.rows_per_doubling
                 : 0;
    return doubling * std::min(map_.top_level + 4.0, doublings_ + 2.5) + colored;
  }

  Tally draw_moment(const BandPlace& place, double moment, const TaskContext& context,
                    Band& band) const override {
    const Job still = moment_job(job(), moment);
    View view = view_of(still);
    if (is_stretched_) view.orientation = {};
    const double depth = depth_of(view.spacing);
    const MapRows rows = rows_read(depth, context);
    const Resampling resampling{&map_, &rows, depth, view, place.first_row, place.rows};
    if (!raw_map_) {
      resample(context.isa, resampling, band.colors.data());
      return {};
    }
    // A strip's distances are in the pixels of an upright frame at the strip's own depth.
    const Matrix turn = view.screen_to_offset().inverse() * View().screen_to_offset();
    const auto to_screen = [&](std::uint64_t strip) {
      return stable::exp2(depth - std::min(depth_of_strip(strip), doublings_)) * turn;
    };
    raw_map_->resample(context.isa, resampling, {&still.color, to_screen}, band.colors.data());
    return {};
  }

 private:
  [[nodiscard]] double depth_of(Wide spacing) const {
    return std::clamp((widest_spacing_ / spacing).log2(), 0.0, doublings_);
  }

  [[nodiscard]] double depth_of_strip(std::uint64_t strip) const {
    return static_cast<double>(strip << map_.strip_shift) / map_.rows_per_doubling;
  }

  /// Strips are numbered as tasks in the order in which the frames need them. This turns either
  /// number into the other.
  [[nodiscard]] std::uint64_t renumbered(std::uint64_t number) const {
    return zooms_out_ ? strip_count_ - 1 - number : number;
  }

  [[nodiscard]] std::size_t row_size(int level) const {
    return raw_map_ ? raw_map_->row_size(level) : map_.row_size(level);
  }

  [[nodiscard]] MapRows rows_read(double depth, const TaskContext& context) const {
    MapRows rows(map_.top_level + 1);
    for (int level = 0; level <= map_.top_level; ++level) {
      const Range read = map_.rows_read(level, depth);
      const int shift = map_.rows_in_strip_shift(level);
      const Bytes* strip = nullptr;
      for (std::uint64_t row = read.begin; row < read.end; ++row) {
        const std::uint64_t within = row % (std::uint64_t{1} << shift);
        if (strip == nullptr || within == 0) {
          strip = context.inputs.at({static_cast<std::uint32_t>(level), renumbered(row >> shift)})
                      .get();
        }
        rows[level].push_back(&strip->at(within * row_size(level)));
      }
    }
    return rows;
  }

  [[nodiscard]] Range strips_read(int level, double depth) const {
    const Range rows = map_.rows_read(level, depth);
    const int shift = map_.rows_in_strip_shift(level);
    return {rows.begin >> shift, divide_rounding_up(rows.end, 1U << shift)};
  }

  [[nodiscard]] TaskResult run_early(TaskId task, const TaskContext& context) const override {
    const double depth = depth_of_strip(renumbered(task));
    // Strips beyond the deepest frame are seen only near its centre. So they are computed at a
    // lower resolution, one level finer than that frame reads.
    const int level = std::clamp(static_cast<int>(depth - doublings_) - 1, 0, map_.top_level);
    const int samples = job().image.samples;
    const int fineness = raw_map_ ? samples : 1;
    const Rows rows{(map_.width >> level) * fineness, 0,
                    fineness << map_.rows_in_strip_shift(level)};

    // A stretched view's map is stretched with it. Any other is upright, and frames turn over it.
    View view = view_;
    view.spacing = widest_spacing_ * Wide::exp2(-std::min(depth, doublings_));
    if (!is_stretched_) view.orientation = {};
    const PolarProjection::Geometry geometry{
        .width = rows.width,
        .log_radius = stable::log2(map_.radius) - std::max(depth - doublings_, 0.0),
        .log_radius_per_row =
            std::ldexp(-1.0, map_.row_shift(level)) / map_.rows_per_doubling / fineness,
        .orientation = view.orientation,
        .keeps_flat_distances = true};
    if (const MapStrips::Ring ring{geometry, view, rows.count}; strips_ && strips_->cover(ring)) {
      return {strip_from_files(ring, level, context.isa), {}};
    }
    PolarProjection projection(geometry);
    const auto reference =
        references_.find(static_cast<double>(task), formula_, view, context.stop);
    ImageSampler sampler(
        {formula_, view, reference, job().color.channels(), context.isa, context.stop}, projection);

    TaskResult result;
    if (raw_map_) {
      result.parts = raw_map_->make_strip(
          level, shader_.store(sampler.sample_all(rows, {0.5, 0.5}), context.isa));
    } else {
      Buffer<Rgba> colors(rows.pixels());
      paint(sampler, {rows, samples, &shader_, &job().color, context.isa, {}, adapts(job())},
            colors.data());
      result.parts = map_.make_strip(level, std::move(colors));
    }
    result.tally = sampler.tally();
    result.tally.pixels = rows.pixels() / fineness / fineness;
    return result;
  }

  [[nodiscard]] std::vector<Bytes> strip_from_files(const MapStrips::Ring& ring, int level,
                                                    Isa isa) const {
    const auto sample = [&](Point within) {
      return strips_.value().sample(ring, within, job().color.channels());
    };
    if (raw_map_) return raw_map_->make_strip(level, shader_.store(sample({0.5, 0.5}), isa));
    const Painting painting{
        {ring.geometry.width, 0, ring.rows}, job().image.samples, &shader_, &job().color, isa, {}};
    std::vector<Samples> places;
    for (const Point within : places_within_pixel(painting.samples)) {
      places.push_back(sample(within));
    }
    Buffer<Rgba> colors(painting.rows.pixels());
    paint_samples(places, painting, colors.data());
    return map_.make_strip(level, std::move(colors));
  }

  Job deepest_;
  View view_;
  Formula formula_;
  mutable FrameReferences references_;
  Shader shader_;
  bool zooms_out_;
  Wide widest_spacing_;
  double doublings_;
  ZoomMap map_;
  bool is_stretched_;
  std::optional<RawMap> raw_map_;
  std::optional<MapStrips> strips_;
  std::uint64_t strip_count_ = 0;
};

}  // namespace

double cost_of_reuse(const Job& job, const RangeSet& frames) {
  // A frame reads the map from its corners down to its middle pixel, but the strips beyond the
  // deepest frame are small. Each frame pays for what the next deeper one does not read.
  const ZoomMap map(view_of(job));
  const Wide deepest = view_of(deepest_frame(job)).spacing;
  std::vector<double> heights;
  for (const Range range : frames.ranges()) {
    for (const std::uint64_t frame : {range.begin, range.end - 1}) {
      heights.push_back((spacing_at(job, static_cast<std::int64_t>(frame)) / deepest).log2());
    }
  }
  if (heights.front() > heights.back()) std::ranges::reverse(heights);
  const double reach = std::log2(map.radius) + 1;
  double doublings = std::min(heights[0] + 2.5, reach);
  for (std::size_t k = 1; k < heights.size(); ++k) {
    const double gap = heights[k] - heights[k - 1];
    doublings += k % 2 == 1 ? gap : std::min(gap, reach);
  }
  return doublings * map.width * map.rows_per_doubling / job.image.width / job.image.height /
         static_cast<double>(frames.size());
}

std::optional<std::string> obstacle_to_reuse(const Job& job) {
  if (job.output.raw) return "raw channels cannot be resampled";
  if (is_animated(job, &FrameKey::center)) return "the centre moves";
  if (is_animated(job, &FrameKey::c) || job.sequence.cardioid) return "the Julia constant changes";
  if (is_animated(job, &FrameKey::parameters)) return "the formula's parameters change";
  if (const Formula formula = formula_of(job);
      formula.script_map() != nullptr && formula.script_map()->script->find("screen")) {
    return "the script reads the place on the screen";
  }
  if (!job.color.can_be_stored()) {
    return "the inside, or a script that reads more than it, is coloured by distance";
  }
  if (is_animated(job, &FrameKey::iterations)) return "the iteration limit changes";
  if (job.view.stretch != 1 && is_animated(job, &FrameKey::rotate)) return "a stretched view turns";
  if (job.render.trace) return "render.trace works on whole frames";
  if (ZoomMap(view_of(job)).radius * (needs_raw_map(job) ? job.image.samples : 1) >
      largest_radius) {
    return "each rank would need over 2 GB for the map";
  }
  if (zoom_turns_back(job)) return "the zoom turns back";
  if (share_of_samples_with_reuse(job) > 1) return "there are too few frames to a doubling";
  return std::nullopt;
}

bool had_no_reuse_in_version_1(const Job& job) {
  return needs_raw_map(job) || job.view.stretch != 1;
}

std::shared_ptr<const PicturePlan> make_zoom_plan(const PreparedJob& prepared) {
  return std::make_shared<ZoomPlan>(prepared);
}

}  // namespace fractalfarm

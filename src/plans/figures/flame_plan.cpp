// The first stage plays shares of the points. Each result has a part for every band of its slab,
// with the margins that the filters need. Later stages add up the parts of one band, and the last
// develops it.

#include "plans/figures/flame_plan.hpp"

#include <bit>

#include "core/system/machine.hpp"
#include "flame/queue_choice.hpp"
#include "image/formats/exr_points.hpp"
#include "plans/figures/flame_cut.hpp"
#include "plans/figures/flame_scene.hpp"

namespace fractalfarm {
namespace {

class FlamePlan : public PicturePlan {
 public:
  FlamePlan(const Job& given, FlameCut cut)
      : PicturePlan(given, cut.band_rows),
        cut_(std::move(cut)),
        scene_(given),
        fan_in_(std::clamp<std::uint64_t>(std::bit_ceil(bands_in_slab()), 8, 32)) {
    if (cut_.shares > 0) widths_.push_back(cut_.shares);
    while (!widths_.empty() && widths_.back() > fan_in_) {
      widths_.push_back(divide_rounding_up(widths_.back(), fan_in_));
    }
    widths_.push_back(1);
    if (given.lineage.raw) stored_.emplace(given.lineage.raw->paths.at(0));
  }

  [[nodiscard]] std::vector<Range> stages() const override {
    std::vector<Range> stages;
    for (const std::uint64_t width : widths_) {
      const bool are_shares = stages.empty() && cut_.shares > 0;
      const TaskId begin = stages.empty() ? 0 : stages.back().end;
      stages.push_back(
          {begin, begin + width * (are_shares ? cut_.slabs * layout().frames : layout().count())});
    }
    return stages;
  }

  [[nodiscard]] StageTraits traits(std::size_t stage) const override {
    StageTraits traits = PicturePlan::traits(stage);
    if (stage > 0 || cut_.shares == 0) return traits;
    traits.weight = 8.0 * static_cast<double>(bands_in_slab());
    // Only the sums of held shares are journalled, so one sum must be a small part of the job.
    traits.may_be_held = cut_.shares >= 8 * fan_in_;
    return traits;
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    const std::vector<Range> all = stages();
    if (all[0].contains(task)) return {};
    const Sum sum = sum_of(task);
    const std::uint64_t width = widths_[sum.stage - 1];
    const Range groups{sum.group * fan_in_, std::min((sum.group + 1) * fan_in_, width)};
    if (sum.stage == 1) {
      const TaskId base = sum.slab * width;
      return {{{base + groups.begin, base + groups.end},
               static_cast<std::uint32_t>(sum.band - sum.bands.begin)}};
    }
    std::vector<Input> inputs;
    for (std::uint64_t group = groups.begin; group < groups.end; ++group) {
      const TaskId input = all[sum.stage - 1].begin + sum.bands.begin * width +
                           group * sum.bands.size() + sum.band - sum.bands.begin;
      inputs.push_back({{input, input + 1}, 0});
    }
    return inputs;
  }

  [[nodiscard]] double working_bytes(int threads) const override {
    // A share's result is about as large as its histogram.
    return 2.0 * threads *
           static_cast<double>(sizeof(flame::Cell) * cut_.cell_columns *
                               cut_.cell_rows(cut_.slab_rows));
  }

  Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const override {
    flame::Cells cells = sum_of_inputs(place, context);
    if (cut_.shares == 0) play(place, cut_.batches, context, cells);
    const std::size_t first_row = cut_.cell_rows(place.first_row) - cut_.cell_rows(0);
    for (std::size_t row = 0; stored_ && row < cells.rows(); ++row) {
      cells.add_encoded(stored_->row(first_row + row), row);
    }
    if (format().raw == PictureFormat::Raw::flame && !job().sequence.frames) {
      // The rows that it shares with the next band are left to that one.
      const bool is_last = place.first_row + place.rows == format().height;
      for (std::size_t row = 0; row < cells.rows() - (is_last ? 0 : cut_.cell_rows(0)); ++row) {
        band.points.push_back(cells.encode(row, 1));
      }
    }
    return {.pixels = band.colors.size(),
            .drawn = develop(place, 1, cells, context, band) ? 1U : 0U};
  }

  bool draw_unfinished(const BandPlace& place, const TaskContext& context, double share,
                       Band& band) const override {
    develop(place, share, sum_of_inputs(place, context), context, band);
    return true;
  }

 private:
  /// A task after the first stage. They are in the order of slabs, then groups, then bands.
  struct Sum {
    std::size_t stage;
    std::uint64_t slab;
    Range bands;  ///< of the slab
    std::uint64_t group;
    std::uint64_t band;
  };

  [[nodiscard]] std::uint64_t bands_in_slab() const {
    return divide_rounding_up(cut_.slab_rows, layout().rows);
  }

  /// Slabs and bands are both counted through all the frames.
  [[nodiscard]] Range bands_of(std::uint64_t slab) const {
    const std::uint64_t frame_start = slab / cut_.slabs * layout().per_frame();
    const std::uint64_t first = slab % cut_.slabs * bands_in_slab();
    return {frame_start + first,
            frame_start + std::min(first + bands_in_slab(), layout().per_frame())};
  }

  [[nodiscard]] Sum sum_of(TaskId task) const {
    const std::vector<Range> all = stages();
    const std::size_t stage = std::ranges::upper_bound(all, task, {}, &Range::end) - all.begin();
    const std::uint64_t number = task - all[stage].begin;
    const std::uint64_t some_band = number / widths_[stage];
    const std::uint64_t slab = some_band / layout().per_frame() * cut_.slabs +
                               some_band % layout().per_frame() / bands_in_slab();
    const Range bands = bands_of(slab);
    const std::uint64_t within = number - bands.begin * widths_[stage];
    return {stage, slab, bands, within / bands.size(), bands.begin + within % bands.size()};
  }

  [[nodiscard]] flame::Cells sum_of_inputs(const BandPlace& place,
                                           const TaskContext& context) const {
    flame::Cells cells(cut_.cell_columns, cut_.cell_rows(place.rows));
    for (const auto& [source, input] : context.inputs) cells.add_encoded(*input);
    return cells;
  }

  [[nodiscard]] TaskResult run_early(TaskId task, const TaskContext& context) const override {
    TaskResult result;
    if (!stages()[0].contains(task)) {
      const flame::Cells cells = sum_of_inputs(layout().place(sum_of(task).band), context);
      result.parts.push_back(cells.encode(0, cells.rows()));
      return result;
    }
    const Range bands = bands_of(task / cut_.shares);
    BandPlace slab = layout().place(bands.begin);
    slab.rows = std::min(cut_.slab_rows, format().height - slab.first_row);
    flame::Cells cells(cut_.cell_columns, cut_.cell_rows(slab.rows));
    const std::uint64_t share = task % cut_.shares;
    const auto first_of = [this](std::uint64_t number) {
      return cut_.batches.begin + number * cut_.batches.size() / cut_.shares;
    };
    play(slab, {first_of(share), first_of(share + 1)}, context, cells);
    for (std::uint64_t band = bands.begin; band < bands.end; ++band) {
      const BandPlace place = layout().place(band);
      result.parts.push_back(
          cells.encode(cut_.cell_rows(place.first_row - slab.first_row) - cut_.cell_rows(0),
                       cut_.cell_rows(place.rows)));
    }
    result.parts.resize(bands_in_slab());
    return result;
  }

  /// In a blurred frame each batch shows a moment of its own.
  void play(const BandPlace& place, Range batches, const TaskContext& context,
            flame::Cells& cells) const {
    const auto& keys = job().get<Flame>();
    const std::uint64_t points = scene_.at(static_cast<double>(place.frame)).points(job());
    const std::vector<FlamePass> passes = flame_passes(job(), points);
    for (std::uint64_t batch = batches.begin;
         batch < std::min(batches.end, passes.back().batches.end); ++batch) {
      const FlamePass& pass = *std::ranges::find_if(
          passes, [&](const FlamePass& own) { return own.batches.contains(batch); });
      const std::uint64_t count = pass.batches.size();
      const std::uint64_t number = batch - pass.batches.begin;
      const double moment = static_cast<double>(place.frame) +
                            job().sequence.shutter.value_or(0) *
                                (static_cast<double>(number) + 0.5) / static_cast<double>(count);
      const FlameState state = scene_.at(moment);
      flame::Camera camera = scene_.camera_at(moment, cut_.filters.margin());
      camera.first_row = place.first_row * cut_.filters.samples;
      const flame::Game game{&state.genome,
                             &state.gradient,
                             lookup_of(job().color),
                             camera,
                             (pass.points + number) / count,
                             Random(keys.seed, batch),
                             context.stop,
                             queue_choice_.next_may_queue()};
      const double start = now_seconds();
      flame::play(context.isa, game, cells);
      queue_choice_.record(game.may_queue,
                           (now_seconds() - start) / static_cast<double>(game.points + 1));
    }
  }

  bool develop(const BandPlace& place, double share_played, const flame::Cells& cells,
               const TaskContext& context, Band& band) const {
    const auto moment = static_cast<double>(place.frame);
    const double cells_in_unit_square =
        std::abs(scene_.camera_at(moment, 0).to_cells.determinant());
    const FlameState state = scene_.at(moment);
    const double density =
        cells_in_unit_square / (share_played * static_cast<double>(state.points(job())));
    std::optional<flame::Filters> own;
    if (state.filtering != cut_.filters.filtering) {
      flame::Filtering filtering = state.filtering;
      filtering.estimator_minimum =
          std::min(filtering.estimator_minimum, filtering.estimator_radius);
      own.emplace(filtering, cut_.filters.samples);
      own->idle_reach = cut_.filters.margin() - own->margin();
    }
    const bool has_points = flame::develop(
        context.isa, {own ? &*own : &cut_.filters, state.tone, density, context.stop}, cells,
        format().width, band.colors);
    if (format().raw == PictureFormat::Raw::flame) band.density = band.colors;
    flame::apply_tone(context.isa, state.tone, band.colors);
    return has_points;
  }

  FlameCut cut_;
  FlameScene scene_;
  mutable flame::QueueChoice queue_choice_;
  std::optional<StoredPoints> stored_;  ///< of the earlier passes
  std::uint64_t fan_in_;  ///< how many parts a task adds; together about the size of a histogram
  std::vector<std::uint64_t> widths_;  ///< tasks for each slab or band, stage by stage
};

}  // namespace

std::shared_ptr<const PicturePlan> plan_for(const Flame& /*keys*/, const PreparedJob& prepared) {
  return std::make_shared<FlamePlan>(prepared.job, FlameCut(prepared.job));
}

}  // namespace fractalfarm

// The frames' own stages come first, but their bands give plain colours. A last stage has a band
// for each row of frames.

#include "plans/sheet_plan.hpp"

#include <cstring>

#include "image/thumbnail.hpp"

namespace fractalfarm {
namespace {

class SheetPlan : public PicturePlan {
 public:
  SheetPlan(const Job& given, const SheetGrid& grid, std::shared_ptr<const PicturePlan> frames)
      : PicturePlan(given, {grid.whole().height, grid.down}),
        grid_(grid),
        frames_(std::move(frames)),
        frame_bands_(frames_->stages().back()) {}

  [[nodiscard]] std::vector<Range> stages() const override {
    std::vector<Range> all = frames_->stages();
    all.push_back({frame_bands_.end, frame_bands_.end + layout().count()});
    return all;
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    if (task < frame_bands_.end) return frames_->inputs(task);
    std::vector<Input> all;
    for (const std::int64_t frame : frames_in_row(task - frame_bands_.end)) {
      all.push_back({bands_of(frame), 0});
    }
    return all;
  }

  [[nodiscard]] StageTraits traits(std::size_t stage) const override {
    const std::size_t last = frames_->stages().size();
    if (stage + 1 < last) return frames_->traits(stage);
    return {.source = stage > 0 ? stage - 1 : 0, .skips_inputs = stage == last};
  }

  [[nodiscard]] std::string describe(TaskId task) const override {
    return task < frame_bands_.end ? frames_->describe(task) : "a row of the contact sheet";
  }

  [[nodiscard]] double working_bytes(int threads) const override {
    return frames_->working_bytes(threads);
  }

  Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const override {
    std::ranges::fill(band.colors, Rgba{0, 0, 0, 1});
    std::size_t left = 0;
    for (const std::int64_t frame : frames_in_row(place.first_row / grid_.down)) {
      const Thumbnail tile = numbered_tile(frame, context);
      for (std::size_t y = 0; y < static_cast<std::size_t>(tile.height); ++y) {
        std::copy_n(&tile.colors[y * tile.width], tile.width,
                    &band.colors[y * format().width + left]);
      }
      left += grid_.across;
    }
    return {};
  }

 private:
  [[nodiscard]] TaskResult run_early(TaskId task, const TaskContext& context) const override {
    if (task < frame_bands_.begin) return frames_->run(task, context);
    const BandPlace place = frames_->layout().place(task - frame_bands_.begin);
    Band band = Band::blank(frames_->format().width, place.first_row, place.rows);
    const Tally tally = frames_->draw(place, context, band);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(band.colors.data());
    return {{Bytes(bytes, bytes + band.colors.size() * sizeof(Rgba))}, tally};
  }

  [[nodiscard]] std::span<const std::int64_t> frames_in_row(std::size_t row) const {
    const auto rest = std::span(job().sequence.sheet).subspan(row * grid_.columns);
    return rest.first(std::min<std::size_t>(rest.size(), grid_.columns));
  }

  [[nodiscard]] Range bands_of(std::int64_t frame) const {
    const std::uint64_t count = frames_->layout().per_frame();
    return {frame_bands_.begin + (frame - 1) * count, frame_bands_.begin + frame * count};
  }

  [[nodiscard]] Thumbnail numbered_tile(std::int64_t frame, const TaskContext& context) const {
    Thumbnail tile{frames_->format().width, frames_->format().height, {}};
    tile.colors.resize(std::size_t{1} * tile.width * tile.height);
    for (TaskId task = bands_of(frame).begin; task < bands_of(frame).end; ++task) {
      const BandPlace place = frames_->layout().place(task - frame_bands_.begin);
      const Bytes& colors = *context.inputs.at({0, task});
      // An estimate of the cost passes bands of any height.
      std::memcpy(&tile.colors[std::size_t{1} * place.first_row * tile.width], colors.data(),
                  std::min(colors.size(), sizeof(Rgba) * place.rows * tile.width));
    }
    tile.stamp_number(frame, 2);
    return tile;
  }

  SheetGrid grid_;
  std::shared_ptr<const PicturePlan> frames_;
  Range frame_bands_;
};

}  // namespace

std::shared_ptr<const PicturePlan> make_sheet_plan(const Job& job,
                                                   std::shared_ptr<const PicturePlan> frames) {
  return std::make_shared<SheetPlan>(job, SheetGrid(job), std::move(frames));
}

}  // namespace fractalfarm

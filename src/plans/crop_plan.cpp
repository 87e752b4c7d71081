#include "plans/crop_plan.hpp"

namespace fractalfarm {
namespace {

/// The early stages are those of the whole plan. Only the tasks that the crop's bands read are run.
class CropPlan : public PicturePlan {
 public:
  CropPlan(const Job& given, std::shared_ptr<const PicturePlan> whole)
      : PicturePlan(given, {given.image.kept().height, whole->layout().rows, given.frame_count(),
                            given.image.kept().top % whole->layout().rows}),
        whole_(std::move(whole)),
        crop_(given.image.kept()) {}

  [[nodiscard]] std::vector<Range> stages() const override {
    std::vector<Range> all = whole_->stages();
    all.back().end = all.back().begin + layout().count();
    return all;
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    const TaskId first = whole_->first_band_task();
    return whole_->inputs(task < first ? task : first + whole_band(layout().place(task - first)));
  }

  [[nodiscard]] StageTraits traits(std::size_t stage) const override {
    return whole_->traits(stage);
  }
  [[nodiscard]] std::string cut() const override { return whole_->cut(); }
  [[nodiscard]] bool is_resampled() const override { return whole_->is_resampled(); }
  [[nodiscard]] double working_bytes(int threads) const override {
    return whole_->working_bytes(threads);
  }

  Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const override {
    Tally tally;
    cut_out(place, band, [&](const BandPlace& wide, Band& all) {
      tally = whole_->draw(wide, context, all);
      return true;
    });
    return tally;
  }

  bool draw_unfinished(const BandPlace& place, const TaskContext& context, double share,
                       Band& band) const override {
    return cut_out(place, band, [&](const BandPlace& wide, Band& all) {
      return whole_->draw_unfinished(wide, context, share, all);
    });
  }

 private:
  [[nodiscard]] TaskResult run_early(TaskId task, const TaskContext& context) const override {
    return whole_->run(task, context);
  }

  [[nodiscard]] std::uint64_t whole_band(const BandPlace& place) const {
    return (place.frame - 1) * whole_->layout().per_frame() +
           (crop_.top + place.first_row) / layout().rows;
  }

  /// `draw_whole` fills the whole frame's band, or returns false.
  template <class Draw>
  bool cut_out(const BandPlace& place, Band& band, const Draw& draw_whole) const {
    BandPlace wide = whole_->layout().place(whole_band(place));
    wide.columns = {static_cast<std::uint64_t>(crop_.left),
                    static_cast<std::uint64_t>(crop_.left) + crop_.width};
    const std::size_t width = whole_->format().width;
    Band all = Band::blank(whole_->format().width, wide.first_row, wide.rows);
    if (!draw_whole(wide, all)) return false;
    const auto copy = [&](const auto& from, auto& to) {
      to.resize(from.empty() ? 0 : std::size_t{1} * crop_.width * place.rows);
      for (std::size_t row = 0; row * crop_.width < to.size(); ++row) {
        const std::size_t wide_row = crop_.top + place.first_row - wide.first_row + row;
        std::copy_n(&from[wide_row * width + crop_.left], crop_.width, &to[row * crop_.width]);
      }
    };
    copy(all.colors, band.colors);
    copy(all.hits, band.hits);
    copy(all.density, band.density);
    const auto copy_samples = [&](const Samples& from, Samples& to) {
      copy(from.count, to.count);
      for (const RawChannel& channel : raw_channels) copy(from.*channel.values, to.*channel.values);
    };
    copy_samples(all.raw, band.raw);
    band.raw_samples.clear();
    for (const Samples& samples : all.raw_samples) {
      copy_samples(samples, band.raw_samples.emplace_back());
    }
    return true;
  }

  std::shared_ptr<const PicturePlan> whole_;
  Crop crop_;
};

}  // namespace

std::shared_ptr<const PicturePlan> make_crop_plan(const Job& job,
                                                  std::shared_ptr<const PicturePlan> whole) {
  return std::make_shared<CropPlan>(job, std::move(whole));
}

}  // namespace fractalfarm

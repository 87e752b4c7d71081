#include "study/verification.hpp"

#include <set>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "image/formats/exr_reader.hpp"
#include "job/timeline.hpp"
#include "plans/all/make_plan.hpp"
#include "plans/picture_plan.hpp"

namespace fractalfarm {
namespace {

PixelValue value_at(const Samples& samples, std::size_t index) {
  PixelValue value{samples.count[index], samples.fraction[index]};
  for (const OrbitMeasure measure : orbit_measures_in(samples.channels())) {
    value.measures.push_back((samples.*channel_of(measure).values)[index]);
  }
  return value;
}

class VerificationPlan : public Plan {
 public:
  explicit VerificationPlan(const Verification& verification)
      : job_(verification.prepared.job), pixels_(verification.pixels), given_(verification.given) {
    if (!given_.empty()) return;
    PreparedJob whole = verification.prepared;
    whole.job.image.crop.reset();
    pictures_ = make_picture_plan(whole);
    for (std::size_t k = 0; k < pixels_.size(); ++k) {
      if (k == 0 || band_of(k) != band_of(k - 1)) first_pixels_.push_back(k);
    }
  }

  [[nodiscard]] std::vector<Range> stages() const override {
    const Range verdicts{first_pixels_.size(), first_pixels_.size() + pixels_.size()};
    if (!pictures_) return {verdicts};
    return {{0, verdicts.begin}, verdicts};
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    if (!pictures_ || task < first_pixels_.size()) return {};
    return {{Range::single(band_task_of(task - first_pixels_.size())), 0}};
  }

  [[nodiscard]] TaskResult run(TaskId task, const TaskContext& context) const override {
    if (task < first_pixels_.size()) return {{render_band(first_pixels_[task], context)}, {}};
    const std::size_t k = task - first_pixels_.size();
    const PixelValue found =
        pictures_ ? from_bytes<std::vector<PixelValue>>(*context.inputs.begin()->second)
                        .at(k - first_pixels_[band_task_of(k)])
                  : given_.at(k);
    const SampledPixel& pixel = pixels_.at(k);
    const ExactFrame frame(job_, pixel.frame, context.stop);
    const Point position{pixel.column + 0.5, pixel.row + 0.5};
    Verdict verdict{Verdict::Kind::right, pixel, found, frame.iterate(position)};
    if (!agree(found, verdict.exact)) {
      // A measure, or a script's fraction, can be unstable where the count is not.
      const bool is_count = found.count != verdict.exact.count ||
                            (found.measures.empty() && formula_of(job_).script_map() == nullptr);
      const bool is_stable = is_count ? frame.is_stable(position, verdict.exact.count)
                                      : frame.is_stable(position, verdict.exact);
      verdict.kind = is_stable ? Verdict::Kind::wrong : Verdict::Kind::unstable;
    }
    return {{to_bytes(verdict)}, {}};
  }

  [[nodiscard]] std::string describe(TaskId task) const override {
    if (task < first_pixels_.size()) return pictures_->describe(band_of(first_pixels_[task]));
    const SampledPixel& pixel = pixels_.at(task - first_pixels_.size());
    return fmt::format("the pixel {},{}", pixel.column, pixel.row);
  }

 private:
  [[nodiscard]] std::uint64_t band_of(std::size_t pixel) const {
    const BandLayout& layout = pictures_->layout();
    return (pixels_[pixel].frame - 1) * layout.per_frame() + pixels_[pixel].row / layout.rows;
  }

  [[nodiscard]] TaskId band_task_of(std::size_t pixel) const {
    return std::ranges::upper_bound(first_pixels_, pixel) - first_pixels_.begin() - 1;
  }

  /// The values of the pixels from `first` on that lie in its band.
  [[nodiscard]] Bytes render_band(std::size_t first, const TaskContext& context) const {
    const BandPlace place = pictures_->layout().place(band_of(first));
    const int width = job_.image.width;
    Band band = Band::blank(width, place.first_row, place.rows);
    pictures_->draw(place, context, band);
    std::vector<PixelValue> values;
    for (std::size_t k = first; k < pixels_.size() && band_of(k) == band_of(first); ++k) {
      const std::size_t row = pixels_[k].row - place.first_row;
      values.push_back(value_at(band.raw, row * width + pixels_[k].column));
    }
    return to_bytes(values);
  }

  Job job_;
  std::vector<SampledPixel> pixels_;
  std::vector<PixelValue> given_;
  std::shared_ptr<const PicturePlan> pictures_;  ///< null if the values are given
  std::vector<std::size_t> first_pixels_;        ///< of each band that holds any
};

}  // namespace

std::vector<SampledPixel> sample_pixels(const Job& job, const RangeSet& frames, std::uint64_t count,
                                        std::uint64_t seed) {
  const Crop kept = job.image.kept();
  const std::uint64_t width = kept.width;
  const std::uint64_t per_frame = width * kept.height;
  const std::uint64_t total = per_frame * frames.size();
  // Floyd's algorithm draws different numbers, without retries.
  Random random(seed);
  std::set<std::uint64_t> chosen;
  for (std::uint64_t last = total - std::min(count, total); last < total; ++last) {
    if (!chosen.insert(random.below(last + 1)).second) chosen.insert(last);
  }
  std::vector<SampledPixel> pixels;
  pixels.reserve(chosen.size());
  for (const std::uint64_t number : chosen) {
    pixels.push_back({static_cast<std::int64_t>(frames.nth(number / per_frame)),
                      kept.top + static_cast<int>(number % per_frame / width),
                      kept.left + static_cast<int>(number % width)});
  }
  return pixels;
}

std::vector<PixelValue> read_pixel_values(const Path& path, const Job& job,
                                          const std::vector<SampledPixel>& pixels) {
  ExrReader reader(path);
  if (!(reader.has_channel("N") || reader.has_channel("N0")) || !reader.has_channel("NF")) {
    refuse("{} has no raw channels to verify; render it with --set output.raw=true", path.string());
  }
  const Crop kept = job.image.kept();
  if (reader.width() != kept.width || reader.height() != kept.height) {
    refuse("{} is {}x{}, but the job in it is {}x{}", path.string(), reader.width(),
           reader.height(), kept.width, kept.height);
  }
  std::vector<PixelValue> values;
  Samples row;
  for (std::size_t k = 0; k < pixels.size(); ++k) {
    if (k == 0 || pixels[k].row != pixels[k - 1].row) {
      row = reader.read_rows(pixels[k].row - kept.top, 1,
                             job.color.channels() | Channels{.fraction = true});
    }
    values.push_back(value_at(row, pixels[k].column - kept.left));
  }
  return values;
}

Job job_to_verify(Job job) {
  job.output = {{"verified.exr"}, true};
  job.sequence.reuse = false;
  job.sequence.shutter.reset();
  job.sequence.sheet.clear();
  return job;
}

std::shared_ptr<const Plan> make_verification_plan(const Verification& verification) {
  return std::make_shared<VerificationPlan>(verification);
}

}  // namespace fractalfarm

#pragma once

// `fractalfarm verify`: sampled pixels are compared with plain iteration in MPFR.

#include <functional>

#include "core/system/file.hpp"
#include "exact/exact.hpp"
#include "plans/prepared_job.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

struct SampledPixel {
  std::int64_t frame = 1;
  std::int32_t row = 0;
  std::int32_t column = 0;

  static auto fields(auto& self) { return std::tie(self.frame, self.row, self.column); }
};

/// Pixels of a job to compare with exact iteration.
struct Verification {
  PreparedJob prepared;
  std::vector<SampledPixel> pixels;  ///< in the order of the image
  std::vector<PixelValue> given;     ///< their values in a file; empty if they are to be rendered
};

/// Up to `count` different pixels of the given frames, in the order of the image.
std::vector<SampledPixel> sample_pixels(const Job& job, const RangeSet& frames, std::uint64_t count,
                                        std::uint64_t seed);

/// Reads the pixels' values from a raw EXR of the job. Throws InputError if it is not one.
std::vector<PixelValue> read_pixel_values(const Path& path, const Job& job,
                                          const std::vector<SampledPixel>& pixels);

/// The job whose render gives the values of `job`'s pixels: each frame by itself, with raw
/// channels.
Job job_to_verify(Job job);

/// What became of one pixel.
struct Verdict {
  enum class Kind : std::uint8_t { right, unstable, wrong };

  Kind kind = Kind::right;  ///< a pixel is tested for stability only if it differs
  SampledPixel pixel;
  PixelValue found;
  PixelValue exact;

  static auto fields(auto& self) { return std::tie(self.kind, self.pixel, self.found, self.exact); }
};

/// The last stage has a task for each pixel, whose result is its Verdict. Unless the values are
/// given, a stage before it renders the bands that hold the pixels, just as `render` would.
std::shared_ptr<const Plan> make_verification_plan(const Verification& verification);

/// Passes each verdict on, from the thread that delivers results.
class VerdictSink : public Sink {
 public:
  VerdictSink(const Plan& plan, std::function<void(const Verdict&)> take)
      : tasks_(plan.stages().back()), take_(std::move(take)) {}

  [[nodiscard]] RangeSet selected() const override { return RangeSet(tasks_); }

  bool deliver(TaskId /*task*/, const std::vector<SharedBytes>& parts) override {
    take_(from_bytes<Verdict>(*parts.at(0)));
    return true;
  }

  void finish() override {}

 private:
  Range tasks_;
  std::function<void(const Verdict&)> take_;
};

}  // namespace fractalfarm

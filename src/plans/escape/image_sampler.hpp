#pragma once

#include <functional>
#include <optional>
#include <span>

#include "color/shader.hpp"
#include "escape/sampler.hpp"
#include "plans/escape/projection.hpp"
#include "task/plan.hpp"

namespace fractalfarm {

/// Some whole rows of an image.
struct Rows {
  int width = 1;
  int first = 0;
  int count = 1;

  /// The pixels of other columns may be left out. Their colours are then zeros.
  Range columns{0, INT32_MAX};

  [[nodiscard]] bool are_cropped() const {
    return columns.begin > 0 || columns.end < static_cast<std::uint64_t>(width);
  }

  [[nodiscard]] std::size_t pixels() const { return static_cast<std::size_t>(width) * count; }

  /// A run for each row, from its top left corner.
  [[nodiscard]] std::vector<SampleRun> runs() const;

  /// Of the pixel in which a run starts.
  [[nodiscard]] std::size_t index_of(const SampleRun& run) const {
    return (static_cast<std::size_t>(run.y) - first) * width + run.first_column();
  }
};

/// Visits batches of about equal size, and at most `most`, that have a sample at each of `places`
/// within each of the pixels.
void for_each_batch(std::span<const SampleRun> pixels, std::span<const Point> places,
                    std::size_t most, const std::function<void(std::span<const SampleRun>)>& visit);

/// Adds the next batch to `all`, which has one sample for each pixel of the rows.
void gather_samples(const Rows& rows, std::span<const SampleRun> runs, const Samples& batch,
                    Samples& all);

/// Iterates the samples of an image through its projection, and counts them.
class ImageSampler {
 public:
  ImageSampler(Sampler sampler, Projection& projection)
      : sampler_(std::move(sampler)), projection_(projection) {}

  [[nodiscard]] std::size_t batch_size() const { return sampler_.batch_size(); }
  [[nodiscard]] Channels channels() const { return sampler_.channels(); }
  [[nodiscard]] const Tally& tally() const { return tally_; }
  void set_tally(const Tally& tally) { tally_ = tally; }

  /// The samples of the runs, one after another. They last until the next call.
  const Samples& sample(std::span<const SampleRun> runs);

  /// Visits the samples at `places` within the rows' pixels, batch by batch.
  void for_each(const Rows& rows, std::span<const Point> places,
                const std::function<void(std::span<const SampleRun>, const Samples&)>& visit);

  /// One sample for each pixel, at `within` from its top left corner.
  Samples sample_all(const Rows& rows, Point within);

 private:
  Sampler sampler_;
  Projection& projection_;
  Offsets offsets_;
  Samples samples_;
  Tally tally_;
};

/// What boundary tracing may fill in.
struct Tracing {
  bool fills_equal_counts = false;  ///< otherwise only the inside
  std::optional<double> origin_y;   ///< the position of the point 0, which every ring surrounds
};

struct Painting {
  Rows rows;
  int samples = 1;  ///< across and down each pixel
  const Shader* shader = nullptr;
  const Style* style = nullptr;  ///< as it is at this moment
  Isa isa = Isa::portable;
  std::optional<Tracing> tracing;
  bool is_adaptive = false;
};

}  // namespace fractalfarm

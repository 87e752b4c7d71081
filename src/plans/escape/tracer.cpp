// Two rules find the edges. Where two known neighbours differ, an edge runs between them, and the
// pixels at both its ends are computed. Where two known pixels of a row or column differ across
// unknown ones, the gap is halved. A lattice of seeds starts it off, so that a region which the
// band's border does not touch, or which surrounds the whole set, is still found.

#include "plans/escape/tracer.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

constexpr int lattice_step = 16;

class Tracer {
 public:
  Tracer(ImageSampler& sampler, const Rows& rows, Point within, const Tracing& tracing)
      : sampler_(sampler), rows_(rows), within_(within), tracing_(tracing), states_(rows.pixels()) {
    samples_.resize(rows.pixels(), sampler.channels());
  }

  Samples run() {
    sow_seeds();
    // Gaps are looked for right after the seeds, so that each edge is followed from many places
    // and no round waits on a few slow pixels; and again whenever the edges run out.
    for (bool first = true; !queue_.empty(); first = false) {
      for (const Pixel pixel : compute_queue()) follow_edges(pixel);
      if (first) find_gaps();
      narrow_gaps();
      if (!queue_.empty()) continue;
      find_gaps();
      narrow_gaps();
    }
    fill();
    compute_queue();
    return std::move(samples_);
  }

 private:
  enum class State : std::uint8_t { unknown, queued, known };

  struct Pixel {
    int x;
    int y;
  };

  /// Two known pixels of a row or column that differ.
  struct Gap {
    Pixel from;
    Pixel to;

    [[nodiscard]] bool is_open() const { return to.x + to.y > from.x + from.y + 1; }
  };

  [[nodiscard]] std::size_t index(Pixel p) const { return index(p.x, p.y); }
  [[nodiscard]] std::size_t index(int x, int y) const {
    return static_cast<std::size_t>(y) * rows_.width + x;
  }
  [[nodiscard]] bool exists(int x, int y) const {
    return x >= 0 && x < rows_.width && y >= 0 && y < rows_.count;
  }

  [[nodiscard]] bool differ(std::size_t a, std::size_t b) const {
    const std::int64_t top = tracing_.fills_equal_counts ? INT64_MAX : 0;
    return std::clamp<std::int64_t>(samples_.count[a], -1, top) !=
           std::clamp<std::int64_t>(samples_.count[b], -1, top);
  }

  void request(int x, int y) {
    if (!exists(x, y) || states_[index(x, y)] != State::unknown) return;
    states_[index(x, y)] = State::queued;
    queue_.push_back({x, y});
  }

  void sow_seeds() {
    for (int y = 0; y < rows_.count; ++y) {
      const bool has_origin =
          tracing_.origin_y && std::floor(*tracing_.origin_y) == rows_.first + y;
      const bool is_border = y == 0 || y == rows_.count - 1;
      const int step = is_border || has_origin ? 1
                       : y % lattice_step == 0 ? lattice_step
                                               : rows_.width;
      for (int x = 0; x < rows_.width; x += step) request(x, y);
      request(rows_.width - 1, y);
    }
  }

  /// Returns the pixels that it computed.
  std::vector<Pixel> compute_queue() {
    std::vector<Pixel> pixels = std::move(queue_);
    queue_.clear();
    std::vector<SampleRun> runs;
    for (std::size_t first = 0; first < pixels.size(); first += sampler_.batch_size()) {
      const auto batch =
          std::span(pixels).subspan(first, std::min(sampler_.batch_size(), pixels.size() - first));
      runs.clear();
      for (const Pixel p : batch) {
        runs.push_back({p.x + within_.x, rows_.first + p.y + within_.y, 1});
      }
      const Samples& found = sampler_.sample(runs);
      for (std::size_t k = 0; k < batch.size(); ++k) {
        samples_.copy(index(batch[k].x, batch[k].y), found, k);
        states_[index(batch[k].x, batch[k].y)] = State::known;
      }
    }
    return pixels;
  }

  void follow_edges(Pixel p) {
    for (const Pixel step : {Pixel{1, 0}, Pixel{-1, 0}, Pixel{0, 1}, Pixel{0, -1}}) {
      const Pixel next{p.x + step.x, p.y + step.y};
      if (!exists(next.x, next.y) || states_[index(next.x, next.y)] != State::known ||
          !differ(index(p.x, p.y), index(next.x, next.y))) {
        continue;
      }
      for (const int side : {-1, 1}) {
        request(p.x + side * step.y, p.y + side * step.x);
        request(next.x + side * step.y, next.y + side * step.x);
      }
    }
  }

  void find_gaps() {
    for (int y = 0; y < rows_.count; ++y) find_gaps_along({0, y}, {1, 0});
    for (int x = 0; x < rows_.width; x += lattice_step) find_gaps_along({x, 0}, {0, 1});
  }

  /// From a pixel of the border, which is known.
  void find_gaps_along(Pixel known, Pixel step) {
    for (Pixel p = known; exists(p.x, p.y); p = {p.x + step.x, p.y + step.y}) {
      if (states_[index(p)] != State::known) continue;
      if (Gap{known, p}.is_open() && differ(index(known), index(p))) gaps_.push_back({known, p});
      known = p;
    }
  }

  void narrow_gaps() {
    for (Gap& gap : gaps_) {
      while (gap.is_open()) {
        const Pixel middle{(gap.from.x + gap.to.x) / 2, (gap.from.y + gap.to.y) / 2};
        request(middle.x, middle.y);
        if (states_[index(middle)] != State::known) break;
        (differ(index(gap.from), index(middle)) ? gap.to : gap.from) = middle;
      }
    }
    std::erase_if(gaps_, [](const Gap& gap) { return !gap.is_open(); });
  }

  /// Copies from the left what may be filled in, and requests the rest.
  void fill() {
    for (int y = 0; y < rows_.count; ++y) {
      for (std::size_t source = 0, at = index(0, y); at < index(0, y + 1); ++at) {
        if (states_[at] == State::known) {
          source = at;
        } else if (tracing_.fills_equal_counts || samples_.count[source] < 0) {
          samples_.copy(at, samples_, source);
        } else {
          request(static_cast<int>(at - index(0, y)), y);
        }
      }
    }
  }

  ImageSampler& sampler_;
  Rows rows_;
  Point within_;
  Tracing tracing_;
  Samples samples_;
  std::vector<State> states_;
  std::vector<Pixel> queue_;
  std::vector<Gap> gaps_;
};

}  // namespace

Samples trace(ImageSampler& sampler, const Rows& rows, Point within, const Tracing& tracing) {
  return Tracer(sampler, rows, within, tracing).run();
}

}  // namespace fractalfarm

#include "plans/figures/chaos_plan.hpp"

#include <algorithm>

#include "color/tone_curve.hpp"
#include "core/error.hpp"
#include "core/rounding.hpp"
#include "core/system/pool.hpp"
#include "ifs/chaos.hpp"
#include "ifs/words.hpp"
#include "job/timeline.hpp"
#include "plans/figures/scene.hpp"

namespace fractalfarm {
namespace {

constexpr std::uint64_t least_share_points = 1 << 25;
constexpr std::uint64_t most_shares = 1 << 15;

/// Fewer points than this are not worth a word of their own.
constexpr double least_word_points = 1 << 14;

/// Lays `points` out along the words by their probabilities, and returns those in `slice`.
std::vector<WordRun> apportion(const std::vector<WeightedMap>& words, std::uint64_t points,
                               Range slice, double dither) {
  std::vector<WordRun> runs;
  const double per_probability = static_cast<double>(points) / total_probability(words);
  double before = 0;
  std::uint64_t begin = 0;
  for (const WeightedMap& word : words) {
    before += word.probability;
    const std::uint64_t end = &word == &words.back()
                                  ? points
                                  : static_cast<std::uint64_t>(before * per_probability + dither);
    const Range own{std::max(begin, slice.begin), std::min(end, slice.end)};
    if (own.begin < own.end) runs.push_back({word, own.size()});
    begin = end;
  }
  return runs;
}

class ChaosPlan : public PicturePlan {
 public:
  explicit ChaosPlan(const Job& given)
      : PicturePlan(given, chaos_band_rows(given)),
        attractor_(attractor_of(job())),
        palette_(job().color.palette),
        tone_(job().color),
        samples_(job().image.samples),
        budget_(job().get<ChaosKeys>().points.value()),
        histograms_([this] {
          return Histogram(std::size_t{1} * format().width * samples_,
                           std::size_t{1} * std::min(layout().rows, format().height) * samples_);
        }) {
    // A share is one task's part of a band's points. With a bounded attractor it covers
    // neighbouring words (compositions of maps), and fills little of the histogram. Otherwise it
    // may fill all of it, and needs many points to be worth sending.
    const bool prunes = attractor_.block().has_value();
    const std::uint64_t bins =
        std::uint64_t{1} * format().width * layout().rows * samples_ * samples_;
    const std::uint64_t band_points = prunes ? budget_ / layout().per_frame() : budget_;
    const std::uint64_t shares =
        band_points / std::max(least_share_points, prunes ? 0 : 128 * bins);
    fan_in_ = prunes ? 64 : 8;
    widths_ = {std::clamp<std::uint64_t>(
        shares, 1, std::max<std::uint64_t>(most_shares / layout().per_frame(), 1))};
    while (widths_.back() > 1) widths_.push_back(divide_rounding_up(widths_.back(), fan_in_));
  }

  [[nodiscard]] std::vector<Range> stages() const override {
    std::vector<Range> stages;
    for (const std::uint64_t width : widths_) {
      const TaskId begin = stages.empty() ? 0 : stages.back().end;
      stages.push_back({begin, begin + width * layout().count()});
    }
    return stages;
  }

  [[nodiscard]] std::vector<Input> inputs(TaskId task) const override {
    const std::vector<Range> all = stages();
    for (std::size_t stage = 1; stage < all.size(); ++stage) {
      if (!all[stage].contains(task)) continue;
      const std::uint64_t band = (task - all[stage].begin) / widths_[stage];
      const std::uint64_t first = (task - all[stage].begin) % widths_[stage] * fan_in_;
      const TaskId base = all[stage - 1].begin + band * widths_[stage - 1];
      return {{{base + first, base + std::min(first + fan_in_, widths_[stage - 1])}, 0}};
    }
    return {};
  }

  [[nodiscard]] double working_bytes(int threads) const override {
    return 1.0 * threads * sizeof(Bin) * format().width * layout().rows * samples_ * samples_;
  }

  Tally draw(const BandPlace& place, const TaskContext& context, Band& band) const override {
    Tally tally{.pixels = band.colors.size()};
    histograms_.lend([&](Histogram& histogram) {
      if (widths_.size() == 1) play(place, 0, context, histogram);
      for (const auto& [source, input] : context.inputs) histogram.add_encoded(*input);
      tally.drawn = develop(place, 1, histogram, band) ? 1 : 0;
    });
    return tally;
  }

  bool draw_unfinished(const BandPlace& place, const TaskContext& context, double share,
                       Band& band) const override {
    histograms_.lend([&](Histogram& histogram) {
      for (const auto& [source, input] : context.inputs) histogram.add_encoded(*input);
      // Shares of words each finish a part of the picture. Other shares each cover all of it
      // thinly.
      develop(place, attractor_.block() ? 1 : share, histogram, band);
    });
    return true;
  }

 private:
  [[nodiscard]] TaskResult run_early(TaskId task, const TaskContext& context) const override {
    TaskResult result;
    histograms_.lend([&](Histogram& histogram) {
      if (context.inputs.empty()) {
        play(layout().place(task / widths_[0]), task % widths_[0], context, histogram);
      }
      for (const auto& [source, input] : context.inputs) histogram.add_encoded(*input);
      result.parts.push_back(histogram.drain_encoded());
    });
    return result;
  }

  [[nodiscard]] Box bins_of(int rows) const {
    return {{0, 0}, {1.0 * format().width * samples_, 1.0 * rows * samples_}};
  }

  [[nodiscard]] Affine to_bins(const Job& still) const {
    return to_screen(view_of(still), samples_).after(projection_of(still));
  }

  [[nodiscard]] double visible_in(const Job& still) const {
    return visible_share(attractor_, to_bins(still), bins_of(format().height));
  }

  /// The moments of a blurred frame divide its budget among them.
  void play(const BandPlace& place, std::uint64_t share, const TaskContext& context,
            Histogram& histogram) const {
    const std::vector<double> moments = exposed_moments(job(), place.frame);
    for (std::uint64_t k = 0; k < moments.size(); ++k) {
      Job still = moment_job(job(), moments[k]);
      auto& keys = still.get<ChaosKeys>();
      keys.points = (budget_ + k) / moments.size();
      keys.seed ^= static_cast<std::int64_t>(Random::mix(k));
      if (keys.points > 0) play_still(still, place, share, context, histogram);
    }
  }

  void play_still(const Job& still, const BandPlace& place, std::uint64_t share,
                  const TaskContext& context, Histogram& histogram) const {
    const std::uint64_t budget = still.get<ChaosKeys>().points.value();
    const bool prunes = attractor_.block().has_value();
    // The budget is for the view, so the whole attractor would have this many points.
    const double visible = prunes ? visible_in(still) : 1;
    if (visible == 0) return;
    const double density = static_cast<double>(budget) / visible;
    Affine to_band = to_bins(still);
    to_band.shift.y -= 1.0 * place.first_row * samples_;
    const std::vector<WeightedMap> words =
        words_reaching(attractor_, to_band, bins_of(place.rows), least_word_points / density);
    const bool is_whole = visible == 1 && (!prunes || layout().per_frame() == 1);
    const std::uint64_t points =
        is_whole ? budget : std::llround(density * total_probability(words));

    // Without pruning, every band uses the same random streams, so that the bands join exactly.
    const std::uint64_t band = prunes ? place.first_row : 0;
    const std::uint64_t per_share = divide_rounding_up(points, widths_[0]);
    const auto seed = static_cast<std::uint64_t>(still.get<ChaosKeys>().seed);
    const std::vector<WordRun> runs = apportion(
        words, points, {share * per_share, (share + 1) * per_share}, Random(~seed, band).uniform());
    const BinColors colors = bin_colors(still.color);
    play_chaos_game(context.isa,
                    {&attractor_, &colors, runs, std::size_t{1} * place.rows * samples_,
                     Random(seed, band * most_shares + share), context.stop},
                    histogram);
  }

  [[nodiscard]] BinColors bin_colors(const Style& style) const {
    BinColors colors{};
    for (std::size_t k = 0; k < colors.size(); ++k) {
      const Rgba color = color_along(palette_, style, static_cast<double>(k) / (colors.size() - 1));
      for (int part = 0; part < 3; ++part) {
        colors[k][part] = std::lround(color[part] * bin_color_top);
      }
      colors[k][3] = 1;
    }
    return colors;
  }

  /// Brightness follows from the budget and the image's size, so it is the same in every band.
  /// Returns whether there were any points.
  bool develop(const BandPlace& place, double share_played, Histogram& histogram,
               Band& band) const {
    const double landed =
        static_cast<double>(budget_) * share_played *
        (attractor_.block() ? 1 : std::max(visible_in(frame_job(job(), place.frame)), 1e-4));
    const auto per_mean =
        static_cast<float>(1.0 * format().width * format().height * samples_ * samples_ / landed);
    const float weight = 1.0F / static_cast<float>(samples_ * samples_);
    const Rgba background = job().color.background.linear();
    std::ranges::fill(band.colors, background);
    band.hits.assign(band.colors.size(), 0);
    bool any = false;
    histogram.drain([&](std::size_t x, std::size_t y, const Bin& bin) {
      const auto as_float = [&](int part) {
        return static_cast<float>(static_cast<std::int64_t>(bin[part]));
      };
      const float hits = as_float(3);
      const Rgba color = Rgba{as_float(0), as_float(1), as_float(2), hits * bin_color_top} /
                         (hits * bin_color_top);
      const std::size_t pixel =
          samples_ == 1 ? y * format().width + x : y / samples_ * format().width + x / samples_;
      band.colors[pixel] += (color - background) * (tone_.opacity(hits * per_mean) * weight);
      band.hits[pixel] += hits;
      any = true;
    });
    return any;
  }

  Attractor attractor_;
  Palette palette_;
  ToneCurve tone_;
  int samples_;
  std::uint64_t budget_;
  mutable Pool<Histogram> histograms_;  ///< each is drained before it goes back
  std::uint64_t fan_in_ = 0;
  std::vector<std::uint64_t> widths_;  ///< tasks for each band, stage by stage
};

}  // namespace

int chaos_band_rows(const Job& job) {
  const std::int64_t row_size =
      std::int64_t{sizeof(Bin)} * job.image.width * job.image.samples * job.image.samples;
  const std::int64_t most = (std::int64_t{job.render.memory} << 20) / row_size;
  const int least = std::min(job.render.band_rows.value_or(1), job.image.height);
  if (most < least) {
    refuse("render.memory must be at least {} for this width and these samples, not {}",
           divide_rounding_up(row_size * least, 1 << 20), job.render.memory);
  }
  return static_cast<int>(
      divide_rounding_up(job.image.height, divide_rounding_up(job.image.height, most)));
}

std::shared_ptr<const PicturePlan> plan_for(const ChaosKeys& /*keys*/,
                                            const PreparedJob& prepared) {
  return std::make_shared<ChaosPlan>(prepared.job);
}

}  // namespace fractalfarm

#include "ifs/words.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

constexpr std::size_t most_visible_words = 1 << 15;

/// The side of a square of bins that stays in a core's own cache.
constexpr double cached_side = 56;

/// Splits the words in place, a generation at a time, so that neighbours stay together.
class Cut {
 public:
  Cut(const Attractor& attractor, const Block& block, const Affine& to_screen, const Box& window)
      : maps_(attractor.maps()), block_(block), window_(window), words_{{to_screen}} {
    if (!box_of(words_[0]).meets(window)) words_.clear();
  }

  [[nodiscard]] Box box_of(const WeightedMap& word) const { return block_.seen_through(word.map); }
  [[nodiscard]] bool straddles(const WeightedMap& word) const {
    return !window_.contains(box_of(word));
  }
  [[nodiscard]] const std::vector<WeightedMap>& words() const { return words_; }

  /// Splits words on the window's edge until they have at most this share of the probability.
  void sharpen(double most_share) {
    for (int generation = 0; generation < 20'000; ++generation) {
      double on_edge = 0;
      double heaviest = 0;
      for (const WeightedMap& word : words_) {
        if (!straddles(word)) continue;
        on_edge += word.probability;
        heaviest = std::max(heaviest, word.probability);
      }
      if (on_edge <= most_share * total_probability(words_)) return;
      // A word that has shrunk to a point on the edge would straddle it for ever.
      const bool split_any = split([&](const WeightedMap& word) {
        return 4 * word.probability >= heaviest && straddles(word) &&
               length(box_of(word).size()) > 0.01;
      });
      if (!split_any) return;
    }
  }

  template <class Wanted>
  bool split(Wanted wanted) {
    std::vector<WeightedMap> next;
    bool split_any = false;
    for (std::size_t k = 0; k < words_.size(); ++k) {
      const bool has_room = next.size() + words_.size() - k < most_visible_words;
      if (!has_room || !wanted(words_[k])) {
        next.push_back(words_[k]);
        continue;
      }
      split_any = true;
      for (const WeightedMap& map : maps_) {
        const WeightedMap child = words_[k].after(map);
        if (box_of(child).meets(window_)) next.push_back(child);
      }
    }
    words_ = std::move(next);
    return split_any;
  }

 private:
  const std::vector<WeightedMap>& maps_;
  const Block& block_;
  Box window_;
  std::vector<WeightedMap> words_;
};

double share_of_points(const Attractor& attractor, const Affine& map, const Box& window,
                       std::size_t count) {
  const std::vector<Point3>& points = attractor.points();
  double inside = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const Point p = map(points[k * (points.size() / count)]).flat();
    inside += window.contains({p, p}) ? 1 : 0;
  }
  return inside / static_cast<double>(count);
}

}  // namespace

double total_probability(const std::vector<WeightedMap>& words) {
  double total = 0;
  for (const WeightedMap& word : words) total += word.probability;
  return total;
}

std::vector<WeightedMap> words_reaching(const Attractor& attractor, const Affine& to_screen,
                                        const Box& window, double least_probability) {
  if (!attractor.block()) return {{to_screen}};
  Cut cut(attractor, *attractor.block(), to_screen, window);
  cut.sharpen(0.15);
  const auto is_large = [&](const WeightedMap& word) {
    const Point size = cut.box_of(word).size();
    return word.probability > least_probability && std::max(size.x, size.y) > cached_side;
  };
  for (int generation = 0; generation < 1000 && cut.split(is_large); ++generation) {
  }
  return cut.words();
}

double visible_share(const Attractor& attractor, const Affine& to_screen, const Box& window) {
  if (!attractor.block()) {
    return share_of_points(attractor, to_screen, window, attractor.points().size());
  }
  Cut cut(attractor, *attractor.block(), to_screen, window);
  cut.sharpen(0.03);
  double visible = 0;
  double hidden = 0;
  for (const WeightedMap& word : cut.words()) {
    const double share = cut.straddles(word) ? share_of_points(attractor, word.map, window, 64) : 1;
    visible += share * word.probability;
    hidden += (1 - share) * word.probability;
  }
  if (visible > 1 - 1e-9) return 1;
  // Where the cut could not be sharpened, this keeps the work within four times the budget.
  return std::max(visible, (visible + hidden) / 4);
}

}  // namespace fractalfarm

#pragma once

// The attractor's measure is the sum, over any cut of the tree of map words, of each word's
// probability times its image of the measure. So a point can be sent through a chosen word, and
// the words whose image misses a window can be dropped. A word here includes the map to the screen.

#include <vector>

#include "ifs/attractor.hpp"

namespace fractalfarm {

/// The words that can reach `window`, neighbours together. They are split until few of their points
/// miss it, and further until each stays within a part of the histogram that fits the cache, as
/// long as their probability is over `least_probability`. An unbounded attractor has one word.
std::vector<WeightedMap> words_reaching(const Attractor& attractor, const Affine& to_screen,
                                        const Box& window, double least_probability);

/// The share of the attractor's points that fall in `window`; exactly 1 if it lies inside.
double visible_share(const Attractor& attractor, const Affine& to_screen, const Box& window);

double total_probability(const std::vector<WeightedMap>& words);

}  // namespace fractalfarm

#include "color/coloring.hpp"

namespace fractalfarm {

extern const Coloring binary_coloring{"binary", "whether the point escaped", {}, nullptr};

}  // namespace fractalfarm

#include "escape/bla/power_path.hpp"

namespace fractalfarm {

PowerPath::Shadow PowerPath::shadow(Wide z, Wide c, double share) {
  const std::int64_t end =
      reach(1, z, c, [share](Load load) { return load.sum() <= share && load.most > 0; });
  const Bla bla = between(1, end);
  return {1 + bla.error_growth / bla.a_norm, end >= orbit().last()};
}

Bla PowerPath::between(std::int64_t first, std::int64_t end) {
  Bla whole;
  const auto join = [&](const Bla& next) { whole = whole.length == 0 ? next : whole.then(next); };
  for (std::int64_t index = first; index < end; index = first + whole.length) {
    if (const Bla* next =
            longest(index, [&](const Bla& bla) { return index + bla.length <= end; })) {
      join(*next);
    } else {
      const std::int64_t count =
          std::min(end - index, PowerSteps::shortest - (index - 1) % PowerSteps::shortest);
      join(Bla::along(*steps().formula, points_from(index).first(count + 1)));
    }
  }
  return whole;
}

}  // namespace fractalfarm

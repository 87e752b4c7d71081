#pragma once

#include "escape/bla/bla.hpp"
#include "escape/bla/bla_table.hpp"

namespace fractalfarm {

struct PowerSteps {
  using Bla = fractalfarm::Bla;
  static constexpr std::int64_t shortest = Bla::most_steps;

  const Formula* formula;

  [[nodiscard]] Bla along(std::int64_t /*index*/, std::span<const WideComplex> points) const {
    return Bla::along(*formula, points);
  }
  static Bla joined(const Bla& first, const Bla& next) { return first.then(next); }
};

using PowerBlas = BlaTable<PowerSteps>;

/// One thread's way along the orbit of a power.
class PowerPath : public PowerBlas::Reader {
 public:
  /// How an orbit that starts near Z_1 follows the reference.
  struct Shadow {
    Wide gain = 1;  ///< the change of Z_1 that errors of size 1 in each step come to at most
    bool is_whole = false;  ///< whether it follows to the end
  };

  using Reader::Reader;

  /// Goes from `index` for as long as `holds(load)` for one BLA over all the steps, with offsets up
  /// to z and c. Returns the index at which it ends.
  template <class Holds>
  std::int64_t reach(std::int64_t index, Wide z, Wide c, Holds holds) {
    Walk walk{z, {}, c};
    while (index < orbit().last()) {
      const auto fits = [&](const auto& next) { return holds(walk.load_with(next)); };
      if (const Bla* next = longest(index, fits)) {
        walk.take(*next);
        index += next->length;
        continue;
      }
      const BlaBounds step = BlaBounds::of_step(*steps().formula, abs(point(index)));
      if (!fits(step)) break;
      walk.take(step);
      ++index;
    }
    return index;
  }

  /// Follows offsets up to z and c from Z_1, until the relative errors of BLAs would add up to
  /// `share`.
  Shadow shadow(Wide z, Wide c, double share);

  /// One BLA for all the steps from one index to a later one.
  Bla between(std::int64_t first, std::int64_t end);

 private:
  /// The bounds on an offset, and the load so far, of some BLAs in a row.
  struct Walk {
    Wide from_z;  ///< the part that the first offset has grown to
    Wide from_c;  ///< the part that c has added
    Wide c;
    Load load{};

    [[nodiscard]] Load load_with(const BlaBounds& next) const {
      const Load own = next.load(from_z, c);
      return {load.z + own.z, load.c + own.c + Load::product(next.z_load, from_c),
              std::min(load.most, own.most)};
    }

    void take(const BlaBounds& next) {
      load = load_with(next);
      from_z = next.a_norm * from_z;
      from_c = next.a_norm * from_c + next.b_norm * c;
    }
  };
};

}  // namespace fractalfarm

#pragma once

#include <map>

#include "escape/orbit/orbit.hpp"
#include "escape/plain/lanes.hpp"
#include "interpreter/frame.hpp"

namespace fractalfarm {

/// Finds the last points of deep orbits of z^2 + c by going backwards in plain doubles, which is
/// far quicker than following them again. It starts from *marks*: the points at which an orbit
/// rebased, and the last that perturbation gave it. Each point before a mark is a square root, and
/// the reference orbit tells which of the two. docs/accuracy.md bounds the error.
class Retracer {
 public:
  /// The x and the y of one point of each orbit.
  using Row = std::array<std::array<double, script::row_stride>, 2>;

  static bool can_serve(const Formula& formula) {
    return formula.is_power() && formula.degree() == 2;
  }

  Retracer(const Formula& formula, std::int64_t most_steps, Isa isa);
  Retracer(const Retracer&) = delete;
  Retracer& operator=(const Retracer&) = delete;

  /// Forgets all marks, and makes room for so many orbits.
  void begin(std::size_t size);

  /// The way to a mark. Since the mark before, the orbits have stayed within half the length of
  /// each point of `reference`.
  struct Way {
    const ReferenceOrbit* reference;
    std::int64_t index;
    double c_reach;  ///< no orbit's c is further than this from the reference's
  };

  /// The lanes hold whole points, in units of 2^scale.
  void mark(const Lanes& lanes, std::int64_t scale, const Way& way);

  /// Whether it can find so many of an orbit's points, up to its last mark.
  bool can_retrace(std::size_t orbit, std::int64_t steps);

  /// So many rows for up to a frame's lanes of orbits, with their last marks first. Beyond what
  /// can_retrace() has granted an orbit, its points mean nothing. The rows last until the next
  /// call.
  std::span<const Row> retrace(std::span<const std::size_t> orbits, const Row& c,
                               std::size_t steps);

 private:
  static constexpr std::uint32_t marks_kept = 32;

  /// The reference's points along a way, last first, as far as the error stays within its bound.
  struct Trail {
    Way way;
    bool is_known = false;
    bool is_whole = false;  ///< whether it leads back to the mark before
    std::vector<Point> points{};
  };

  struct Mark {
    Point z;
    Trail* trail;
  };

  void find(Trail& trail) const;
  /// Visits an orbit's marks from the last, with the steps that lie after each, until they reach
  /// `steps`. Returns whether they do.
  template <class Visit>
  bool walk_back(std::size_t orbit, std::size_t steps, Visit visit);

  std::int64_t most_steps_;
  script::Routine step_back_;
  script::Frame frame_;
  std::map<std::pair<const ReferenceOrbit*, std::int64_t>, Trail> trails_;
  std::vector<std::uint32_t> mark_counts_;  ///< by orbit
  Buffer<Mark> marks_;                      ///< a ring for each orbit; its places lie far apart
  std::vector<Row> rows_;
  std::vector<Row::value_type> is_mark_;  ///< for each row
};

}  // namespace fractalfarm

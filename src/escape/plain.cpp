// Points take their first steps one at a time, which settles most of an easy view. The rest run in
// rounds: every live orbit takes a block of steps with no test, several vectors at once. Those
// that left during the block keep their state from before it, to be replayed step by step, and
// their lanes are refilled from the end of the list.

#include "escape/plain.hpp"

#include <vector>

#include "core/error.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/plain.cpp"
#include <hwy/foreach_target.h>

#include "escape/steps-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr int first_steps = 16;
constexpr int longest_block = 120;

/// Two orbit points this close are one. The plain kernel's pixels are at least 500 times wider.
constexpr double cycle_tolerance = 0x1p-48;

/// Longer blocks test less often but replay more. A cycle shows only when its period divides a
/// number of whole blocks, so the lengths have many divisors.
int block_length(std::int64_t steps_taken) {
  if (steps_taken < 100) return 12;
  if (steps_taken < 400) return 24;
  return steps_taken < 1600 ? 60 : longest_block;
}

/// Inside the main cardioid or the disc of period 2.
HWY_INLINE Mask in_main_bulbs(Pair c) {
  const Vector x = c.x - all(0.25);
  const Vector q = squared_length({x, c.y});
  return hn::Or(hn::Lt(q * (q + x), all(0.25) * c.y * c.y),
                hn::Lt(squared_length({c.x + all(1), c.y}), all(0.0625)));
}

template <class Step>
class EscapeLoop {
 public:
  EscapeLoop(const Step& step, const PlainRun& run, Escapes& escapes)
      : step_(step),
        run_(run),
        formula_(*run.formula),
        bound_(formula_.escape_radius * formula_.escape_radius),
        escapes_(escapes),
        replays_(Step::derivatives) {}

  /// Takes the first steps of every point, and returns those that are not settled.
  Lanes start(const Offsets& offsets) {
    Lanes lanes(Step::derivatives);
    lanes.reserve(offsets.size() + Lanes::padding);
    const int steps = static_cast<int>(std::min<std::int64_t>(first_steps, formula_.limit));
    const Point julia_c = formula_.c.to_point();
    for (std::size_t at = 0; at < offsets.size(); at += careful_ways * lane_count) {
      Careful group;
      for (int way = 0; way < careful_ways; ++way) {
        begin(offsets, at + way * lane_count, julia_c, group[way]);
      }
      step_carefully(group, steps);
      for (int way = 0; way < careful_ways; ++way) {
        record(group[way], at + way * lane_count, lanes);
      }
    }
    return lanes;
  }

  void finish(Lanes& lanes) {
    std::int64_t next_save = 0;
    for (taken_ = 0; !lanes.empty(); taken_ += block_) {
      throw_if_stopped(run_.stop);
      lanes.pad();
      block_ = block_length(taken_);
      saving_ = taken_ >= next_save;
      if (saving_) next_save = taken_ + taken_ / 2 + 2 * std::int64_t{block_};
      std::size_t at = 0;
      for (; at + Step::ways * lane_count <= lanes.size(); at += Step::ways * lane_count) {
        run_block<Step::ways>(lanes, at);
      }
      for (; at < lanes.size(); at += 2 * lane_count) run_block<2>(lanes, at);
      remove_leavers(lanes);
      if (replays_.size() >= 1024) replay();
    }
    replay();
  }

 private:
  using Orbits = State<Step::derivatives>;

  /// Orbits that are tested at every step. `last` stays at the first point outside.
  struct Watched {
    Orbits last;
    CountVector count;
    Mask running;
  };
  static constexpr int careful_ways = 2;
  using Careful = std::array<Watched, careful_ways>;

  struct Leaver {
    std::size_t at;
    bool escaped;
    bool cycles;
  };

  [[nodiscard]] HWY_INLINE Mask is_within(Pair z) const {
    return hn::Le(squared_length(z), all(bound_));  // false for the NaN of an overflow
  }

  HWY_INLINE void begin(const Offsets& offsets, std::size_t at, Point julia_c, Watched& w) const {
    const Vector spacing = all(run_.spacing);
    const Pair point{fused(spacing, load(offsets.x.data() + at), all(run_.center.x)),
                     fused(spacing, load(offsets.y.data() + at), all(run_.center.y))};
    const bool mandelbrot = formula_.is_mandelbrot();
    w.last.z = mandelbrot ? all(Point()) : point;
    w.last.c = mandelbrot ? point : all(julia_c);
    for (int k = 0; k < Step::derivatives; ++k) {
      w.last.dz[k] = along_axis(k, mandelbrot ? 0 : run_.spacing);
    }
    const std::size_t left = offsets.size() - std::min(at, offsets.size());
    w.running = hn::And(hn::FirstN(Doubles(), std::min(left, lane_count)), is_within(w.last.z));
    w.count = hn::Zero(Counts());
    if (mandelbrot && formula_.is_plain_square()) {
      const Mask inside = in_main_bulbs(point);
      w.running = hn::AndNot(inside, w.running);
      w.count = hn::IfThenElseZero(hn::RebindMask(Counts(), inside), all_counts(proven_inside));
    }
  }

  HWY_INLINE void step_carefully(Careful& group, int steps) const {
    std::array<Orbits, careful_ways> free{group[0].last, group[1].last};
    for (; steps > 0 && !hn::AllFalse(Doubles(), hn::Or(group[0].running, group[1].running));
         --steps) {
      for (int way = 0; way < careful_ways; ++way) {
        Watched& w = group[way];
        step_(free[way]);
        w.last = choose(w.running, free[way], w.last);
        w.count = w.count - hn::VecFromMask(Counts(), hn::RebindMask(Counts(), w.running));
        w.running = hn::And(w.running, is_within(free[way].z));
      }
    }
  }

  HWY_INLINE void record(const Watched& w, std::size_t at, Lanes& lanes) const {
    hn::StoreU(w.count, Counts(), escapes_.count.data() + at);
    store(w.last.z.x, escapes_.x.data() + at);
    store(w.last.z.y, escapes_.y.data() + at);
    for (int k = 0; k < Step::derivatives; ++k) {
      store(w.last.dz[k].x, escapes_.derivative_x[k].data() + at);
      store(w.last.dz[k].y, escapes_.derivative_y[k].data() + at);
    }
    if (hn::AllFalse(Doubles(), w.running)) return;

    const Cursor cursor(lanes, lanes.size());
    cursor.put(Lanes::zx, packed(w.last.z, w.running));
    cursor.put(Lanes::cx, packed(w.last.c, w.running));
    for (int k = 0; k < Step::derivatives; ++k) {
      cursor.put(Lanes::first_derivative + 2 * k, packed(w.last.dz[k], w.running));
    }
    const auto running = hn::RebindMask(Counts(), w.running);
    cursor.put(Lanes::count, hn::Compress(w.count, running));
    cursor.put(Lanes::index, hn::Compress(hn::Iota(Counts(), 0) + all_counts(at), running));
    lanes.set_size(lanes.size() + hn::CountTrue(Doubles(), w.running));
  }

  static HWY_INLINE Pair packed(Pair p, Mask keep) {
    return {hn::Compress(p.x, keep), hn::Compress(p.y, keep)};
  }

  template <int Ways>
  HWY_NOINLINE void run_block(Lanes& lanes, std::size_t at) {
    const Step step = step_;
    std::array<Orbits, Ways> orbits;
    std::array<Mask, Ways> stayed;
#pragma GCC unroll 6
    for (int way = 0; way < Ways; ++way) {
      const Cursor cursor(lanes, at + way * lane_count);
      orbits[way] = cursor.state<Step::derivatives>();
      stayed[way] = hn::FirstN(Doubles(), lane_count);
      if (saving_) cursor.put(Lanes::saved_x, orbits[way].z);
    }
#pragma GCC unroll 2
    for (int left = block_; left > 0; --left) {
#pragma GCC unroll 6
      for (int way = 0; way < Ways; ++way) {
        step(orbits[way]);
        if (Step::can_return) stayed[way] = hn::And(stayed[way], is_within(orbits[way].z));
      }
    }
#pragma GCC unroll 6
    for (int way = 0; way < Ways; ++way) {
      end_block(lanes, at + way * lane_count, orbits[way], stayed[way]);
    }
  }

  HWY_INLINE void end_block(Lanes& lanes, std::size_t at, const Orbits& orbits, Mask stayed) {
    const Cursor cursor(lanes, at);
    const Pair saved = cursor.pair(Lanes::saved_x);
    const Mask escaped = hn::Not(hn::And(stayed, is_within(orbits.z)));
    const Mask cycles =
        hn::Le(hn::Abs(orbits.z.x - saved.x) + hn::Abs(orbits.z.y - saved.y), all(cycle_tolerance));
    const Mask spent =
        at_least(cursor.counts(Lanes::count), all_counts(formula_.limit - taken_ - block_));
    const Mask leaving = hn::Or(escaped, hn::Or(cycles, spent));
    if (HWY_LIKELY(hn::AllFalse(Doubles(), leaving))) return cursor.put(orbits);
    cursor.put(choose(escaped, cursor.state<Step::derivatives>(), orbits));
    note_leavers(at, mask_bits(leaving), mask_bits(escaped), mask_bits(cycles));
  }

  HWY_NOINLINE void note_leavers(std::size_t at, unsigned leaving, unsigned escaped,
                                 unsigned cycles) {
    for_each_bit(leaving, [&](int lane) {
      leavers_.push_back({at + lane, (escaped >> lane & 1) != 0, (cycles >> lane & 1) != 0});
    });
  }

  void remove_leavers(Lanes& lanes) {
    // Backwards, so that the lane which refills a place is never one that leaves.
    for (; !leavers_.empty(); leavers_.pop_back()) {
      const Leaver& leaver = leavers_.back();
      if (leaver.at >= lanes.size()) continue;
      const Lane lane = lanes.get(leaver.at, taken_);
      lanes.remove(leaver.at);
      if (leaver.escaped) {
        replays_.push(lane);
      } else {
        escapes_.count[lane.index] = leaver.cycles ? proven_inside : reached_limit;
      }
    }
  }

  void replay() {
    replays_.pad();
    for (std::size_t at = 0; at < replays_.size(); at += careful_ways * lane_count) {
      Careful group;
      for (int way = 0; way < careful_ways; ++way) {
        const Cursor cursor(replays_, at + way * lane_count);
        group[way] = {cursor.state<Step::derivatives>(), cursor.counts(Lanes::count),
                      hn::FirstN(Doubles(), lane_count)};
      }
      step_carefully(group, longest_block);
      for (int way = 0; way < careful_ways; ++way) {
        const Cursor cursor(replays_, at + way * lane_count);
        cursor.put(group[way].last);
        cursor.put(Lanes::count, group[way].count);
      }
    }
    for (std::size_t at = 0; at < replays_.size(); ++at) {
      const Lane lane = replays_.get(at);
      escapes_.set(lane.index, lane.count > formula_.limit ? reached_limit : lane.count, lane.z,
                   lane.dz);
    }
    replays_.set_size(0);
  }

  const Step step_;
  const PlainRun& run_;
  const Formula& formula_;
  const double bound_;
  Escapes& escapes_;
  Lanes replays_;
  std::vector<Leaver> leavers_;
  std::int64_t taken_ = 0;  ///< steps of all earlier rounds
  int block_ = 0;
  bool saving_ = false;
};

/// Starts from `offsets` if there are any, or else goes on with `lanes`.
struct RunLoop {
  const PlainRun& run;
  const Offsets* offsets;
  Lanes& lanes;
  Escapes& escapes;

  template <class Step>
  void operator()(const Step& step) const {
    EscapeLoop<Step> loop(step, run, escapes);
    if (offsets != nullptr) lanes = loop.start(*offsets);
    loop.finish(lanes);
  }
};

}  // namespace

void iterate(const PlainRun& run, const Offsets* offsets, Lanes& lanes, Escapes& escapes) {
  const double c_step = run.formula->is_mandelbrot() ? run.spacing : 0;
  with_step(*run.formula, escapes.derivatives > 0, c_step, RunLoop{run, offsets, lanes, escapes});
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void iterate_points(const PlainRun& run, const Offsets& offsets, Escapes& escapes) {
  Lanes lanes;
  FRACTALFARM_FOR_ISA(run.isa, iterate)(run, &offsets, lanes, escapes);
}

void iterate_lanes(const PlainRun& run, Lanes& lanes, Escapes& escapes) {
  FRACTALFARM_FOR_ISA(run.isa, iterate)(run, nullptr, lanes, escapes);
}

}  // namespace fractalfarm
#endif

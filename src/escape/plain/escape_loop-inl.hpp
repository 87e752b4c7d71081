// Points take their first steps one at a time, which settles most of an easy view. The rest run in
// rounds: every live orbit takes a block of steps with no test, several vectors at once. Those
// that left during the block keep their state from before it, to be replayed step by step, and
// their lanes are refilled from the end of the list. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_LOOP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_LOOP_INL
#undef FRACTALFARM_ESCAPE_LOOP_INL
#else
#define FRACTALFARM_ESCAPE_LOOP_INL
#endif

#include "core/error.hpp"
#include "core/rounding.hpp"
#include "escape/formula/error_bounds.hpp"
#include "escape/plain/plain_run.hpp"
#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

// A *step* is a function object that moves a State. It says how many derivatives it carries, how
// many vectors hide its latency, and whether an orbit that has left the escape radius can return.

/// What a hybrid keeps from step to step for a group of vectors.
template <class Group>
struct Round {
  int phase = 0;
  Group stored{};
};

/// Takes one step with every vector of a group. Only a hybrid uses `round`.
template <class Step, class Orbits, std::size_t Ways>
HWY_INLINE void step_group(const Step& step, std::array<Orbits, Ways>& group,
                           Round<std::array<Orbits, Ways>>& round) {
  if constexpr (std::is_invocable_v<Step, Orbits&>) {
#pragma GCC unroll 6
    for (Orbits& orbits : group) step(orbits);
  } else {
    step.take_line(group, round);
  }
}

inline constexpr int first_steps = 16;
inline constexpr int longest_block = 120;

/// Longer blocks test less often but replay more. A cycle shows only when its period divides a
/// number of whole blocks, so the lengths have many divisors.
inline int block_length(std::int64_t steps_taken) {
  if (steps_taken < 100) return 12;
  if (steps_taken < 400) return 24;
  return steps_taken < 1600 ? 60 : longest_block;
}

/// Tells some of the inside of a Mandelbrot set without iterating.
class KnownInside {
 public:
  explicit KnownInside(const Formula& formula)
      : map_{formula.traits().least_degree, !formula.traits().is_holomorphic} {
    // For |c| up to this, the disc of radius r = p^(-1 / (p - 1)) is mapped into itself, also by
    // lines of a higher degree.
    const double radius = (1 - 1.0 / map_.power) / stable::pow(map_.power, 1.0 / (map_.power - 1));
    disc_ = 0.999 * radius * radius;
  }

  [[nodiscard]] HWY_INLINE Mask holds(Pair c) const {
    if (map_.conjugate || map_.power > 3) return hn::Lt(squared_length(c), all(disc_));
    if (map_.power == 3) {  // the main component is a nephroid
      const Vector q = squared_length(c) - all(4.0 / 27);
      return hn::Lt(q * q * q, all(4.0 / 27) * c.y * c.y);
    }
    // The main cardioid, and the disc of period 2.
    const Vector x = c.x - all(0.25);
    const Vector q = squared_length({x, c.y});
    return hn::Or(hn::Lt(q * (q + x), all(0.25) * c.y * c.y),
                  hn::Lt(squared_length({c.x + all(1), c.y}), all(0.0625)));
  }

 private:
  PowerMap map_;
  double disc_;  ///< the square of a radius
};

template <class Step>
class EscapeLoop {
 public:
  EscapeLoop(const Step& step, const PlainRun& run, Escapes& escapes)
      : step_(step),
        run_(run),
        formula_(*run.formula),
        bound_(formula_.escape_radius * formula_.escape_radius),
        cycle_tolerance_(formula_.traits().has_deep_path ? plain_error : 0),
        known_inside_(formula_),
        escapes_(escapes),
        replays_(Step::derivatives) {}

  /// Takes the first steps of every point, and returns those that are not settled.
  Lanes start(const Offsets& offsets) {
    Lanes lanes(Step::derivatives);
    lanes.make_room(offsets.size() + Lanes::padding);
    const int steps =
        static_cast<int>(std::min<std::int64_t>(in_whole_rounds(first_steps), formula_.limit));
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
    const std::int64_t first_spent = formula_.limit - lanes.largest_count();
    std::int64_t next_save = 0;
    lanes.use_columns_from(Lanes::saved_x);
    for (taken_ = 0; !lanes.empty(); taken_ += block_) {
      throw_if_stopped(run_.stop);
      pad(lanes);
      block_ = in_whole_rounds(block_length(taken_));
      saving_ = taken_ >= next_save;
      if (saving_) next_save = taken_ + taken_ / 2 + 2 * std::int64_t{block_};
      spending_ = taken_ + block_ >= first_spent;
      for (std::size_t at = 0; at < lanes.size();) {
        const bool is_full = at + Step::ways * lane_count <= lanes.size();
        const Flags flags = is_full ? run_block<Step::ways>(lanes, at) : run_block<2>(lanes, at);
        if (flags.any != 0) send_off(lanes, at, flags);
        at += (is_full ? Step::ways : 2) * lane_count;
      }
      lanes.remove(leavers_);
      leavers_.clear();
    }
    lanes.use_columns_from(Lanes::zx);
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

  /// A bit for each lane of a block that may have ended, and for each that has escaped.
  struct Flags {
    std::uint64_t any = 0;
    std::uint64_t escaped = 0;
  };

  /// Blocks are whole rounds of a hybrid's lines, so that all of them start in the same phase.
  [[nodiscard]] int in_whole_rounds(int steps) const {
    return static_cast<int>(divide_rounding_up(steps, formula_.phases())) * formula_.phases();
  }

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
    if (mandelbrot && formula_.traits().has_deep_path) {
      const Mask inside = known_inside_.holds(point);
      w.running = hn::AndNot(inside, w.running);
      w.count = hn::IfThenElseZero(hn::RebindMask(Counts(), inside), all_counts(proven_inside));
    }
  }

  HWY_INLINE void step_carefully(Careful& group, int steps) const {
    std::array<Orbits, careful_ways> free{group[0].last, group[1].last};
    Round<decltype(free)> round{run_.phase, free};
    for (; steps > 0 && !hn::AllFalse(Doubles(), hn::Or(group[0].running, group[1].running));
         --steps) {
      step_group(step_, free, round);
      for (int way = 0; way < careful_ways; ++way) {
        Watched& w = group[way];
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
    const Packer pack(mask_bits(w.running));
    const auto put_pair = [&](int column, Pair p) HWY_ATTR {
      cursor.put(column, {pack(p.x), pack(p.y)});
    };
    const auto put_counts = [&](int column, CountVector counts) HWY_ATTR {
      cursor.put(column, hn::BitCast(Counts(), pack(hn::BitCast(Doubles(), counts))));
    };
    put_pair(Lanes::zx, w.last.z);
    put_pair(Lanes::cx, w.last.c);
    for (int k = 0; k < Step::derivatives; ++k) {
      put_pair(Lanes::first_derivative + 2 * k, w.last.dz[k]);
    }
    put_counts(Lanes::count, w.count);
    put_counts(Lanes::index, hn::Iota(Counts(), 0) + all_counts(at));
    lanes.set_size(lanes.size() + hn::CountTrue(Doubles(), w.running));
  }

  template <int Ways>
  HWY_NOINLINE Flags run_block(Lanes& lanes, std::size_t at) const {
    const Step step = step_;
    const Cursor first(lanes, at);
    std::array<Orbits, Ways> orbits;
    std::array<Mask, Ways> stayed;
#pragma GCC unroll 6
    for (int way = 0; way < Ways; ++way) {
      orbits[way] = first.at(way * lane_count).state<Step::derivatives>();
      stayed[way] = hn::FirstN(Doubles(), lane_count);
      if (saving_) first.at(way * lane_count).put(Lanes::saved_x, orbits[way].z);
    }
    Round<decltype(orbits)> round{run_.phase, orbits};
#pragma GCC unroll 2
    for (int left = block_; left > 0; --left) {
      step_group(step, orbits, round);
#pragma GCC unroll 6
      for (int way = 0; way < Ways; ++way) {
        if (Step::can_return) stayed[way] = hn::And(stayed[way], is_within(orbits[way].z));
      }
    }
    Flags flags;
#pragma GCC unroll 6
    for (int way = 0; way < Ways; ++way) {
      const Flags own = end_block(first.at(way * lane_count), orbits[way], stayed[way]);
      flags.any |= own.any << way * lane_count;
      flags.escaped |= own.escaped << way * lane_count;
    }
    if (spending_) flags.any = (std::uint64_t{1} << Ways * lane_count) - 1;
    return flags;
  }

  /// Only x is compared for a cycle here, which is cheaper; send_off() looks closer.
  [[nodiscard]] HWY_INLINE Flags end_block(const Cursor& cursor, const Orbits& orbits,
                                           Mask stayed) const {
    const Mask within = Step::can_return ? stayed : is_within(orbits.z);
    const Vector gap = hn::Abs(orbits.z.x - cursor.pair(Lanes::saved_x).x);
    cursor.put(choose(within, orbits, cursor.state<Step::derivatives>()));
    const unsigned escaped = mask_bits(within) ^ all_lanes;
    return {escaped | mask_bits(hn::Le(gap, all(cycle_tolerance_))), escaped};
  }

  void send_off(Lanes& lanes, std::size_t at, Flags flags) {
    while (flags.any != 0) {
      const std::size_t first = std::countr_zero(flags.any) / lane_count * lane_count;
      if (at + first >= lanes.size()) break;
      const unsigned real = real_lanes(lanes, at + first);
      const unsigned escaped = flags.escaped >> first & real;
      const unsigned others = (flags.any >> first & real) ^ escaped;
      if (escaped != 0) Cursor(lanes, at + first).copy(escaped, replays_, taken_);
      const unsigned ended = others != 0 ? settle(lanes, at + first, others) : 0;
      for_each_bit(escaped | ended, [&](int lane) { leavers_.push_back(at + first + lane); });
      flags.any &= ~(std::uint64_t{all_lanes} << first);
    }
    if (replays_.size() >= 256) replay();
  }

  /// Records those of the lanes in `bits` that are on a cycle or at the limit, and returns them.
  unsigned settle(Lanes& lanes, std::size_t at, unsigned bits) {
    const Cursor cursor(lanes, at);
    const Pair z = cursor.pair(Lanes::zx);
    const Pair saved = cursor.pair(Lanes::saved_x);
    const unsigned cycles =
        mask_bits(hn::Le(hn::Abs(z.x - saved.x) + hn::Abs(z.y - saved.y), all(cycle_tolerance_)));
    bits &= cycles | mask_bits(at_least(cursor.counts(Lanes::count),
                                        all_counts(formula_.limit - taken_ - block_)));
    for_each_bit(bits, [&](int lane) {
      escapes_.count[lanes.integer(Lanes::index, at + lane)] =
          (cycles >> lane & 1) != 0 ? proven_inside : reached_limit;
    });
    return bits;
  }

  void replay() {
    pad(replays_);
    for (std::size_t at = 0; at < replays_.size(); at += careful_ways * lane_count) {
      Careful group;
      for (int way = 0; way < careful_ways; ++way) {
        const Cursor cursor(replays_, at + way * lane_count);
        group[way] = {cursor.state<Step::derivatives>(), cursor.counts(Lanes::count),
                      hn::FirstN(Doubles(), lane_count)};
      }
      step_carefully(group, in_whole_rounds(longest_block));
      for (int way = 0; way < careful_ways; ++way) {
        const Cursor cursor(replays_, at + way * lane_count);
        cursor.put(group[way].last);
        cursor.put(Lanes::count, group[way].count);
      }
    }
    replays_.record_escapes(formula_.limit, escapes_);
  }

  const Step step_;
  const PlainRun& run_;
  const Formula& formula_;
  const double bound_;

  /// An orbit that comes back this close is on a cycle, since closing the gap is one more rounding
  /// error. Where no bound is known for the errors, it must repeat exactly.
  const double cycle_tolerance_;

  const KnownInside known_inside_;
  Escapes& escapes_;
  Lanes replays_;
  std::vector<std::uint32_t> leavers_;
  std::int64_t taken_ = 0;  ///< steps of all earlier rounds
  int block_ = 0;
  bool saving_ = false;
  bool spending_ = false;  ///< whether some lane may reach the limit in this round
};

/// Starts from `offsets` if there are any, or else goes on with `lanes`.
template <class Step>
void run_loop(const Step& step, const PlainRun& run, const Offsets* offsets, Lanes& lanes,
              Escapes& escapes) {
  EscapeLoop<Step> loop(step, run, escapes);
  if (offsets != nullptr) lanes = loop.start(*offsets);
  loop.finish(lanes);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#include "interpreter/loop.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/samples.hpp"
#include "interpreter/long_frame.hpp"

namespace fractalfarm::script {
namespace {

/// Cycles are sought after every so many steps.
constexpr std::int64_t cycle_test_interval = 48;

/// Keeps the lanes of the step full. Points are started and finished a block at a time, in frames
/// of their own, and a lane whose point has ended takes the next.
template <class AnyFrame>
class Driver {
 public:
  template <class Setting>
  Driver(const Loop& loop, const LoopRun& run, Setting setting)
      : loop_(loop),
        run_(run),
        start_(loop.start, setting),
        step_(loop.step, setting),
        saved_(step_),
        finish_(loop.finish, setting),
        slots_{loop.step.inputs, loop.step.inputs} {
    std::copy_n(loop.step.outputs.begin(), loop.state_size, slots_[1].begin());
  }

  void run() {
    while (active_ < lanes && refill(active_)) ++active_;
    while (active_ > 0) {
      const std::int64_t pause =
          std::min(next_deadline_, (now_ / cycle_test_interval + 1) * cycle_test_interval);
      const Frame::Steps steps =
          step_.repeat(loop_.codes, loop_.tests, turn(), active_, pause - now_);
      now_ += steps.count;
      std::uint64_t cycling = 0;
      if (now_ % cycle_test_interval == 0) {
        throw_if_stopped(run_.stop);
        if (run_.cycles != Cycles::iterate) cycling = find_cycles(steps.failed);
      }
      const std::uint64_t spent = now_ == next_deadline_ ? find_spent() : 0;
      // From the last lane down, so that one which fills a gap has been dealt with.
      for (std::uint64_t ended = steps.failed | cycling | spent; ended != 0;) {
        const std::size_t lane = std::bit_width(ended) - 1;
        const std::uint64_t bit = std::uint64_t{1} << lane;
        ended ^= bit;
        leave(lane, (steps.failed & bit) != 0 ? now_ - points_[lane].began
                    : (cycling & bit) != 0    ? proven_inside
                                              : reached_limit);
        if (!refill(lane)) move_lane(--active_, lane);
      }
    }
    flush();
  }

 private:
  static constexpr std::size_t lanes = AnyFrame::lanes;

  struct Running {
    std::size_t index = 0;
    std::int64_t began = 0;
    std::int64_t deadline = 0;
    std::int64_t next_save = 0;  ///< 0 before its first
    std::int64_t saved_at = 0;
  };

  [[nodiscard]] int turn() const { return static_cast<int>(now_ & 1); }

  void start_block() {
    throw_if_stopped(run_.stop);
    const std::size_t count = std::min(lanes, run_.size - next_);
    for (std::size_t k = 0; k < run_.inputs.size(); ++k) {
      for (std::size_t lane = 0; lane < count; ++lane) {
        start_.set(loop_.start.inputs[k], lane, run_.inputs[k][next_ + lane]);
      }
    }
    start_.run(count);
  }

  /// Gives the lane the next point that takes a step, if there is one.
  bool refill(std::size_t lane) {
    const std::vector<Slot>& firsts = loop_.start.outputs;
    while (next_ < run_.size) {
      const std::size_t from = next_ % lanes;
      if (from == 0) start_block();
      const Slot* slots = slots_[turn()].data();
      for (std::size_t k = 0; k + 1 < firsts.size(); ++k) {
        step_.copy(slots[k], lane, start_, firsts[k], from);
      }
      const std::int64_t limit = run_.limits != nullptr ? run_.limits[next_] : run_.limit;
      points_[lane] = {next_++, now_, now_ + limit, 0};
      const bool begins = start_.get(firsts.back(), from) != 0;
      if (begins && limit > 0) {
        next_deadline_ = std::min(next_deadline_, now_ + limit);
        return true;
      }
      for (std::size_t k = 0; k < loop_.state_size; ++k) {
        step_.copy(slots_[turn() ^ 1][k], lane, start_, firsts[k], from);
      }
      leave(lane, begins ? reached_limit : 0);
    }
    return false;
  }

  void leave(std::size_t lane, std::int64_t count) {
    const Running& point = points_[lane];
    run_.counts[point.index] = count;
    if (run_.results.empty()) return;
    const Slot* inputs = loop_.finish.inputs.data();
    finish_.set(*inputs++, waiting_,
                static_cast<double>(count >= 0 ? count : point.deadline - point.began));
    finish_.set(*inputs++, waiting_, count >= 0 ? 1 : 0);
    for (const auto [value, is_previous] : loop_.kept) {
      finish_.copy(*inputs++, waiting_, step_, slots_[turn() ^ (is_previous ? 1 : 0)][value], lane);
    }
    finished_[waiting_++] = point.index;
    if (waiting_ == lanes) flush();
  }

  void flush() {
    if (waiting_ == 0) return;
    finish_.run(waiting_);
    for (std::size_t k = 0; k < run_.results.size(); ++k) {
      for (std::size_t lane = 0; lane < waiting_; ++lane) {
        run_.results[k][finished_[lane]] = finish_.get(loop_.finish.outputs[k], lane);
      }
    }
    waiting_ = 0;
  }

  void move_lane(std::size_t from, std::size_t to) {
    for (const Slot slot : slots_[turn()]) step_.copy(slot, to, step_, slot, from);
    for (std::size_t k = 0; k < loop_.state_size; ++k) {
      saved_.copy(slots_[0][k], to, saved_, slots_[0][k], from);
    }
    points_[to] = points_[from];
  }

  std::uint64_t find_spent() {
    std::uint64_t spent = 0;
    next_deadline_ = INT64_MAX;
    for (std::size_t lane = 0; lane < active_; ++lane) {
      if (points_[lane].deadline == now_) {
        spent |= std::uint64_t{1} << lane;
      } else {
        next_deadline_ = std::min(next_deadline_, points_[lane].deadline);
      }
    }
    return spent;
  }

  void skip_turns(Running& point) {
    const std::int64_t period = now_ - point.saved_at;
    const std::int64_t skipped = (point.deadline - now_) / period * period;
    point.began -= skipped;
    point.deadline -= skipped;
    next_deadline_ = std::min(next_deadline_, point.deadline);
  }

  /// Brent's method: each state is compared with one that is saved ever more seldom.
  std::uint64_t find_cycles(std::uint64_t failed) {
    std::uint64_t cycling = 0;
    const Slot* slots = slots_[turn()].data();
    for (std::size_t lane = 0; lane < active_; ++lane) {
      Running& point = points_[lane];
      bool is_same = point.next_save > 0 && (failed >> lane & 1) == 0;
      for (std::size_t k = 0; k < loop_.state_size && is_same; ++k) {
        is_same = step_.is_same(slots[k], lane, saved_, slots_[0][k]);
      }
      if (is_same && run_.cycles == Cycles::skip) skip_turns(point);
      if (is_same && run_.cycles == Cycles::end) cycling |= std::uint64_t{1} << lane;
      if (now_ < point.next_save) continue;
      point.saved_at = now_;
      point.next_save = now_ + (now_ - point.began) / 2 + 1;
      for (std::size_t k = 0; k < loop_.state_size; ++k) {
        saved_.copy(slots_[0][k], lane, step_, slots[k], lane);
      }
    }
    return cycling;
  }

  const Loop& loop_;
  const LoopRun& run_;
  AnyFrame start_, step_, saved_, finish_;
  std::array<std::vector<Slot>, 2> slots_;  ///< of the carried values, by turn
  std::array<Running, lanes> points_{};
  std::array<std::size_t, lanes> finished_{};
  std::size_t next_ = 0;
  std::size_t active_ = 0;
  std::size_t waiting_ = 0;
  std::int64_t now_ = 0;
  std::int64_t next_deadline_ = INT64_MAX;  ///< or that of a point which has left since
};

}  // namespace

void iterate(const Loop& loop, const LoopRun& run) {
  if (loop.long_bits > 0) return Driver<LongFrame>(loop, run, loop.long_bits).run();
  Driver<Frame>(loop, run, run.isa).run();
}

void evaluate(const Routine& routine, Isa isa, std::size_t size,
              std::span<const double* const> inputs, std::span<double* const> outputs) {
  Frame frame(routine, isa);
  for (std::size_t first = 0; first < size; first += Frame::lanes) {
    const std::size_t count = std::min(Frame::lanes, size - first);
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      std::copy_n(inputs[k] + first, count, frame.row(routine.inputs[k]));
    }
    frame.run(count);
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      std::copy_n(frame.row(routine.outputs[k]), count, outputs[k] + first);
    }
  }
}

}  // namespace fractalfarm::script

#pragma once

#include <array>
#include <bit>
#include <span>

#include "core/buffer.hpp"
#include "interpreter/machine_code.hpp"

namespace fractalfarm::script {

/// The slots of a routine for a block of points, in doubles. Each instruction runs over the whole
/// block on vectors, so decoding it costs little. One thread uses a frame at a time.
class Frame {
 public:
  static constexpr std::size_t lanes = row_lanes;
  /// Code runs on a multiple of this many lanes.
  static constexpr std::size_t lane_group = 16;

  /// How far repeat() went.
  struct Steps {
    std::int64_t count = 0;
    std::uint64_t failed = 0;  ///< a bit for each lane whose test has failed
  };

  /// The routine must outlive it.
  Frame(const Routine& routine, Isa isa);

  [[nodiscard]] double* row(Slot slot) { return &values_[slot * row_stride]; }
  [[nodiscard]] double get(Slot slot, std::size_t lane) const {
    return values_[slot * row_stride + lane];
  }
  void set(Slot slot, std::size_t lane, double value) { row(slot)[lane] = value; }
  void copy(Slot slot, std::size_t lane, const Frame& source, Slot from, std::size_t from_lane) {
    set(slot, lane, source.get(from, from_lane));
  }
  [[nodiscard]] bool is_same(Slot slot, std::size_t lane, const Frame& other,
                             Slot other_slot) const {
    return std::bit_cast<std::uint64_t>(get(slot, lane)) ==
           std::bit_cast<std::uint64_t>(other.get(other_slot, lane));
  }

  /// Runs the routine on the first `count` lanes.
  void run(std::size_t count);

  /// Runs the two codes by turns, from `first` on, until the test after one fails in some of the
  /// first `count` lanes, or `most` have run. A frame repeats only one pair of codes.
  Steps repeat(const std::array<Code, 2>& codes, const std::array<LoopTest, 2>& tests, int first,
               std::size_t count, std::int64_t most);

 private:
  /// Returns what the last kernel does.
  std::uint64_t run(const MachineCode& code, std::size_t padded);

  const Routine* routine_;
  Isa isa_;
  Buffer<double> values_;

  // They are looked up when they are first needed.
  std::optional<std::shared_ptr<const MachineCode>> machine_code_;
  std::optional<std::array<std::shared_ptr<const MachineCode>, 2>> machine_turns_;
};

}  // namespace fractalfarm::script

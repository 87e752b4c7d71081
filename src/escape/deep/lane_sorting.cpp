#include "escape/deep/lane_sorting.hpp"

#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "escape/deep/lane_sorting.cpp"
#include <hwy/foreach_target.h>

#include "escape/plain/state-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

HWY_INLINE Mask wants_rebase(const LaneTests& tests, Pair z, Vector square) {
  if (tests.orbit_ends) return hn::FirstN(Doubles(), lane_count);
  return hn::Lt(squared_length(all(tests.reference) + z), all(tests.rebase_ratio) * square);
}

/// The lanes of one vector that each Fate but the last would claim; the first claim wins.
struct Claims {
  Mask escaped, spent, inside, handed_over, rebased;

  [[nodiscard]] HWY_INLINE Mask finished() const {
    return hn::Or(hn::Or(escaped, spent), hn::Or(inside, handed_over));
  }

  /// The lanes whose fate is `usual`, unless that is to rebase.
  [[nodiscard]] HWY_INLINE Mask won_by(Fate usual) const {
    if (usual == Fate::stayed) return hn::Not(hn::Or(finished(), rebased));
    if (usual == Fate::escaped) return escaped;
    return hn::AndNot(hn::Or(hn::Or(escaped, spent), inside), handed_over);
  }

  /// The bits of the leaving lanes, in one byte for each Fate.
  [[nodiscard]] HWY_INLINE std::uint64_t fates_of(unsigned leaving) const {
    const std::array<unsigned, fate_count> claimed{mask_bits(escaped), mask_bits(spent),
                                                   mask_bits(inside),  mask_bits(handed_over),
                                                   mask_bits(rebased), all_lanes};
    std::uint64_t fates = 0;
#pragma GCC unroll 6
    for (std::size_t fate = 0; fate < fate_count; ++fate) {
      fates |= std::uint64_t{leaving & claimed[fate]} << 8 * fate;
      leaving &= ~claimed[fate];
    }
    return fates;
  }
};

/// The lanes whose derivatives lengthen every offset of length 1 to this square or more.
HWY_INLINE Mask spreads_to(double square, const Cursor& cursor, int derivatives) {
  const Pair by_x = cursor.pair(Lanes::first_derivative);
  if (derivatives == 1) return hn::Gt(squared_length(by_x), all(square));
  const Pair by_y = cursor.pair(Lanes::first_derivative + 2);
  const Vector area = fused_minus(by_x.y, by_y.x, by_x.x * by_y.y);
  return hn::Gt(area * area, all(square) * (squared_length(by_x) + squared_length(by_y)));
}

template <bool MayFinish>
HWY_INLINE Claims make_claims(const LaneTests& tests, const Cursor& cursor, int derivatives,
                              Vector square, CountVector count) {
  const Pair z = cursor.pair(Lanes::zx);
  const Mask spent = at_least(count, all_counts(tests.limit));
  const Mask none = hn::FirstN(Doubles(), 0);
  if (!MayFinish) return {none, spent, none, none, wants_rebase(tests, z, square)};
  const Pair sum = all(tests.twice_reference) + all(tests.unit) * z;
  Mask trapped = none;
  if (const auto& disc = tests.inside_disc) {
    const Vector c_square = squared_length(cursor.pair(Lanes::cx));
    trapped = hn::And(hn::Le(square, all(disc->z_square)), hn::Le(c_square, all(disc->c_square)));
  }
  Mask handed_over = hn::Ge(square, all(tests.handover_square));
  if (tests.handover_spread_square) {
    handed_over =
        hn::Or(handed_over, spreads_to(*tests.handover_spread_square, cursor, derivatives));
  }
  return {hn::Gt(fused(sum.x, z.x, fused(sum.y, z.y, all(tests.margin))), all(0)), spent, trapped,
          handed_over, wants_rebase(tests, z, square)};
}

/// Those of the lanes that have come back to their saved offset, now that they rebase to `moved`.
HWY_INLINE Mask are_on_cycle(const LaneTests& tests, const Cursor& cursor, Pair moved) {
  const Pair saved = all(tests.saved_rescale) * cursor.pair(Lanes::saved_x);
  const Vector gap = hn::Abs(moved.x - saved.x) + hn::Abs(moved.y - saved.y);
  return hn::Le(gap, all(tests.cycle_tolerance) * (hn::Abs(moved.x) + hn::Abs(moved.y)));
}

HWY_INLINE void renew_saved(const LaneTests& tests, const Cursor& cursor, Mask remaining,
                            Pair moved, CountVector count) {
  const CountVector next_save = cursor.counts(Lanes::next_save);
  const Mask saving = hn::And(remaining, at_least(count, next_save));
  if (tests.saved_rescale == 1 && hn::AllFalse(Doubles(), saving)) return;
  const Pair saved = cursor.pair(Lanes::saved_x);
  cursor.put(Lanes::saved_x,
             choose(saving, moved, choose(remaining, all(tests.saved_rescale) * saved, saved)));
  cursor.put(Lanes::next_save, hn::IfThenElse(hn::RebindMask(Counts(), saving),
                                              count + hn::ShiftRight<1>(count), next_save));
}

/// Rebases the lanes of one vector that remain, and returns those. `square` follows them.
HWY_INLINE Mask rebase(const LaneTests& tests, const Cursor& cursor, int derivatives,
                       CountVector count, Claims& claims, Vector& square) {
  const Pair z = cursor.pair(Lanes::zx);
  const Vector rescale = all(tests.rescale);
  const Pair moved = all(tests.rebased_reference) + rescale * z;
  square = squared_length(moved);
  const Mask fits = hn::And(claims.rebased, hn::And(hn::Ge(square, all(tests.least_square)),
                                                    hn::Le(square, all(tests.most_square))));
  if (tests.seeks_cycles) {
    claims.inside = hn::Or(claims.inside, hn::And(fits, are_on_cycle(tests, cursor, moved)));
  }
  const Mask remaining = hn::AndNot(claims.finished(), fits);
  cursor.put(Lanes::zx, choose(remaining, moved, z));
  for (int k = 0; k < derivatives && tests.rescale != 1; ++k) {
    const Pair dz = cursor.pair(Lanes::first_derivative + 2 * k);
    cursor.put(Lanes::first_derivative + 2 * k, choose(remaining, rescale * dz, dz));
  }
  if (tests.seeks_cycles) renew_saved(tests, cursor, remaining, moved, count);
  return remaining;
}

/// Appends the lanes of the parties that have `bits_of(party)` to `to`, which must have the room.
/// It has no branch that depends on the lanes, and keeps its addresses in registers.
template <class BitsOf>
HWY_INLINE void append_lanes(Lanes& lanes, std::span<const Party> parties, BitsOf bits_of,
                             Lanes& to, std::int64_t more_steps) {
  const Cursor source(lanes, 0);
  const Cursor start(to, 0);
  const int first = to.first_column();
  const int end = to.column_count();
  std::size_t size = to.size();
  for (const Party& party : parties) {
    const unsigned bits = bits_of(party);
    source.at(party.first).pack_into(start.at(size), bits, first, end, more_steps);
    size += std::popcount(bits);
  }
  to.set_size(size);
}

/// Moves the leaving lanes out, one fate after another.
void send_off(std::span<const Party> parties, std::int64_t taken, Lanes& lanes, Sorting& sorting) {
  sorting.places.resize(parties.size() * lane_count);
  std::uint32_t* const places = sorting.places.data();
  std::size_t count = 0;
  std::uint64_t met = 0;
  for (const Party party : parties) {
    met |= party.fates;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      places[count] = party.first + lane;
      count += party.leaving >> lane & 1;
    }
  }
  sorting.places.resize(count);
  sorting.chosen.resize(parties.size());
  for (std::size_t fate = 0; met != 0; ++fate, met >>= 8) {
    if ((met & 255) == 0) continue;
    const auto bits_of = [fate](const Party& party) {
      return static_cast<unsigned>(party.fates >> 8 * fate & 255);
    };
    Party* chosen = sorting.chosen.data();
    for (const Party party : parties) {
      *chosen = party;
      chosen += static_cast<int>(bits_of(party) != 0);
    }
    const std::span own(sorting.chosen.data(), chosen);
    sorting.leavers[fate].make_room(own.size() * lane_count);
    append_lanes(lanes, own, bits_of, sorting.leavers[fate], taken);
  }
}

/// `tests` is a copy, which no store can alias and so stays in registers.
template <bool MayFinish, bool Rebases>
void sort_vectors(const LaneTests tests, Lanes& lanes, Sorting& sorting) {
  const int derivatives = lanes.derivatives();
  const std::size_t end = lanes.size();
  Vector largest = all(0);
  sorting.parties.resize(end / lane_count + 1);
  Party* party = sorting.parties.data();
  Cursor cursor(lanes, 0);
  for (std::size_t at = 0; at < end; at += lane_count, cursor = cursor.at(lane_count)) {
    const CountVector count = cursor.counts(Lanes::count) + all_counts(tests.taken);
    Vector square = squared_length(cursor.pair(Lanes::zx));
    Claims claims = make_claims<MayFinish>(tests, cursor, derivatives, square, count);
    const Mask remaining = Rebases ? rebase(tests, cursor, derivatives, count, claims, square)
                                   : claims.won_by(tests.usual);
    largest = hn::Max(largest, hn::IfThenElseZero(remaining, square));
    const unsigned leaving = ((1U << std::min(end - at, lane_count)) - 1) & ~mask_bits(remaining);
    *party = {claims.fates_of(leaving), static_cast<std::uint32_t>(at), leaving};
    party += static_cast<int>(leaving != 0);
  }
  send_off({sorting.parties.data(), party}, tests.taken, lanes, sorting);
  sorting.largest = largest_lane(largest);
}

HWY_INLINE CountVector classes_of(const Classing& classing, Pair z) {
  // The exponent of the length, or one more. Its square could underflow.
  const CountVector exponent =
      hn::ShiftRight<52>(hn::BitCast(Counts(), hn::Abs(z.x) + hn::Abs(z.y))) +
      all_counts(classing.scale - 1023);
  return hn::Max(hn::ShiftRight<class_shift>(exponent) + all_counts(1),
                 all_counts(classing.least_class));
}

}  // namespace

void sort_all(const LaneTests& tests, Lanes& lanes, Sorting& sorting) {
  pad(lanes, lane_count);

  for (const Fate fate : {Fate::rebased, Fate::stayed}) {
    sorting[fate].use_columns_from(lanes.first_column());
  }
  if (tests.usual == Fate::rebased) {
    (tests.may_finish ? sort_vectors<true, true> : sort_vectors<false, true>)(tests, lanes,
                                                                              sorting);
  } else {
    (tests.may_finish ? sort_vectors<true, false> : sort_vectors<false, false>)(tests, lanes,
                                                                                sorting);
  }
  lanes.remove(sorting.places);
}

double find_largest(const double* x, const double* y, std::size_t count) {
  Vector largest = all(0);
  for (std::size_t at = 0; at < count; at += lane_count) {
    const Mask real = hn::FirstN(Doubles(), std::min(count - at, lane_count));
    largest =
        hn::Max(largest, hn::IfThenElseZero(real, squared_length({load(x + at), load(y + at)})));
  }
  return largest_lane(largest);
}

void classify_all(const Classing& classing, Lanes& lanes,
                  const std::function<Destination(std::int64_t)>& destination_of) {
  pad(lanes, lane_count);
  Buffer<Party>& parties = classing.sorting->parties;
  Buffer<Party>& chosen = classing.sorting->chosen;
  parties.resize((lanes.size() + lane_count - 1) / lane_count);
  for (std::uint32_t at = 0; Party & party : parties) {
    party = {0, at, all_lanes};
    at += lane_count;
  }
  if (!parties.empty()) parties.back().leaving = real_lanes(lanes, parties.back().first);
  chosen.resize(parties.size());
  const Cursor start(lanes, 0);
  const Classing own = classing;
  // Each round takes out the class of the first lane that is left.
  for (std::span left(parties); !left.empty();) {
    std::array<std::int64_t, lane_count> each{};
    hn::StoreU(classes_of(own, start.at(left[0].first).pair(Lanes::zx)), Counts(), each.data());
    const Destination to = destination_of(each[std::countr_zero(left[0].leaving)]);
    const CountVector wanted = all_counts(to.size_class);
    Party* kept = left.data();
    Party* taken = chosen.data();
    for (const Party party : left) {
      const CountVector classes = classes_of(own, start.at(party.first).pair(Lanes::zx));
      const unsigned alike =
          party.leaving & mask_bits(hn::RebindMask(Doubles(), hn::Eq(classes, wanted)));
      *taken = {0, party.first, alike};
      taken += static_cast<int>(alike != 0);
      *kept = {0, party.first, party.leaving ^ alike};
      kept += static_cast<int>(alike != party.leaving);
    }
    const std::span found(chosen.data(), taken);
    to.lanes->make_room(found.size() * lane_count);
    append_lanes(
        lanes, found, [](const Party& party) { return party.leaving; }, *to.lanes, to.more_steps);
    left = {left.data(), kept};
  }
  lanes.set_size(0);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

double largest_square(Isa isa, const double* x, const double* y, std::size_t count) {
  return FRACTALFARM_FOR_ISA(isa, find_largest)(x, y, count);
}

void sort_lanes(Isa isa, const LaneTests& tests, Lanes& lanes, Sorting& sorting) {
  FRACTALFARM_FOR_ISA(isa, sort_all)(tests, lanes, sorting);
}

void classify_lanes(Isa isa, const Classing& classing, Lanes& lanes,
                    const std::function<Destination(std::int64_t size_class)>& destination_of) {
  FRACTALFARM_FOR_ISA(isa, classify_all)(classing, lanes, destination_of);
}

}  // namespace fractalfarm
#endif

// Lanes in vector registers. Included once for each Highway target.
#if defined(FRACTALFARM_ESCAPE_STATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_ESCAPE_STATE_INL
#undef FRACTALFARM_ESCAPE_STATE_INL
#else
#define FRACTALFARM_ESCAPE_STATE_INL
#endif

#include "escape/plain/lanes.hpp"
#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {

/// One vector of orbits, with `Count` derivatives.
template <int Count>
struct State {
  Pair z;
  Pair c;
  std::array<Pair, Count> dz;
};

HWY_INLINE Pair all(Point p) { return {all(p.x), all(p.y)}; }
HWY_INLINE CountVector all_counts(std::int64_t count) { return hn::Set(Counts(), count); }

/// A window on one vector's worth of Lanes.
class Cursor {
 public:
  Cursor(Lanes& lanes, std::size_t at)
      : first_(lanes.column(0) + at), stride_(lanes.column(1) - lanes.column(0)) {}

  /// The window so many lanes further on.
  [[nodiscard]] HWY_INLINE Cursor at(std::size_t lanes) const {
    Cursor moved = *this;
    moved.first_ += lanes;
    return moved;
  }

  /// Writes the lanes in `bits` side by side, in the columns from `first` up to `end`.
  HWY_INLINE void pack_into(const Cursor& to, unsigned bits, int first, int end,
                            std::int64_t more_steps) const {
    const Packer pack(bits);
    const Pair z = pair(Lanes::zx);
    const Pair c = pair(Lanes::cx);
    const Vector count = hn::BitCast(Doubles(), counts(Lanes::count) + all_counts(more_steps));
    const Vector index = load(cell(Lanes::index));
    to.put(Lanes::zx, Pair{pack(z.x), pack(z.y)});
    to.put(Lanes::cx, Pair{pack(c.x), pack(c.y)});
    to.put(Lanes::count, Pair{pack(count), pack(index)});
    for (int k = first; k < Lanes::zx; ++k) store(pack(load(cell(k))), to.cell(k));
    for (int k = Lanes::first_derivative; k < end; ++k) store(pack(load(cell(k))), to.cell(k));
  }

  [[nodiscard]] HWY_INLINE Pair pair(int column) const {
    return {load(cell(column)), load(cell(column + 1))};
  }

  [[nodiscard]] HWY_INLINE CountVector counts(int column) const {
    return hn::BitCast(Counts(), load(cell(column)));
  }

  HWY_INLINE void put(int column, Pair value) const {
    store(value.x, cell(column));
    store(value.y, cell(column + 1));
  }

  HWY_INLINE void put(int column, CountVector value) const {
    store(hn::BitCast(Doubles(), value), cell(column));
  }

  /// Appends copies of the lanes in `bits` to `to`, with `more_steps` added to their counts.
  HWY_INLINE void copy(unsigned bits, Lanes& to, std::int64_t more_steps = 0) const {
    to.make_room(lane_count);
    pack_into(Cursor(to, to.size()), bits, to.first_column(), to.column_count(), more_steps);
    to.set_size(to.size() + std::popcount(bits));
  }

  template <int Count>
  [[nodiscard]] HWY_INLINE State<Count> state() const {
    State<Count> state{pair(Lanes::zx), pair(Lanes::cx), {}};
    for (int k = 0; k < Count; ++k) state.dz[k] = pair(Lanes::first_derivative + 2 * k);
    return state;
  }

  /// Stores z and its derivatives; c never changes.
  template <int Count>
  HWY_INLINE void put(const State<Count>& state) const {
    put(Lanes::zx, state.z);
    for (int k = 0; k < Count; ++k) put(Lanes::first_derivative + 2 * k, state.dz[k]);
  }

 private:
  [[nodiscard]] double* cell(int column) const { return first_ + column * stride_; }

  double* first_;
  std::ptrdiff_t stride_;
};

template <int Count>
HWY_INLINE State<Count> choose(Mask mask, const State<Count>& yes, const State<Count>& no) {
  State<Count> chosen{choose(mask, yes.z, no.z), no.c, {}};
  for (int k = 0; k < Count; ++k) chosen.dz[k] = choose(mask, yes.dz[k], no.dz[k]);
  return chosen;
}

/// `length` along the x axis for the first derivative, along the y axis for the second.
HWY_INLINE Pair along_axis(int derivative, double length) {
  return derivative == 0 ? all(Point{length, 0}) : all(Point{0, length});
}

HWY_INLINE double largest_lane(Vector v) { return hn::GetLane(hn::MaxOfLanes(Doubles(), v)); }

/// m p
HWY_INLINE Pair apply(const Matrix& m, Pair p) {
  return {fused(all(m.xx), p.x, all(m.xy) * p.y), fused(all(m.yx), p.x, all(m.yy) * p.y)};
}

/// m p + more
HWY_INLINE Pair apply(const Matrix& m, Pair p, Pair more) {
  return {fused(all(m.xx), p.x, fused(all(m.xy), p.y, more.x)),
          fused(all(m.yx), p.x, fused(all(m.yy), p.y, more.y))};
}

/// z <- a z + b c
template <int Count>
HWY_INLINE void take_linear_step(const Matrix& a, const Matrix& b, State<Count>& s) {
  s.z = apply(a, s.z, apply(b, s.c));
  for (int k = 0; k < Count; ++k) {
    s.dz[k] = apply(a, s.dz[k], all(k == 0 ? Point{b.xx, b.yx} : Point{b.xy, b.yy}));
  }
}

/// Calls `visit(way)` for each of `Ways` vectors, with the loop unrolled.
template <int Ways, class Visit>
HWY_INLINE void for_each_way(Visit visit) {
#pragma GCC unroll 6
  for (int way = 0; way < Ways; ++way) visit(way);
}

HWY_INLINE Mask at_least(CountVector a, CountVector b) {
  return hn::Not(hn::RebindMask(Doubles(), hn::Lt(a, b)));
}

/// Repeats the last lane up to a multiple of `group` lanes, so that spare lanes change no maximum
/// and hold no slow subnormal numbers.
HWY_INLINE void pad(Lanes& lanes, std::size_t group = Lanes::padding) {
  const std::size_t size = lanes.size();
  const std::size_t end = (size + group - 1) & ~(group - 1);
  for (int k = lanes.column_count(); end > size && k-- > lanes.first_column();) {
    double* values = lanes.column(k);
    const Vector last = all(values[size - 1]);
    for (std::size_t at = size; at < end; at += lane_count) store(last, values + at);
  }
}

/// The bits of those lanes of the vector at `at` that are not padding.
HWY_INLINE unsigned real_lanes(const Lanes& lanes, std::size_t at) {
  return (1U << std::min(lanes.size() - at, lane_count)) - 1;
}

/// Calls `visit(lane)` for each set bit.
template <class Visit>
HWY_INLINE void for_each_bit(std::uint64_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

/// Runs a plan on one group of vectors, and raises `largest` to the squares of their offsets.
template <class Interpreter, int Count, std::size_t Ways>
HWY_INLINE Vector run_on_group(const auto& plan, std::array<State<Count>, Ways> group, Lanes& lanes,
                               std::size_t at, Vector largest) {
  for_each_way<Ways>(
      [&](int way) HWY_ATTR { group[way] = Cursor(lanes, at + way * lane_count).state<Count>(); });
  Interpreter::run(plan, group);
  for_each_way<Ways>([&](int way) HWY_ATTR {
    Cursor(lanes, at + way * lane_count).put(group[way]);
    largest = hn::Max(largest, squared_length(group[way].z));
  });
  return largest;
}

/// Runs a plan on every lane, with the `Narrow` interpreter of two vectors for the last few.
/// Returns the squared length of the largest offset.
template <class Broad, class Narrow>
HWY_NOINLINE double run_on_all(const auto& plan, Lanes& lanes) {
  constexpr std::size_t width = std::tuple_size_v<typename Broad::Group> * lane_count;
  pad(lanes);
  Vector largest = all(0);
  std::size_t at = 0;
  for (; at + 2 * lane_count < lanes.size() && at + width <= lanes.padded_size(); at += width) {
    largest = run_on_group<Broad>(plan, typename Broad::Group{}, lanes, at, largest);
  }
  for (; at < lanes.size(); at += 2 * lane_count) {
    largest = run_on_group<Narrow>(plan, typename Narrow::Group{}, lanes, at, largest);
  }
  return largest_lane(largest);
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Three loops take turns on a block of points: one iterates, one turns points into bin numbers, and
// one adds them up. The last is scalar, because a vector scatter loses points that collide.

#include "ifs/chaos.hpp"

#include "core/buffer.hpp"
#include "core/error.hpp"
#include "ifs/alias_table.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ifs/chaos.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace {

constexpr std::size_t orbit_count = 32;
constexpr std::size_t block_steps = 16;
constexpr std::size_t block_size = orbit_count * block_steps;

using Words = hn::RebindToUnsigned<Doubles>;

/// The last `block_steps` points of every orbit, step by step, and their random streams.
struct Trail {
  Buffer<double> x = Buffer<double>(block_size, 0);
  Buffer<double> y = x;
  Buffer<double> z = x;
  Buffer<double> color = x;
  Buffer<std::uint64_t> streams = Buffer<std::uint64_t>(2 * orbit_count);

  static constexpr std::size_t newest = block_size - orbit_count;
};

/// Vigna's xorshift128+, which needs no vector multiplication or rotation.
struct Stream {
  hn::Vec<Words> first;
  hn::Vec<Words> second;

  HWY_INLINE hn::Vec<Words> next() {
    const auto mixed = hn::Xor(first, hn::ShiftLeft<23>(first));
    first = second;
    second = hn::Xor(hn::Xor(mixed, first),
                     hn::Xor(hn::ShiftRight<18>(mixed), hn::ShiftRight<5>(first)));
    return first + second;
  }
};

/// Reads a table's entries at some indices: from a register if the table fits in one.
template <bool InRegister>
class Lookup {
 public:
  HWY_INLINE explicit Lookup(CountVector indices) : indices_(indices) {}

  template <class T>
  HWY_INLINE auto operator()(const T* table) const {
    const hn::Rebind<T, Doubles> d;
    if constexpr (InRegister) {
      return hn::TableLookupLanes(hn::LoadU(d, table), hn::IndicesFromVec(d, indices_));
    } else {
      return hn::GatherIndex(d, table, indices_);
    }
  }

 private:
  CountVector indices_;
};

template <bool Is3d, bool InRegister>
void iterate_maps(const AliasTable& table, Trail& trail) {
  using Column = AliasTable::Column;
  std::array<const double*, Column::column_count> columns{};
  for (std::size_t k = 0; k < columns.size(); ++k) columns[k] = table.columns[k].data();
  const std::int64_t* entries = table.entries.data();
  const int slot_shift = 64 - table.bits;
  const CountVector alias_mask = hn::Set(Counts(), (std::int64_t{1} << table.bits) - 1);
  const std::array<double*, 4> out{trail.x.data(), trail.y.data(), trail.z.data(),
                                   trail.color.data()};

  for (std::size_t orbit = 0; orbit < orbit_count; orbit += lane_count) {
    std::uint64_t* streams = &trail.streams[orbit];
    Stream stream{hn::LoadU(Words(), streams), hn::LoadU(Words(), streams + orbit_count)};
    std::array<Vector, 4> p;  // x, y, z and colour
    for (std::size_t k = 0; k < 4; ++k) p[k] = load(out[k] + Trail::newest + orbit);
    for (std::size_t at = orbit; at < block_size; at += orbit_count) {
      const auto bits = stream.next();
      const CountVector slot = hn::BitCast(Counts(), hn::ShiftRightSame(bits, slot_shift));
      const CountVector entry = Lookup<InRegister>(slot)(entries);
      const auto is_own = hn::Lt(hn::BitCast(Counts(), hn::ShiftRight<1>(bits)), entry);
      const Lookup<InRegister> pick(hn::IfThenElse(is_own, slot, hn::And(entry, alias_mask)));

      const std::array<Vector, 4> old = p;
#pragma GCC unroll 3
      for (std::size_t axis = 0; axis < (Is3d ? 3 : 2); ++axis) {
        const double* const* row = &columns[4 * axis];
        p[axis] = fused(pick(row[0]), old[0], fused(pick(row[1]), old[1], pick(row[3])));
        if (Is3d) p[axis] = fused(pick(row[2]), old[2], p[axis]);
        store(p[axis], out[axis] + at);
      }
      p[3] = fused(pick(columns[Column::color_keep]), p[3], pick(columns[Column::color_add]));
      store(p[3], out[3] + at);
    }
    hn::StoreU(stream.first, Words(), streams);
    hn::StoreU(stream.second, Words(), streams + orbit_count);
  }
}

/// A point's colour is the length of its last step, in units of `reach`.
void iterate_quadratic(const QuadraticMap& map, double reach, Trail& trail) {
  for (std::size_t at = 0; at < block_size; at += lane_count) {
    const std::size_t before = (at + Trail::newest) % block_size;
    const Pair old{load(&trail.x[before]), load(&trail.y[before])};
    const Pair now{quadratic_form(map.data(), old), quadratic_form(map.data() + 6, old)};
    const Vector step = hn::Sqrt(squared_length({now.x - old.x, now.y - old.y}));
    store(now.x, &trail.x[at]);
    store(now.y, &trail.y[at]);
    store(limited(step * all(1 / reach), all(0), all(1)), &trail.color[at]);
  }
}

class Player {
 public:
  Player(const ChaosGame& game, Histogram& histogram)
      : game_(game), attractor_(*game.attractor), histogram_(histogram), table_(attractor_.maps()) {
    Random random = game.random;
    for (std::uint64_t& word : trail_.streams) word = random.next();
    if (attractor_.maps().empty()) {
      // A quadratic map has no chance in it: its orbits differ by where they begin.
      reach_ = std::max(length(attractor_.frame({}).size()) * 0.8, 1e-9);
      for (std::size_t at = Trail::newest; at < block_size; ++at) {
        const Point3 start = attractor_.points()[random.below(attractor_.points().size())];
        trail_.x[at] = start.x + 1e-9 * random.uniform();
        trail_.y[at] = start.y + 1e-9 * random.uniform();
      }
    }
    for (int step = 0; step < attractor_.warm_up(); step += block_steps) iterate();
  }

  void play() {
    std::size_t used = block_size;
    for (const WordRun& run : game_.runs) {
      for (std::uint64_t left = run.points; left > 0;) {
        if (used == block_size) {
          throw_if_stopped(game_.stop);
          iterate();
          used = 0;
        }
        const std::size_t count = std::min<std::uint64_t>(left, block_size - used);
        attractor_.is_3d() ? locate<true>(run.word, used, count)
                           : locate<false>(run.word, used, count);
        add(count);
        used += count;
        left -= count;
      }
    }
  }

 private:
  void iterate() {
    if (attractor_.maps().empty()) return iterate_quadratic(attractor_.quadratic(), reach_, trail_);
    if constexpr (lane_count >= 4) {
      if ((std::size_t{1} << table_.bits) <= lane_count) {
        return (attractor_.is_3d() ? iterate_maps<true, true> : iterate_maps<false, true>)(table_,
                                                                                           trail_);
      }
    }
    (attractor_.is_3d() ? iterate_maps<true, false> : iterate_maps<false, false>)(table_, trail_);
  }

  /// Makes a word for each point: the number of its colour in the top byte, and below that the
  /// offset of its bin in bytes.
  template <bool Is3d>
  HWY_NOINLINE void locate(const WeightedMap word, std::size_t first, std::size_t count) {
    constexpr double bin_size = sizeof(Bin);
    const Vector whole = all(0x1p52);  // adding it leaves a whole number in the low bits
    const Vector width = all(static_cast<double>(histogram_.width()));
    const Vector rows = all(static_cast<double>(game_.rows));
    const Vector stride = all(static_cast<double>(histogram_.stride()) * bin_size);
    const Vector spare =
        hn::Iota(Doubles(), static_cast<double>(histogram_.first_spare())) * all(bin_size) + whole;
    const double top = std::tuple_size_v<BinColors> - 1;
    const std::array<const double*, 4> in{&trail_.x[first], &trail_.y[first], &trail_.z[first],
                                          &trail_.color[first]};
    std::uint64_t* out = places_.data();
    for (std::size_t at = 0; at < count; at += lane_count) {
      const Pair p{load(in[0] + at), load(in[1] + at)};
      const Affine& map = word.map;
      Pair to{fused(all(map.x.x), p.x, fused(all(map.x.y), p.y, all(map.shift.x))),
              fused(all(map.y.x), p.x, fused(all(map.y.y), p.y, all(map.shift.y)))};
      if (Is3d) {
        const Vector z = load(in[2] + at);
        to = {fused(all(map.x.z), z, to.x), fused(all(map.y.z), z, to.y)};
      }
      // A bin holds its left and bottom edges, as the cells of the plane do.
      const Mask hits = hn::And(hn::And(hn::Ge(to.x, all(0)), hn::Lt(to.x, width)),
                                hn::And(hn::Gt(to.y, all(0)), hn::Le(to.y, rows)));
      const Vector bin =
          fused(hn::Ceil(to.y) - all(1), stride, fused(hn::Floor(to.x), all(bin_size), whole));
      const Vector color =
          fused(load(in[3] + at), all(word.color_keep * top), all(word.color_add * top)) + whole;
      const auto color_offset = hn::ShiftLeft<56>(hn::BitCast(Words(), color));
      const auto bin_offset = hn::Xor(hn::IfThenElse(hits, bin, spare), whole);
      hn::StoreU(hn::Or(hn::BitCast(Words(), bin_offset), color_offset), Words(), out + at);
    }
  }

  HWY_NOINLINE void add(std::size_t count) {
    auto* bins = reinterpret_cast<char*>(histogram_.bins());
    using Sums = std::uint64_t __attribute__((vector_size(sizeof(Bin)), may_alias));
    const auto* colors = reinterpret_cast<const Sums*>(game_.colors->data());
    const std::uint64_t* places = places_.data();
#pragma GCC unroll 8
    for (std::size_t k = 0; k < count; ++k) {
      *reinterpret_cast<Sums*>(bins + (places[k] & bin_offset_mask)) += colors[places[k] >> 56];
    }
  }

  static constexpr std::uint64_t bin_offset_mask = (std::uint64_t{1} << 56) - 1;

  const ChaosGame& game_;
  const Attractor& attractor_;
  Histogram& histogram_;
  AliasTable table_;
  Trail trail_;
  Buffer<std::uint64_t> places_ = Buffer<std::uint64_t>(block_size);
  double reach_ = 1;
};

}  // namespace

void play(const ChaosGame& game, Histogram& histogram) { Player(game, histogram).play(); }

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm {

void play_chaos_game(Isa isa, const ChaosGame& game, Histogram& histogram) {
  const std::optional<Block>& block = game.attractor->block();
  for (const WordRun& run : game.runs) {
    histogram.mark_used(block ? block->seen_through(run.word.map)
                              : Box{{0, 0}, {HUGE_VAL, HUGE_VAL}});
  }
  FRACTALFARM_FOR_ISA(isa, play)(game, histogram);
}

}  // namespace fractalfarm
#endif

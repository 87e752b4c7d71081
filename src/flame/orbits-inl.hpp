// Many orbits of a flame that step together. Included once for each Highway target.
#if defined(FRACTALFARM_FLAME_ORBITS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_FLAME_ORBITS_INL
#undef FRACTALFARM_FLAME_ORBITS_INL
#else
#define FRACTALFARM_FLAME_ORBITS_INL
#endif

#include "core/buffer.hpp"
#include "core/numbers/random.hpp"
#include "flame/program.hpp"
#include "flame/terms-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE::reals {

/// A map whose coefficients stay in registers.
struct VectorMap {
  std::array<Reals, 6> m;

  HWY_INLINE explicit VectorMap(const std::array<float, 6>& n)
      : m{n[0], n[1], n[2], n[3], n[4], n[5]} {}

  HWY_INLINE Xy operator()(Xy p) const {
    return {mad(m[0], p.x, mad(m[1], p.y, m[4])), mad(m[2], p.x, mad(m[3], p.y, m[5]))};
  }
};

/// A load may have to wait until the addresses of all earlier stores are known. So scattered stores
/// go in groups, whose addresses are loaded first. The number of orbits is a multiple of this.
inline constexpr std::size_t group = 8;

template <class Visit>
HWY_INLINE void for_group(Visit visit) {
#pragma GCC unroll 8
  for (std::size_t k = 0; k < group; ++k) visit(k);
}

/// Vectors load and store these as four interleaved floats.
struct alignas(16) Orbit {
  float x;
  float y;
  float color;
  /// The row of the program's odds that it chooses by, plus `failure_unit` for each failure in a
  /// row.
  float tag;
};

/// Each orbit chooses its own transform. The orbits are then sorted by their choices, so that a
/// transform is decoded once for all that take it, and its vectors are full.
class Orbits {
 public:
  Orbits(const flame::Program& program, std::size_t count, Random random)
      : program_(program), count_(count), random_(random) {
    for (std::size_t i = 0; i < count_; ++i) {
      moved_[i] = Orbit{anywhere(), anywhere(), static_cast<float>(random_.uniform()), 0};
      choices_[i] = program_.choose(0, random_.uniform());
    }
  }

  [[nodiscard]] std::size_t count() const { return count_; }

  /// The points of the last step, with their colours, and where in the program's colours the table
  /// for each starts.
  [[nodiscard]] const float* x() const { return x_.data(); }
  [[nodiscard]] const float* y() const { return y_.data(); }
  [[nodiscard]] const float* color() const { return color_.data(); }
  [[nodiscard]] const float* table() const { return table_.data(); }

  /// Begins a step. It calls `beside(i)` for each orbit, whose waiting for memory then overlaps.
  template <class Beside>
  HWY_INLINE void sort(Beside beside) {
    for (std::size_t j = 0; j < ends_.size(); ++j) ends_[j] = queue(j);
    const bool has_heights = program_.has_heights;
    Orbit** const ends = ends_.data();
    const Orbit* const moved = moved_.data();
    const std::int32_t* const choices = choices_.data();
    for (std::size_t i = 0, count = count_; i < count; i += group) {
      std::array<std::int32_t, group> chosen{};
      std::array<Orbit*, group> places{};
      for_group([&](std::size_t k) { chosen[k] = choices[i + k]; });
      for_group([&](std::size_t k) { places[k] = ends[chosen[k]]++; });
      for_group([&](std::size_t k) { *places[k] = moved[i + k]; });
      if (has_heights) {
        for_group([&](std::size_t k) { queued_z_[places[k] - queues_.data()] = moved_z_[i + k]; });
      }
      for_group([&](std::size_t k) { beside(i + k); });
    }
  }

  /// Ends the step. Returns how many orbits got no finite point; they are hidden, and try again.
  std::size_t move() {
    lost_ = 0;
    for (std::size_t j = 0, at = 0; j < ends_.size(); ++j) {
      const auto size = static_cast<std::size_t>(ends_[j] - queue(j));
      if (size == 0) continue;
      enter(j, at, size);
      if (program_.has_heights) {
        std::copy_n(&queued_z_[j * queue_length()], size, terms_.in.z.data());
      }
      terms_.apply(program_.steps[j], size, &color_[at], random_);
      if (program_.has_heights) keep_heights(at, size);
      if (!leave(j, at, size)) replace_lost(j, at, size);
      at += size;
    }
    return lost_;
  }

  /// Applies the final transforms to the points of the last step. The orbits do not notice.
  void finish() {
    if (program_.has_heights) z_ = moved_z_;
    for (const flame::Step& step : program_.finals) finish(step);
  }

 private:
  static constexpr float farthest = 1e10;
  static constexpr int most_failures = 5;

  static constexpr int failure_unit = 4096;

  static HWY_INLINE Test is_finite(Xy p) {
    return hn::And(abs(p.x) <= farthest, abs(p.y) <= farthest);
  }

  void finish(const flame::Step& step) {
    const VectorMap map(step.map);
    for (std::size_t i = 0; i < count_; i += lanes) {
      begin_sum(map({Reals::at(&x_[i]), Reals::at(&y_[i])}), i);
      mad(Reals::at(&color_[i]), step.color_kept, step.color_added).put(&final_color_[i]);
    }
    if (program_.has_heights) terms_.in.z = z_;
    terms_.apply(step, count_, final_color_.data(), random_);
    const VectorMap post(step.post);
    const std::array<std::uint32_t, 3> keys{new_key(), new_key(), new_key()};
    for (std::size_t i = 0; i < count_; i += lanes) {
      Xy p = post(sum(i));
      if (const Test finite = is_finite(p); !hn::AllTrue(Floats(), finite)) {
        p = {pick(finite, p.x, 2 * uniform(keys[0], i) - 1),
             pick(finite, p.y, 2 * uniform(keys[1], i) - 1)};
      }
      const Test applies = (step.opacity < 1 ? uniform(keys[2], i) : 0) < Reals(step.opacity);
      pick(applies, p.x, Reals::at(&x_[i])).put(&x_[i]);
      pick(applies, p.y, Reals::at(&y_[i])).put(&y_[i]);
      pick(applies, Reals::at(&final_color_[i]), Reals::at(&color_[i])).put(&color_[i]);
      if (program_.has_heights) {
        pick(applies, Reals::at(&terms_.sum.z[i]), Reals::at(&z_[i])).put(&z_[i]);
      }
    }
  }

  /// A height that has grown too large, or too small for a float to be quick with, becomes 0.
  void keep_heights(std::size_t at, std::size_t size) {
    for (std::size_t i = 0; i < size; i += lanes) {
      const Reals z = Reals::at(&terms_.sum.z[i]);
      pick(hn::And(abs(z) <= 1e18, abs(z) > 1e-15), z, 0).put(&moved_z_[at + i]);
    }
  }

  /// A float would underflow long before a double, and an orbit might never leave the axis that it
  /// fell onto. So a coordinate keeps its sign and a least size, whose square is still normal.
  static HWY_INLINE Reals off_the_axis(Reals t) {
    constexpr double least = 1e-15;
    return pick(hn::And(abs(t) < least, abs(t) > 0), hn::CopySignToAbs(Reals(least).v, t.v), t);
  }

  float anywhere() { return static_cast<float>(2 * random_.uniform() - 1); }
  std::uint32_t new_key() { return static_cast<std::uint32_t>(random_.next()); }

  /// The odd length keeps the queues from sharing the sets of the cache.
  [[nodiscard]] std::size_t queue_length() const { return count_ + 36; }
  Orbit* queue(std::size_t j) { return &queues_[j * queue_length()]; }

  HWY_INLINE void begin_sum(Xy p, std::size_t i) {
    p.x.put(&terms_.in.x[i]);
    p.y.put(&terms_.in.y[i]);
    Reals(0).put(&terms_.sum.x[i]);
    Reals(0).put(&terms_.sum.y[i]);
  }

  [[nodiscard]] HWY_INLINE Xy sum(std::size_t i) const {
    return {Reals::at(&terms_.sum.x[i]), Reals::at(&terms_.sum.y[i])};
  }

  void enter(std::size_t j, std::size_t at, std::size_t size) {
    const flame::Step& step = program_.steps[j];
    const VectorMap map(step.map);
    const Reals kept = step.color_kept;
    const Reals added = step.color_added;
    const auto* from = reinterpret_cast<const float*>(queue(j));
    for (std::size_t i = 0; i < size; i += lanes) {
      std::array<Reals, 4> orbit{0, 0, 0, 0};
      hn::LoadInterleaved4(Floats(), from + 4 * i, orbit[0].v, orbit[1].v, orbit[2].v, orbit[3].v);
      begin_sum(map({orbit[0], orbit[1]}), i);
      // Adding 1 and taking it away keeps a colour that fades to 0 from becoming subnormal.
      (mad(orbit[2], kept, added + 1) - 1).put(&color_[at + i]);
    }
  }

  /// Returns whether all the new points are finite.
  bool leave(std::size_t j, std::size_t at, std::size_t size) {
    const flame::Step& step = program_.steps[j];
    const VectorMap post(step.post);
    const std::span<const float> limits = program_.limits[j + 1];
    const std::uint32_t key = new_key();
    const Reals tag = static_cast<double>(j + 1);
    const Reals table = step.table;
    Test all_finite = tag > 0;
    for (std::size_t i = 0; i < size; i += lanes) {
      const Xy exact = post(sum(i));
      const Xy p{off_the_axis(exact.x), off_the_axis(exact.y)};
      all_finite = hn::And(all_finite, is_finite(p));
      p.x.put(&x_[at + i]);
      p.y.put(&y_[at + i]);
      table.put(&table_[at + i]);
      hn::StoreInterleaved4(p.x.v, p.y.v, Reals::at(&color_[at + i]).v, tag.v, Floats(),
                            reinterpret_cast<float*>(&moved_[at + i]));
      const Reals chance = uniform(key, i);
      auto choice = hn::Zero(Wholes());
      for (const float limit : limits) {
        choice =
            hn::Sub(choice, hn::VecFromMask(Wholes(), hn::RebindMask(Wholes(), chance >= limit)));
      }
      hn::StoreU(choice, Wholes(), &choices_[at + i]);
    }
    return hn::AllTrue(Floats(), all_finite);
  }

  void replace_lost(std::size_t j, std::size_t at, std::size_t size) {
    for (std::size_t i = at; i < at + size; ++i) {
      if (std::abs(x_[i]) <= farthest && std::abs(y_[i]) <= farthest) continue;
      moved_[i].x = x_[i] = anywhere();
      moved_[i].y = y_[i] = anywhere();
      const int tag = static_cast<int>(queue(j)[i - at].tag) + failure_unit;
      if (tag / failure_unit == most_failures) continue;
      moved_[i].tag = static_cast<float>(tag);
      choices_[i] = program_.choose(tag % failure_unit, random_.uniform());
      table_[i] = flame::Program::hidden;
      ++lost_;
    }
  }

  const flame::Program& program_;
  std::size_t count_;
  Random random_;
  std::size_t lost_ = 0;
  Buffer<Orbit> queues_ = Buffer<Orbit>(program_.steps.size() * queue_length(), Orbit{});
  std::vector<Orbit*> ends_ = std::vector<Orbit*>(program_.steps.size());
  Buffer<Orbit> moved_ = Buffer<Orbit>(count_);
  Buffer<std::int32_t> choices_ = Buffer<std::int32_t>(count_);
  Buffer<float> x_ = Buffer<float>(count_ + lanes, 0);
  Buffer<float> y_ = x_;
  Buffer<float> color_ = x_;
  Buffer<float> table_ = x_;
  Buffer<float> final_color_ = x_;
  Buffer<float> z_ = x_;
  Buffer<float> moved_z_ = x_;
  Buffer<float> queued_z_ = Buffer<float>(program_.has_heights ? queues_.size() : 0);
  Terms terms_{program_, count_};
};

}  // namespace fractalfarm::HWY_NAMESPACE::reals
HWY_AFTER_NAMESPACE();

#endif

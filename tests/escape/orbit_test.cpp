// The reference orbit's arithmetic, its packing and its cache, and the BLAs along it.

#include <set>

#include "core/numbers/random.hpp"
#include "escape/bla/deep_bounds.hpp"
#include "escape/bla/power_path.hpp"
#include "escape/long/big_multiplier.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "support/catch.hpp"
#include "support/places.hpp"
#include "support/sampling.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

/// A number below 1 in size, with all its bits random.
BigComplex random_big(Random& random, std::int64_t bits) {
  BigComplex sum = BigComplex::from(Point(), bits);
  for (std::int64_t at = 0; at < bits; at += 40) {
    sum = sum + BigComplex{{Wide(random.uniform() - 0.5, -at), bits},
                           {Wide(random.uniform() - 0.5, -at), bits}};
  }
  return sum;
}

BigComplex exact_step(PowerMap map, const BigComplex& z, const BigComplex& c) {
  return power(map.conjugate ? z.conjugate() : z, map.power) + c;
}

BigComplex to_big(const WideComplex& z, std::int64_t bits) {
  return {{Wide(z.mantissa().x, z.exponent()), bits}, {Wide(z.mantissa().y, z.exponent()), bits}};
}

Bytes bytes_of(const ReferenceOrbits& orbits) { return to_bytes(orbits); }

/// An orbit that creeps through the cusp for 31,400 steps, and is slow enough to be cached.
Job slow_job(const std::string& type = "type = 'mandelbrot'", const std::string& size = "") {
  return job_with(type, "center = '0.25000001'\nzoom = 1e2800", size);
}

struct Built {
  Bytes orbits;
  bool took_steps = false;
};

Built build_with(const DiskCache* cache, const Job& job, std::int64_t limit = 40'000) {
  Built built;
  built.orbits = bytes_of(
      OrbitBuilder(formula_of(job), view_of(job), {.cache = cache}).build(limit, [&](auto) {
        built.took_steps = true;
      }));
  return built;
}

}  // namespace

TEST_CASE("a step in fixed point has the bits that were asked for, and the same on every target") {
  Random random(1);
  for (const PowerMap map : {PowerMap{2, false}, {2, true}, {3, true}, {8, false}, {31, false}}) {
    for (const std::int64_t bits : {64, 300, 700, 1100, 1800, 5000, 10'000}) {
      CAPTURE(map.power, bits);
      const BigComplex c = random_big(random, bits + 200);
      const BigComplex start = random_big(random, bits + 200);
      std::vector<FixedOrbit::State> digits;
      for (const Isa isa : supported_isas()) {
        FixedOrbit orbit(map, c, bits, isa, 1);
        orbit.set(start);
        for (const std::int64_t asked : {bits, bits / 2, bits}) {
          const BigComplex before = orbit.exact() + BigComplex::from(Point(), bits + 200);
          orbit.step(asked);
          const BigComplex expected = exact_step(map, before, c);
          REQUIRE(abs((orbit.exact() - expected).rounded()) < Wide(2, -asked));
          REQUIRE(abs((to_big(orbit.rounded(), 64) - orbit.exact()).rounded()) <
                  abs(expected.rounded()) * 0x1p-52);
        }
        digits.push_back(orbit.save());
      }
      CHECK(std::ranges::count(digits, digits[0]) == std::ssize(digits));
    }
  }
}

TEST_CASE("a split orbit stays exact through growth, near misses of 0 and a checkpoint",
          "[threads]") {
  // At the tip of the needle errors grow by two bits in every step. The other orbit is that of a
  // minibrot beside it, and comes very near to 0.
  constexpr std::int64_t bits = 4000;
  PlaceFinder finder{.bits = bits + 200};
  const BigComplex tip = finder.whole_set().at(-2);
  const BigComplex near_tip = tip + to_big(WideComplex({1.3, 0}, -700), 64);
  const BigComplex nucleus = finder.minibrot_within(tip, Wide(1, -700)).value().c;
  for (const BigComplex& c : {near_tip, nucleus + to_big(WideComplex({1, 1}, -3400), 64)}) {
    FixedOrbit orbit({}, c, bits, choose_isa("auto"), 2);
    FixedOrbit alone({}, c, bits, choose_isa("auto"), 1);
    for (int step = 1; step <= 1100; ++step) {
      // Looking at the whole number makes the tail catch up, so the other orbit is left in peace.
      const std::int64_t asked = bits - step * step % 400;
      const BigComplex expected = exact_step({}, alone.exact(), c);
      alone.step(asked);
      orbit.step(asked);
      CAPTURE(step);
      REQUIRE(abs((alone.exact() - expected).rounded()) < Wide(4, -asked));
      REQUIRE(abs((to_big(orbit.rounded(), 64) - alone.exact()).rounded()) <=
              abs(alone.exact().rounded()) * 0x1p-52);
      if (step == 555) orbit.restore(from_bytes<FixedOrbit::State>(to_bytes(alone.save())));
    }
    CHECK((orbit.save() == alone.save()));
  }
}

TEST_CASE("the largest digits at the highest precision make no column overflow") {
  constexpr std::int64_t bits = FixedOrbit::highest_bits;
  const BigComplex c = BigComplex::from(Point{0.5, 0.25}, 2 * bits);
  FixedOrbit orbit({}, c, bits, choose_isa("auto"), 1);
  std::vector<std::int32_t> digits(orbit.save().digits.size(), digit_base / 2 + 511);
  digits[0] = digits[digits.size() / 2] = 0;
  orbit.restore({digits});
  const BigComplex before = orbit.exact();
  orbit.step(bits);
  CHECK(abs((orbit.exact() - exact_step({}, before, c)).rounded()) < Wide(1, -bits));
}

TEST_CASE("a product by Fourier transform is right to its last bit, on every target", "[threads]") {
  Random random(7);
  for (std::int64_t bits = 6000; bits < 90'000; bits += bits / 7) {
    CAPTURE(bits);
    BigComplex a = random_big(random, bits);
    const BigComplex b = random_big(random, bits / 2 + 100);
    mpfr_mul_2si(a.y.get(), a.y.get(), -static_cast<long>(random.below(3) * random.below(bits)),
                 MPFR_RNDN);
    const BigComplex exact_a = BigComplex::from(Point(), 3 * bits) + a;
    for (const BigComplex* other : {&std::as_const(a), &b}) {
      const BigComplex exact = exact_a * *other;
      std::set<std::string> results;
      for (const Isa isa : supported_isas()) {
        BigComplex product = BigComplex::from(Point(), bits);
        BigMultiplier multiplier(isa, isa == Isa::portable ? 2 : 1);
        multiplier.multiply(product, a, *other);
        REQUIRE(abs((exact - product).rounded()) < abs(exact.rounded()) * Wide(1, 1 - bits));
        CHECK(multiplier.doubtful() == 0);
        results.insert(product.x.save() + product.y.save());
      }
      CHECK(results.size() == 1);
    }
  }
}

TEST_CASE("a product whose columns are too large to trust is found again, and zero stays zero") {
  // Every digit is the largest, so the columns add up with no cancellation.
  constexpr std::int64_t bits = 72 * 4000 - 8;
  const BigFloat part = BigFloat(Wide(0x1ffff), bits) / BigFloat(Wide(0x3ffff), bits);
  const BigComplex z{part, part};
  BigMultiplier multiplier(choose_isa("auto"), 1);
  BigComplex product = BigComplex::from(Point(), bits);
  multiplier.multiply(product, z, z);
  CHECK(multiplier.doubtful() == 1);
  CHECK(abs((z * z - product).rounded()) < Wide(1, 1 - bits));
  const BigComplex zero = BigComplex::from(Point(), bits);
  multiplier.multiply(product, zero, zero);
  CHECK(abs(product.rounded()).is_zero());
}

TEST_CASE("a packed orbit is as exact as doubles, in about two bytes a step") {
  // The orbit of a real c this near to -2 is chaotic, and keeps coming close to 0.
  for (const char* center : {"-1.9", "-1.9+1e-900i", "-0.75+0.0007i"}) {
    const Job job =
        job_with("type = 'mandelbrot'", fmt::format("center = '{}'\nzoom = 1e1000", center));
    const PackedPoints packed =
        OrbitBuilder(formula_of(job), view_of(job)).build(3000, [](auto) {})[0].points;
    CAPTURE(center);
    REQUIRE(packed.size() == 3001);
    CHECK(packed.bytes() < 2.5 * 3001);
    const BigComplex c = BigComplex::from(view_of(job).center, 6000);
    BigComplex z = BigComplex::from(Point(), 6000);
    const std::vector<WideComplex> points =
        from_bytes<PackedPoints>(to_bytes(packed)).unpack(0, 3001);
    for (const WideComplex& point : points) {
      REQUIRE(abs((to_big(point, 64) - z).rounded()) <= abs(z.rounded()) * 0x1p-52);
      z = exact_step({}, z, c);
    }
    CHECK((to_bytes(packed.unpack(1000, 2100)) ==
           to_bytes(std::vector(&points[1000], &points[2100]))));
  }
}

TEST_CASE("an orbit that is cut is the one that stopped there") {
  for (const char* name : {"deep-4e533", "deep-julia"}) {
    const Job job = parse_job(read_bytes(known_view(name)));
    OrbitBuilder longer(formula_of(job), view_of(job));
    longer.build(20'000, [](auto) {});
    for (const std::int64_t limit : {1, 50, 1023, 1024, 2500}) {
      CHECK((bytes_of(longer.build(limit, [](auto) {})) == build_with(nullptr, job, limit).orbits));
    }
  }
}

TEST_CASE("a cached orbit serves another size without a step, and a damaged one changes no bit") {
  const Scratch scratch;
  const DiskCache cache(scratch.folder(), 1e9, [](const auto& text) { FAIL(text); });
  const Job poster = slow_job("type = 'mandelbrot'", "width = 9000\nheight = 7001");
  const Bytes expected = build_with(nullptr, poster).orbits;
  CHECK(build_with(&cache, slow_job()).took_steps);
  const Built warm = build_with(&cache, poster);
  CHECK_FALSE(warm.took_steps);
  CHECK((warm.orbits == expected));
  CHECK((build_with(&cache, poster, 5000).orbits == build_with(nullptr, poster, 5000).orbits));
  CHECK(build_with(&cache, slow_job("type = 'mandelbrot'\nescape_radius = 2"), 10).took_steps);

  REQUIRE(scratch.names().size() == 1);
  std::string damaged = scratch.read(scratch.names()[0]);
  damaged[damaged.size() - 5000] ^= 1;
  scratch.write(scratch.names()[0], damaged);
  const Built mended = build_with(&cache, poster);
  CHECK(mended.took_steps);
  CHECK((mended.orbits == expected));
  CHECK_FALSE(build_with(&cache, poster).took_steps);
}

TEST_CASE("a hybrid's orbit is packed without loss, also along an axis") {
  for (const char* center : {"-1.9", "-1.9+1e-200i", "-1.76-0.012i", "0.25000001"}) {
    CAPTURE(center);
    const Job job = job_with("type = 'mandelbrot'\nformula = ['burning-ship', 'mandelbrot']",
                             fmt::format("center = '{}'\nzoom = 1e1000", center));
    const ReferenceOrbits orbits =
        OrbitBuilder(formula_of(job), view_of(job)).build(3000, [](auto) {});
    const BigComplex c = BigComplex::from(view_of(job).center, 6000);
    for (std::size_t phase = 0; phase < 2; ++phase) {
      const PackedPoints& packed = orbits.at(phase).points;
      CHECK(std::ssize(to_bytes(orbits[phase])) < 6 * packed.size() + 200);
      BigComplex z = BigComplex::from(Point(), 6000);
      for (std::size_t step = phase; const WideComplex& point : packed.unpack(0, packed.size())) {
        REQUIRE(point.at_scale() == z.rounded().at_scale());
        if (step++ % 2 == 0) {
          mpfr_abs(z.x.get(), z.x.get(), MPFR_RNDN);
          mpfr_abs(z.y.get(), z.y.get(), MPFR_RNDN);
        }
        z = z * z + c;
      }
    }
  }
}

TEST_CASE("the cache serves a hybrid at another size, but no other hybrid") {
  const Scratch scratch;
  const DiskCache cache(scratch.folder(), 1e9, [](const auto& text) { FAIL(text); });
  const std::string hybrid = "type = 'mandelbrot'\nformula = ['burning-ship', 'celtic']";
  CHECK(build_with(&cache, slow_job(hybrid), 6000).took_steps);
  const Job poster = slow_job(hybrid, "width = 9000\nheight = 7001");
  const Built warm = build_with(&cache, poster, 6000);
  CHECK_FALSE(warm.took_steps);
  CHECK((warm.orbits == build_with(nullptr, poster, 6000).orbits));
  CHECK((build_with(&cache, poster, 7000).orbits == build_with(nullptr, poster, 7000).orbits));
  CHECK(
      build_with(&cache, slow_job("type = 'mandelbrot'\nformula = ['celtic', 'burning-ship']"), 10)
          .took_steps);
}

TEST_CASE("the cycle test and the BLAs may each move a pixel by an eighth of the stable distance") {
  // The bounds are those of docs/accuracy.md, under Perturbation.
  constexpr double beta = 1.0 / 8192;
  for (const char* name : {"deep-minibrot", "deep-power-3"}) {
    const Job job = parse_job(read_bytes(known_view(name)));
    const Formula formula = formula_of(job);
    const Reference reference(formula, view_of(job),
                              OrbitBuilder(formula, view_of(job)).build(100, [](auto) {}));
    for (const double pixels : {256.0, 1e4, 1e6}) {
      for (const auto& [a, b] : {std::pair{1.0, 1.0}, {1e3, 8.0}, {1e7, 100.0}, {1e12, 1e12}}) {
        CAPTURE(name, pixels, a, b);
        const DeepBounds bounds(reference, pixels, {a, b});
        CHECK(8 * formula.degree() * pixels * a * bounds.cycle_tolerance <= beta * (1 + 1e-12));
        CHECK(bounds.cycle_tolerance <= 0x1p-38);
        const double repeats = bounds.rebase_ratio > 1 ? b : 1;
        double spent = 0;
        for (int bla = 0; bla < 100'000; ++bla) spent += bounds.bla_budget.next_share(spent);
        CHECK(spent * pixels * repeats <= beta);
      }
    }
  }
}

TEST_CASE("a BLA and its series agree with exact iteration to within their bound") {
  Random random(2);
  for (const char* name : {"deep-1e50", "deep-4e533", "deep-power-3", "deep-mandelbar"}) {
    const Job job = parse_job(read_bytes(known_view(name)));
    const Formula formula = formula_of(job);
    const ReferenceOrbit orbit = OrbitBuilder(formula, view_of(job)).build(5000, [](auto) {})[0];
    const PowerBlas table({&formula}, orbit, 1);
    PowerPath reader(table);
    const BigComplex c = BigComplex::from(view_of(job).center, 4000);
    std::vector<BigComplex> exact{BigComplex::from(Point(), 4000)};
    while (std::ssize(exact) <= orbit.last()) {
      exact.push_back(exact_step(formula.power_map(), exact.back(), c));
    }
    for (int trial = 0; trial < 30; ++trial) {
      const auto first = static_cast<std::int64_t>(1 + random.below(orbit.last() - 1));
      const std::int64_t end = std::min<std::int64_t>(
          first + 1 + random.below(trial % 2 == 0 ? 20 : 1500), orbit.last());
      const Bla bla = reader.between(first, end);
      const Point x = 0.1 * stable::unit(random.uniform());
      const WideComplex z = (1 / bla.z_load) * WideComplex(x);
      // A c that moves the end as much as z does, or less if the bound demands it.
      const Wide c_size =
          std::min(abs(z) * bla.a_norm / bla.b_norm, 1e-10 / (bla.c_load + bla.z_load));
      const WideComplex c_offset = c_size * WideComplex(stable::unit(random.uniform()));
      BigComplex moved = exact[first] + to_big(z, 64);
      for (std::int64_t k = first; k < end; ++k) {
        moved = exact_step(formula.power_map(), moved, c + to_big(c_offset, 64));
      }

      Point series;
      for (std::size_t k = bla.series.size(); k-- > 0;) {
        series = complex_product(series + bla.series[k], x);
      }
      const WideComplex found = bla.a * (WideComplex(series + Point{1, 0}) * z) + bla.b * c_offset;
      const Wide error = abs((moved - exact[end] - to_big(found, 64)).rounded());
      CAPTURE(name, first, end);
      // By docs/accuracy.md the relative error is under 8u^8/7 + 4v. The sum u is taken from the
      // exact orbit, and c was chosen to keep v under 1e-10.
      Wide u;
      Wide offset = abs(z);
      for (std::int64_t k = first; k < end; ++k) {
        const Wide size = abs(exact[k].rounded());
        u = u + 0.5 * (formula.degree() - 1) * offset / size;
        offset = offset * formula.degree() * power(size, formula.degree() - 1);
      }
      REQUIRE_THAT(u.at_scale(), near(0.1, 1e-9));
      REQUIRE(error < 2 * offset * (8.0 / 7 * 1e-8 + 4e-10));
    }
  }
}

TEST_CASE("a table that is made by two threads is the same as by one", "[threads]") {
  const Job job = job_with("type = 'mandelbrot'", "center = '0.25000001'\nzoom = 1e20");
  const Formula formula = formula_of(job);
  const ReferenceOrbit orbit = OrbitBuilder(formula, view_of(job)).build(30'000, [](auto) {})[0];
  const auto whole = [&](int threads) {
    const PowerBlas table({&formula}, orbit, threads);
    const Bla bla = PowerPath(table).between(1, 30'000);
    return to_bytes(bla.a, bla.b, bla.z_load, bla.series.back());
  };
  CHECK((whole(2) == whole(1)));
}

}  // namespace fractalfarm::test

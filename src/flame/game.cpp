#include "flame/game.hpp"

#include "core/error.hpp"
#include "flame/point_queues.hpp"
#include "simd/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "flame/game.cpp"
#include <hwy/foreach_target.h>

#include "flame/orbits-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE {
namespace reals {
namespace {

/// Takes the steps that are not plotted, in which an orbit nears the attractor. Each lost point
/// adds its share of a step to them.
void burn_fuse(Orbits& orbits) {
  constexpr std::size_t fuse = 15;
  for (std::size_t good = 0; good < fuse * orbits.count();) {
    orbits.sort([](std::size_t /*orbit*/) {});
    good += orbits.count() - orbits.move();
  }
}

class Plotter {
 public:
  Plotter(const flame::Program& program, const flame::Camera& camera, flame::Cells& cells,
          std::size_t count, flame::PointQueues* queues)
      : program_(program),
        cells_(cells),
        queues_(queues),
        first_row_(camera.first_row),
        places_(count),
        shades_(count) {
    center_ = {static_cast<float>(camera.center.x), static_cast<float>(camera.center.y)};
    const Matrix& m = camera.to_cells;
    const Point shift = camera.middle + m * (Point{center_[0], center_[1]} - camera.center);
    std::ranges::copy(std::array{m.xx, m.xy, m.yx, m.yy, shift.x, shift.y}, map_.begin());
  }

  /// Finds the cell and the colour of each new point.
  void aim(const Orbits& orbits) {
    const VectorMap map(map_);
    const Xy center{center_[0], center_[1]};
    const Reals width = static_cast<double>(cells_.width());
    const Reals top = first_row_;
    const Reals bottom = top + static_cast<double>(cells_.rows());
    const Reals shades = static_cast<double>(program_.shades);
    const Reals scale = program_.to_shade[0];
    const Reals lift = program_.to_shade[1];
    const auto stride = hn::Set(Wholes(), static_cast<std::int32_t>(cells_.width()));
    const auto spare =
        hn::Iota(Wholes(), static_cast<std::int32_t>(cells_.width() * cells_.rows()));
    for (std::size_t i = 0, count = orbits.count(); i < count; i += lanes) {
      const Xy p =
          map({Reals::at(orbits.x() + i) - center.x, Reals::at(orbits.y() + i) - center.y});
      const Reals table = Reals::at(orbits.table() + i);
      const Test hits = hn::And(hn::And(hn::And(p.x >= 0, p.x < width), table > 0),
                                hn::And(p.y >= top, p.y < bottom));
      const auto row = hn::Sub(whole_part(p.y), whole_part(top));
      const auto place = hn::Add(hn::Mul(row, stride), whole_part(p.x));
      hn::StoreU(hn::IfThenElse(hn::RebindMask(Wholes(), hits), place, spare), Wholes(),
                 &places_[i]);
      const Reals shade = clamp(mad(Reals::at(orbits.color() + i), scale, lift), 0, shades - 1);
      hn::StoreU(hn::IfThenElseZero(hn::RebindMask(Wholes(), hits),
                                    hn::Add(whole_part(shade), whole_part(table))),
                 Wholes(), &shades_[i]);
    }
  }

  /// Leaves out the points from `first` on.
  void drop_from(std::size_t first) {
    std::fill(shades_.begin() + static_cast<std::ptrdiff_t>(first), shades_.end(), 0);
  }

  /// Adds the points, while the orbits begin their next step.
  void add(Orbits& orbits) {
    if (queues_ != nullptr) {
      queues_->add(places_.data(), shades_.data(), orbits.count());
      return orbits.sort([](std::size_t /*orbit*/) {});
    }
    flame::Cell* const cells = cells_.data();
    const std::int32_t* const places = places_.data();
    const std::int32_t* const shades = shades_.data();
    const flame::Cell* const colors = program_.colors.data();
    const std::size_t count = orbits.count();
    orbits.sort([=](std::size_t i) { __builtin_prefetch(cells + places[i], 1, 2); });
    flame::Cell seen{};
    for (std::size_t i = 0; i < count; i += group) {
      std::array<flame::Cell*, group> cell{};
      std::array<flame::Cell, group> color{};
      for_group([&](std::size_t k) {
        cell[k] = cells + places[i + k];
        color[k] = colors[shades[i + k]];
      });
      for_group([&](std::size_t k) { seen |= *cell[k] += color[k]; });
    }
    // One step adds far less than the room above the brim.
    for (std::size_t i = 0; seen[3] >= flame::Cells::brim && i < count; ++i) {
      if (cells[places[i]][3] >= flame::Cells::brim) cells_.spill(places[i]);
    }
  }

 private:
  const flame::Program& program_;
  flame::Cells& cells_;
  flame::PointQueues* queues_;  ///< or null

  int first_row_;
  std::array<float, 2> center_{};
  std::array<float, 6> map_{};
  Buffer<std::int32_t> places_;
  Buffer<std::int32_t> shades_;
};

}  // namespace
}  // namespace reals

void play_flame(Isa isa, const flame::Game& game, flame::Cells& cells) {
  const flame::Program program(isa, *game.genome, *game.gradient, game.lookup);
  const std::size_t count =
      std::max<std::uint64_t>(game.points / flame::orbit_length / reals::group, 8) * reals::group;
  reals::Orbits orbits(program, count, game.random);
  std::optional<flame::PointQueues> queues;
  if (game.may_queue && count <= flame::PointQueues::most_points &&
      flame::PointQueues::pay_for(cells, program.colors.size(), game.points)) {
    queues.emplace(cells, program.colors);
  }
  reals::Plotter plotter(program, game.camera, cells, count, queues ? &*queues : nullptr);
  reals::burn_fuse(orbits);
  orbits.sort([](std::size_t /*orbit*/) {});
  for (std::uint64_t left = game.points; left > 0;) {
    throw_if_stopped(game.stop);
    const std::size_t good = count - orbits.move();
    orbits.finish();
    plotter.aim(orbits);
    if (good > left) plotter.drop_from(left);
    plotter.add(orbits);
    left -= std::min<std::uint64_t>(good, left);
  }
  if (queues) queues->finish();
}

flame::Trial try_flame(Isa isa, const flame::Genome& genome) {
  constexpr std::size_t count = 256;
  constexpr std::size_t steps = 200;
  const flame::Program program(isa, genome, flame::Gradient(1), {});
  reals::Orbits orbits(program, count, Random(0));
  reals::burn_fuse(orbits);
  flame::Trial trial;
  for (std::size_t step = 0; step < steps; ++step) {
    orbits.sort([](std::size_t /*orbit*/) {});
    trial.lost_share += static_cast<double>(orbits.move()) / (count * steps);
    orbits.finish();
    for (std::size_t i = 0; i < count; ++i) {
      if (orbits.table()[i] > 0) trial.points.push_back({orbits.x()[i], orbits.y()[i]});
    }
  }
  return trial;
}

}  // namespace fractalfarm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fractalfarm::flame {

void play(Isa isa, const Game& game, Cells& cells) {
  FRACTALFARM_FOR_ISA(isa, play_flame)(isa, game, cells);
}

Trial try_out(const Genome& genome) {
  const Isa isa = supported_isas()[0];
  return FRACTALFARM_FOR_ISA(isa, try_flame)(isa, genome);
}

}  // namespace fractalfarm::flame
#endif

#include <cmath>
#include <numbers>

#include "core/rounding.hpp"
#include "escape/long/fourier.hpp"

namespace fractalfarm {
namespace {

void add_root(std::vector<double>& roots, double turns) {
  roots.insert(roots.end(),
               {std::cos(2 * std::numbers::pi * turns), std::sin(2 * std::numbers::pi * turns)});
}

/// A block of n points is a remainder modulo t^n - e^(2 pi i turns). A pass parts it into those
/// modulo the two or four factors of that.
void add_block_roots(std::vector<double>& roots, std::size_t groups, double turns) {
  const int parts = groups == 8 ? 2 : 4;
  for (int power = 1; power < parts; ++power) add_root(roots, power * turns / parts);
  if (groups > 4) {
    for (int part = 0; part < parts; ++part) {
      add_block_roots(roots, groups / parts, (turns + part) / parts);
    }
    return;
  }
  // In the last pass each lane is a block of its own.
  for (int power = 1; power < 4; ++power) {
    std::vector<double> each;
    for (int lane = 0; lane < 4; ++lane) add_root(each, power * (turns + lane) / 16);
    roots.insert(roots.end(),
                 {each[0], each[2], each[4], each[6], each[1], each[3], each[5], each[7]});
  }
}

}  // namespace

FourierPlan::Shape FourierPlan::Shape::for_factors(std::size_t groups) {
  std::size_t block_groups = 4;
  while (8 * block_groups < 2 * groups) block_groups *= 2;
  return {std::max<std::size_t>(divide_rounding_up(2 * groups, block_groups), 5), block_groups};
}

FourierPlan::FourierPlan(Shape wanted) : shape(wanted) {
  for (std::size_t block = 0; block < shape.blocks; ++block) {
    const double turns = static_cast<double>(block) / static_cast<double>(shape.blocks);
    add_root(first_roots, turns);
    add_block_roots(roots, shape.block_groups, turns);
  }
}

}  // namespace fractalfarm

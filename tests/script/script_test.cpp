#include <cmath>

#include "core/numbers/random.hpp"
#include "core/text/text.hpp"
#include "exact/exact_script.hpp"
#include "interpreter/long_frame.hpp"
#include "script/builder.hpp"
#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

using script::Op;

/// The values of a text in `a` and `b`, compiled and run on one target.
std::vector<Point> run_compiled(const std::string& text,
                                const std::vector<std::array<Point, 2>>& arguments,
                                Isa isa = Isa::portable) {
  const script::SharedScript parsed = script::parse(text);
  script::Graph graph(64, true);
  script::Builder builder(*parsed, graph);
  const std::vector inputs{graph.input(), graph.input(), graph.input(), graph.input()};
  builder.give("a", script::Complex{inputs[0], inputs[1]});
  builder.give("b", script::Complex{inputs[2], inputs[3]});
  const script::Complex value = builder.run(parsed->sections[0]);
  const script::Routine routine = schedule(graph, inputs, std::vector{value.x, value.y});
  script::Frame frame(routine, isa);
  std::vector<Point> values;
  for (const auto& [a, b] : arguments) {
    const std::array parts{a.x, a.y, b.x, b.y};
    const std::size_t lane = values.size() % script::Frame::lanes;
    for (std::size_t k = 0; k < 4; ++k) frame.set(routine.inputs[k], lane, parts[k]);
    frame.run(lane + 1);
    values.push_back({frame.get(routine.outputs[0], lane), frame.get(routine.outputs[1], lane)});
  }
  return values;
}

Point run_on_mpc(const std::string& text, Point a, Point b, std::int64_t bits = 200) {
  const script::SharedScript parsed = script::parse(text);
  ExactScript exact(*parsed, bits);
  exact.give("a", {BigFloat(Wide(a.x), bits), BigFloat(Wide(a.y), bits)});
  exact.give("b", {BigFloat(Wide(b.x), bits), BigFloat(Wide(b.y), bits)});
  return exact.run(parsed->sections[0]).rounded().at_scale();
}

std::string random_expression(Random& random, int depth) {
  static const std::vector<std::string_view> leaves =
      split_words("a b a b 2 0.37 1.5i pi (0.3,-0.8)");
  if (depth == 0) return std::string(leaves[random.below(leaves.size())]);
  const script::Function& function = script::functions()[random.below(script::functions().size())];
  const auto next = [&] { return random_expression(random, depth - 1); };
  if (function.operand_count < 0) return fmt::format("if({}, {}, a * {})", next(), next(), next());
  if (function.form.starts_with("a ")) {
    return fmt::format("({} {} {})", next(), function.name, next());
  }
  if (!function.form.starts_with(function.name)) {
    return "(" + replace_all(std::string(function.form), "a", "(" + next() + ")") + ")";
  }
  std::vector<std::string> operands(function.operand_count);
  std::ranges::generate(operands, next);
  return fmt::format("{}({})", function.name, join(operands, ", "));
}

/// The greatest error of an operation in units of the last place. Every target must give the same
/// bits.
template <class Argument>
double worst_error(Op op, Argument argument) {
  script::Graph graph(64, true);
  const std::vector inputs{graph.input(), graph.input()};
  const script::Routine routine = schedule(
      graph, inputs,
      std::vector{operand_count(op) == 1 ? apply(op, inputs[0]) : apply(op, inputs[0], inputs[1])});
  std::vector<script::Frame> frames;
  for (const Isa isa : supported_isas()) frames.emplace_back(routine, isa);
  double worst = 0;
  bool are_same = true;
  for (int trial = 0; trial < 20'000; ++trial) {
    const double a = argument();
    const double b = argument();
    for (script::Frame& frame : frames) {
      frame.set(routine.inputs[0], 0, a);
      frame.set(routine.inputs[1], 0, b);
      frame.run(1);
      are_same = are_same && frame.is_same(routine.outputs[0], 0, frames[0], routine.outputs[0]);
    }
    BigFloat exact(120);
    script::apply_long(op, exact, BigFloat(Wide(a), 53), BigFloat(Wide(b), 53), BigFloat());
    const double found = frames[0].get(routine.outputs[0], 0);
    const double error = (exact - BigFloat(Wide(found), 120)).to_wide().at_scale();
    const double units = std::abs(std::ldexp(error, 52 - std::ilogb(found)));
    if (!(units <= worst)) worst = units;
  }
  CHECK(are_same);
  return worst;
}

}  // namespace

TEST_CASE("the elementary functions have their stated errors, and the same bits on every target") {
  Random random(1);
  const auto sized = [&](double least, double most, bool is_signed) {
    return [=, &random] {
      return std::exp2(least + (most - least) * random.uniform()) *
             (is_signed && random.below(2) == 0 ? -1 : 1);
    };
  };
  CHECK(worst_error(Op::exp, sized(-20, 9.4, true)) < 3);
  CHECK(worst_error(Op::log, sized(-1000, 1000, false)) < 3);
  CHECK(worst_error(Op::log, sized(-1, 1, false)) < 3);
  CHECK(worst_error(Op::sin, sized(-20, 30, true)) < 3);
  CHECK(worst_error(Op::cos, sized(-20, 30, true)) < 3);
  CHECK(worst_error(Op::sinh, sized(-20, 9.4, true)) < 5);
  CHECK(worst_error(Op::cosh, sized(-20, 9.4, true)) < 5);
  CHECK(worst_error(Op::atan2, sized(-8, 8, true)) < 3);
}

TEST_CASE("operators have their usual precedence, and functions their usual branches") {
  const std::vector<std::pair<std::string, Point>> cases{
      {"-a^2", {-9, 0}},
      {"2^3^2", {512, 0}},
      {"2^-1", {0.5, 0}},
      {"1 - 2 - 3", {-4, 0}},
      {"12 / 2 / 3", {2, 0}},
      {"1 || 0 && 0", {1, 0}},
      {"|b| + cabs(b)", {30, 0}},
      {"i * i + 1e-1", {-0.9, 0}},
      {"sqrt(-4)", {0, 2}},
      {"sqrt(-a - 1)", {0, 2}},
      {"log(-1) / pi", {0, 1}},
      {"abs(-b)", {3, 4}},
      {"mod(-1, a)", {2, 0}},
      {"f(t) = t * t + 1, f(f(a))", {101, 0}},
      {"x = 1, if (a > 5), x = 2, elseif (a > 2), x = 7, else, x = 3, endif, x", {7, 0}},
      {"derivative(a^3 + sin(2 * a - 6), a)", {29, 0}},
      {"pick(a - 1, 5, 6, 7, 8)  # from 0", {7, 0}}};
  for (const auto& [text, expected] : cases) {
    CAPTURE(text);
    CHECK(length(run_compiled(text, {{Point{3, 0}, Point{3, 4}}})[0] - expected) < 1e-12);
    CHECK(length(run_on_mpc(text, {3, 0}, {3, 4}) - expected) < 1e-12);
  }
}

TEST_CASE("random expressions have the values that MPC gives them") {
  Random random(7);
  int compared = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const std::string text = random_expression(random, 1 + trial % 3);
    const auto any = [&] { return Point{4 * random.uniform() - 2, 4 * random.uniform() - 2}; };
    const std::array arguments{any(), any()};
    const Point exact = run_on_mpc(text, arguments[0], arguments[1]);
    // A value that rounding or a nudge can change lies at a pole or on a step.
    const auto is_near = [&](Point other) {
      return length(other - exact) <= 1e-9 * (1 + length(exact));
    };
    const auto is_at = [&](std::int64_t bits) {
      return is_near(run_on_mpc(text, arguments[0], arguments[1], bits));
    };
    if (!(length(exact) < 1e100) || !is_at(53) || !is_at(54) || !is_at(55)) continue;
    const Point found = run_compiled(text, {arguments}, supported_isas()[0])[0];
    CAPTURE(text, arguments[0].x, arguments[0].y, arguments[1].x, arguments[1].y, exact.x, exact.y,
            found.x, found.y);
    CHECK(is_near(found));
    ++compared;
  }
  CHECK(compared > 1300);
}

TEST_CASE("an error in a script shows its place, and the name that was meant") {
  CHECK_THROWS_WITH(script::parse("z = 1\nz = sqrtt(z)"),
                    says("line 2, column 5") && says("'sqrt'"));
  CHECK_THROWS_WITH(script::parse("z = pixle")->check_names({"pixel"}),
                    says("column 5") && says("'pixel'"));
  CHECK_THROWS_WITH(script::parse("(1 + 2"), says("line 1") && says(")"));
  CHECK_THROWS_WITH(script::parse("if (1), 2"), says("endif"));
  CHECK_THROWS_WITH(script::parse("min(1)"), says("min takes 2"));
  CHECK_THROWS(script::parse("f(t) = f(t), f(1)"));
}

TEST_CASE("a script past a limit is refused") {
  CHECK_THROWS_WITH(script::parse(std::string(100'001, '1')), says("100000"));
  CHECK_THROWS_WITH(script::parse(std::string(9000, '(')), says("400"));
  std::string variables;
  for (int k = 0; k <= 2000; ++k) variables += fmt::format("v{} = 1\n", k);
  CHECK_THROWS_WITH(script::parse(variables), says("2000"));
  std::string doubling = "f0(t) = sin(t)\n";
  for (int k = 1; k < 60; ++k) doubling += fmt::format("f{0}(t) = f{1}(f{1}(t))\n", k, k - 1);
  CHECK_THROWS_WITH(run_compiled(doubling + "f59(a)", {}), says("operations"));
}

TEST_CASE("the manual lists every operation as the code declares it") {
  CHECK(read_bytes(source_folder() / "docs/formulas.md").find(script::function_table()) !=
        std::string::npos);
}

}  // namespace fractalfarm::test

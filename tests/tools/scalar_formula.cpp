#include <dlfcn.h>
#include <fmt/format.h>

#include "core/error.hpp"
#include "core/system/process.hpp"
#include "escape/sampler.hpp"
#include "escape/scripted/script_loop.hpp"
#include "job/timeline.hpp"
#include "support/scratch.hpp"
#include "tools/tools.hpp"

namespace fractalfarm::test {
namespace {

/// A routine as C, on variables of this name and a number.
std::string as_c(const script::Routine& routine, char name) {
  // In the order of script::Op, from its copy on. The C library's functions stand for ours.
  constexpr std::array<std::string_view, 26> forms{
      "{0} = {1}",
      "{0} = -{1}",
      "{0} = fabs({1})",
      "{0} = sqrt({1})",
      "{0} = floor({1})",
      "{0} = exp2({1})",
      "{0} = exp({1} > 700 ? 700 : {1})",
      "{0} = log({1})",
      "sincos({1}, &t, &u), {0} = t, {2} = u",
      "",
      "t = exp({1} > 700 ? 700 : {1} < -700 ? -700 : {1}) / 2, u = 0.25 / t, {0} = t - u, {2} = t "
      "+ u",
      "",
      "abort()",
      "{0} = {1} + {2}",
      "{0} = {1} - {2}",
      "{0} = {1} * {2}",
      "{0} = {1} / {2}",
      "{0} = {1} < {2}",
      "{0} = {1} <= {2}",
      "{0} = {1} == {2}",
      "{0} = copysign({1}, {2})",
      "{0} = atan2({1}, {2})",
      "{0} = {1} * {2} + {3}",
      "{0} = {1} * {2} - {3}",
      "{0} = {3} - {1} * {2}",
      "{0} = {1} != 0 ? {2} : {3}"};
  const auto at = [name](script::Slot slot) { return fmt::format("{}{}", name, slot); };
  std::string text;
  for (const auto& [slot, value] : routine.constants) {
    text += fmt::format("{} = {:.17e};\n", at(slot), value.to_wide().at_scale());
  }
  for (const script::Instruction& step : routine.code) {
    const std::string_view form =
        forms.at(static_cast<std::size_t>(step.op) - static_cast<std::size_t>(script::Op::copy));
    text +=
        fmt::format(fmt::runtime(form), at(step.out), at(step.a), at(step.b), at(step.c)) + ";\n";
  }
  return text;
}

/// A function that counts the steps of one pixel. It has all that our compiler simplified.
std::string as_c(const script::Loop& loop, std::int64_t limit) {
  std::string text =
      "#include <math.h>\n#include <stdlib.h>\nlong steps(double x, double y) {\ndouble t, u, inf "
      "= INFINITY";
  for (script::Slot k = 0; k < loop.start.slot_count; ++k) text += fmt::format(", a{}", k);
  for (script::Slot k = 0; k < loop.step.slot_count; ++k) text += fmt::format(", b{}", k);
  text += fmt::format(";\na{} = x, a{} = y;\n{}", loop.start.inputs[0], loop.start.inputs[1],
                      as_c(loop.start, 'a'));
  for (std::size_t k = 0; k < loop.step.inputs.size(); ++k) {
    text += fmt::format("b{} = a{};\n", loop.step.inputs[k], loop.start.outputs[k]);
  }
  const script::LoopTest& test = loop.tests[0];
  text += fmt::format("for (long n = 1; n < {}; ++n) {{\n{}if (!(b{} {} b{})) return n;\n", limit,
                      as_c(loop.step, 'b'), test.a,
                      std::array{"<", "<=", "!="}.at(static_cast<std::size_t>(test.kind)), test.b);
  for (std::size_t k = 0; k < loop.state_size; ++k) {
    text += fmt::format("b{} = b{};\n", loop.step.inputs[k], loop.step.outputs[k]);
  }
  return text + fmt::format("}}\nreturn {};\n}}\n", limit);
}

}  // namespace

void race_scalar_formula(const Job& job, Isa isa) {
  const View view = view_of(job);
  const Formula formula = formula_of(job);
  const script::Loop loop = compile_script(formula, view, {});
  const Scratch scratch;
  Process({"cc", "-O2", "-D_GNU_SOURCE", "-shared", "-fPIC",
           scratch.write("a.c", as_c(loop, formula.limit)), "-o", scratch / "a.so", "-lm"},
          {})
      .wait();
  void* library = dlopen((scratch / "a.so").c_str(), RTLD_NOW);
  if (library == nullptr) fail("the formula did not compile as C");
  const auto scalar = reinterpret_cast<long (*)(double, double)>(dlsym(library, "steps"));

  Offsets offsets;
  for (int row = 0; row < view.height; ++row) {
    for (int column = 0; column < view.width; ++column) {
      const Point offset =
          view.screen_to_offset() * (Point{column + 0.5, row + 0.5} - view.middle());
      offsets.x.push_back(offset.x);
      offsets.y.push_back(offset.y);
    }
  }
  std::vector<std::int64_t> counts(offsets.size());
  // Neither side looks for cycles, so both take the same steps, but for their rounding.
  const script::LoopRun run{offsets.size(),
                            {offsets.x.data(), offsets.y.data()},
                            {},
                            counts.data(),
                            formula.limit,
                            nullptr,
                            script::Cycles::iterate,
                            isa};
  Point rates;  // ours, and that of C
  for (int round = 0; round < 3; ++round) {
    const double start = now_seconds();
    iterate(loop, run);
    const double middle = now_seconds();
    Point steps;
    for (std::size_t k = 0; k < counts.size(); ++k) {
      steps = steps + Point{static_cast<double>(counts[k] < 0 ? formula.limit : counts[k]),
                            static_cast<double>(scalar(offsets.x[k], offsets.y[k]))};
    }
    rates = {std::max(rates.x, steps.x / (middle - start)),
             std::max(rates.y, steps.y / (now_seconds() - middle))};
  }
  fmt::print("{:.4g} {:.4g}\n", rates.x, rates.y);
}

}  // namespace fractalfarm::test

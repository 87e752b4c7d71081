#include "farm/reports/explanation.hpp"

#include <fmt/format.h>

#include "core/text/text.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/plain/plain_choice.hpp"
#include "escape/scripted/script_loop.hpp"
#include "job/timeline.hpp"
#include "plans/sampling_choice.hpp"

namespace fractalfarm {
namespace {

std::string topics(std::string_view method, std::string_view precision) {
  return fmt::format("# method: {}\n# precision: {}\n", method, precision);
}

std::string list_operations(std::string_view heading, const script::Routine& routine) {
  std::string text = fmt::format("# {}: {} operations\n", heading, routine.code.size());
  const std::string lines = script::print(routine);
  for (const std::string_view line : split_words(lines, "\n")) {
    text += fmt::format("#   {}\n", line);
  }
  return text;
}

std::string explain_script(const Formula& formula, const View& view, Channels channels) {
  const ScriptPrecision precision = ScriptPrecision::for_view(view);
  constexpr std::array kinds{"doubles", "double-doubles", "long numbers"};
  const script::Loop loop = compile_script(formula, view, channels);
  return topics(precision.kind == ScriptPrecision::Kind::long_numbers
                    ? "a script, interpreted for each sample"
                    : "a script, interpreted on blocks of samples",
                fmt::format("{} ({} bits)", kinds.at(static_cast<int>(precision.kind)),
                            precision.bits)) +
         list_operations("start", loop.start) + list_operations("step", loop.step) +
         list_operations("end", loop.finish);
}

std::string explain_escape_time(const Job& job) {
  const Job deepest = deepest_frame(job);
  const Formula formula = formula_of(deepest);
  const View view = view_of(deepest);
  std::string text = topics("direct iteration of each sample", "doubles (53 bits)");
  if (formula.script_map() != nullptr) text = explain_script(formula, view, job.color.channels());
  if (needs_reference(formula, view)) {
    text = topics(
        formula.is_power() ? "perturbation with rebasing, BLAs and their series"
                           : "perturbation with rebasing and BLAs",
        fmt::format(
            "up to {} bits for the reference orbit, and scaled doubles (53 bits) for the samples",
            reference_bits(formula, view)));
  }
  text += fmt::format("# samples: {0}{1} x {1} in each pixel\n", adapts(job) ? "up to " : "",
                      job.image.samples);
  if (job.sequence.frames) {
    text += fmt::format(
        "# frames: {}; the lines above are for the deepest\n",
        job.sequence.reuse ? "resampled from one exponential map" : "each is computed anew");
  }
  return text;
}

}  // namespace

std::string explain(const Job& job, Isa isa) {
  const std::string text =
      job.is_escape_time() ? explain_escape_time(job)
      : job.has<Flame>()   ? topics("the chaos game, with density estimation", "floats (24 bits)")
      : job.has<LSystem>()
          ? topics("the turtle's lines", "doubles (53 bits)")
          : topics(job.has<ChaosKeys>() ? "the chaos game" : "copies of a shape under the maps",
                   "doubles (53 bits)");
  return text + fmt::format("# vectors: {}\n", isa_name(isa));
}

}  // namespace fractalfarm

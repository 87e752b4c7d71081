#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/report.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "image/files/picture_files.hpp"
#include "output/names.hpp"
#include "prepare/open_job.hpp"
#include "prepare/prepare.hpp"
#include "prepare/resolve.hpp"
#include "study/verification.hpp"

namespace fractalfarm {
namespace {

std::string describe(const PixelValue& value) {
  if (value.count < 0) return "inside";
  return fmt::format(
      "{} (smooth {:.3f}{})", value.count, static_cast<double>(value.count) + value.fraction,
      value.measures.empty() ? ""
                             : fmt::format(", measures {:.4f}", fmt::join(value.measures, " ")));
}

std::string describe(const Verdict& verdict, const Job& job) {
  const auto [frame, row, column] = verdict.pixel;
  return fmt::format("{} pixel {},{}{} is {}, but exact iteration gives {}\n",
                     verdict.kind == Verdict::Kind::wrong ? "wrong:" : "unstable:", column, row,
                     job.sequence.frames ? fmt::format(" of frame {}", frame) : "",
                     describe(verdict.found), describe(verdict.exact));
}

}  // namespace

Verification load_verification(const Options& options, Observer& observer) {
  const std::string& input = options.inputs.at(0);
  const bool is_file = picture_kind(input) == FileKind::exr;
  if (is_file && (!options.settings.empty() || !options.frames.empty())) {
    refuse("the pixels of {} belong to the job in it, so --set, --size and --frames do not apply",
           input);
  }
  const LoadedJob loaded = open_job(input, options.entry, options.settings);
  for (const std::string& warning : loaded.warnings) observer.warn(warning);
  if (!loaded.job.is_escape_time()) {
    refuse("{}: only escape-time fractals have counts to verify", input);
  }
  if (picture_kind(input) && !is_file) {
    observer.note(
        "this picture holds no counts, so its job is rendered again and that is verified");
  }
  const Job job = resolve(job_to_verify(loaded.job));
  Verification verification{{job, {}, nullptr}, {}, {}};
  verification.pixels =
      sample_pixels(job, select_frames(job, options.frames), options.pixels, options.seed);
  if (is_file) verification.given = read_pixel_values(input, job, verification.pixels);
  return verification;
}

void run_verify(const Options& options, const Farm& farm) {
  Verification verification = load_verification(options, farm.console);
  const std::string& input = options.inputs[0];
  farm.pool.assemble();
  farm.console.begin(input, 0, "");

  std::vector<Verdict> differing;
  const auto take = [&](const Verdict& verdict) {
    if (verdict.kind != Verdict::Kind::right) differing.push_back(verdict);
  };
  const auto prepare_work = [&](const PrepareContext& context) {
    if (verification.given.empty()) {
      verification.prepared = prepare(verification.prepared.job, context, !options.no_cache);
    }
    const std::shared_ptr<const Plan> plan = make_verification_plan(verification);
    return Work{plan, spec_writer(verification), std::make_unique<VerdictSink>(*plan, take)};
  };
  run_job(nullptr, prepare_work, farm.pool, farm.console, farm.figures);

  const auto wrong =
      static_cast<std::size_t>(std::ranges::count(differing, Verdict::Kind::wrong, &Verdict::kind));
  const std::size_t total = verification.pixels.size();
  farm.console.clear_bar();
  for (const Verdict& verdict : differing) {
    if (verdict.kind == Verdict::Kind::wrong || !options.quiet) {
      print(describe(verdict, verification.prepared.job));
    }
  }
  const std::string summary = fmt::format("{}: of {}, {} right, {} unstable and {} wrong", input,
                                          plural(total, "sampled pixel"), total - differing.size(),
                                          differing.size() - wrong, wrong);
  if (wrong > 0) fail("{}", summary);
  farm.console.conclude(fmt::format("{}, on {}", summary, describe_pool(farm.pool)));
}

}  // namespace fractalfarm

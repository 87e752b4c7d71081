#include "dispatch/render_order.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "job/writer.hpp"
#include "render/assembler.hpp"
#include "render/outputs.hpp"
#include "render/resolve.hpp"

namespace fractalfarm {
namespace {

/// Runs on different frames of one pattern have journals of their own, so they can go side by side.
Path journal_path(const RenderOrder& order, const std::string& output) {
  if (order.frame_list.empty() || numbered_path(output, 1) == output) return output + ".journal";
  return fmt::format("{}.{:08x}.journal", output, checksum(to_bytes(order.frames.ranges())) >> 32);
}

std::string explain(const Journal::Foreign& foreign, const std::string& identity) {
  if (foreign.version != Journal::format_version) {
    return fmt::format("its journal has the format {}, which needs another release of fractalfarm",
                       foreign.version);
  }
  try {
    return first_difference(identity, foreign.job).value_or("its keys differ");
  } catch (const InputError&) {
    return "its keys cannot be read";
  }
}

}  // namespace

RenderOrder RenderOrder::make(LoadedJob loaded, const std::vector<std::string>& outputs,
                              std::string frame_list, Observer& observer) {
  for (const std::string& warning : loaded.warnings) observer.warn(warning);
  Job& job = loaded.job;
  if (!outputs.empty()) job.output.files = outputs;
  if (job.output.files.empty()) job.output.files = {default_output(job, loaded.name)};
  try {
    std::vector<std::string> notes;
    RenderOrder order{
        resolve(std::move(job), [&](const std::string& text) { notes.push_back(text); }),
        {},
        std::move(frame_list)};
    order.frames = select_frames(order.job, order.frame_list);
    check_output_names(order.job, order.frames);
    if (order.job.output.raw && !needs_kind(order.job, FileKind::exr)) {
      notes.emplace_back("no raw channels are written, since no output is an .exr file");
    }
    for (const std::string& note : notes) observer.note(note);
    return order;
  } catch (const InputError& error) {
    refuse("{}: {}", loaded.source, error.what());
  }
}

Claim::Claim(const RenderOrder& order, bool drop_journals) {
  std::vector<std::string> outputs = order.job.output.files;
  std::ranges::sort(outputs, {}, [](const Path& file) { return file.filename(); });
  const std::string identity = write_task_job(order.job);
  for (const std::string& output : outputs) {
    try {
      journals_.emplace_back(journal_path(order, output), output, identity, drop_journals);
    } catch (const RunError& error) {
      refuse("{}", error.what());
    }
    if (const std::optional<Journal::Foreign>& foreign = journals_.back().foreign()) {
      refuse(
          "{} has unfinished work of another job: {}. Run that job to finish it, or add --restart "
          "to drop it",
          output, explain(*foreign, identity));
    }
    check_writable(
        frame_path(order.job, output, static_cast<std::int64_t>(order.frames.first().value())));
  }
}

Work RenderOrder::prepare(const PrepareContext& context, FileTime valid_from) const {
  // A job that leaves nothing to choose can be compared with its files without a reference orbit.
  std::optional<PreparedJob> prepared;
  if (!job.fractal.iterations) prepared = fractalfarm::prepare(job, context);
  auto assembler = std::make_unique<Assembler>(prepared ? prepared->job : job, frames, valid_from);
  if (!prepared) {
    prepared =
        assembler->is_whole() ? PreparedJob{job, {}, nullptr} : fractalfarm::prepare(job, context);
  }
  const std::shared_ptr<const PicturePlan> plan = make_picture_plan(*prepared);
  assembler->follow(*plan, prepared->anchors);
  return {std::move(*prepared), plan, std::move(assembler)};
}

void render_order(const RenderOrder& order, FileTime valid_from, Crew& crew, Observer& observer,
                  JobFigures& figures) {
  Claim claim(order, false);
  run_job(
      {&claim.journal(), [&](const auto& context) { return order.prepare(context, valid_from); }},
      crew, observer, figures);
  for (const std::string& warning : warnings_about(order.job, figures.tally)) {
    observer.warn(warning);
  }
}

}  // namespace fractalfarm

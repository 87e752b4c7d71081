
#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "farm/reports/preview.hpp"
#include "farm/reports/status_json.hpp"
#include "image/files/thumbnail_files.hpp"

namespace fractalfarm {
namespace {

std::string describe_run(const RunRecord& run, const Status& status) {
  std::string text;
  if (status.state != Status::State::running) {
    text += fmt::format("  last ran at {}\n", format_time(run.updated));
  }
  if (!run.error.empty()) text += fmt::format("  it failed: {}\n", run.error);
  if (run.progress.phase != Progress::Phase::tasks) {
    text += fmt::format("  {}\n", describe_phase(run.progress, run.seconds_left));
  }
  for (const RunRecord::Host& host : run.hosts) {
    text += fmt::format("  {}: {}{}, {}, {} {}/s, last heard {} ago\n", host.name,
                        plural(host.ranks, "rank"),
                        host.lost_ranks > 0 ? fmt::format(" ({} lost)", host.lost_ranks) : "",
                        plural(host.threads, "thread"), format_count(host.rate),
                        unit_of(*status.job), format_duration(seconds_since(host.last_heard)));
  }
  return text;
}

std::string status_text(const Status& status) {
  std::string text = fmt::format("{}: {}", status.output.string(), name_of(status.state));
  if (status.state == Status::State::absent) {
    return text + (status.disk_bytes > 0
                       ? "; what has that name is no whole output of fractalfarm\n"
                       : "\n");
  }
  if (status.state != Status::State::whole) {
    text += fmt::format(", {} done", format_share(status.share_done));
    if (const auto left = seconds_left(status)) {
      text += fmt::format(", {} left", format_duration(*left));
    }
  }
  text += fmt::format(", {} on disk\n", format_bytes(static_cast<double>(status.disk_bytes)));
  for (const RunRecord& run : status.runs) text += describe_run(run, status);
  return text;
}

}  // namespace

void run_status(const Options& options, Console& console) {
  const std::string& output = options.inputs.at(0);
  if (!options.preview.empty()) {
    if (picture_kind(options.preview) != FileKind::png) {
      refuse("--preview writes a PNG, so its name must end in .png, not '{}'", options.preview);
    }
    check_distinct({output, options.preview});
    Guard::check_no_work(options.preview);
    check_writable(options.preview);
  }
  const Status status = Status::find(output);
  print(options.json
            ? status_json(status).dump(2, ' ', false, nlohmann::json::error_handler_t::replace) +
                  "\n"
            : status_text(status));
  if (options.preview.empty()) return;
  std::vector<std::string> inputs{output};
  for (const Status::Part& part : status.parts) inputs.push_back(part.path);
  Guard guard(inputs);
  guard.check_picture(options.preview, Naming::on_command_line);
  guard.replacements.tell([&](const std::string& text) { console.note(text); });
  write_png(make_preview(status), options.preview);
}

}  // namespace fractalfarm

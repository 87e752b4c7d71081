#include <nlohmann/json.hpp>

#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "farm/preview.hpp"
#include "image/files/thumbnail_files.hpp"

namespace fractalfarm {
namespace {

std::string_view name_of(Status::State state) {
  return std::array{"absent", "running", "stopped", "whole"}.at(static_cast<std::size_t>(state));
}

std::string_view name_of(Progress::Phase phase) {
  return std::array{"preparing", "orbit", "tasks", "writing"}.at(static_cast<std::size_t>(phase));
}

/// Until the slowest of its runs ends. While the orbit is computed, the rest cannot be foreseen.
std::optional<double> seconds_left(const Status& status) {
  if (status.state == Status::State::whole) return 0;
  std::optional<double> longest;
  for (const RunRecord& run : status.runs) {
    if (run.progress.phase < Progress::Phase::tasks || run.seconds_left < 0) return std::nullopt;
    longest = std::max(longest.value_or(0), run.seconds_left);
  }
  return longest;
}

double seconds_since(double time) { return std::max(unix_seconds() - time, 0.0); }

std::string status_json(const Status& status) {
  using Json = nlohmann::ordered_json;
  Json hosts = Json::array();
  for (const RunRecord& run : status.runs) {
    for (const RunRecord::Host& host : run.hosts) {
      hosts.push_back({{"host", host.name},
                       {"ranks", host.ranks},
                       {"lost_ranks", host.lost_ranks},
                       {"threads", host.threads},
                       {"rate", host.rate},
                       {"seconds_since_heard", seconds_since(host.last_heard)}});
    }
  }
  const std::optional<double> left = seconds_left(status);
  const RunRecord* run = status.runs.empty() ? nullptr : status.runs.data();
  const Json all{
      {"output", status.output.string()},
      {"state", name_of(status.state)},
      {"share_done", status.share_done},
      {"seconds_left", left ? Json(*left) : Json()},
      {"disk_bytes", status.disk_bytes},
      {"phase", run != nullptr ? Json(name_of(run->progress.phase)) : Json()},
      {"error", run != nullptr && !run->error.empty() ? Json(run->error) : Json()},
      {"rate_unit", status.job ? Json(fmt::format("{}/s", unit_of(*status.job))) : Json()},
      {"hosts", hosts}};
  return all.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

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
  print(options.json ? status_json(status) : status_text(status));
  if (options.preview.empty()) return;
  std::vector<std::string> inputs{output};
  for (const Status::Part& part : status.parts) inputs.push_back(part.path);
  Guard guard(inputs);
  guard.check_picture(options.preview, Naming::on_command_line);
  guard.replacements.tell([&](const std::string& text) { console.note(text); });
  write_png(make_preview(status), options.preview);
}

}  // namespace fractalfarm

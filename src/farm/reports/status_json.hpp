#pragma once

#include <nlohmann/json.hpp>

#include "farm/reports/status.hpp"

namespace fractalfarm {

inline std::string_view name_of(Status::State state) {
  return std::array{"absent", "running", "stopped", "whole"}.at(static_cast<std::size_t>(state));
}

inline std::string_view name_of(Progress::Phase phase) {
  return std::array{"preparing", "orbit", "tasks", "writing"}.at(static_cast<std::size_t>(phase));
}

/// Until the slowest of its runs ends. While the orbit is computed, the rest cannot be foreseen.
inline std::optional<double> seconds_left(const Status& status) {
  if (status.state == Status::State::whole) return 0;
  std::optional<double> longest;
  for (const RunRecord& run : status.runs) {
    if (run.progress.phase < Progress::Phase::tasks || run.seconds_left < 0) return std::nullopt;
    longest = std::max(longest.value_or(0), run.seconds_left);
  }
  return longest;
}

inline double seconds_since(double time) { return std::max(unix_seconds() - time, 0.0); }

/// What `status --json` prints, and what the page shows of a run.
inline nlohmann::ordered_json status_json(const Status& status) {
  using Figure = nlohmann::ordered_json;
  Figure hosts = Figure::array();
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
  return {{"output", status.output.string()},
          {"state", name_of(status.state)},
          {"share_done", status.share_done},
          {"seconds_left", left ? Figure(*left) : Figure()},
          {"disk_bytes", status.disk_bytes},
          {"phase", run != nullptr ? Figure(name_of(run->progress.phase)) : Figure()},
          {"error", run != nullptr && !run->error.empty() ? Figure(run->error) : Figure()},
          {"rate_unit", status.job ? Figure(fmt::format("{}/s", unit_of(*status.job))) : Figure()},
          {"hosts", hosts}};
}

}  // namespace fractalfarm

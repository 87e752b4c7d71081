#include "cli/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "fractalfarm/version.hpp"

namespace fractalfarm {

std::string describe_pool(const WorkerPool& pool) {
  std::set<std::string> isas;
  std::set<std::string> hosts;
  int threads = 0;
  for (const auto& [rank, worker] : pool.workers()) {
    if (worker.threads > 0) isas.insert(worker.isa);
    hosts.insert(worker.hello.host);
    threads += worker.threads;
  }
  return fmt::format("{} ({}{}, {})", plural(pool.workers().size(), "rank"),
                     hosts.size() > 1 ? plural(hosts.size(), "host") + ", " : "",
                     plural(threads, "thread"), join({isas.begin(), isas.end()}, " and "));
}

std::string report_json(const WorkerPool& pool, const JobFigures& figures,
                        const std::vector<JobEnding>& endings, double seconds, int exit_code) {
  using Json = nlohmann::ordered_json;
  Json rows = Json::array();
  for (const auto& [rank, worker] : pool.workers()) {
    rows.push_back({{"rank", rank},
                    {"host", worker.hello.host},
                    {"isa", worker.isa},
                    {"threads", worker.threads},
                    {"tasks", worker.tasks},
                    {"busy_seconds", worker.busy_seconds},
                    {"peak_memory_bytes", worker.peak_memory},
                    {"lost", pool.scheduler().is_lost(rank)}});
  }
  Json jobs = Json::array();
  for (const auto& [file, outputs, failure, is_open, entry] : endings) {
    jobs.push_back({{"file", file},
                    {"outputs", outputs},
                    {"exit_code", failure ? failure->exit_code : exit_code::whole},
                    {"error", failure ? Json(failure->text) : Json()}});
    if (!entry.empty()) jobs.back()["entry"] = entry;
  }
  const Json report{{"version", version()},
                    {"exit_code", exit_code},
                    {"isa", isa_name(pool.isa())},
                    {"ranks", pool.workers().size()},
                    {"threads", pool.workers().at(0).threads},
                    {"seconds", seconds},
                    {"pixels_computed", figures.pixels_computed},
                    {"tasks",
                     {{"total", figures.total},
                      {"computed", figures.computed},
                      {"resumed", figures.resumed},
                      {"reissued", figures.reissued}}},
                    {"workers", rows},
                    {"jobs", jobs}};
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fractalfarm

#include "cli/report.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "core/quantity.hpp"
#include "core/text.hpp"
#include "fractalfarm/version.hpp"

namespace fractalfarm {

std::string describe_crew(const Crew& crew) {
  std::set<std::string> isas;
  std::set<std::string> hosts;
  int threads = 0;
  for (const auto& [rank, member] : crew.members()) {
    isas.insert(member.isa);
    hosts.insert(member.hello.host);
    threads += member.threads;
  }
  return fmt::format("{} ({}{}, {})", plural(crew.members().size(), "rank"),
                     hosts.size() > 1 ? plural(hosts.size(), "host") + ", " : "",
                     plural(threads, "thread"), join({isas.begin(), isas.end()}, " and "));
}

std::string report_json(const Crew& crew, const JobFigures& figures, double seconds,
                        int exit_code) {
  using Json = nlohmann::ordered_json;
  Json workers = Json::array();
  for (const auto& [rank, member] : crew.members()) {
    workers.push_back({{"rank", rank},
                       {"host", member.hello.host},
                       {"isa", member.isa},
                       {"threads", member.threads},
                       {"tasks", member.tasks},
                       {"busy_seconds", member.busy_seconds},
                       {"peak_memory_bytes", member.peak_memory},
                       {"lost", crew.scheduler().is_lost(rank)}});
  }
  const Json report{{"version", version()},
                    {"exit_code", exit_code},
                    {"isa", isa_name(crew.isa())},
                    {"ranks", crew.members().size()},
                    {"threads", crew.members().at(0).threads},
                    {"seconds", seconds},
                    {"pixels_computed", figures.pixels_computed},
                    {"tasks",
                     {{"total", figures.total},
                      {"computed", figures.computed},
                      {"resumed", figures.resumed},
                      {"reissued", figures.reissued}}},
                    {"workers", workers}};
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace fractalfarm

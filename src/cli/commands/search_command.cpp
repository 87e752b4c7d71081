#include "cli/commands/commands.hpp"
#include "cli/report.hpp"
#include "core/error.hpp"
#include "output/names.hpp"
#include "study/search.hpp"

namespace fractalfarm {

void run_search(const Options& options, const Farm& farm) {
  if (options.outputs.size() > 1) refuse("search writes into one folder, so it takes one -o");
  const Path folder = options.outputs.empty() ? "finds" : options.outputs[0];
  Guard guard({});
  guard.check_picture(SearchSink::sheet_path(folder), Naming::by_default);
  if (exists(SearchSink::sheet_path(folder))) {
    farm.console.note(SearchSink::sheet_path(folder).string() +
                      " is replaced; the earlier finds are kept");
  }
  check_writable(SearchSink::sheet_path(folder));
  farm.pool.assemble();
  farm.console.begin("search", static_cast<double>(options.tries), "maps");
  std::uint64_t finds = 0;
  const auto prepare_search = [&](const PrepareContext& context) {
    const Search search{options.seed, options.tries};
    const std::shared_ptr<const Plan> plan = make_search_plan(search);
    return Work{plan, spec_writer(search),
                std::make_unique<SearchSink>(*plan, folder, context, finds)};
  };
  run_job(nullptr, prepare_search, farm.pool, farm.console, farm.figures);
  const double one_in = static_cast<double>(options.tries) / static_cast<double>(finds);
  farm.console.conclude(
      fmt::format("kept {} of {} maps{}; wrote a job for each, and {}, on {}", finds, options.tries,
                  finds > 0 ? fmt::format(" ({:.3f}%, 1 in {:.0f})", 100 / one_in, one_in) : "",
                  SearchSink::sheet_path(folder).string(), describe_pool(farm.pool)));
}

}  // namespace fractalfarm

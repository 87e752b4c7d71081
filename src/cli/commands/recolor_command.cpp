#include "cli/commands/commands.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "farm/recolor.hpp"

namespace fractalfarm {

void run_recolor(const Options& options, Console& console) {
  const Hello self = Hello::local();
  const double start = now_seconds();
  console.begin(options.inputs[0], 0, "");
  const Watch watch = [&] {
    if (console.wants_stop()) throw Stopped();
  };
  const std::vector<Path> written =
      recolor({options.inputs[0], options.outputs, options.settings, options.frames,
               options.threads > 0 ? options.threads : std::min(fair_threads(self, {&self}), 8),
               choose_isa(options.isa),
               [&](std::uint64_t done, std::uint64_t total) {
                 watch();
                 console.progress({Progress::Phase::tasks, done, total});
               },
               [&](const std::string& text) { console.note(text); }, watch});
  console.conclude(
      fmt::format("wrote {}{} in {}", written.front().string(),
                  written.size() > 1 ? fmt::format(" and {} more", written.size() - 1) : "",
                  format_duration(now_seconds() - start)));
}

}  // namespace fractalfarm

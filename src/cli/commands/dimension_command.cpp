#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "study/dimension.hpp"

namespace fractalfarm {

void run_dimension(const Options& options, Console& console) {
  std::vector<JobEnding> endings;
  const Job job = check_jobs(options, console, endings).at(0).job;
  const Dimension dimension = measure_dimension(job, choose_isa(options.isa));
  std::string text = "boxes across    occupied   slope\n";
  for (std::size_t k = 0; k < dimension.table.size(); ++k) {
    const BoxCount& row = dimension.table[k];
    text += fmt::format(
        "{:>12} {:>11}{}{}\n", row.boxes_across, row.occupied,
        k > 0 ? fmt::format("   {:.3f}", slope_between(dimension.table[k - 1], row)) : "",
        row.is_fitted ? "  fitted" : "");
  }
  text += fmt::format("\nbox-counting dimension: {:.3f} (standard error {:.3f}, R^2 {:.5f})\n",
                      dimension.slope, dimension.standard_error, dimension.r_squared);
  if (dimension.similarity) {
    text += fmt::format("similarity dimension: {:.3f} (exact where the copies do not overlap)\n",
                        *dimension.similarity);
  }
  print(text);
}

}  // namespace fractalfarm

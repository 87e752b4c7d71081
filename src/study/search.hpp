#pragma once

#include "core/system/file.hpp"
#include "job/job.hpp"
#include "task/work.hpp"

namespace fractalfarm {

/// Sprott and Pickover's search for quadratic maps.
struct Search {
  std::uint64_t seed = 1;
  std::uint64_t tries = 10'000;

  static auto fields(auto& self) { return std::tie(self.seed, self.tries); }
};

/// The steps after which the orbit of (0, 0) leaves the circle of radius 1000, or 0 if it is still
/// inside after 1000. The search keeps a map for which that is 100 or more.
int steps_to_escape(const QuadraticMap& map);

/// Each task tries a run of maps, and gives the letter codes of those it keeps.
std::shared_ptr<const Plan> make_search_plan(const Search& search);

/// Writes a job file for each find, and at the end a contact sheet.
class SearchSink : public Sink {
 public:
  /// It counts the finds in `find_count`.
  SearchSink(const Plan& plan, Path folder, const PrepareContext& context,
             std::uint64_t& find_count);

  [[nodiscard]] RangeSet selected() const override { return RangeSet(tasks_); }
  bool deliver(TaskId task, const std::vector<SharedBytes>& parts) override;
  void finish() override;

  static Path sheet_path(const Path& folder) { return folder / "contact-sheet.png"; }

  /// The contact sheet shows the first finds, up to this many, row by row.
  static constexpr std::size_t most_on_sheet = 256;

 private:
  Range tasks_;
  Path folder_;
  Isa isa_;
  std::stop_token stop_;
  std::uint64_t& find_count_;
  std::vector<Job> shown_;
};

}  // namespace fractalfarm

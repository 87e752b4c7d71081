#include "cli/failure.hpp"

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "dispatch/master.hpp"

namespace fractalfarm {

std::optional<Failure> attempt(const std::function<void()>& action) {
  try {
    action();
    return std::nullopt;
  } catch (const InputError& error) {
    return Failure{exit_code::bad_input, error.what()};
  } catch (const Stopped& stop) {
    return Failure{exit_code::stopped, stop.what()};
  } catch (const std::bad_alloc&) {
    return Failure{exit_code::failed, "out of memory"};
  } catch (const std::exception& error) {
    return Failure{exit_code::failed, error.what()};
  }
}

void refuse_broken_jobs(const std::vector<JobEnding>& endings) {
  std::vector<std::string> faults;
  for (const JobEnding& ending : endings) {
    if (!ending.failure) continue;
    const std::string& text = ending.failure->text;
    const bool names_job = endings.size() == 1 || text.find(ending.file) != std::string::npos;
    faults.push_back(names_job ? text : ending.file + ": " + text);
  }
  if (faults.size() == 1) throw InputError(faults[0]);
  if (faults.empty()) return;
  refuse("{} of {} jobs are refused:\n{}", faults.size(), endings.size(), join(faults, "\n"));
}

}  // namespace fractalfarm

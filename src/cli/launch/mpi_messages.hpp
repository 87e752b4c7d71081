#pragma once

// Open MPI's own messages come mixed with those of the ranks. Most are paragraphs between two lines
// of dashes, and some of those only remark on how fractalfarm ends its ranks on purpose.

#include <set>
#include <string>
#include <string_view>

namespace fractalfarm {

/// Takes the known noise out of mpirun's error stream, and any paragraph that it has shown before.
class NoiseFilter {
 public:
  /// Takes the next bytes, and returns what can be shown now. That includes an unfinished progress
  /// bar.
  std::string pass(std::string_view bytes);

  /// Returns what it was still holding back when the stream ended.
  std::string finish();

 private:
  std::string end_line();
  std::string end_paragraph();

  std::string line_;
  bool is_passing_line_ = false;  ///< the line's start has been shown, so its rest follows at once
  bool is_in_paragraph_ = false;
  std::string paragraph_;
  std::set<std::string> shown_;
};

/// The gist of all that mpirun printed when it failed to start the program on one host.
std::string cause_of_failed_start(std::string_view output);

}  // namespace fractalfarm

#include "cli/launch/mpi_messages.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

/// Rank 0 fails on purpose to clear lost ranks away, no rank calls MPI_Finalize, and a stop is a
/// signal that mpirun passes on.
constexpr std::array<std::string_view, 8> noise{
    "terminated normally, but",
    "detected that one or more processes exited with non-zero status",
    "has exited due to process rank",
    "Forwarding signal",
    "more process has sent help message",
    "more processes have sent help message",
    "to 0 to see all help / error messages",
    "Abort is in progress"};

std::string on_one_line(std::string_view text) {
  const std::vector<std::string_view> words = split_words(text, {" \t\r\n\0", 5});
  return join({words.begin(), words.end()}, " ");
}

bool mentions(std::string_view text, std::string_view phrase) {
  return on_one_line(text).find(phrase) != std::string::npos;
}

bool is_noise(std::string_view text) {
  return std::ranges::any_of(noise,
                             [&](std::string_view phrase) { return mentions(text, phrase); });
}

bool is_rule(std::string_view line) {
  return line.size() > 20 && trim(line).find_first_not_of('-') == std::string_view::npos &&
         line[0] == '-';
}

}  // namespace

std::string NoiseFilter::pass(std::string_view bytes) {
  std::string shown;
  for (const char byte : bytes) {
    if (byte == 0) continue;  // Open MPI 5 ends some messages with one
    // A progress bar starts with a return, and never ends its line.
    if (byte == '\r' && line_.empty() && !is_in_paragraph_) is_passing_line_ = true;
    if (is_passing_line_) {
      shown += byte;
      // It ends by clearing the rest of the line, and other text may follow that.
      is_passing_line_ = byte != '\n' && !shown.ends_with("\x1b[K");
      continue;
    }
    line_ += byte;
    if (byte == '\n') shown += end_line();
  }
  return shown;
}

std::string NoiseFilter::end_line() {
  std::string line = std::exchange(line_, {});
  if (is_rule(line)) {
    is_in_paragraph_ = !is_in_paragraph_;
    return end_paragraph();
  }
  if (!is_in_paragraph_) return is_noise(line) ? "" : line;
  paragraph_ += line;
  return "";
}

std::string NoiseFilter::end_paragraph() {
  const std::string paragraph(trim(std::exchange(paragraph_, {})));
  if (paragraph.empty() || is_noise(paragraph) || !shown_.insert(paragraph).second) return "";
  std::string shown;
  for (const std::string_view line : split_words(paragraph, "\n")) {
    shown += "Open MPI: " + std::string(line) + "\n";
  }
  return shown;
}

std::string NoiseFilter::finish() {
  std::string shown = line_.empty() ? "" : pass("\n");
  is_in_paragraph_ = is_passing_line_ = false;
  return shown + end_paragraph();
}

std::string cause_of_failed_start(std::string_view output) {
  constexpr std::size_t longest = 400;
  if (mentions(output, "could not access or execute an executable") ||
      mentions(output, "unable to find the specified executable")) {
    return "the program is not installed at the same path there";
  }
  // Open MPI 5 says this of a missing file too.
  if (mentions(output, "lacked permissions to execute")) {
    return "the program is not installed at the same path there, or may not be run";
  }
  // What ssh, the shell or the loader says stands outside Open MPI's paragraphs, which only guess.
  std::string own_words;
  std::string guesses;
  bool is_in_paragraph = false;
  for (const std::string_view line : split(output, '\n')) {
    if (is_rule(line)) {
      is_in_paragraph = !is_in_paragraph;
    } else if (is_in_paragraph || !is_noise(line)) {
      (is_in_paragraph ? guesses : own_words) += std::string(line) + "\n";
    }
  }
  return on_one_line(trim(own_words).empty() ? guesses : own_words).substr(0, longest);
}

}  // namespace fractalfarm

#pragma once

#include <map>
#include <set>

#include "image/files/picture_files.hpp"
#include "image/video/video_join.hpp"

namespace fractalfarm {

/// Who chose an output's name.
enum class Naming { by_default, in_job, on_command_line };

/// Gathers the files that a command replaces, for a short note on each cause.
class Replacements {
 public:
  /// `cause` ends the sentence "NAME is replaced; it ...".
  void add(const Path& path, const std::string& cause);
  /// Adds a file that is there, with the cause that follows from its origin, or else with `if_own`.
  void add(const Path& path, Origin origin, const std::string& if_own);
  void tell(const std::function<void(const std::string&)>& note);

 private:
  std::map<std::string, std::pair<Path, std::uint64_t>> first_and_count_;
};

/// The one rule for what a command may replace. Each check throws InputError, with what to do, if
/// writing there would destroy something that the user has not given up:
/// - an input, or unfinished work, always;
/// - another program's file, if its name is a default;
/// - an edited file, or a longer video, unless the command restarts.
class Guard {
 public:
  explicit Guard(
      const std::vector<std::string>& inputs, bool restarts = false, Watch watch = [] {});

  /// An input may stay the output if `has_same_pixels` says so of its job.
  void check_picture(const Path& path, Naming naming,
                     const std::function<bool(const std::string& job)>& has_same_pixels = {});
  /// A *clip* has only some frames of its sequence.
  void check_video(const Path& path, Naming naming, std::uint64_t frames, bool is_clip);
  /// For a job file in a folder of results. It is ours if it has this text, or what sealed_text()
  /// adds.
  void check_text(const Path& path, std::string_view text);
  void check_report(const Path& path);
  void check_no_input(const Path& path) const;
  /// For the commands that cannot go on with a render's work.
  static void check_no_work(const Path& output);

  /// The files that the checks so far have let through. Render gathers its own, once it knows which
  /// of them are whole already.
  Replacements replacements;

 private:
  [[nodiscard]] bool is_input(const Path& path) const;
  void decide(const Path& path, Origin origin, Naming naming, const std::string& if_own);

  std::set<std::pair<std::uint64_t, std::uint64_t>> inputs_;  ///< by device and inode
  bool restarts_;
  Watch watch_;
};

/// Ends a text with a comment that has its checksum, by which Guard tells that nobody has edited
/// it.
std::string sealed_text(std::string_view text);

}  // namespace fractalfarm

#include "output/guard.hpp"

#include <sys/stat.h>

#include <algorithm>

#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "output/names.hpp"
#include "output/video_label.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view text_seal_label = "\n# checksum ";

std::optional<std::pair<std::uint64_t, std::uint64_t>> identity_of(const Path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return std::pair{status.st_dev, status.st_ino};
}

std::string read_start(const Path& path) {
  const std::optional<File> file = File::open_if_there(path);
  return file ? std::string(view_text(file->read_at(0, max_text_file_bytes))) : "";
}

}  // namespace

void Replacements::add(const Path& path, const std::string& cause) {
  ++first_and_count_.try_emplace(cause, path, 0).first->second.second;
}

void Replacements::add(const Path& path, Origin origin, const std::string& if_own) {
  if (origin == Origin::foreign) add(path, "is not fractalfarm's");
  if (origin == Origin::edited) add(path, "has been edited");
  if (origin == Origin::own && !if_own.empty()) add(path, if_own);
}

void Replacements::tell(const std::function<void(const std::string&)>& note) {
  for (const auto& [cause, files] : std::exchange(first_and_count_, {})) {
    const auto& [first, count] = files;
    note(fmt::format("{} is replaced; it {}{}", first.string(), cause,
                     count > 1 ? "; the same goes for " + plural(count - 1, "more file") : ""));
  }
}

Guard::Guard(const std::vector<std::string>& inputs, bool restarts, Watch watch)
    : restarts_(restarts), watch_(std::move(watch)) {
  for (const std::string& input : inputs) {
    if (const auto identity = identity_of(input)) inputs_.insert(*identity);
  }
}

bool Guard::is_input(const Path& path) const {
  const auto identity = identity_of(path);
  return identity && inputs_.contains(*identity);
}

void Guard::check_no_input(const Path& path) const {
  if (is_input(path)) {
    refuse("{} is the input of this command, and would be lost; write to another name",
           path.string());
  }
}

void Guard::decide(const Path& path, Origin origin, Naming naming, const std::string& if_own) {
  if (origin == Origin::foreign && naming == Naming::by_default) {
    refuse(
        "{} is not fractalfarm's own, or has been changed since, so it is kept; move it away, or "
        "name another output with -o",
        path.string());
  }
  if (origin == Origin::edited && !restarts_) {
    refuse(
        "{} has been edited since fractalfarm wrote it, so it is kept; move it away, name another "
        "output with -o, or give it up with render --restart",
        path.string());
  }
  replacements.add(path, origin, if_own);
}

void Guard::check_picture(const Path& path, Naming naming,
                          const std::function<bool(const std::string&)>& has_same_pixels) {
  watch_();
  const auto [origin, notes] = identify_picture(picture_kind(path).value(), path);
  if (is_input(path) && !(origin == Origin::own && has_same_pixels && has_same_pixels(notes.job))) {
    check_no_input(path);
  }
  // A preview or a contact sheet has no job, and is made to be renewed.
  decide(path, origin, naming, notes.job.empty() ? "" : "held an earlier picture");
}

void Guard::check_video(const Path& path, Naming naming, std::uint64_t frames, bool is_clip) {
  check_no_input(path);
  const FoundVideo found = identify_video(path, watch_);
  decide(path, found.origin, naming, "held an earlier video");
  if (found.origin != Origin::own || restarts_) return;
  const VideoLabel label = VideoLabel::parse(found.comment);
  // A name on the command line gives up the old video, but not a whole one for a few of its frames.
  if (naming == Naming::on_command_line && (!is_clip || label.is_clip)) return;
  const std::uint64_t had =
      label.frames > 0 ? label.frames : count_frames(path, false, watch_).value_or(0);
  if (had <= frames) return;
  refuse(
      "{} has {} frames, and would be replaced by only {}, so it is kept; name another output with "
      "-o, or give it up with --restart",
      path.string(), had, frames);
}

void Guard::check_text(const Path& path, std::string_view text) {
  check_no_input(path);
  const std::string old = read_start(path);
  if (old.empty() || old == text || sealed_text(old) == text) return;
  const bool is_own =
      old == sealed_text(std::string_view(old).substr(0, old.rfind(text_seal_label)));
  decide(path, is_own ? Origin::own : Origin::foreign, Naming::by_default, "held an earlier job");
}

void Guard::check_report(const Path& path) {
  check_no_input(path);
  // A slip such as "--report a.toml b.toml" must not cost a job.
  const std::vector<std::string_view> others = split_words(
      ".toml .kfr .kfp .par .ifs .l .map .flam3 .flame .ini .loc .journal .status .part .wav .mp3 "
      ".flac .ogg .opus .m4a .aac");
  const bool is_of_other_kind = picture_kind(path) || is_video_name(path) ||
                                std::ranges::count(others, extension_of(path)) > 0;
  const std::optional<File> file = File::open_if_there(path);
  if (!file || file->size() == 0) return;
  const bool is_report =
      view_text(file->read_at(0, 200)).find("\"exit_code\"") != std::string_view::npos;
  if (is_of_other_kind && !is_report) {
    refuse("--report would replace {}, which is no report; give it a name that ends in .json",
           path.string());
  }
  replacements.add(path, is_report ? "held an earlier report" : "is not a report");
}

void Guard::check_no_work(const Path& output) {
  for (const Path& journal : journals_beside(output)) {
    const std::optional<File> file = File::open_if_there(journal);
    if (!file || (file->size() == 0 && !file->is_locked())) continue;
    refuse(
        "{} has unfinished work of a render; finish that, name another output, or delete {} to "
        "drop it",
        output.string(), journal.string());
  }
}

std::string sealed_text(std::string_view text) {
  return fmt::format("{}{}{:016x}\n", text, text_seal_label, checksum(view_bytes(text)));
}

}  // namespace fractalfarm

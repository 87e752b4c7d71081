#include "explore/folder.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "core/error.hpp"
#include "core/system/process.hpp"
#include "core/system/temporary_folder.hpp"
#include "core/text/text.hpp"
#include "dispatch/journal/journal.hpp"
#include "image/video/ffmpeg.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "output/guard.hpp"
#include "prepare/open_job.hpp"

namespace fractalfarm {
namespace {

constexpr int most_running_renders = 4;

/// A name for a file in this very folder, which is neither hidden nor like an option.
Path checked_name(const std::string& name) {
  const bool has_control = std::ranges::any_of(name, [](unsigned char c) { return c < ' '; });
  if (name.empty() || name.size() > 200 || name.find('/') != std::string::npos || name[0] == '.' ||
      name[0] == '-' || has_control) {
    refuse(
        "'{}' cannot name a file here: it may have 200 characters and no slash, and may not start "
        "with a point or a dash",
        excerpt(name));
  }
  if (std::filesystem::is_symlink(name)) {
    refuse("{} is a link, which may lead out of the folder", name);
  }
  return name;
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./").find(static_cast<char>(c)) != std::string_view::npos;
  };
  return std::ranges::all_of(word, is_plain) ? word : "'" + replace_all(word, "'", R"('\'')") + "'";
}

}  // namespace

std::optional<Job> Folder::open(const std::string& name, std::string_view bytes,
                                const std::string& entry, std::vector<std::string>& entries,
                                std::vector<std::string>& warnings) {
  const TemporaryFolder work(".explore.");
  const Path path = work.path() / checked_name(name);
  write_file(path, view_bytes(bytes));
  // The files that it names are looked for beside it, so those of the real folder are put there.
  for (const auto& file : std::filesystem::directory_iterator(".")) {
    const bool may_be_named =
        std::ranges::count(split_words(".frm .map .ifs .l .kfp .ugr .gradient .ggr .gpl"),
                           to_lower(file.path().extension().string())) > 0;
    if (may_be_named && file.path().filename() != name) {
      create_symlink(absolute(file.path()), work.path() / file.path().filename());
    }
  }
  if (entry.empty() && is_pack(path)) entries = list_entries(path);
  if (entries.size() > 1) return std::nullopt;
  const LoadedJob loaded = open_job(path, entry, {});
  for (const std::string& warning : loaded.warnings) {
    warnings.push_back(replace_all(warning, (work.path() / "").string(), ""));
  }
  return loaded.job;
}

Path Folder::save(const Job& job, const std::string& name) {
  Path path = checked_name(name + ".toml");
  const std::string text = sealed_text(write_job(job));
  Guard({}).check_text(path, text);
  write_file(path, view_bytes(text));
  return path;
}

std::string Folder::ask(std::vector<std::string> words) const {
  words.insert(words.begin(), program_);
  const MemoryFile said;
  const int code = Process(words, {.output = said.descriptor()}).wait();
  const Bytes bytes = said.read();
  std::string text(view_text(bytes));
  if (code != 0) refuse("{}", text);
  return text;
}

std::string Folder::estimate(const Job& job) const {
  const TemporaryFolder work(".explore.");
  write_file(work.path() / "job.toml", view_bytes(write_job(job)));
  const std::string said = ask({"check", work.path() / "job.toml", "-o",
                                work.path() / (job.sequence.frames ? "a.mp4" : "a.png")});
  return said.substr(std::min(said.rfind("estimated cost"), said.size()));
}

std::string Folder::render(Job job, const std::string& name, const std::string& ending) {
  const Path output = checked_name(name + ending);
  if (name.find('#') != std::string::npos) {
    refuse("a name may not have #, which stands for a frame's number");
  }
  Guard guard({});
  Guard::check_no_work(output);
  if (is_video_name(output)) {
    guard.check_video(output, Naming::by_default, job.frame_count(), false);
  }
  if (!is_video_name(output)) guard.check_picture(output, Naming::by_default);
  job.output.files = {output};
  return start(save(job, name), output);
}

std::string Folder::start(const Path& job, const Path& output) {
  const auto is_running = [](const Path& path) {
    return Status::find(path).state == Status::State::running;
  };
  if (std::ranges::count_if(outputs(), is_running) >= most_running_renders) {
    refuse("{} renders are running, which is the limit", most_running_renders);
  }
  std::vector<std::string> words{"render", "." / job};
  words.insert(words.end(), launch_.begin(), launch_.end());
  std::string command = "fractalfarm";
  for (const std::string& word : words) command += " " + shell_word(word);
  words.insert(words.begin(), {"setsid", "--fork", program_});
  const Descriptor nowhere(::open("/dev/null", O_WRONLY | O_CLOEXEC));
  Process(words, {.output = nowhere.get()}).wait();
  const std::lock_guard lock(mutex_);
  started_.insert(output);
  return command;
}

std::vector<Path> Folder::outputs() {
  std::set<Path> found = (std::lock_guard(mutex_), started_);
  std::error_code error;
  int left = 50'000;
  std::filesystem::recursive_directory_iterator file(
      ".", std::filesystem::directory_options::skip_permission_denied, error);
  for (; file != end(file) && left-- > 0; file.increment(error)) {
    Path path = file->path().lexically_normal();
    if (path.extension() == ".journal" && !file->is_symlink()) {
      found.insert(path.replace_extension());
    }
  }
  std::erase_if(found, [](const Path& output) { return !lies_under(output, "."); });
  return {found.begin(), found.end()};
}

Path Folder::find_output(const std::string& name) {
  if (std::ranges::count(outputs(), Path(name)) == 0) {
    refuse("there is no run of '{}' in the folder", excerpt(name));
  }
  return name;
}

/// The run is the process that holds the journal open for writing.
void Folder::stop(const Path& output) {
  const Path journal = weakly_canonical(Path(output) += ".journal");
  std::error_code error;
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    const pid_t id = std::atoi(process.path().filename().c_str());
    if (id <= 0 || id == getpid() ||
        read_symlink(process.path() / "exe", error).filename() != "fractalfarm") {
      continue;
    }
    for (std::filesystem::directory_iterator file(process.path() / "fd", error); file != end(file);
         file.increment(error)) {
      const bool writes = (file->symlink_status(error).permissions() &
                           std::filesystem::perms::owner_write) != std::filesystem::perms::none;
      if (writes && read_symlink(file->path(), error) == journal && kill(id, SIGTERM) == 0) return;
    }
  }
  refuse("no process of yours on this machine is rendering {}", output.string());
}

std::string Folder::resume(const Path& output) {
  const Path beside = Path(output).replace_extension(".toml");
  if (exists(beside)) {
    const std::vector<std::string> files = open_job(beside, "", {}).job.output.files;
    const auto is_output = [&](const Path& file) { return file.lexically_normal() == output; };
    const auto stays_here = [](const Path& file) { return lies_under(file, "."); };
    if (std::ranges::any_of(files, is_output) && std::ranges::all_of(files, stays_here)) {
      return start(beside, output);
    }
  }
  // A journal has the whole job but for its outputs' names, its frames and its sound.
  const std::string text = Journal::peek_job(Path(output) += ".journal");
  Job job = text.empty() ? Job() : parse_job(text);
  if (job.output.files != std::vector{"*" + extension_of(output)} || is_video_name(output)) {
    refuse("there is no {} that writes {}; go on with the command that started it", beside.string(),
           output.string());
  }
  job.output.files = {output};
  return start(save(job, replace_all(output.stem(), "#", "_") + "-resumed"), output);
}

}  // namespace fractalfarm

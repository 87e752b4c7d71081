#include "job/text/writer.hpp"

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/excerpt.hpp"
#include "job/text/keys.hpp"
#include "job/text/reader.hpp"

namespace fractalfarm {
namespace {

std::optional<std::string> text_of(const Key& key, const Job& job) {
  std::optional<std::string> text = key.scope.includes(job) ? key.write(job) : std::nullopt;
  // An empty list says nothing, except where it takes the place of a default.
  return text == "[]" && key.name != "fractal.rules" ? std::nullopt : text;
}

std::string table_of(const Key& key) { return key.name.substr(0, key.name.find('.')); }
std::string leaf_of(const Key& key) { return key.name.substr(key.name.find('.') + 1); }

/// The key's value in the first plain job that it applies to.
std::string default_of(const Key& key) {
  if (key.name == "fractal.type" || key.name == "sequence.frames") return "";
  for (const char* keys :
       {"'mandelbrot'", "'julia'", "'formula'", "'newton'", "'quadratic'", "'ifs'", "'lsystem'",
        "'flame'", "'ifs'\nalgorithm = 'deterministic'", "'julia'\n[sequence]\nframes = 1"}) {
    const Job job = parse_job(std::string("[fractal]\ntype = ") + keys);
    if (!key.scope.includes(job) && key.name != "view.direction") continue;
    const std::string text = key.write(job).value_or("");
    return text.empty() ? "" : text.size() > 30 ? "an example" : "`" + text + "`";
  }
  return "";
}

}  // namespace

std::string write_job(const Job& job) {
  std::string text(job.sequence.excerpt_for ? excerpt_heading : "");
  std::string table;
  for (const Key& key : job_keys()) {
    const std::optional<std::string> value = text_of(key, job);
    if (!value) continue;
    if (table != table_of(key)) {
      table = table_of(key);
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", table);
    }
    text += fmt::format("{} = {}\n", leaf_of(key), *value);
  }
  return text;
}

std::string write_picture_job(Job job) {
  job.output.files.clear();
  job.sequence.fps = SequenceKeys().fps;
  job.video = {};
  return write_job(job);
}

std::string write_task_job(Job job) {
  for (std::string& file : job.output.files) file = "*" + extension_of(file);
  std::ranges::sort(job.output.files);
  job.video.audio.reset();
  return write_job(job);
}

std::string without_key(std::string text, std::string_view leaf) {
  const std::size_t at = text.find(fmt::format("\n{} = ", leaf));
  return at == std::string::npos ? text : text.erase(at, text.find('\n', at + 1) - at);
}

std::optional<std::string> first_difference(std::string_view here, std::string_view there) {
  const Job ours = parse_job(here);
  const Job theirs = parse_job(there);
  for (const Key& key : job_keys()) {
    const std::optional<std::string> a = text_of(key, ours);
    const std::optional<std::string> b = text_of(key, theirs);
    if (a == b) continue;
    return fmt::format("{} is {} here but {} there", key.name, excerpt(a.value_or("not given")),
                       excerpt(b.value_or("not given")));
  }
  return std::nullopt;
}

std::string write_key_tables() {
  std::string text;
  std::string table;
  for (const Key& key : job_keys()) {
    if (table != table_of(key)) {
      table = table_of(key);
      text += fmt::format(
          "\n### [{}]\n\n| Key | Default | For | Takes | Meaning |\n|---|---|---|---|---|\n",
          table);
    }
    text += fmt::format("| `{}` | {} | {} | {} | {} |\n", leaf_of(key), default_of(key),
                        key.scope.name, key.takes, key.help);
  }
  return text;
}

}  // namespace fractalfarm

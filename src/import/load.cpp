#include "import/load.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "image/writer.hpp"
#include "import/imported.hpp"
#include "job/reader.hpp"

namespace fractalfarm {
namespace {

Imported read_picture(FileKind kind, const Path& path) {
  const std::string job = read_notes(kind, path).job;
  if (job.empty()) {
    refuse("{} carries no job: fractalfarm did not write it, or another program has saved it since",
           path.string());
  }
  Imported imported(path.string());
  imported.settings = read_settings(job, path.string());
  // A picture from elsewhere must not choose which files are written or read.
  std::erase_if(imported.settings, [](const Setting& setting) {
    return setting.key == "output.files" || extension_of(setting.value.text) == ".map";
  });
  // A budget that followed from the picture's size should follow a new size too.
  const Job carried = read_job(imported.settings, {}, path.string(), imported.warnings);
  if (carried.fractal.points == carried.image.usual_points()) {
    std::erase_if(imported.settings,
                  [](const Setting& setting) { return setting.key == "fractal.points"; });
  }
  return imported;
}

Imported read_any(const Path& path, const std::string& entry) {
  const std::string source = path.string();
  const std::string extension = extension_of(path);
  const bool has_entries = extension == ".par" || extension == ".ifs" || extension == ".l";
  if (!entry.empty() && !has_entries) {
    refuse("{}: --entry is only for .par, .ifs and .l files", source);
  }
  if (const std::optional<FileKind> kind = picture_kind(path)) return read_picture(*kind, path);
  if (extension == ".map") {
    refuse("{} is a palette, not a job; use it with --set color.palette={}", source, source);
  }

  const std::string text = read_text_file(path);
  if (extension == ".kfr") return import_kalles_fraktaler(text, source);
  if (extension == ".par") return import_parameters(text, source, entry, path.parent_path());
  if (extension == ".ifs") return import_ifs(text, source, entry);
  if (extension == ".l") return import_lsystem(text, source, entry);
  Imported imported(source);
  imported.settings = read_settings(text, source, path.parent_path());
  const bool is_named_so = extension_of(path.stem()) == ".f3";
  const bool is_ours = std::ranges::find(imported.settings, "fractal.type", &Setting::key) !=
                       imported.settings.end();
  if (is_ours || !(is_named_so || looks_like_fraktaler3(imported.settings))) return imported;
  return import_fraktaler3(imported.settings, source);
}

std::string name_of(const Path& path, const std::string& entry) {
  if (entry.empty()) {
    return (extension_of(path.stem()) == ".f3" ? path.stem() : path).stem().string();
  }
  std::string name = entry;
  std::ranges::replace_if(
      name, [](char c) { return std::string_view("/\\#?*:<>|\" ").find(c) != std::string::npos; },
      '_');
  return name;
}

}  // namespace

LoadedJob load_job(const Path& path, const std::string& entry, const Settings& overrides) {
  Imported imported = read_any(path, entry);
  LoadedJob loaded{{}, path.string(), name_of(path, imported.entry), std::move(imported.warnings)};
  if (!imported.ignored.empty()) {
    loaded.warnings.push_back(
        fmt::format("{}: the colours will differ, since these do not carry over: {}", path.string(),
                    join(imported.ignored, ", ")));
  }
  loaded.job = read_job(imported.settings, overrides, path.string(), loaded.warnings);
  // The default output would be the picture itself.
  if (picture_kind(path) == FileKind::png) loaded.name += "-again";
  return loaded;
}

}  // namespace fractalfarm

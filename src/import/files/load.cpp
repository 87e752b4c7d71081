#include "import/files/load.hpp"

#include <algorithm>
#include <cerrno>
#include <map>

#include "color/files/palette_file.hpp"
#include "core/error.hpp"
#include "core/text/text.hpp"
#include "image/files/picture_files.hpp"
#include "image/video/video.hpp"
#include "import/imported.hpp"
#include "job/codecs/codecs.hpp"
#include "job/excerpt.hpp"
#include "job/text/looks.hpp"
#include "job/text/reader.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view readable_kinds =
    "a .toml, .kfr, .f3.toml, .par, .frm, .ifs, .l, .flam3 or .flame file, a place in a .ini or "
    ".txt, or "
    "a PNG, TIFF, JPEG or EXR that fractalfarm wrote";

bool names_palette_file(const Value& value) {
  return is_palette_file(value.text) || std::ranges::any_of(value.items, names_palette_file);
}

Imported read_picture(FileKind kind, const Path& path) {
  const auto [job, anchors] = read_notes(kind, path);
  if (job.empty()) {
    refuse(
        "{} carries no job: fractalfarm did not render it from one, or another program has saved "
        "it since",
        path.string());
  }
  Imported imported(path.string());
  imported.settings = read_settings(job, path.string());
  // A picture from elsewhere must not choose which files are written or read.
  std::erase_if(imported.settings, [](const Setting& setting) {
    return setting.key == "output.files" || setting.key == "video.audio" ||
           names_palette_file(setting.value);
  });
  const Job carried = read_job(imported.settings, {}, path.string(), imported.warnings);
  if (job.starts_with(excerpt_heading)) imported.excerpt_for = carried.sequence.frame;
  if (carried.sequence.frames && carried.is_escape_time()) {
    imported.lineage.carried_fit = anchors_from_text(anchors);
    imported.lineage.fits_as_version_1 = anchors.empty();
  }
  // A budget that followed from the picture's size should follow a new size too.
  if (carried.is_chaos_game() && carried.get<ChaosKeys>().points == carried.image.usual_points()) {
    std::erase_if(imported.settings,
                  [](const Setting& setting) { return setting.key == "fractal.points"; });
  }
  return imported;
}

void refuse_if_foreign(const Path& path) {
  const std::map<std::string, std::string> kinds{{".upr", "a parameter file of Ultra Fractal"},
                                                 {".ufm", "a formula file of Ultra Fractal"},

                                                 {".xpf", "a position file of XaoS"}};
  if (const auto kind = kinds.find(extension_of(path)); kind != kinds.end()) {
    refuse("{} seems to be {}, which cannot be read; a job is {}", path.string(), kind->second,
           readable_kinds);
  }
}

bool has_key(const Settings& settings, std::string_view key) {
  return std::ranges::find(settings, key, &Setting::key) != settings.end();
}

std::optional<Imported> read_place(const std::string& text, const std::string& source) {
  return looks_like_kalles_fraktaler(text) ? import_kalles_fraktaler(text, source)
                                           : import_place(text, source);
}

/// Any name will do for TOML, but with another extension a fault more likely means a wrong file.
Imported read_by_content(const Path& path) {
  const std::string source = path.string();
  const std::string extension = extension_of(path);
  Imported imported(source);
  std::string text;
  try {
    text = read_text_file(path);
    imported.settings = read_settings(text, source, path.parent_path());
  } catch (const InputError& error) {
    const bool is_toml = extension == ".toml" || extension.empty();
    if (is_toml && text.find('[') != std::string::npos) throw;
    refuse_if_foreign(path);
    if (std::optional<Imported> place = read_place(text, source)) return *place;
    if (is_toml) throw;
    refuse("{} is not a job, which is {} (as TOML: {})", source, readable_kinds, error.what());
  }
  const Settings& settings = imported.settings;
  if (has_key(settings, "fractal.type")) return imported;
  // DeepDrill's locations and Fraktaler 3's have the same heading.
  const bool is_deepdrill =
      has_key(settings, "location.depth") ||
      ((extension == ".ini" || extension == ".loc") && !has_key(settings, "program"));
  if (extension_of(path.stem()) == ".f3" || (!is_deepdrill && looks_like_fraktaler3(settings))) {
    return import_fraktaler3(settings, source);
  }
  return import_place(text, source).value_or(imported);
}

/// A file with this extension may also hold a place that was pasted into it.
Imported read_kfr(const std::string& text, const std::string& source) {
  const std::string lower = to_lower(text);
  const bool has_own_form = looks_like_kalles_fraktaler(text) ||
                            lower.find("re:") != std::string::npos ||
                            lower.find("power:") != std::string::npos;
  const std::optional<Imported> place = has_own_form ? std::nullopt : import_place(text, source);
  return place ? *place : import_kalles_fraktaler(text, source);
}

void refuse_if_no_job(const Path& path) {
  const std::string source = path.string();
  if (std::error_code error; !exists(path, error) && !error) {
    refuse("cannot read {}: {}{}", source, error_text(ENOENT),
           source.find('=') != std::string::npos       ? "; each KEY=VALUE needs its own --set"
           : picture_kind(path) || is_video_name(path) ? "; an output's name needs -o before it"
                                                       : "");
  }
  if (is_palette_file(path)) {
    refuse("{} is a palette, not a job; use it with --set color.palette={}", source, source);
  }
  if (extension_of(path) == ".journal") {
    refuse("{} is unfinished work, not a job; to go on, run the command that made it again",
           source);
  }
}

/// A size that is wrong gets its error when the job is read.
FractintFile fractint_file(const Path& path, const Settings& overrides) {
  FractintFile file{path.string(), path.parent_path()};
  for (const Setting& setting : overrides) {
    if (setting.key != "image.width" && setting.key != "image.height") continue;
    try {
      (setting.key == "image.width" ? file.columns : file.rows) =
          static_cast<int>(codec::Whole{1, 1'000'000}.read(setting.value));
    } catch (const InputError&) {
    }
  }
  return file;
}

bool is_flame_file(const Path& path) {
  return extension_of(path) == ".flam3" || extension_of(path) == ".flame";
}

void refuse_unless_pack(const Path& path) {
  if (is_pack(path)) return;
  refuse("{}: --entry is only for .par, .frm, .ifs, .l, .flam3 and .flame files", path.string());
}

/// The last sequence.frames that is sound. The job's reader names any other.
std::optional<std::int64_t> length_asked_for(const Settings& overrides) {
  std::optional<std::int64_t> length;
  for (const Setting& setting : overrides) {
    try {
      if (setting.key == "sequence.frames") {
        length = codec::Whole{1, codec::most_frames}.read(setting.value);
      }
    } catch (const InputError&) {
      length.reset();
    }
  }
  return length;
}

Imported read_any(const Path& path, const std::string& entry, const Settings& overrides) {
  const std::string source = path.string();
  const std::string extension = extension_of(path);
  if (!entry.empty()) refuse_unless_pack(path);
  if (const std::optional<FileKind> kind = picture_kind(path)) return read_picture(*kind, path);

  const auto text = [&] { return read_text_file(path); };
  if (is_flame_file(path)) return import_flame(text(), source, entry, length_asked_for(overrides));
  if (extension == ".kfr") return read_kfr(text(), source);
  if (extension == ".par") return import_parameters(text(), fractint_file(path, overrides), entry);
  if (extension == ".frm") return import_formula(text(), fractint_file(path, overrides), entry);
  if (extension == ".ifs") return import_ifs(text(), source, entry);
  if (extension == ".l") return import_lsystem(text(), source, entry);
  return read_by_content(path);
}

void warn_of_colors(const Imported& imported, std::vector<std::string>& warnings) {
  if (imported.ignored.empty()) return;
  warnings.push_back(fmt::format("{}: the colours will differ, since these do not carry over: {}",
                                 imported.source, join(imported.ignored, ", ")));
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

bool is_pack(const Path& path) {
  return is_flame_file(path) ||
         std::ranges::count(split_words(".par .frm .ifs .l"), extension_of(path)) > 0;
}

std::vector<std::string> list_entries(const Path& path) {
  refuse_if_no_job(path);
  refuse_unless_pack(path);
  const std::string text = read_text_file(path);
  const std::string extension = extension_of(path);
  std::vector<std::string> names;
  if (is_flame_file(path)) {
    names.resize(count_flames(text, path.string()));
    for (std::size_t k = 0; k < names.size(); ++k) names[k] = fmt::format("#{}", k + 1);
    return names;
  }
  for (const Entry& entry : extension == ".par"   ? parameter_entries(text)
                            : extension == ".frm" ? formula_entries(text)
                                                  : split_entries(text)) {
    names.push_back(entry.name);
  }
  if (names.empty()) {
    refuse("{}: there are no entries, which look like name {{ ... }}", path.string());
  }
  return names;
}

Job read_with_palettes(Settings file, Settings overrides, const std::string& source,
                       std::vector<std::string>& warnings) {
  std::vector<std::string> unheard;
  for (Settings* settings : {&overrides, &file}) {
    const auto palette =
        std::find_if(settings->rbegin(), settings->rend(),
                     [](const Setting& setting) { return setting.key == "color.palette"; });
    if (palette == settings->rend()) continue;
    const Path path = palette->find_file(palette->value.text);
    // Any other palette takes the place of the file's whole, and other fractals have only its
    // colours.
    if (extension_of(path) != ".kfp" ||
        !read_job(file, overrides, source, unheard).is_escape_time()) {
      break;
    }
    Imported own = import_kalles_palette(read_text_file(path), path.string());
    warn_of_colors(own, warnings);
    if (settings == &overrides) {
      std::erase_if(file, [](const Setting& setting) { return is_part_of_look(setting.key); });
    }
    const auto picks = [](const Setting& setting) {
      return setting.key == "color.method" || setting.key == "color.script";
    };
    if (std::ranges::any_of(*settings, picks)) std::erase_if(own.settings, picks);
    std::erase_if(*settings, [](const Setting& setting) { return setting.key == "color.palette"; });
    settings->insert(settings->begin(), own.settings.begin(), own.settings.end());
    break;
  }
  return read_job(file, overrides, source, warnings);
}

LoadedJob load_job(const Path& path, const std::string& entry, const Settings& overrides) {
  refuse_if_no_job(path);
  Imported imported = read_any(path, entry, overrides);
  LoadedJob loaded{{}, path.string(), name_of(path, imported.entry), std::move(imported.warnings)};
  warn_of_colors(imported, loaded.warnings);
  loaded.job = read_with_palettes(imported.settings, overrides, path.string(), loaded.warnings);
  if (keeps_views(overrides) && loaded.job.sequence.frames) loaded.job.lineage = imported.lineage;
  if (loaded.job.sequence.frames) loaded.job.sequence.excerpt_for = imported.excerpt_for;
  // The default output would be the picture itself, or the PNG that was made along with it.
  if (picture_kind(path).value_or(FileKind::exr) != FileKind::exr) loaded.name += "-again";
  return loaded;
}

}  // namespace fractalfarm

// One libFuzzer target for each parser; FRACTALFARM_FUZZ_TARGET picks it. A parser may refuse its
// input, but must not crash, hang, or allocate without bound.

#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <map>

#include "cli/launch/hostfile.hpp"
#include "color/anchors.hpp"
#include "color/files/palette_file.hpp"
#include "core/error.hpp"
#include "core/text/text.hpp"
#include "core/text/text_encoding.hpp"
#include "dispatch/journal/journal.hpp"
#include "dispatch/messages.hpp"
#include "escape/sampler.hpp"
#include "flame/cells.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/png.hpp"
#include "import/files/load.hpp"
#include "import/imported.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "output/names.hpp"
#include "raster/histogram.hpp"

namespace fractalfarm::test {
namespace {

/// A job that is accepted must read back from its own text.
void make_job(const Settings& settings) {
  std::vector<std::string> warnings;
  const std::string text = write_job(read_job(settings, {}, "fuzz", warnings));
  try {
    if (write_job(parse_job(text)) != text) std::abort();
  } catch (const InputError& error) {
    throw std::logic_error(error.what());
  }
}

Path as_file(std::string_view bytes, std::string_view extension = "") {
  Path path = std::filesystem::temp_directory_path() /
              fmt::format("fractalfarm-fuzz-{}{}", getpid(), extension);
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

void read_picture(FileKind kind, std::string_view bytes) {
  const Path path = as_file(bytes);
  // A JPEG may claim billions of pixels in a few bytes, and decoding those is slow.
  if (identify_picture(kind, path).origin == Origin::own && kind != FileKind::jpeg) {
    is_sound_picture(kind, path, {8, 9}, [] {});
  }
  read_notes(kind, path);
}

void read_message(std::string_view bytes) {
  if (bytes.empty()) return;
  const ByteView body = view_bytes(bytes.substr(1));
  switch (bytes[0] % 5) {
    case 0:
      return void(from_bytes<Hello>(body));
    case 1:
      return void(from_bytes<Welcome>(body));
    case 2:
      return void(from_bytes<Outcome>(body));
    case 3:
      return void(from_bytes<Assignment>(body));
    default:
      return Histogram(40, 30).add_encoded(body);
  }
}

void read_words(std::string_view bytes) {
  if (bytes.empty()) return;
  const std::string_view text = bytes.substr(1);
  switch (bytes[0] % 5) {
    case 0:
      return void(DecimalComplex::parse(text));
    case 1:
      return void(parse_frame_list(text, 1000));
    case 2:
      return void(parse_hostfile(text, "fuzz"));
    case 3:
      return void(anchors_from_text(text));
    default:
      return void(parse_assignment(decode_text(text), "fuzz"));
  }
}

/// A script is compiled, and run for a few steps.
void run_fuzzed_script(std::string_view text) {
  Formula formula(ScriptMap{codec::ScriptText{3}.read(Value::scalar(decode_text(text))), {}});
  formula.limit = 3;
  Samples samples;
  Sampler(formula, {}, nullptr, Channels::usual(), Isa::portable).sample({{0.5}, {0.25}}, samples);
}

using Target = void (*)(std::string_view);

Target choose_target() {
  using Text = std::string_view;
  const std::map<std::string, Target> targets{
      {"toml", [](Text t) { make_job(read_settings(decode_text(t), "fuzz", "/nonexistent")); }},
      {"kfr", [](Text t) { make_job(import_kalles_fraktaler(decode_text(t), "fuzz").settings); }},
      {"ini",
       [](Text t) {
         make_job(import_place(decode_text(t), "fuzz").value_or(Imported("")).settings);
       }},
      {"f3",
       [](Text t) {
         make_job(import_fraktaler3(read_settings(decode_text(t), "fuzz"), "fuzz").settings);
       }},
      {"par",
       [](Text t) {
         make_job(import_parameters(decode_text(t), {"fuzz", "/nonexistent", 16, 12}, "").settings);
       }},
      {"ifs", [](Text t) { make_job(import_ifs(decode_text(t), "fuzz", "").settings); }},
      {"l", [](Text t) { make_job(import_lsystem(decode_text(t), "fuzz", "").settings); }},
      {"flame", [](Text t) { make_job(import_flame(decode_text(t), "fuzz", "all").settings); }},
      {"cells", [](Text t) { flame::Cells(40, 30).add_encoded(view_bytes(t)); }},
      {"map", [](Text t) { parse_color_map(decode_text(t)); }},
      {"kfp", [](Text t) { import_kalles_palette(decode_text(t), "fuzz"); }},
      {"script", run_fuzzed_script},
      {"frm", [](Text t) { load_job(as_file(t, ".frm"), "", {}); }},
      {"ugr", [](Text t) { read_palette_file(as_file(t, ".ugr")); }},
      {"ggr", [](Text t) { read_palette_file(as_file(t, ".ggr")); }},
      {"gpl", [](Text t) { read_palette_file(as_file(t, ".gpl")); }},
      {"png", [](Text t) { read_picture(FileKind::png, t); }},
      {"tif", [](Text t) { read_picture(FileKind::tiff, t); }},
      {"jpg", [](Text t) { read_picture(FileKind::jpeg, t); }},
      {"journal", [](Text t) { const Journal journal(as_file(t), "fuzz", "job"); }},
      {"message", read_message},
      {"words", read_words}};
  const char* name = std::getenv("FRACTALFARM_FUZZ_TARGET");
  return targets.at(name != nullptr ? name : "toml");
}

}  // namespace
}  // namespace fractalfarm::test

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto target = fractalfarm::test::choose_target();
  try {
    target(fractalfarm::view_text({data, size}));
  } catch (const fractalfarm::InputError&) {  // a refusal is a right answer
  } catch (const fractalfarm::RunError&) {
  }
  return 0;
}

#include "cli/commands/commands.hpp"
#include "cli/commands/one_frame.hpp"
#include "core/error.hpp"
#include "image/files/thumbnail_files.hpp"
#include "job/text/looks.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"

namespace fractalfarm {

void run_looks(const Options& options, Console& console) {
  const Job still = open_still(options, options.settings, console).still;
  if (!still.is_escape_time()) {
    refuse("looks are for escape time, and {} is another kind of fractal", options.inputs[0]);
  }
  const Path sheet = options.outputs.empty()
                         ? Path(options.inputs[0]).stem().string() + "-looks.png"
                         : options.outputs[0];
  if (options.outputs.size() > 1 || picture_kind(sheet) != FileKind::png) {
    refuse("looks writes one .png file");
  }
  Guard guard(options.inputs);
  Guard::check_no_work(sheet);
  guard.check_picture(sheet,
                      options.outputs.empty() ? Naming::by_default : Naming::on_command_line);
  check_writable(sheet);

  std::vector<Proposal> looks;
  const Settings plain = read_settings(write_job(still), options.inputs[0]);
  for (const std::string& name : look_names()) {
    std::vector<std::string> warnings;
    looks.push_back({read_job(plain, {{"color.look", Value::scalar(name), "the look " + name, {}}},
                              options.inputs[0], warnings),
                     name});
  }
  console.begin("looks", 0, "");
  const Thumbnail picture = draw_proposals(looks, 4, progress_on(console));
  guard.replacements.tell([&](const std::string& text) { console.note(text); });
  write_png(picture, sheet);
  for (std::size_t k = 0; k < looks.size(); ++k) {
    console.conclude(fmt::format("{}: --set color.look={}", k + 1, looks[k].what));
  }
  console.conclude("wrote " + sheet.string());
}

}  // namespace fractalfarm

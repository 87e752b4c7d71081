#include "cli/commands/commands.hpp"
#include "cli/commands/one_frame.hpp"
#include "core/error.hpp"
#include "core/text/quantity.hpp"
#include "core/text/text.hpp"
#include "image/files/thumbnail_files.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/writer.hpp"
#include "job/timeline.hpp"
#include "prepare/resolve.hpp"
#include "study/proposals.hpp"

namespace fractalfarm {
namespace {

template <class Codec>
auto read_option(const char* name, std::string_view text, const Codec& codec) {
  try {
    return codec.read(Value::scalar(std::string(text)));
  } catch (const InputError& error) {
    refuse("{} {}", name, error.what());
  }
}

/// The offset (see View) of the pixel's centre.
Point offset_of_pixel(const std::string& text, const Job& job, const View& view) {
  const std::vector<std::string_view> words = split_words(text, ", ");
  if (words.size() != 2) {
    refuse("--at must be a column and a row, as in 640,360, not '{}'", excerpt(text));
  }
  const Crop kept = job.image.kept();
  const Point position{
      read_option("--at's column", words[0], codec::Real{-0.5, kept.width - 0.5}) + 0.5 + kept.left,
      read_option("--at's row", words[1], codec::Real{-0.5, kept.height - 0.5}) + 0.5 + kept.top};
  if (!job.sequence.exponential_map) return view.screen_to_offset() * (position - view.middle());
  const double radius = length(view.middle()) * stable::exp2(position.y / view.height - 1);
  return view.orientation * (radius * stable::unit(position.x / view.width));
}

void write_proposals(const Job& still, const Options& options, Console& console) {
  if (!options.zoom_by.empty() || !options.minibrot.empty()) {
    refuse("--zoom-by and --minibrot need --at");
  }
  if (!still.is_escape_time()) refuse("places can be proposed only for escape time; give --at");
  if (options.outputs.size() > 1) refuse("locate writes into one folder, so it takes one -o");
  const Path folder = options.outputs.empty() ? "places" : options.outputs[0];
  const Path sheet = folder / "contact-sheet.png";
  Guard guard(options.inputs);
  for (const auto& [number, path] : numbered_files(folder / "##.toml")) guard.check_no_input(path);
  guard.check_picture(sheet, Naming::by_default);
  check_writable(sheet);
  const std::vector<Proposal> proposals =
      propose_places(still, !options.no_cache, progress_on(console));
  if (proposals.empty()) {
    fail(
        "the view shows no edge of the set, so there is nothing to propose; zoom out, or pick a "
        "pixel on the edge");
  }
  std::vector<std::pair<Path, std::string>> files;
  for (const Proposal& proposal : proposals) {
    files.emplace_back(
        numbered_path(folder / "##.toml", std::ssize(files) + 1),
        sealed_text(fmt::format("# This is {}.\n\n{}", proposal.what, write_job(proposal.job))));
    guard.check_text(files.back().first, files.back().second);
  }
  const Thumbnail picture = draw_proposals(proposals, 3, progress_on(console));
  guard.replacements.tell([&](const std::string& text) { console.note(text); });
  for (std::size_t k = 0; k < proposals.size(); ++k) {
    write_file(files[k].first, view_bytes(files[k].second));
    console.conclude(fmt::format("{}: {}", files[k].first.string(), proposals[k].what));
  }
  if (const Path next = numbered_path(folder / "##.toml", std::ssize(files) + 1); exists(next)) {
    console.warn(
        fmt::format("{} and any after it are from an earlier run, and are not on the new sheet",
                    next.string()));
  }
  write_png(picture, sheet);
  console.conclude(
      fmt::format("wrote {} with {}", sheet.string(), plural(proposals.size(), "place")));
}

}  // namespace

void run_locate(const Options& options, Console& console) {
  auto [job, still] = open_still(options, options.settings, console);
  console.begin("locate", 0, "");
  if (options.at.empty()) return write_proposals(still, options, console);

  if (!options.outputs.empty()) refuse("with --at the job is printed; send it to a file with >");
  const Wide factor = options.zoom_by.empty()
                          ? 1
                          : read_option("--zoom-by", options.zoom_by, codec::Zoom()).to_wide();
  still = moved_by(still, offset_of_pixel(options.at, job, view_of(still)));
  std::string heading;
  if (!options.minibrot.empty()) {
    const double share = read_option("--minibrot", options.minibrot, codec::Real{0, 1});
    NucleusSearch search = search_in(still);
    search.progress = progress_on(console);
    const Nucleus nucleus =
        search.find(std::max(still.image.height / 32.0, 1.0), still.image.height / 4.0);
    still = aimed_at(still, nucleus, share);
    console.note("found a minibrot of " + describe(nucleus));
    heading =
        fmt::format("# The centre is the nucleus of a minibrot of {}.\n\n", describe(nucleus));
  }
  console.clear_bar();
  print(heading + write_job(resolve(zoomed_by(still, factor))));
}

}  // namespace fractalfarm

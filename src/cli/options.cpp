#include "cli/options.hpp"

#include <boost/program_options.hpp>
#include <map>
#include <sstream>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "fractalfarm/version.hpp"
#include "job/codecs/codecs.hpp"
#include "job/text/keys.hpp"
#include "simd/isa.hpp"

namespace fractalfarm {
namespace {

namespace po = boost::program_options;

struct VerbHelp {
  std::string_view name;
  std::string_view operands;
  std::string_view summary;
  std::string_view options;  ///< the long names of those that it takes
};

/// In the order of Verb.
constexpr std::array<VerbHelp, 11> verbs{{
    {"render", "JOB...", "Render jobs, alone or under mpirun or srun.",
     "output set size crop draft entry frames threads isa ranks hostfile idle-master shared-folder "
     "restart no-cache task report quiet"},
    {"check", "JOB...", "Check a job, print it with all defaults filled in, and estimate its cost.",
     "output set size crop draft entry frames isa no-cache explain keys quiet"},
    {"recolor", "FILE.exr", "Colour raw channels again without iterating; #### takes a sequence.",
     "output set size frames threads isa ranks hostfile idle-master restart no-cache report quiet"},
    {"search", "", "Search for quadratic maps; write a job for each find, and a contact sheet.",
     "output seed tries threads isa ranks hostfile idle-master report quiet"},
    {"orbit", "--c=C", "Follow one orbit of z^2 + c.", "c start iterations show"},
    {"dimension", "JOB", "Measure the box-counting dimension.", "set entry isa quiet"},
    {"verify", "FILE", "Compare sampled pixels of a job or a raw EXR with plain MPFR iteration.",
     "set size crop entry frames seed pixels threads isa ranks hostfile idle-master no-cache "
     "report quiet"},
    {"status", "OUTPUT", "Tell how far an output is, while its job runs or after it has stopped.",
     "json preview"},
    {"locate", "JOB", "Print the job centred on a pixel or a minibrot, or propose new places.",
     "at zoom-by minibrot output set size entry frames no-cache quiet"},
    {"looks", "JOB", "Make a contact sheet of the job in every look.",
     "output set size entry frames quiet"},
    {"explore", "[JOB]", "Serve a page on which to explore by clicking, and to watch renders.",
     "port no-browser ranks hostfile"},
}};

std::string overview() {
  std::string text = "fractalfarm renders fractals on all the cores of one machine or many.\n\n";
  for (const VerbHelp& verb : verbs) {
    text +=
        fmt::format("  {:<18} {}\n", fmt::format("{} {}", verb.name, verb.operands), verb.summary);
  }
  return text +
         "\nA JOB is a .toml, .kfr, .f3.toml, .ini, .txt, .par, .frm, .ifs, .l, .flam3 or .flame "
         "file, "
         "or a picture "
         "that fractalfarm "
         "wrote.\n"
         "'fractalfarm COMMAND --help' lists a command's options, and 'fractalfarm check --keys' a "
         "job's keys.\n"
         "Exit codes: 0 all outputs are whole; 1 the run failed; 2 bad job or command line; 75 "
         "stopped on\n"
         "request, and the same command goes on from there.\n";
}

template <class T>
auto* whole(T& target, const char* option, std::int64_t least, std::int64_t most) {
  return po::value<std::string>()->value_name("N")->notifier(
      [&target, option, least, most](const std::string& text) {
        try {
          target = static_cast<typename WithoutOptional<T>::Type>(
              codec::Whole{least, most}.read(Value::scalar(text)));
        } catch (const InputError& error) {
          refuse("{} {}", option, error.what());
        }
      });
}

Settings size_settings(const std::string& size) {
  const std::map<std::string, std::string> named{
      {"360p", "640x360"},    {"480p", "854x480"},     {"540p", "960x540"},  {"720p", "1280x720"},
      {"1080p", "1920x1080"}, {"fullhd", "1920x1080"}, {"fhd", "1920x1080"}, {"1440p", "2560x1440"},
      {"qhd", "2560x1440"},   {"2160p", "3840x2160"},  {"4k", "3840x2160"},  {"uhd", "3840x2160"},
      {"5k", "5120x2880"},    {"4320p", "7680x4320"},  {"8k", "7680x4320"}};
  const std::string plain = named.contains(bare_name(size))
                                ? named.at(bare_name(size))
                                : replace_all(replace_all(to_lower(size), "\u00d7", "x"), "*", "x");
  const std::vector<std::string_view> sides = split(plain, 'x');
  if (sides.size() != 2) {
    refuse("--size must be as in 1920x1080, 1080p or 4K, not '{}'", excerpt(size));
  }
  return {{"image.width", Value::scalar(std::string(sides[0])), "--size", {}},
          {"image.height", Value::scalar(std::string(sides[1])), "--size", {}}};
}

template <class T>
auto* text(T& target, const char* name) {
  return po::value(&target)->value_name(name);
}

/// Those of the commands that render nothing.
void add_study_options(Options& o, po::options_description_easy_init add) {
  add("at", text(o.at, "COLUMN,ROW"), "the pixel, counted from 0 at the top left");
  add("zoom-by", text(o.zoom_by, "FACTOR"), "multiplies the zoom; below 1 it goes out");
  add("minibrot", text(o.minibrot, "SHARE"),
      "centre on the minibrot near the pixel; 1 frames it, and 0.5 goes half way there");
  add("port", whole(o.port, "--port", 0, 65535), "on 127.0.0.1; by default any free one");
  add("no-browser", po::bool_switch(&o.no_browser), "only print the address");
  add("json", po::bool_switch(&o.json), "print JSON");
  add("preview", text(o.preview, "FILE.png"), "write a small picture of what is finished");
  add("c", text(o.c, "C"), "the constant, as in --c=-0.2+0.5i");
  add("start", text(o.start, "Z"), "the starting point; by default 0");
  add("iterations", whole(o.iterations, "--iterations", 1, 10'000'000'000),
      "the most steps to take; by default 1000000");
  add("show", whole(o.show, "--show", 0, 1'000'000), "how many iterates to print; by default 10");
}

/// The options that become settings.
struct KeyOptions {
  std::vector<std::string> assignments;
  std::string size;
  std::string crop;
};

po::options_description all_options(Options& o, KeyOptions& keys) {
  po::options_description all;
  auto add = all.add_options();
  add_study_options(o, add);
  if (o.verb == Verb::search || o.verb == Verb::locate) {
    add("output,o", text(o.outputs, "FOLDER"),
        o.verb == Verb::search ? "where the finds go; by default 'finds'"
                               : "where the proposals go; by default 'places'");
  } else {
    add("output,o", text(o.outputs, "FILE"),
        "repeatable; .png, .tif, .jpg, .exr, or a video; #### is the frame number");
  }
  add("set,s", text(keys.assignments, "KEY=VALUE"),
      o.verb == Verb::recolor ? "repeatable; any key of [color], as in color.palette=ember"
                              : "repeatable; any job key, as in fractal.iterations=5000; the value "
                                "auto takes a key out");
  add("size", text(keys.size, "WxH"), "the image's size in pixels, or a name such as 1080p or 4K");
  add("crop", text(keys.crop, "WxH+X+Y"), "only this rectangle, with the whole frame's pixels");
  add("draft", po::bool_switch(&o.draft),
      "a quick, small look in the final colours; a sequence to one picture is a contact sheet");
  add("entry", text(o.entry, "NAME"),
      "which entry of a Fractint file or a pack of flames; each takes them all, one by one");
  add("frames", text(o.frames, "LIST"), "1-100, 1-100x5, 3,7,20-30; the first frame is 1");
  add("seed", whole(o.seed, "--seed", 0, INT64_MAX),
      o.verb == Verb::search ? "picks the maps; by default 1" : "picks the pixels; by default 1");
  add("pixels", whole(o.pixels, "--pixels", 1, 10'000'000),
      "how many pixels to sample; by default 100");
  add("tries", whole(o.tries, "--tries", 1, 1'000'000'000),
      "how many maps to try; by default 10000");
  add("threads", whole(o.threads, "--threads", 1, 4096),
      "for each rank; by default a host's usable cores are shared among its ranks");
  add("isa", text(o.isa, "NAME"), "auto, avx512, avx2, neon or portable; all give the same bytes");
  add("ranks", whole(o.ranks, "--ranks", 1, 1'000'000),
      "start under mpirun, with the settings that survive faults");
  add("hostfile", text(o.hostfile, "FILE"), "the same, on these hosts");
  add("idle-master", po::bool_switch(&o.idle_master),
      "rank 0 only prepares the job, hands out work and writes; for login nodes");
  add("shared-folder", po::bool_switch(&o.shared_folder),
      "all ranks see the output's folder, so workers write whole frames themselves");
  add("restart", po::bool_switch(&o.restart),
      "drop earlier work on these outputs, finished or not");
  add("no-cache", po::bool_switch(&o.no_cache),
      "neither read nor write the cache of reference orbits and of checked outputs");
  add("task", whole(o.task, "--task", 0, INT64_MAX),
      "run only this task, in this process, and write nothing");
  add("report", text(o.report, "FILE"), "write the run's figures as JSON");
  add("explain", po::bool_switch(&o.explains), "add how the job will be computed");
  add("keys", po::bool_switch(&o.lists_keys), "list every job key instead");
  add("quiet,q", po::bool_switch(&o.quiet), "print only warnings and errors");
  return all;
}

void check_operands(const Options& options, const VerbHelp& verb) {
  const bool takes_many = verb.operands.ends_with("...");
  const bool takes_any = options.verb != Verb::search && options.verb != Verb::orbit;
  if (options.inputs.size() > (takes_any ? 1U : 0U) && !takes_many) {
    refuse("{} cannot use '{}'; see fractalfarm {} --help", verb.name, options.inputs.back(),
           verb.name);
  }
  if (options.verb == Verb::orbit ? options.c.empty()
                                  : takes_any && options.inputs.empty() && !options.lists_keys &&
                                        options.verb != Verb::explore) {
    refuse("something is missing: fractalfarm {} {}", verb.name,
           options.verb == Verb::orbit ? "--c=-0.2+0.5i" : verb.operands);
  }
}

Options parse_verb_options(Verb which, const std::vector<std::string>& words) {
  const VerbHelp& verb = verbs.at(static_cast<std::size_t>(which));
  Options options;
  options.verb = which;
  KeyOptions keys;
  const po::options_description all = all_options(options, keys);
  po::options_description shown("Options", 100);
  const std::vector<std::string_view> names = split_words(verb.options);
  for (const auto& option : all.options()) {
    if (std::ranges::find(names, option->long_name()) != names.end()) shown.add(option);
  }
  for (const std::string& word : words) {
    // Otherwise -size would be taken for -s ize.
    if (word.size() > 2 && word[0] == '-' &&
        std::ranges::find(names, word.substr(1)) != names.end()) {
      refuse("{0} needs two dashes: -{0}", word);
    }
  }
  shown.add_options()("help,h", "print this");
  po::options_description accepted;
  accepted.add(shown).add_options()("input", po::value(&options.inputs));

  // Abbreviations would stop working whenever an option was added.
  const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  po::variables_map given;
  po::store(po::command_line_parser(words)
                .options(accepted)
                .style(style)
                .positional(po::positional_options_description().add("input", -1))
                .run(),
            given);
  if (given.count("help") > 0) {
    options.answer =
        fmt::format("Usage: fractalfarm {} {} [options]\n{}\n\n{}", verb.name, verb.operands,
                    verb.summary, (std::ostringstream() << shown).str());
    return options;
  }
  po::notify(given);
  check_operands(options, verb);
  choose_isa(options.isa);
  for (const std::string& assignment : keys.assignments) {
    options.settings.push_back(parse_assignment(assignment, "--set"));
  }
  if (given.count("size") > 0) {
    std::ranges::copy(size_settings(keys.size), std::back_inserter(options.settings));
  }
  if (given.count("crop") > 0) {
    options.settings.push_back({"image.crop", Value::scalar(keys.crop), "--crop", {}});
  }
  if (given.count("frames") > 0 && options.frames.empty()) {
    refuse("--frames needs a list, as in 1-100");
  }
  return options;
}

/// An unknown option may be the name of a job key.
std::string advice_on(const po::error& error, const VerbHelp& verb) {
  const auto* unknown = dynamic_cast<const po::unknown_option*>(&error);
  if (unknown != nullptr && verb.options.find("set") != std::string_view::npos) {
    const std::string option = unknown->get_option_name();
    for (const Key& key : job_keys()) {
      if (option.substr(0, option.find('=')) == "--" + key.name.substr(key.name.find('.') + 1)) {
        return fmt::format("did you mean --set {}=VALUE?", key.name);
      }
    }
  }
  return fmt::format("see fractalfarm {} --help", verb.name);
}

}  // namespace

Options parse_options(const std::vector<std::string>& words) {
  if (words.empty()) refuse("a command is missing\n\n{}", trim(overview()));
  Options options;
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") options.answer = overview();
  if (words[0] == "--version") options.answer = fmt::format("fractalfarm {}\n", version());
  if (!options.answer.empty()) return options;

  const auto* verb = std::ranges::find(verbs, words[0], &VerbHelp::name);
  if (verb == verbs.end()) {
    std::vector<std::string> names(verbs.size());
    std::ranges::transform(verbs, names.begin(), &VerbHelp::name);
    const std::string hint = Path(words[0]).has_extension()
                                 ? fmt::format("; did you mean 'render {}'?", excerpt(words[0]))
                                 : suggestion(words[0], names);
    refuse("unknown command '{}'{}", excerpt(words[0]),
           hint.empty() ? "; the commands are " + join(names, ", ") : hint);
  }
  try {
    return parse_verb_options(static_cast<Verb>(verb - verbs.begin()),
                              {words.begin() + 1, words.end()});
  } catch (const po::error& error) {
    refuse("{}; {}", error.what(), advice_on(error, *verb));
  }
}

}  // namespace fractalfarm

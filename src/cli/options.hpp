#pragma once

#include <optional>
#include <string>
#include <vector>

#include "job/value.hpp"

namespace fractalfarm {

enum class Verb {
  render,
  check,
  recolor,
  search,
  orbit,
  dimension,
  verify,
  status,
  locate,
  looks,
  explore
};

/// A parsed command line. Each command reads only its own members.
struct Options {
  Verb verb = Verb::render;
  std::string answer;  ///< the text for --help or --version; if there is one, nothing else is done
  std::vector<std::string> inputs;
  std::vector<std::string> outputs;
  Settings settings;  ///< from --set, --size and --crop
  std::string entry;
  std::string frames;
  int threads = 0;
  std::string isa = "auto";
  int ranks = 0;
  std::string hostfile;
  bool idle_master = false;
  bool shared_folder = false;
  bool draft = false;
  bool restart = false;
  bool no_cache = false;
  std::optional<std::uint64_t> task;
  std::string report;
  bool quiet = false;
  bool lists_keys = false;
  bool explains = false;
  bool json = false;
  std::string preview;
  int port = 0;
  bool no_browser = false;

  [[nodiscard]] bool renders() const { return verb == Verb::render || verb == Verb::recolor; }
  [[nodiscard]] bool wants_launch() const { return ranks > 0 || !hostfile.empty(); }

  std::uint64_t seed = 1;
  std::uint64_t tries = 10'000;
  std::uint64_t pixels = 100;

  std::string at;
  std::string zoom_by;
  std::string minibrot;

  std::string c;
  std::string start = "0";
  std::int64_t iterations = 1'000'000;
  std::int64_t show = 10;
};

/// `words` are without the program's name. Throws InputError.
Options parse_options(const std::vector<std::string>& words);

}  // namespace fractalfarm

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fractalfarm {

/// One `name { ... }` of a Fractint file, without its comments.
struct Entry {
  struct Line {
    int number;
    std::string text;
  };

  std::string name;  ///< the second of a name is "name:2"
  bool is_3d = false;
  bool is_closed = false;
  int line = 0;
  std::vector<Line> lines;  ///< trimmed, and none empty
};

void number_repeated_names(std::vector<Entry>& entries);

/// Leaves out prose. An entry that lacks its } ends where the next begins.
std::vector<Entry> split_entries(std::string_view text);

/// The entry called `name`, in any case; or the only one if `name` is empty. Throws InputError,
/// which lists the entries.
Entry pick_entry(std::string_view text, const std::string& source, const std::string& name);
Entry pick_entry(const std::vector<Entry>& entries, const std::string& source,
                 const std::string& name);

}  // namespace fractalfarm

#include "import/entries.hpp"

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

class EntrySplitter {
 public:
  void add_line(std::string_view text) {
    ++number_;
    text = text.substr(0, text.find(';'));
    while (!trim(text).empty()) {
      const std::size_t brace = text.find_first_of("{}");
      const std::string_view before = trim(text.substr(0, brace));
      // Within an entry, a brace after more than a name is a slip of the pen.
      const bool is_name = split_words(before.substr(0, before.find('('))).size() <= 1;
      if (brace != std::string_view::npos && text[brace] == '{' && (is_name || !is_open_)) {
        begin(before.empty() ? loose_ : std::string(before));
      } else if (is_open_ && !before.empty()) {
        entries_.back().lines.push_back({number_, std::string(before)});
      } else if (!is_open_) {
        loose_ = before;  // the name may stand on a line before its brace
      }
      if (brace == std::string_view::npos) return;
      if (text[brace] == '}' && is_open_) {
        entries_.back().is_closed = true;
        is_open_ = false;
      }
      text.remove_prefix(brace + 1);
    }
  }

  std::vector<Entry> finish() {
    std::erase_if(entries_, [](const Entry& entry) {
      const std::string name = to_lower(entry.name);
      return name.empty() || name == "comment" || name.starts_with("frm:");
    });
    number_repeated_names(entries_);
    return std::move(entries_);
  }

 private:
  void begin(const std::string& head) {
    const std::size_t bracket = head.find('(');
    const bool is_3d = bracket != std::string::npos &&
                       to_lower(head.substr(bracket)).find("3d") != std::string::npos;
    entries_.push_back(
        {std::string(trim(is_3d ? head.substr(0, bracket) : head)), is_3d, false, number_, {}});
    is_open_ = true;
    loose_.clear();
  }

  std::vector<Entry> entries_;
  std::string loose_;
  int number_ = 0;
  bool is_open_ = false;
};

}  // namespace

void number_repeated_names(std::vector<Entry>& entries) {
  std::map<std::string, int> seen;
  for (Entry& entry : entries) {
    if (const int count = ++seen[to_lower(entry.name)]; count > 1) {
      entry.name += fmt::format(":{}", count);
    }
  }
}

std::vector<Entry> split_entries(std::string_view text) {
  EntrySplitter splitter;
  const std::string plain = plain_punctuation(text);
  for (const std::string_view line : split(plain, '\n')) splitter.add_line(line);
  return splitter.finish();
}

Entry pick_entry(std::string_view text, const std::string& source, const std::string& name) {
  return pick_entry(split_entries(text), source, name);
}

Entry pick_entry(const std::vector<Entry>& entries, const std::string& source,
                 const std::string& name) {
  if (entries.empty()) refuse("{}: there are no entries, which look like name {{ ... }}", source);
  const auto found = std::ranges::find_if(entries, [&](const Entry& entry) {
    return name.empty() ? entries.size() == 1 : to_lower(entry.name) == to_lower(name);
  });
  if (found == entries.end()) {
    std::string list;
    for (const Entry& entry : entries) list += "\n  " + excerpt(entry.name);
    refuse("{}: {}; pick one with --entry:{}", source,
           name.empty() ? fmt::format("there are {} entries", entries.size())
                        : fmt::format("there is no entry '{}'", excerpt(name)),
           list);
  }
  if (!found->is_closed) {
    refuse("{}:{}: the entry '{}' has no closing }}", source, found->line, excerpt(found->name));
  }
  return *found;
}

}  // namespace fractalfarm

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/system/file.hpp"

namespace fractalfarm {

/// A value of a job file. A number stays text, so that it keeps all its digits.
struct Value {
  enum class Form { scalar, list, table };

  Form form = Form::scalar;
  std::string text;
  std::vector<Value> items;
  std::string name;  ///< its key, in a table
  int line = 0;

  static Value scalar(std::string text) { return {Form::scalar, std::move(text), {}, {}, 0}; }
  static Value list(std::vector<Value> items) { return {Form::list, {}, std::move(items), {}, 0}; }

  /// Both throw InputError, which says that `wanted` should stand here.
  [[nodiscard]] const std::string& as_text(std::string_view wanted) const;
  [[nodiscard]] const std::vector<Value>& as_list(std::string_view wanted) const;

  /// For a message: the text in quotes, "a list of 3" or "a table".
  [[nodiscard]] std::string describe() const;
};

/// One key of a job, from a file or the command line.
struct Setting {
  std::string key;
  Value value;
  std::string where;  ///< "jobs/a.toml:7", or the option
  Path folder;        ///< that the names of input files are relative to

  [[nodiscard]] Path find_file(const std::string& name) const;
};

using Settings = std::vector<Setting>;

/// Parses TOML into a table. Throws InputError that starts with "`source`:LINE: ".
Value parse_toml(std::string_view text, const std::string& source);

/// The keys of a TOML text's tables, as "table.key".
Settings read_settings(std::string_view text, const std::string& source, const Path& folder = {});

/// Reads "KEY=VALUE", where the value is TOML or else plain text.
Setting parse_assignment(std::string_view assignment, const std::string& where);

/// `text` as a TOML string.
std::string in_quotes(std::string_view text);

}  // namespace fractalfarm

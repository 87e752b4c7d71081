#include "job/value.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {

const std::string& Value::as_text(std::string_view wanted) const {
  if (form != Form::scalar) refuse("must be {}, not {}", wanted, describe());
  return text;
}

const std::vector<Value>& Value::as_list(std::string_view wanted) const {
  if (form != Form::list) refuse("must be {}, not {}", wanted, describe());
  return items;
}

std::string Value::describe() const {
  if (form == Form::scalar) return "'" + excerpt(text) + "'";
  return form == Form::list ? fmt::format("a list of {}", items.size()) : "a table";
}

Path Setting::find_file(const std::string& name) const {
  // A shell leaves the ~ in KEY=~/FILE alone.
  const char* home = std::getenv("HOME");
  return name.starts_with("~/") && home != nullptr ? Path(home) / name.substr(2) : folder / name;
}

Settings read_settings(std::string_view text, const std::string& source, const Path& folder) {
  Settings settings;
  const auto add = [&](std::string key, Value value) {
    const int line = value.line;
    settings.push_back(
        {std::move(key), std::move(value), fmt::format("{}:{}", source, line), folder});
  };
  for (Value& table : parse_toml(text, source).items) {
    if (table.form != Value::Form::table || table.items.empty()) {
      add(table.name, table);
      continue;
    }
    for (Value& value : table.items) {
      std::string key = table.name + "." + value.name;
      add(std::move(key), std::move(value));
    }
  }
  std::ranges::stable_sort(settings, {}, [](const Setting& setting) { return setting.value.line; });
  return settings;
}

Setting parse_assignment(std::string_view assignment, const std::string& where) {
  const std::size_t sign = assignment.find('=');
  if (sign == std::string_view::npos) {
    refuse("{} needs KEY=VALUE, as in fractal.iterations=5000, not '{}'", where,
           excerpt(assignment));
  }
  const std::string text(trim(assignment.substr(sign + 1)));
  Value value = Value::scalar(text);
  if (text.find_first_of("[{\"'") == 0) {
    try {
      value = parse_toml("value = " + text, where).items.at(0);
    } catch (const InputError&) {
      // A shell takes the quotes out of ["a", "b"], and an axiom may start with a bracket.
      if (text.ends_with(']') && text.find(',') != std::string::npos) {
        if (text.find(",,") != std::string::npos) throw;
        value = Value::list({});
        for (const auto item :
             split_outside_brackets(std::string_view(text).substr(1, text.size() - 2), ",")) {
          value.items.push_back(Value::scalar(std::string(trim(item))));
        }
      }
    }
  }
  return {std::string(trim(assignment.substr(0, sign))), value, where, {}};
}

std::string in_quotes(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') {
      out += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      if (c == '"' || c == '\\') out += '\\';
      out += c;
    }
  }
  return out + '"';
}

}  // namespace fractalfarm

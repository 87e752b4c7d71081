#include "import/places/kalles_fields.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "import/places/named_lines.hpp"

namespace fractalfarm {

KallesFields::KallesFields(std::string_view text, Imported& out) : out_(out) {
  // The first of a name wins: later lines may belong to a shader or a comment.
  for (const auto& [name, value, line] : read_named_lines(text, out)) {
    fields_.try_emplace(to_lower(name), Field{name, value, line});
  }
}

bool KallesFields::has(std::string_view name) const { return fields_.contains(to_lower(name)); }

std::string_view KallesFields::text(std::string_view name) {
  if (!has(name)) return {};
  Field& field = fields_.at(to_lower(name));
  field.is_read = true;
  out_.line = field.line;
  return field.text;
}

double KallesFields::number(std::string_view name, double otherwise) {
  return text(name).empty() ? otherwise : out_.number(name, text(name));
}

std::vector<std::string> KallesFields::unread(std::string_view idle) const {
  std::vector<std::string> names;
  for (const auto& [key, field] : fields_) {
    const bool is_key = !key.empty() && std::ranges::all_of(key, [](unsigned char c) {
      return std::isalnum(c) != 0;
    });
    if (is_key && !field.is_read && idle.find(" " + key + " ") == std::string_view::npos) {
      names.push_back(excerpt(field.name));
    }
  }
  return names;
}

}  // namespace fractalfarm

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/codecs/codecs.hpp"

namespace fractalfarm::codec {

/// The lines are indented, so that none can be taken for a key or a heading of the job.
std::string write_script(std::string_view text) {
  const std::string plain = replace_all(replace_all(std::string(text), "\r", ""), "\t", "  ");
  std::vector<std::string_view> lines = split(plain, '\n');
  std::erase_if(lines, [](std::string_view line) { return trim(line).empty(); });
  if (lines.size() == 1) return in_quotes(trim(lines[0]));
  const auto is_odd = [](char c) {
    return c == '\'' || c == '[' || c == '\x7f' ||
           (c != '\n' && static_cast<unsigned char>(c) < ' ');
  };
  if (std::ranges::any_of(plain, is_odd)) return in_quotes(text);
  std::size_t indent = SIZE_MAX;
  for (const std::string_view line : lines) indent = std::min(indent, line.find_first_not_of(' '));
  std::string written = "'''\n";
  for (const std::string_view line : lines) written += fmt::format("  {}\n", line.substr(indent));
  return written + "'''";
}

script::SharedScript ScriptText::read(const Value& value) const {
  script::SharedScript script = script::parse(value.as_text(takes()), most_sections);
  if (most_sections > 1 && (script->sections.size() < 2 || script->sections[1].operands.empty())) {
    refuse(
        R"(must be START : STEP, where the step's last statement says whether to go on, as in "z = pixel : z = z^2 + pixel, |z| < 4")");
  }
  if (most_sections == 1 && script->sections[0].operands.empty()) refuse("is empty");
  return script;
}

Parameters ParameterTable::read(const Value& value) {
  if (value.form != Value::Form::table) refuse("must be {}, not {}", takes(), value.describe());
  Parameters parameters;
  for (const Value& item : value.items) {
    const std::string name = to_lower(item.name);
    if (!script::is_free_name(name)) {
      refuse("has '{}', which cannot be the name of a variable", excerpt(item.name));
    }
    if (parameters.contains(name)) refuse("has '{}' twice, since names ignore case", name);
    try {
      const std::vector<Value>& parts = item.items;
      const auto part = [&](int k) { return Decimal::parse(parts[k].as_text("a number")); };
      parameters[name] = parts.size() == 2 ? DecimalComplex{part(0), part(1)}
                                           : DecimalComplex::parse(item.as_text(Complex::takes()));
    } catch (const InputError& error) {
      refuse("has a wrong value of {}: {}", name, error.what());
    }
    if (!std::isfinite(largest_entry(parameters[name].to_point()))) {
      refuse("has a value of {} that is too large", name);
    }
  }
  return parameters;
}

std::string ParameterTable::write(const Parameters& parameters) {
  std::vector<std::string> entries;
  for (const auto& [name, z] : parameters) {
    const std::string upright =
        z.im.is_zero() ? "" : (z.im.is_negative() ? "" : "+") + z.im.text() + "i";
    entries.push_back(fmt::format("{} = {}", name, in_quotes(z.re.text() + upright)));
  }
  return "{ " + join(entries, ", ") + " }";
}

}  // namespace fractalfarm::codec

#include "import/flame/flame_xml.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

/// The text of one <flame>, which is parsed only if it is picked.
struct FlameText {
  std::string_view xml;
  int line;

  [[nodiscard]] std::string name() const {
    // What was read before a fault stays in the document, so the start of the flame will do.
    pugi::xml_document start;
    start.load_buffer(xml.data(), std::min<std::size_t>(xml.size(), 4096), pugi::parse_default,
                      pugi::encoding_utf8);
    return start.first_child().attribute("name").value();
  }
};

bool is_tag(std::string_view text, std::string_view opening) {
  return text.starts_with(opening) &&
         text.find_first_of(" \t\n>/", opening.size()) == opening.size();
}

/// JWildfire writes spaces, brackets and # into the names of attributes. Each becomes a point.
std::string with_plain_names(std::string_view xml) {
  std::string text(xml);
  for (std::size_t at = text.find('='); at < text.size() - 1; at = text.find('=', at + 1)) {
    if (text[at + 1] != '"') continue;
    const std::size_t before = text.find_last_of("\"<", at);
    std::size_t first =
        std::min(text.find_first_not_of(" \t\n", text.find_first_of(" \t\n", before)), at);
    for (; first < at; ++first) {
      if (std::isalnum(static_cast<unsigned char>(text[first])) == 0 && text[first] != '_') {
        text[first] = '.';
      }
    }
    at = std::min(text.find('"', at + 2), text.size() - 1);
  }
  return text;
}

std::vector<FlameText> find_flames(std::string_view text, const std::string& source) {
  std::vector<FlameText> flames;
  std::size_t counted = 0;
  int line = 1;
  bool is_open = false;
  for (std::size_t at = text.find('<'); at < text.size(); at = text.find('<', at + 1)) {
    const std::string_view rest = text.substr(at, 16);
    if (rest.starts_with("<!--")) {
      at = std::min(text.find("-->", at), text.size());
    } else if (rest.starts_with("<![CDATA[")) {
      at = std::min(text.find("]]>", at), text.size());
    } else if (is_tag(rest, "<jwf-flame") && flames.empty() &&
               text.find("<flame ", at) == std::string_view::npos) {
      refuse("{}: it is a JWildfire flame with layers, which are not supported", source);
    } else if (rest.starts_with("<!ENTITY")) {
      refuse("{}: it declares XML entities, which a flame has no use for", source);
    } else if (is_tag(rest, "<flame")) {
      line += static_cast<int>(std::ranges::count(text.substr(counted, at - counted), '\n'));
      if (is_open) flames.back().xml = text.substr(counted, at - counted);
      flames.push_back({text.substr(at), line});
      counted = at;
      is_open = true;
    } else if (is_tag(rest, "</flame") && is_open) {
      at = std::min(text.find('>', at), text.size());
      flames.back().xml = text.substr(counted, at + 1 - counted);
      is_open = false;
    }
  }
  if (flames.empty()) refuse("{}: there is no <flame> in it", source);
  return flames;
}

}  // namespace

FlameEntry::FlameEntry(std::string_view xml, std::string source, int line)
    : source_(std::move(source)), line_(line) {
  constexpr std::size_t most_bytes = 16 << 20;
  if (xml.size() > most_bytes) refuse("{}:{}: a flame may take at most 16 MB", source_, line);
  for (std::size_t at = xml.find('\n'); at < xml.size(); at = xml.find('\n', at + 1)) {
    line_ends_.push_back(static_cast<std::ptrdiff_t>(at));
  }
  const std::string text = xml.substr(0, 4096).find("version=\"JWildfire") != std::string_view::npos
                               ? with_plain_names(xml)
                               : std::string(xml);
  const pugi::xml_parse_result result =
      document_->load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) {
    refuse("{}:{}: the flame's XML is broken or cut short: {}", source_, line_at(result.offset),
           to_lower(result.description()));
  }
}

FlameProgram FlameEntry::program() const {
  const std::string_view version = flame().attribute("version").value();
  if (version.starts_with("JWildfire") || version.starts_with("T.I.N.A")) {
    return FlameProgram::jwildfire;
  }
  return version.starts_with("EMBER") ? FlameProgram::fractorium
         : version.starts_with("Apo") ? FlameProgram::apophysis
                                      : FlameProgram::flam3;
}

int FlameEntry::line_at(std::ptrdiff_t offset) const {
  return line_ +
         static_cast<int>(std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin());
}

int FlameEntry::line_of(pugi::xml_node node) const { return line_at(node.offset_debug()); }

void FlameEntry::stop(pugi::xml_node node, const std::string& problem) const {
  refuse("{}:{}: {}", source_, line_of(node), problem);
}

std::vector<double> FlameEntry::numbers(pugi::xml_node node, const char* name,
                                        std::size_t least) const {
  const std::string_view text = node.attribute(name).value();
  const auto wrong = [&] {
    stop(node, fmt::format("{} must be {}, not '{}'", excerpt(name),
                           least > 1 ? fmt::format("{} finite numbers", least) : "a finite number",
                           excerpt(text)));
  };
  std::vector<double> all;
  try {
    for (const std::string_view word : split_words(text)) {
      all.push_back(Decimal::parse(word).to_double());
    }
  } catch (const InputError&) {
    wrong();
  }
  if (all.size() < least || std::ranges::any_of(all, [](double n) { return std::isinf(n); })) {
    wrong();
  }
  return all;
}

double FlameEntry::number(pugi::xml_node node, const char* name, double absent) const {
  return node.attribute(name).empty() ? absent : numbers(node, name, 1)[0];
}

std::vector<FlameEntry> pick_flames(std::string_view text, const std::string& source,
                                    const std::string& name) {
  const std::vector<FlameText> flames = find_flames(text, source);
  std::vector<FlameEntry> picked;
  const auto pick = [&](auto matches, std::size_t most) {
    for (std::size_t k = 0; k < flames.size() && picked.size() < most; ++k) {
      if (matches(k)) picked.emplace_back(flames[k].xml, source, flames[k].line);
    }
  };
  pick(
      [&](std::size_t k) {
        return name.empty() ? flames.size() == 1 : to_lower(flames[k].name()) == to_lower(name);
      },
      1);
  pick(
      [&](std::size_t k) {
        return name == std::to_string(k + 1) || name == fmt::format("#{}", k + 1);
      },
      1);
  if (picked.empty() && name == "all") pick([](std::size_t /*k*/) { return true; }, flames.size());
  if (!picked.empty()) return picked;
  std::string list;
  for (std::size_t k = 0; k < flames.size(); ++k) {
    list += fmt::format("\n  {} {}", k + 1, excerpt(flames[k].name()));
  }
  refuse(
      "{}: {}; pick one with --entry and its name or number, or animate them with --entry all:{}",
      source,
      name.empty() ? fmt::format("there are {} entries", flames.size())
                   : fmt::format("there is no entry '{}'", excerpt(name)),
      list);
}

std::size_t count_flames(std::string_view text, const std::string& source) {
  return find_flames(text, source).size();
}

}  // namespace fractalfarm

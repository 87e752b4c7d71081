// Errors are all that is wanted of toml++'s checks: it must not assume that input is well formed.
#define TOML_ASSERT(condition) static_cast<void>(0)
#ifdef NDEBUG
#undef NDEBUG
#endif
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/value.hpp"

namespace fractalfarm {
namespace {

constexpr int deepest_nesting = 16;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Puts bare numbers in quotes. toml++ would round them to doubles, and refuse 1e500 and .5.
class NumberQuoter {
 public:
  NumberQuoter(std::string_view text, const std::string& source) : rest_(text), source_(source) {}

  std::string run() {
    while (!rest_.empty()) {
      const char c = peek();
      if (c == '#') {
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
      } else if (c == '"' || c == '\'') {
        copy_string();
      } else if (in_value_ && starts_word_ && (is_digit(c) || c == '-' || c == '+' || c == '.')) {
        quote_number();
      } else {
        note(c);
        out_ += take();
      }
    }
    return out_;
  }

 private:
  [[nodiscard]] char peek() const { return plain_twin(rest_) != 0 ? plain_twin(rest_) : rest_[0]; }

  char take() {
    const char c = peek();
    rest_.remove_prefix(plain_twin(rest_) != 0 ? first_character(rest_).size() : 1);
    return c;
  }

  /// toml++ 3.3 has undefined behaviour when it asks whether some such characters are spaces.
  void refuse_foreign(std::string_view text) const {
    if (text.empty() || static_cast<unsigned char>(text[0]) < 0x80) return;
    stop(fmt::format("'{}' can stand only within quotes, and not after a backslash",
                     excerpt(first_character(text))));
  }

  void note(char c) {
    if (c == rest_[0]) refuse_foreign(rest_);
    starts_word_ = std::string_view(" \t\n=,[{").find(c) != std::string_view::npos;
    if (c == '[' || c == '{') ++depth_;
    if (c == ']' || c == '}') --depth_;
    if (c == '=') in_value_ = true;
    if (c == '\n' && depth_ <= 0) in_value_ = false;
    dots_ = c == '.' ? dots_ + 1 : c == '\n' || c == '=' ? 0 : dots_;
    if (depth_ + dots_ > deepest_nesting) {
      stop(fmt::format("lists and tables may be nested {} deep, no more", deepest_nesting));
    }
  }

  void copy_string() {
    const std::string three(3, rest_[0]);
    const std::string_view mark = rest_.substr(0, rest_.starts_with(three) ? 3 : 1);
    std::size_t end = mark.size();
    while (end < rest_.size() && !rest_.substr(end).starts_with(mark)) {
      if (mark.size() == 1 && rest_[end] == '\n') stop("a closing quote is missing");
      const bool escapes = mark[0] == '"' && rest_[end] == '\\';
      if (escapes) refuse_foreign(trim(rest_.substr(end + 1)));
      end += escapes ? 2 : 1;
    }
    end = std::min(end + mark.size(), rest_.size());
    while (mark.size() == 3 && end < rest_.size() && rest_[end] == mark[0]) ++end;
    out_ += rest_.substr(0, end);
    rest_.remove_prefix(end);
    starts_word_ = false;
  }

  /// Outside a list a comma belongs to the number, whose reader explains what is wrong with it.
  void quote_number() {
    const std::string_view ends = depth_ > 0 ? " \t\n,]}#=\"'" : "\n#\"'";
    std::string number;
    while (!rest_.empty() && ends.find(peek()) == std::string_view::npos) number += take();
    out_ += in_quotes(trim(number));
    starts_word_ = false;
  }

  [[noreturn]] void stop(const std::string& cause) const {
    refuse("{}:{}: {}", source_, std::ranges::count(out_, '\n') + 1, cause);
  }

  std::string_view rest_;
  const std::string& source_;
  std::string out_;
  int depth_ = 0;
  int dots_ = 0;
  bool in_value_ = false;
  bool starts_word_ = true;
};

Value convert(const toml::node& node) {
  Value value;
  value.line = static_cast<int>(node.source().begin.line);
  if (const auto* table = node.as_table()) {
    value.form = Value::Form::table;
    std::vector<std::pair<const toml::key*, const toml::node*>> items;
    for (const auto& [key, item] : *table) items.emplace_back(&key, &item);
    // The order of a flame's pre and post variations matters.
    std::ranges::stable_sort(items, std::less<>(),
                             [](const auto& item) { return item.second->source().begin; });
    for (const auto& [key, item] : items) {
      value.items.emplace_back(convert(*item)).name = key->str();
    }
  } else if (const auto* array = node.as_array()) {
    value.form = Value::Form::list;
    for (const toml::node& item : *array) value.items.push_back(convert(item));
  } else if (const auto* flag = node.as_boolean()) {
    value.text = flag->get() ? "true" : "false";
  } else if (const auto* text = node.as_string()) {
    value.text = text->get();
  } else {
    value.text = fmt::format("{}", node.value_or(0.0));  // inf or nan
  }
  return value;
}

}  // namespace

Value parse_toml(std::string_view text, const std::string& source) {
  try {
    return convert(toml::parse(NumberQuoter(text, source).run()));
  } catch (const toml::parse_error& error) {
    const std::vector<std::string_view> lines = split(text, '\n');
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const std::string_view shown = trim(lines[line - 1]);
    const bool lacks_quotes = shown.find('=') != std::string_view::npos &&
                              shown.find_first_of("\"'") == std::string_view::npos &&
                              error.description().find("value") != std::string_view::npos;
    refuse("{}:{}: this is not valid TOML: {}, in '{}'{}", source, line, error.description(),
           excerpt(shown), lacks_quotes ? "; text must stand in quotes" : "");
  }
}

}  // namespace fractalfarm

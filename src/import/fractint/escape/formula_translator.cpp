#include "import/fractint/escape/formula_translator.hpp"

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/numbers/decimal.hpp"
#include "core/text/text.hpp"
#include "import/fractint/escape/formula_functions.hpp"
#include "script/syntax.hpp"

namespace fractalfarm {
namespace {

/// The names that our language gives, and those that the importer's own statements use.
constexpr std::string_view reserved_names =
    " i screen size limit count inside value derivative pole goes_on nearest nearest_step trapped "
    "travelled before small "
    "steps slope edge attracted kept period trail first_count first_z number n u place shift basin "
    "seed ";

bool is_number_character(char c) { return (c >= '0' && c <= '9') || c == '.'; }

/// How tightly the outermost operation of a piece of our text binds.
enum class Binding { assignment, logic, comparison, sum, product, sign, power, atom };

struct Piece {
  std::string text;
  Binding binding = Binding::atom;
  bool is_real = false;
  std::optional<double> literal{};

  [[nodiscard]] std::string at(Binding least) const {
    return binding < least ? "(" + text + ")" : text;
  }
  [[nodiscard]] std::string real_part() const {
    return is_real ? at(Binding::sum) : "real(" + text + ")";
  }
};

class Translator {
 public:
  Translator(const FormulaEntry& entry, std::int64_t release) : entry_(entry), release_(release) {
    // Blanks vanish, even within a name, and a line's end is a comma unless a \ comes before it.
    int line = entry.line;
    bool is_comment = false;
    bool goes_on = false;
    for (const char c : to_lower(plain_punctuation(entry.body))) {
      is_comment = c != '\n' && (is_comment || c == ';');
      const bool is_dropped =
          is_comment || c == ' ' || c == '\t' || c == '\r' || c == '\\' || (c == '\n' && goes_on);
      const bool repeats = (c == '\n' || c == ',') && (text_.empty() || text_.back() == ',');
      if (!is_dropped && !repeats) {
        text_ += c == '\n' ? ',' : c;
        lines_.push_back(line);
      }
      if (!is_comment && c != ' ' && c != '\t' && c != '\r') goes_on = c == '\\';
      line += c == '\n' ? 1 : 0;
    }
    lines_.push_back(line);
    keeps_squares_ = mentions(text_, "lastsqr");
  }

  Translation translate() {
    if (!entry_.is_closed) stop("has no closing }");
    if (text_.size() > script::longest_script) {
      stop(fmt::format("has more than {} characters", script::longest_script));
    }
    std::vector<std::string> lines = statements();
    if (take(":")) {
      out_.start = join(lines, "\n");
      lines = statements();
    }
    if (at_ < text_.size()) stop("has a second colon");
    if (lines.empty()) stop("has no statement in its loop");
    if (lines.back() == "endif") {
      out_.step = "goes_on = {\n" + join(lines, "\n") + "\n}";
      out_.condition = "goes_on";
    } else {
      out_.condition = last_.at(Binding::comparison);
      out_.step = join({lines.begin(), lines.end() - 1}, "\n");
    }
    return out_;
  }

 private:
  [[noreturn]] void stop(const std::string& problem) const {
    refuse("{}:{}: the formula {} {}", entry_.source, lines_[std::min(at_, text_.size())],
           excerpt(entry_.name), problem);
  }

  [[noreturn]] void unexpected(std::string_view wanted) const {
    std::size_t end = at_;
    while (end < text_.size() && end < at_ + 12 && (end == at_ || text_[end] != ',')) {
      end += first_character(std::string_view(text_).substr(end)).size();
    }
    stop(fmt::format("has {} where {} should be",
                     end > at_ ? "'" + excerpt(text_.substr(at_, end - at_)) + "'" : "its end",
                     wanted));
  }

  bool take(std::string_view sign) {
    if (!std::string_view(text_).substr(at_).starts_with(sign)) return false;
    at_ += sign.size();
    return true;
  }

  [[nodiscard]] std::string word() const {
    std::size_t end = at_;
    while (is_name_character(text_[end])) ++end;
    return is_number_character(text_[at_]) ? "" : text_.substr(at_, end - at_);
  }

  std::vector<std::string> statements() {
    std::vector<std::string> lines;
    std::size_t open = 0;
    while (at_ < text_.size() && text_[at_] != ':') {
      if (take(",")) continue;
      const std::string name = word();
      const bool closes = name == "else" || name == "elseif" || name == "endif";
      if (closes && open == 0) stop(fmt::format("has {} without if", name));
      const std::string indent(2 * std::min<std::size_t>(open - (closes ? 1 : 0), 8), ' ');
      if (!closes && name != "if") {
        last_ = assignment();
        lines.push_back(indent + last_.text);
        if (at_ < text_.size() && text_[at_] != ',' && text_[at_] != ':') {
          unexpected("an operator or a statement's end");
        }
        continue;
      }
      take(name);
      open += name == "if" ? 1 : name == "endif" ? -1 : 0;
      lines.push_back(indent + name +
                      (name == "if" || name == "elseif" ? " (" + bracketed().text + ")" : ""));
    }
    if (open > 0) stop("has an if without endif");
    return lines;
  }

  std::string variable(const std::string& name) {
    const bool is_taken =
        name.ends_with('_') || reserved_names.find(" " + name + " ") != std::string_view::npos;
    return *out_.names.insert(is_taken ? name + "_" : name).first;
  }

  Piece assignment() {
    if (++depth_ > script::deepest_nesting / 4) stop("is nested too deeply");
    const std::string name = word();
    const bool assigns = !name.empty() && text_[at_ + name.size()] == '=' &&
                         text_[at_ + name.size() + 1] != '=' && take(name + "=");
    Piece piece = assigns ? assignment() : logic();
    if (assigns) {
      piece = {*out_.assigned.insert(variable(name)).first + " = " + piece.text,
               Binding::assignment};
    }
    --depth_;
    return piece;
  }

  /// && and || rank alike.
  Piece logic() {
    Piece left = comparison();
    for (std::string last; take("&&") || take("||");) {
      const std::string sign = text_.substr(at_ - 2, 2);
      const std::string first = last.empty() || last == sign
                                    ? left.at(last.empty() ? Binding::comparison : Binding::logic)
                                    : "(" + left.text + ")";
      left = {fmt::format("{} {} {}", first, last = sign, comparison().at(Binding::comparison)),
              Binding::logic, true};
    }
    return left;
  }

  Piece comparison() {
    constexpr std::array<std::string_view, 6> signs{"==", "!=", "<=", ">=", "<", ">"};
    for (Piece left = sum();;) {
      const auto* sign =
          std::ranges::find_if(signs, [&](std::string_view next) { return take(next); });
      if (sign == signs.end()) return left;
      const Piece right = sum();
      const bool is_equality = sign < signs.begin() + 2;
      left = {fmt::format("{} {} {}", is_equality ? left.real_part() : left.at(Binding::sum), *sign,
                          is_equality ? right.real_part() : right.at(Binding::sum)),
              Binding::comparison, true};
    }
  }

  Piece sum() {
    Piece left = product();
    while (take("+") || take("-")) {
      const char sign = text_[at_ - 1];
      const Piece right = product();
      left = {fmt::format("{} {} {}", left.at(Binding::sum), sign, right.at(Binding::product)),
              Binding::sum, left.is_real && right.is_real};
    }
    return left;
  }

  Piece product() {
    Piece left = power();
    while (take("*") || take("/")) {
      const char sign = text_[at_ - 1];
      const Piece right = power();
      left = sign == '/' && right.literal.value_or(0) == 0
                 ? Piece{fmt::format("over({}, {})", left.text, right.text)}
                 : Piece{fmt::format("{} {} {}", left.at(Binding::product), sign,
                                     right.at(Binding::sign)),
                         Binding::product, left.is_real && right.is_real};
    }
    return left;
  }

  /// A minus binds as tightly as ^, and both group from the left.
  Piece power() {
    Piece left = signed_atom();
    while (take("^")) {
      const Piece right = signed_atom();
      const double exponent = right.literal.value_or(0.5);
      if (exponent == -1) {
        left = {fmt::format("over(1, {})", left.text)};
      } else if (exponent == std::floor(exponent) && exponent >= 0 &&
                 (exponent <= 2 || release_ >= 1900)) {
        left = {left.at(Binding::atom) + "^" + right.text, Binding::power};
      } else {
        left = {fmt::format("raise({}, {})", left.text, right.text)};
      }
    }
    return left;
  }

  Piece signed_atom() {
    if (starts_number(at_)) return number();
    bool is_negative = false;
    while (!starts_number(at_) && (take("-") || take("+"))) {
      is_negative = is_negative != (text_[at_ - 1] == '-');
    }
    const Piece value = starts_number(at_) ? number() : atom();
    return is_negative ? Piece{"-" + value.at(Binding::atom), Binding::sign, value.is_real} : value;
  }

  [[nodiscard]] bool starts_number(std::size_t at) const {
    return is_number_character(text_[at + (text_[at] == '-' ? 1 : 0)]);
  }

  /// With `slips`, the sign and the digits of an exponent are left to be read again, as Fractint
  /// does.
  Decimal digits(bool slips) {
    const std::size_t first = at_;
    take("-");
    while (is_number_character(text_[at_])) ++at_;
    std::size_t end = at_;
    if (take("e")) {
      const bool has_sign = take("-") || take("+");
      const std::size_t sign = at_ - 1;
      while (is_number_character(text_[at_])) ++at_;
      end = at_;
      if (has_sign && slips) at_ = sign;
    }
    try {
      return Decimal::parse(text_.substr(first, end - first));
    } catch (const InputError&) {
      stop(fmt::format("has '{}', which is no number", excerpt(text_.substr(first, end - first))));
    }
  }

  /// A number, a comma and a number are one complex number, also without brackets.
  Piece number() {
    const std::size_t after = text_.find_first_not_of("0123456789.", at_ + 1);
    const bool has_exponent = after != std::string::npos && text_[after] == 'e';
    const bool is_bracketed =
        at_ > 0 && text_[at_ - 1] == '(' && text_.find(',', at_) < text_.find_first_of("()", at_);
    const Decimal x = digits(!is_bracketed);
    if (text_[at_] == ',' && starts_number(at_ + 1) && (is_bracketed || !has_exponent)) {
      take(",");
      return {fmt::format("({}, {})", x.text(), digits(false).text())};
    }
    // The zero in a negative literal has no minus, and in a negated value it has.
    return {x.is_negative() ? "(" + x.text() + ", 0)" : x.text(), Binding::atom, true,
            x.to_double()};
  }

  Piece bracketed() {
    if (!take("(")) unexpected("(");
    Piece inner = assignment();
    if (!take(")")) unexpected("an operator or )");
    return inner;
  }

  Piece atom() {
    if (text_[at_] == '(') return bracketed();
    if (take("|")) {
      const Piece inner = assignment();
      if (!take("|")) unexpected("an operator or |");
      return {inner.text.find('|') == std::string::npos ? "|" + inner.text + "|"
                                                        : "norm(" + inner.text + ")",
              Binding::atom, true};
    }
    const std::string name = word();
    if (name.empty() || name == "if" || name == "else" || name == "elseif" || name == "endif") {
      unexpected("a value");
    }
    take(name);
    if (text_[at_] != '(') return {variable(name)};
    const bool is_chosen =
        name.size() == 3 && name.starts_with("fn") && name[2] >= '1' && name[2] <= '4';
    if (!is_chosen && name != "srand" && !fractint_functions().contains(name)) {
      stop(fmt::format("calls '{}', which is no function", excerpt(name)));
    }
    const std::string_view ours = is_chosen                         ? name
                                  : name == "srand"                 ? "ident"
                                  : name == "sqr" && keeps_squares_ ? "f_sqr"
                                                                    : fractint_functions().at(name);
    return {fmt::format("{}({})", ours, bracketed().text), Binding::atom,
            name == "real" || name == "imag" || name == "cabs"};
  }

  const FormulaEntry& entry_;
  std::int64_t release_;
  std::string text_;
  std::vector<int> lines_;  ///< of each character
  std::size_t at_ = 0;
  int depth_ = 0;
  bool keeps_squares_ = false;
  Piece last_;
  Translation out_;
};

}  // namespace

Translation translate_formula(const FormulaEntry& entry, std::int64_t release) {
  return Translator(entry, release).translate();
}

}  // namespace fractalfarm

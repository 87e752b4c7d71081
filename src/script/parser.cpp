#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "script/syntax.hpp"

namespace fractalfarm::script {
namespace {

using Kind = Term::Kind;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || c == '_'; }
bool is_in_name(char c) { return is_letter(c) || is_digit(c); }

/// The operators of each level, from the loosest. Each level groups from the left.
constexpr std::array<std::string_view, 5> operator_levels{"||", "&&", "<= >= == != < >", "+ -",
                                                          "* /"};

class Parser {
 public:
  explicit Parser(std::string_view text) : plain_(to_lower(plain_punctuation(text))) {
    script_.text = plain_punctuation(text);
  }

  Script read(std::size_t most_sections) {
    for (;; ++at_) {
      script_.sections.push_back(block());
      if (peek() == 0 && at_ == plain_.size()) return std::move(script_);
      if (peek() != ':') {
        unexpected(word().empty() ? "an operator, a comma or the end"
                                  : "a statement, since no if is open");
      }
      if (script_.sections.size() == most_sections) {
        stop(most_sections == 1 ? "there can be no colon here" : "there are too many colons");
      }
    }
  }

 private:
  /// Counts how deep the parser has gone.
  struct Level {
    Parser& parser;

    explicit Level(Parser& owner) : parser(owner) { parser.check_depth(++parser.nesting_); }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --parser.nesting_; }
  };

  [[noreturn]] void stop(const std::string& problem) const { script_.stop(at_, problem); }

  [[noreturn]] void unexpected(std::string_view wanted) {
    const std::string_view found =
        word().empty() ? first_character(std::string_view(plain_).substr(at_)) : word();
    stop(fmt::format("expected {}, but found {}", wanted,
                     at_ == plain_.size() ? "the end"
                     : found == "\n"      ? "the line's end"
                                          : "'" + excerpt(found) + "'"));
  }

  void check_depth(int depth) const {
    if (depth > deepest_nesting) {
      stop(fmt::format("operations are nested more than {} deep", deepest_nesting));
    }
  }

  /// The next character that is neither blank nor in a comment. Within brackets a line's end is
  /// blank.
  char peek() {
    for (; at_ < plain_.size(); ++at_) {
      if (plain_[at_] == '#') at_ = std::min(plain_.find('\n', at_), plain_.size());
      const char c = plain_[at_];
      if (c != ' ' && c != '\t' && c != '\r' && (c != '\n' || brackets_ == 0)) return c;
    }
    return 0;
  }

  bool take(std::string_view sign) {
    peek();
    if (!std::string_view(plain_).substr(at_).starts_with(sign)) return false;
    at_ += sign.size();
    return true;
  }

  void expect(std::string_view sign) {
    if (!take(sign)) unexpected(fmt::format("'{}'", sign));
  }

  /// The name that comes next, if one does.
  std::string_view word() {
    if (!is_letter(peek())) return {};
    std::size_t end = at_;
    while (is_in_name(plain_[end])) ++end;
    return std::string_view(plain_).substr(at_, end - at_);
  }

  bool take_word(std::string_view name) { return word() == name && take(name); }
  bool take_assignment_sign() { return peek() == '=' && plain_[at_ + 1] != '=' && take("="); }

  template <class... Operands>
  [[nodiscard]] Term make(Term term, Operands... operands) const {
    (term.operands.push_back(std::move(operands)), ...);
    for (const Term& operand : term.operands) term.depth = std::max(term.depth, operand.depth + 1);
    check_depth(term.depth);
    return term;
  }

  template <class... Operands>
  [[nodiscard]] Term operation(std::string_view name, Operands... operands) const {
    return make({.kind = Kind::function, .function = find_function(name)}, std::move(operands)...);
  }

  std::size_t add_variable(std::string name, std::size_t place) {
    if (script_.variables.size() == most_variables) {
      stop(fmt::format("there are more than {} variables", most_variables));
    }
    script_.variables.push_back({std::move(name), false, place});
    return script_.variables.size() - 1;
  }

  std::size_t variable(std::string_view name, std::size_t place) {
    if (const auto argument = arguments_.find(name); argument != arguments_.end()) {
      return argument->second;
    }
    if (!names_.contains(name)) names_[name] = add_variable(std::string(name), place);
    return names_[name];
  }

  bool at_end_of_block() {
    const std::string_view name = word();
    return peek() == 0 || peek() == ':' || peek() == '}' || name == "else" || name == "elseif" ||
           name == "endif";
  }

  bool take_separator() { return take(",") || take(";") || take("\n"); }

  Term block() {
    const Level level(*this);
    Term statements;
    while (true) {
      if (take_separator()) continue;
      if (at_end_of_block()) return make(std::move(statements));
      if (definition()) continue;
      const bool is_if = is_if_statement();
      statements.operands.push_back(is_if ? if_statement() : expression());
      if (!is_if && !at_end_of_block() && !take_separator()) {
        unexpected("an operator, a comma or the end");
      }
    }
  }

  /// The function if has a comma within its brackets, and the statement has none.
  bool is_if_statement() {
    if (word() != "if") return false;
    int open = 0;
    for (std::size_t k = at_; k < plain_.size(); ++k) {
      open += plain_[k] == '(' ? 1 : plain_[k] == ')' ? -1 : 0;
      if (plain_[k] == ',' && open == 1) return false;
      if (plain_[k] == ')' && open == 0) break;
    }
    return take_word("if");
  }

  Term if_statement() {
    const Level level(*this);
    Term condition = std::move(list(1, "if")[0]);
    Term yes = block();
    if (take_word("elseif")) {
      return make({Kind::branch}, std::move(condition), std::move(yes), if_statement());
    }
    Term no = take_word("else") ? block() : Term();
    if (!take_word("endif")) unexpected("'endif'");
    return make({Kind::branch}, std::move(condition), std::move(yes), std::move(no));
  }

  /// Reads "name(a, b) = value", if that comes next.
  bool definition() {
    const std::size_t start = at_;
    const std::string_view name = word();
    std::vector<std::string_view> names;
    if (is_free_name(name) && take(name) && take("(")) {
      while (!word().empty() && take(names.emplace_back(word())) && take(",")) continue;
    }
    if (names.empty() || !take(")") || !take_assignment_sign()) {
      at_ = start;
      return false;
    }
    if (find_function(name) != nullptr || definitions_.contains(name) || !arguments_.empty()) {
      script_.stop(start, arguments_.empty() ? fmt::format("there is a function '{}' already", name)
                                             : "a function cannot be defined within another");
    }
    Script::Definition defined{std::string(name), {}, {}};
    for (const std::string_view argument : names) {
      defined.arguments.push_back(arguments_[argument] = add_variable("", start));
      script_.variables.back().is_assigned = true;
    }
    defined.body = expression();
    arguments_.clear();
    definitions_[name] = script_.definitions.size();
    script_.definitions.push_back(std::move(defined));
    return true;
  }

  Term expression() {
    const Level level(*this);
    const std::string_view name = word();
    const std::size_t start = at_;
    if (!name.empty() && take(name) && take_assignment_sign()) {
      const std::size_t index = variable(name, start);
      script_.variables[index].is_assigned = true;
      return make({.kind = Kind::assignment, .index = index}, expression());
    }
    at_ = start;
    return chain(0);
  }

  Term chain(std::size_t level) {
    if (level == operator_levels.size()) return signed_power();
    const std::vector<std::string_view> signs = split_words(operator_levels[level]);
    for (Term left = chain(level + 1);;) {
      // Within |...|, the first bar of two closes it.
      const auto sign = std::ranges::find_if(
          signs, [&](std::string_view next) { return (next != "||" || !in_bars_) && take(next); });
      if (sign == signs.end()) return left;
      while (take("\n")) continue;
      Term right = chain(level + 1);
      left = operation(*sign, std::move(left), std::move(right));
    }
  }

  Term signed_power() {
    const Level level(*this);
    if (take("+")) return signed_power();
    if (take("-")) return operation("negative", signed_power());
    if (take("!")) return operation("not", signed_power());
    Term base = atom();
    return take("^") || take("**") ? operation("^", std::move(base), signed_power()) : base;
  }

  /// Values within brackets. There must be `count` of them, or at least minus that.
  std::vector<Term> list(int count, std::string_view owner) {
    const std::size_t start = at_;
    expect("(");
    const bool was_in_bars = std::exchange(in_bars_, false);
    ++brackets_;
    std::vector<Term> values;
    do {
      values.push_back(expression());
    } while (take(","));
    expect(")");
    --brackets_;
    in_bars_ = was_in_bars;
    if (count < 0 ? std::ssize(values) >= -count : std::ssize(values) == count) return values;
    script_.stop(start,
                 fmt::format("{} takes {}{} value{}, not {}", owner, count < 0 ? "at least " : "",
                             std::abs(count), count == 1 ? "" : "s", values.size()));
  }

  Term atom() {
    if (is_digit(peek()) || peek() == '.') return number();
    if (!word().empty()) return named();
    if (peek() == '(') {
      std::vector<Term> values = list(-1, "");
      if (values.size() > 2) stop("brackets hold one value, or the two parts of a complex number");
      return values.size() == 1 ? std::move(values[0])
                                : operation("complex", std::move(values[0]), std::move(values[1]));
    }
    const bool is_block = take("{");
    if (!is_block && !take("|")) unexpected("a value");
    const bool was_in_bars = std::exchange(in_bars_, !is_block);
    const int brackets = std::exchange(brackets_, is_block ? 0 : brackets_);
    Term inner = is_block ? block() : operation("norm", expression());
    expect(is_block ? "}" : "|");
    brackets_ = brackets;
    in_bars_ = was_in_bars;
    return inner;
  }

  Term number() {
    const std::size_t start = at_;
    while (is_digit(plain_[at_]) || plain_[at_] == '.') ++at_;
    if (plain_[at_] == 'e') {
      const std::size_t digits = at_ + (plain_[at_ + 1] == '-' || plain_[at_ + 1] == '+' ? 2 : 1);
      for (std::size_t k = digits; is_digit(plain_[k]); ++k) at_ = k + 1;
    }
    Term term{Kind::number};
    try {
      term.number = Decimal::parse(std::string_view(plain_).substr(start, at_ - start));
    } catch (const InputError&) {
      script_.stop(start, "this is not a number");
    }
    if (!std::isfinite(term.number.to_double())) script_.stop(start, "this number is too large");
    if (plain_[at_] == 'i' && !is_in_name(plain_[at_ + 1]) && take("i")) {
      term.kind = Kind::imaginary;
    }
    if (is_letter(plain_[at_]) || plain_[at_] == '(') stop("a product needs a * here");
    return term;
  }

  Term named() {
    const std::string_view name = word();
    const std::size_t start = at_;
    if (at_end_of_block()) unexpected("a value");
    take(name);
    if (peek() != '(' && name != "if") {
      return {.kind = Kind::variable, .index = variable(name, start)};
    }
    if (name == "if") return make({Kind::branch, list(3, name)});
    if (name == "derivative") {
      std::vector<Term> values = list(2, name);
      if (values[1].kind != Kind::variable) {
        script_.stop(start,
                     "derivative takes an expression and a variable, as in derivative(z^3, z)");
      }
      return make({.kind = Kind::derivative, .index = values[1].index}, std::move(values[0]));
    }
    if (const Function* function = find_function(name)) {
      return make({.kind = Kind::function,
                   .operands = list(function->operand_count, name),
                   .function = function});
    }
    if (!definitions_.contains(name)) refuse_function(name, start);
    const Script::Definition& defined = script_.definitions[definitions_[name]];
    return make({.kind = Kind::call, .index = definitions_[name], .depth = defined.body.depth + 1},
                list(static_cast<int>(defined.arguments.size()), name));
  }

  [[nodiscard]] Term make(Term term, std::vector<Term> operands) const {
    term.operands = std::move(operands);
    return make(std::move(term));
  }

  [[noreturn]] void refuse_function(std::string_view name, std::size_t place) const {
    std::vector<std::string> known;
    for (const Function& function : functions()) known.emplace_back(function.name);
    for (const Script::Definition& defined : script_.definitions) known.push_back(defined.name);
    const bool is_value = name.size() == 1 || names_.contains(name);
    script_.stop(place, fmt::format("unknown function '{}'{}", excerpt(name),
                                    is_value ? "; a product needs a *" : suggestion(name, known)));
  }

  std::string plain_;  ///< in lower case
  Script script_;
  std::size_t at_ = 0;
  int nesting_ = 0;
  int brackets_ = 0;
  bool in_bars_ = false;
  std::map<std::string_view, std::size_t> names_, arguments_, definitions_;
};

}  // namespace

SharedScript parse(std::string_view text, std::size_t most_sections) {
  if (text.size() > longest_script) {
    refuse("has {} characters; the most is {}", text.size(), longest_script);
  }
  return std::make_shared<const Script>(Parser(text).read(most_sections));
}

bool is_free_name(std::string_view text) {
  return !text.empty() && is_letter(text[0]) && std::ranges::all_of(text, is_in_name) &&
         text != "if" && text != "else" && text != "elseif" && text != "endif" &&
         text != "derivative";
}

}  // namespace fractalfarm::script

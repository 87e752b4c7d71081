#include "escape/formula/script_map.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

using script::Term;

/// Reads a term as a line without its last word. A power is kept apart, so that products of it can
/// join it.
class LineReader {
 public:
  struct Power {
    std::string base;
    int exponent = 1;

    [[nodiscard]] std::string words() const {
      return exponent == 1 ? base : base + " " + power_words(exponent);
    }
  };

  explicit LineReader(const script::Script& expression) : script_(expression) {}

  [[nodiscard]] bool is_variable(const Term& term, std::string_view name) const {
    return term.kind == Term::Kind::variable && script_.variables[term.index].name == name &&
           !script_.variables[term.index].is_assigned;
  }

  [[nodiscard]] std::optional<Power> read(const Term& term) const {
    if (is_variable(term, "z")) return Power();
    if (term.kind != Term::Kind::function) return std::nullopt;
    if (term.is("+") || term.is("-") || term.is("complex")) return read_parts(term);
    const std::optional<Power> first = read(term.operands[0]);
    if (!first) return std::nullopt;
    if (term.is("conj")) return Power{first->words() + " negy"};
    if (term.is("abs")) return Power{first->words() + " absx absy"};
    if (term.is("negative")) return Power{first->words() + " negx negy"};
    if (term.is("*")) return product(*first, read(term.operands[1]));
    const Term& last = term.operands.back();
    const bool is_whole = term.is("^") && last.kind == Term::Kind::number && last.number.is_whole();
    const double exponent = first->exponent * (term.is("sqr") ? 2
                                               : is_whole     ? last.number.to_double()
                                                              : 0);
    if (exponent < 1 || exponent > Line::highest_degree) return std::nullopt;
    return Power{first->base, static_cast<int>(exponent)};
  }

 private:
  static std::optional<Power> product(Power a, std::optional<Power> b) {
    if (!b) return std::nullopt;
    if (a.base == b->base) return Power{a.base, a.exponent + b->exponent};
    // One factor may be a stage on the way to the other.
    if (a.words().size() > b->words().size()) std::swap(a, *b);
    if (!b->words().starts_with(a.words())) return std::nullopt;
    const std::string rest = b->words().substr(a.words().size());
    if (rest.find("store") != std::string::npos) return std::nullopt;
    return Power{a.words() + " store" + rest + " mul"};
  }

  /// Takes the signs and sizes off real(w) or imag(w), and returns w. It adds their words.
  static const Term* part_of(const Term& term, std::string_view part, std::string& words) {
    if (term.is(part)) return term.operands.data();
    if (!term.is("abs") && !term.is("negative")) return nullptr;
    const Term* whole = part_of(term.operands[0], part, words);
    words += fmt::format(" {}{}", term.is("abs") ? "abs" : "neg", part == "real" ? 'x' : 'y');
    return whole;
  }

  /// What a term multiplies by i, if it does.
  [[nodiscard]] const Term* without_i(const Term& term) const {
    if (term.is("flip")) return term.operands.data();
    for (int k = 0; k < 2 && term.is("*"); ++k) {
      const Term& factor = term.operands[k];
      if (is_variable(factor, "i") ||
          (factor.kind == Term::Kind::imaginary && factor.number == Decimal(1))) {
        return &term.operands[1 - k];
      }
    }
    return nullptr;
  }

  /// A number that is put together from its parts, as in abs(real(w)) - i*imag(w).
  [[nodiscard]] std::optional<Power> read_parts(const Term& term) const {
    const Term* upright = term.is("complex") ? &term.operands[1] : without_i(term.operands[1]);
    std::string words;
    const Term* x = part_of(term.operands[0], "real", words);
    const Term* y = upright != nullptr ? part_of(*upright, "imag", words) : nullptr;
    const std::optional<Power> whole =
        x != nullptr && y != nullptr && *x == *y ? read(*x) : std::nullopt;
    if (!whole) return std::nullopt;
    return Power{whole->words() + words + (term.is("-") ? " negy" : "")};
  }

  const script::Script& script_;
};

}  // namespace

ScriptMap ScriptMap::of_expression(std::string_view expression, Parameters parameters,
                                   const std::optional<DecimalComplex>& julia_c,
                                   double escape_radius) {
  if (julia_c) parameters["c"] = *julia_c;
  const std::string text =
      fmt::format("{} : z = {{{}\n}}, |z| <= {}^2", julia_c ? "z = pixel" : "z = 0, c = pixel",
                  expression, escape_radius);
  return {script::parse(text, 2), std::move(parameters), true};
}

// A root's value follows from its place alone, so its colour holds while parameters move it. The
// point from which its angle is taken is one that no root is likely to be at.
ScriptMap ScriptMap::of_newton(std::string_view function, Parameters parameters) {
  const std::string text = fmt::format(
      "z = pixel, newton_function(z) = {{{}\n}} :"
      "newton_step = newton_function(z) / derivative(newton_function(z), z), z = z - newton_step, "
      "|newton_step| > 1e-14 :"
      "value = frac(arg(z - 0.0123 - 0.0457i) / (2 * pi) + 0.3 * cabs(z))",
      function);
  return {script::parse(text, 3), std::move(parameters)};
}

bool is_expression(std::string_view text) {
  const std::vector<std::string_view> words = split_words(text, " \t\r\n");
  if (words.empty() || words.back() == "add" || text.find("rot{") != std::string_view::npos) {
    return false;
  }
  return text.find_first_of("^*/+(|=") != std::string_view::npos ||
         std::ranges::count(split_words(text, " \t\r\n-"), "z") > 0;
}

std::optional<std::string> line_of_expression(const script::Script& expression) {
  const std::vector<Term>& statements = expression.sections[0].operands;
  if (statements.size() != 1 || !statements[0].is("+")) return std::nullopt;
  const std::vector<Term>& terms = statements[0].operands;
  const LineReader reader(expression);
  const int constant = reader.is_variable(terms[0], "c") ? 0 : 1;
  const auto power =
      reader.is_variable(terms[constant], "c") ? reader.read(terms[1 - constant]) : std::nullopt;
  if (!power) return std::nullopt;
  const std::string line = std::string(trim(power->words())) + " add";
  try {
    Line::parse(line);
  } catch (const InputError&) {  // its degree or its length is past what lines can have
    return std::nullopt;
  }
  return line;
}

}  // namespace fractalfarm

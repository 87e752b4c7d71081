#include "import/places/kalles_formulas.hpp"

#include <bit>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "escape/formula/hybrid.hpp"

namespace fractalfarm {
namespace {

/// P raises to the power, and Q and M are runs of words that many types share.
struct TypeLine {
  std::string_view types;
  std::string_view words;
};

constexpr auto type_lines = std::to_array<TypeLine>({{"0", "P"},
                                                     {"1", "absx absy P"},
                                                     {"2", "P absx absy"},
                                                     {"3", "P absx"},
                                                     {"4", "negy P"},
                                                     {"5 22 29", "negy P absx"},
                                                     {"6 17 28", "absx negy P"},
                                                     {"7", "absy negy P"},
                                                     {"8 20", "absx negy P absx"},
                                                     {"9", "absy negy P absx"},
                                                     {"10 30", "absx P absy negy"},
                                                     {"11 16 27", "absx P"},
                                                     {"12 15", "absy P"},
                                                     {"13 21", "P absy"},
                                                     {"18", "absy P absx"},
                                                     {"19", "absx P absx"},
                                                     {"23", "Q negy"},
                                                     {"24", "Q"},
                                                     {"25", "Q negy absx"},
                                                     {"26", "Q absx"},
                                                     {"34", "absy Q"},
                                                     {"35", "absx Q negy"},
                                                     {"36", "absx Q"},
                                                     {"37", "absy Q absx"},
                                                     {"38", "absx Q negy absx"},
                                                     {"39", "absx Q absx"},
                                                     {"33 58", "M sqr"},
                                                     {"40 66", "M store sqr mul"},
                                                     {"51", "sqr M"},
                                                     {"54", "M"},
                                                     {"56", "M mul"},
                                                     {"59", "M mul mul"},
                                                     {"63", "M mul mul mul"},
                                                     {"68", "M mul mul mul mul"},
                                                     {"55", "sqr absy mul"},
                                                     {"60", "sqr absy sqr mul"},
                                                     {"62", "sqr absy mul mul mul"},
                                                     {"65", "sqr absy mul sqr"},
                                                     {"67", "M mul sqr"}});

/// Most types have a power of their own.
int power_of_type(double type, double power, const Imported& out) {
  if (type <= 4) return out.whole_power("Power", power);
  return type <= 9 ? 2 : type <= 13 ? 3 : type <= 22 ? 4 : 5;
}

/// factor (folded z)^power
struct Term {
  std::array<bool, 2> abs{};
  std::array<bool, 2> neg{};
  int power = 0;
  Point factor;

  [[nodiscard]] bool is_absent() const { return factor == Point(); }
};

class HybridFormula {
 public:
  HybridFormula(std::string_view text, const Imported& out) : text_(text), out_(out) {}

  [[nodiscard]] std::vector<std::string> lines() const {
    const std::vector<std::string_view> groups = split(text_, '/');
    if (groups.size() < 2) stop("no group");
    if (number(groups[0]) != 0) stop("groups that run only once");
    std::vector<std::string> lines;
    for (const std::string_view group : std::span(groups).subspan(1)) {
      const std::vector<std::string_view> steps = split(group, '|');
      std::string words;
      for (const std::string_view step : std::span(steps).subspan(1)) {
        words += words_of_step(step) + " ";
      }
      const double repeats = number(steps[0]);
      if (repeats < 0 || repeats + static_cast<double>(lines.size()) > Hybrid::most_lines) {
        stop(fmt::format("more than {} lines in a round", Hybrid::most_lines));
      }
      lines.insert(lines.end(), static_cast<std::size_t>(repeats), words + "add");
    }
    return lines;
  }

 private:
  [[noreturn]] void stop(std::string_view what) const {
    out_.stop(fmt::format("a hybrid with {} is not supported: HybridFormula is '{}'", what,
                          excerpt(text_)));
  }

  [[nodiscard]] double number(std::string_view word) const {
    return out_.number("HybridFormula", trim(word));
  }

  [[nodiscard]] Term term_of(std::string_view text) const {
    const std::vector<std::string_view> words = split(text, ',');
    if (words.size() != 7) stop("a term of other than seven numbers");
    const auto is_set = [&](int k) { return number(words[k]) != 0; };
    Term term{
        {is_set(0), is_set(1)}, {is_set(2), is_set(3)}, 0, {number(words[5]), number(words[6])}};
    if (term.is_absent()) return term;
    term.power = out_.whole_power("a power in HybridFormula", number(words[4]), 0);
    if (std::abs(term.factor.x) != 1 || term.factor.y != 0) stop("a factor other than 1 and -1");
    return term;
  }

  /// The words that turn z, folded as for one term, into z folded as for another, if any can.
  static std::optional<std::string> refolding(const Term& from, const Term& to) {
    std::string words;
    for (const int axis : {0, 1}) {
      if (from.abs[axis] && !to.abs[axis]) return std::nullopt;
      const bool folds = to.abs[axis] && !from.abs[axis];
      if (folds) words += axis == 0 ? "absx " : "absy ";
      if (to.neg[axis] != (from.neg[axis] && !folds)) words += axis == 0 ? "negx " : "negy ";
    }
    return words;
  }

  [[nodiscard]] std::string words_of_term(const Term& term) const {
    if (term.power == 0) stop("a constant term");
    return refolding({}, term).value() + power_words(term.power);
  }

  /// There is one register, which holds the first term's z. So the second must follow from that,
  /// and be raised by squaring alone.
  static std::optional<std::string> words_of_product(const Term& first, const Term& second) {
    const std::optional<std::string> refold = refolding(first, second);
    if (!refold || !std::has_single_bit(static_cast<unsigned>(second.power))) return std::nullopt;
    std::string words =
        refolding({}, first).value() + "store " + *refold + power_words(second.power);
    for (int k = 0; k < first.power; ++k) words += " mul";
    return words;
  }

  [[nodiscard]] std::string words_of_step(std::string_view step) const {
    const std::vector<std::string_view> parts = split(step, ';');
    if (parts.size() != 3) stop("a step that is not two terms and a mode");
    Term first = term_of(parts[0]);
    const Term second = term_of(parts[1]);
    const double mode = number(parts[2]);
    const auto signed_by = [](double sign, const std::string& words) {
      return sign < 0 ? words + " negx negy" : words;
    };
    if (mode == 0 || mode == 1) {
      if (second.is_absent()) return signed_by(first.factor.x, words_of_term(first));
      if (!first.is_absent()) stop("a sum of two terms");
      return signed_by(mode == 0 ? second.factor.x : -second.factor.x, words_of_term(second));
    }
    if (mode != 2) stop("a quotient");
    if (first.is_absent() || second.is_absent()) stop("a product with 0");
    const double sign = first.factor.x * second.factor.x;
    if (first.power == 0) return signed_by(sign, words_of_term(second));
    if (second.power == 0 || (first.abs == second.abs && first.neg == second.neg)) {
      first.power += second.power;
      return signed_by(sign, words_of_term(first));
    }
    std::optional<std::string> words = words_of_product(first, second);
    if (!words) words = words_of_product(second, first);
    if (!words) stop("this product of two folded powers");
    return signed_by(sign, *words);
  }

  std::string_view text_;
  const Imported& out_;
};

}  // namespace

std::string line_of_fractal_type(double type, double power, const Imported& out) {
  const auto* found = std::ranges::find_if(type_lines, [type](const TypeLine& line) {
    return std::ranges::count(split_words(line.types), fmt::format("{}", type)) > 0;
  });
  if (found == type_lines.end()) {
    out.stop(
        fmt::format("FractalType {} is not supported, since no line of operations gives it", type));
  }
  std::string line;
  // Its cubic Mandelbar negates the other part.
  for (const std::string_view word :
       split_words(type == 4 && power == 3 ? "negx P" : found->words)) {
    line += word == "P"   ? power_words(power_of_type(type, power, out))
            : word == "Q" ? "sqr absx sqr"
            : word == "M" ? "store absx absy mul"
                          : std::string(word);
    line += " ";
  }
  return line + "add";
}

std::vector<std::string> lines_of_hybrid_formula(std::string_view text, const Imported& out) {
  return HybridFormula(text, out).lines();
}

}  // namespace fractalfarm

#include "escape/formula/hybrid.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

using OperationKind = Line::Operation::Kind;

/// In the order of the kinds.
constexpr std::array<std::string_view, 7> operation_words{"absx", "absy",  "negx", "negy",
                                                          "sqr",  "store", "mul"};

/// {} stands for the raising to a power.
constexpr std::array<std::pair<std::string_view, std::string_view>, 10> named_lines{{
    {"mandelbrot", "{}"},
    {"burning-ship", "absx absy {}"},
    {"buffalo", "{} absx absy"},
    {"celtic", "{} absx"},
    {"mandelbar", "negy {}"},
    {"mandelbar-celtic", "negy {} absx"},
    {"perpendicular-mandelbrot", "absx negy {}"},
    {"perpendicular-ship", "absy negy {}"},
    {"perpendicular-celtic", "absx negy {} absx"},
    {"perpendicular-buffalo", "absy negy {} absx"},
}};

/// Fraktaler 3 works in single precision here, and its deep locations exist only with its numbers.
Point single_precision_turn(std::string_view degrees) {
  const double given = Decimal::parse(degrees).to_double();
  if (std::abs(given) > 1e6) refuse("the angle may be at most a million degrees");
  const float angle = static_cast<float>(given) * std::numbers::pi_v<float> / 180;
  BigFloat cosine(std::numeric_limits<float>::digits);
  BigFloat sine = cosine;
  mpfr_sin_cos(sine.get(), cosine.get(), BigFloat(Wide(angle), 64).get(), MPFR_RNDN);
  return {cosine.to_wide().at_scale(), sine.to_wide().at_scale()};
}

Line::Operation parse_operation(std::string_view word, bool is_alone) {
  const auto* known = std::ranges::find(operation_words, word);
  if (known != operation_words.end()) {
    return {static_cast<OperationKind>(known - operation_words.begin())};
  }
  if (word.starts_with("rot{") && word.ends_with('}')) {
    try {
      return {OperationKind::rot, single_precision_turn(word.substr(4, word.size() - 5))};
    } catch (const InputError& error) {
      refuse("has '{}', whose angle is wrong: {}", excerpt(word), error.what());
    }
  }
  if (word == "add") refuse("has 'add' before the end of a line; it must come once, and last");
  refuse(
      "has the unknown word '{}'; a line is made of absx, absy, negx, negy, sqr, store, mul and "
      "rot{{DEGREES}}, and ends with add{}",
      excerpt(word), is_alone ? "; the names are " + join(formula_names(), ", ") : "");
}

/// Whether the line is z^degree, or with true its conjugate.
std::optional<bool> conjugates(const Line& line) {
  struct Form {
    bool is_conjugate = false;
    bool is_negated = false;
  };
  Form now;
  Form stored;
  for (const Line::Operation& operation : line.operations) {
    const OperationKind kind = operation.kind;
    if (operation.folds() || kind == OperationKind::rot) return std::nullopt;
    if (kind == OperationKind::mul && stored.is_conjugate != now.is_conjugate) return std::nullopt;
    if (kind == OperationKind::store) stored = now;
    if (kind == OperationKind::sqr) now.is_negated = false;
    if (kind == OperationKind::mul) now.is_negated = now.is_negated != stored.is_negated;
    if (kind == OperationKind::negx) now = {!now.is_conjugate, !now.is_negated};
    if (kind == OperationKind::negy) now.is_conjugate = !now.is_conjugate;
  }
  return now.is_negated ? std::nullopt : std::optional(now.is_conjugate);
}

}  // namespace

Matrix Line::Operation::matrix() const {
  if (kind == Kind::rot) return Matrix::times(turn);
  return kind == Kind::absx || kind == Kind::negx ? Matrix{-1, 0, 0, 1} : Matrix{1, 0, 0, -1};
}

Line Line::parse(std::string_view text) {
  const std::string plain = to_lower(plain_punctuation(text));
  std::vector<std::string_view> words = split_words(plain, " \t\r\n");
  const bool adds = !words.empty() && words.back() == "add";
  if (adds) words.pop_back();
  if (words.size() > most_operations) {
    refuse("has a line of {} operations; the most is {}, and add", words.size(), most_operations);
  }
  Line line;
  int stored_degree = 1;
  bool has_stored = false;
  bool has_mirrored = false;  // since the last store
  for (const std::string_view word : words) {
    const Operation& operation =
        line.operations.emplace_back(parse_operation(word, !adds && words.size() == 1));
    has_mirrored = has_mirrored || operation.kind < OperationKind::sqr;
    if (operation.kind == OperationKind::sqr) line.degree *= 2;
    if (operation.kind == OperationKind::store) {
      stored_degree = line.degree;
      has_stored = true;
      has_mirrored = false;
    } else if (operation.kind == OperationKind::mul) {
      line.degree += stored_degree;
      line.stores_first = line.stores_first || !has_stored;
      line.is_conformal = line.is_conformal && !has_mirrored;
    }
    if (line.degree > highest_degree) {
      refuse("has the line '{}', whose degree is above {}", excerpt(text), highest_degree);
    }
  }
  if (!adds) refuse("has the line '{}', which must end with add", excerpt(text));
  if (line.degree < 2) {
    refuse("has the line '{}' of degree 1; it needs a sqr or a mul", excerpt(text));
  }
  return line;
}

Matrix Line::apply(Point& z) const {
  return apply(
      z, [this](int k, Point w, int /*degree*/) { return folded_part(operations[k], w) < 0; });
}

WideMatrix Line::jacobian(const WideComplex& z) const {
  const std::int64_t exponent = abs(z).exponent();
  if (exponent == zero_exponent) return {};
  Point w = z.at_scale(exponent);
  return WideMatrix(apply(w), exponent * (degree - 1));
}

Hybrid Hybrid::parse(const std::vector<std::string>& texts, int power, bool conjugate) {
  if (texts.empty() || texts.size() > most_lines) {
    refuse("must have from 1 to {} lines, not {}", most_lines, texts.size());
  }
  Hybrid hybrid;
  std::vector<Line>& lines = hybrid.lines;
  for (const std::string& text : texts) {
    const std::optional<std::string> name = formula_named(text);
    const auto* named =
        std::ranges::find_if(named_lines, [&](const auto& entry) { return entry.first == name; });
    lines.push_back(
        Line::parse(named == named_lines.end()
                        ? text
                        : fmt::format(fmt::runtime(named->second), power_words(power)) + " add"));
    if (!conjugate) continue;
    Line& line = lines.back();
    if (std::exchange(line.stores_first, false)) {
      line.operations.insert(line.operations.begin(), {OperationKind::store});
    }
    line.operations.insert(line.operations.begin(), {OperationKind::negy});
  }
  // Lines that repeat would only cost more reference orbits.
  for (std::size_t period = 1; period < lines.size(); ++period) {
    if (lines.size() % period == 0 &&
        std::equal(lines.begin() + static_cast<int>(period), lines.end(), lines.begin())) {
      lines.resize(period);
    }
  }
  return hybrid;
}

int Hybrid::least_degree() const {
  return std::ranges::min_element(lines, {}, &Line::degree)->degree;
}
int Hybrid::highest_degree() const {
  return std::ranges::max_element(lines, {}, &Line::degree)->degree;
}
bool Hybrid::is_conformal() const { return std::ranges::all_of(lines, &Line::is_conformal); }

std::optional<PowerMap> Hybrid::as_power_map() const {
  const std::optional<bool> conjugate = conjugates(lines[0]);
  const auto is_alike = [&](const Line& line) {
    return line.degree == lines[0].degree && conjugates(line) == conjugate;
  };
  if (!conjugate || !std::ranges::all_of(lines, is_alike)) return std::nullopt;
  return PowerMap{lines[0].degree, *conjugate};
}

std::optional<std::string> formula_named(std::string_view spelling) {
  std::string name = to_lower(plain_punctuation(trim(spelling)));
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '_'; }, '-');
  name = replace_all(replace_all(name, "tricorn", "mandelbar"), "-burning-ship", "-ship");
  if (name == "celtic-mandelbar") name = "mandelbar-celtic";
  return std::ranges::count(formula_names(), name) > 0 ? std::optional(name) : std::nullopt;
}

std::vector<std::string> formula_names() {
  std::vector<std::string> names;
  names.reserve(named_lines.size());
  for (const auto& entry : named_lines) names.emplace_back(entry.first);
  return names;
}

std::string power_words(int power) {
  const auto exponent = static_cast<unsigned>(power);
  std::vector<std::string> words;
  if (!std::has_single_bit(exponent)) words.emplace_back("store");
  for (unsigned bit = std::bit_floor(exponent) >> 1; bit != 0; bit >>= 1) {
    words.emplace_back((exponent & bit) != 0 ? "sqr mul" : "sqr");
  }
  return join(words, " ");
}

}  // namespace fractalfarm

// Reads numbers as people type and paste them.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

constexpr std::size_t max_exponent_digits = 15;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Walks over a number's text, and reports where it goes wrong.
class NumberScanner {
 public:
  explicit NumberScanner(std::string_view text) : text_(trim(text)) {}

  bool accept(std::string_view choices) {
    if (at_ == text_.size() || choices.find(text_[at_]) == std::string_view::npos) return false;
    ++at_;
    return true;
  }

  bool accept_sign() {
    const bool negative = accept("-");
    if (negative || accept("+")) skip(" ");
    return negative;
  }

  /// A long number may be wrapped over lines, but a mere space may as well part two numbers.
  std::string digits() {
    std::string found;
    while (at_ < text_.size()) {
      if (is_digit(text_[at_])) {
        found += text_[at_++];
      } else if (!accept_group_mark() && !accept_line_break()) {
        break;
      }
    }
    return found;
  }

  void expect_end() const {
    if (at_ < text_.size()) stop();
  }

  [[noreturn]] void stop() const {
    const std::string shown = excerpt(text_);
    if (at_ == text_.size()) refuse("'{}' is not a number: it ends too soon", shown);
    if (text_[at_] == ',') {
      refuse(
          "'{}' has a comma at position {}: write a decimal point, as in 1.5, and group digits "
          "with _",
          shown, at_ + 1);
    }
    refuse("'{}' is not a number: unexpected '{}' at position {}", shown,
           first_character(text_.substr(at_)), at_ + 1);
  }

 private:
  void skip(std::string_view choices) {
    while (accept(choices)) {
    }
  }

  bool accept_group_mark() {
    return at_ > 0 && at_ + 1 < text_.size() && is_digit(text_[at_ - 1]) &&
           is_digit(text_[at_ + 1]) && accept("_");
  }

  bool accept_line_break() {
    const std::size_t start = at_;
    skip(" \t\n");
    if (text_.substr(start, at_ - start).find('\n') != std::string_view::npos) return true;
    at_ = start;
    return false;
  }

  std::string_view text_;
  std::size_t at_ = 0;
};

std::int64_t scan_exponent(NumberScanner& scanner) {
  if (!scanner.accept("eE")) return 0;
  const bool negative = scanner.accept_sign();
  std::string digits = scanner.digits();
  if (digits.empty()) scanner.stop();
  digits.erase(0, std::min(digits.find_first_not_of('0'), digits.size() - 1));
  if (digits.size() > max_exponent_digits) {
    refuse("an exponent may have {} digits, not {}", max_exponent_digits, digits.size());
  }
  return negative ? -std::stoll(digits) : std::stoll(digits);
}

/// Writes the ways to show a product and a power as * and ^.
std::string with_plain_operators(std::string text) {
  text = replace_all(std::move(text), "**", "^");
  for (const char* times : {"\u00d7", "\u00b7", "\u22c5", "x", "X"}) {
    text = replace_all(std::move(text), times, "*");
  }
  constexpr std::array<std::string_view, 11> raised{"\u2070", "\u00b9", "\u00b2", "\u00b3",
                                                    "\u2074", "\u2075", "\u2076", "\u2077",
                                                    "\u2078", "\u2079", "\u207b"};
  std::size_t first = std::string::npos;
  for (const std::string_view digit : raised) first = std::min(first, text.find(digit));
  if (first == std::string::npos) return text;
  text.insert(first, "^");
  for (std::size_t k = 0; k < raised.size(); ++k) {
    text = replace_all(std::move(text), raised[k], std::string_view("0123456789-").substr(k, 1));
  }
  return text;
}

/// Reads "BASE^EXPONENT" or "FACTOR*BASE^EXPONENT", whose only ^ is at `caret`. A whole power of 10
/// is exact, and so is any result of up to 10,000 digits that has an end.
Decimal parse_power(std::string_view text, std::size_t caret) {
  const std::size_t times = text.rfind('*', caret);
  const bool has_factor = times != std::string_view::npos;
  const std::size_t start = has_factor ? times + 1 : text.starts_with('-') ? 1 : 0;
  const Decimal factor = Decimal::parse(has_factor   ? text.substr(0, times)
                                        : start == 1 ? "-1"
                                                     : "1");
  const Decimal base = Decimal::parse(text.substr(start, caret - start));
  std::string_view raised = trim(text.substr(caret + 1));
  if (raised.size() > 2 && (raised[0] == '(' || raised[0] == '{')) {
    raised = raised.substr(1, raised.size() - 2);
  }
  const Decimal exponent = Decimal::parse(raised);
  const double size = std::abs(exponent.to_double());
  if (!(base.to_double() >= 1 && base.to_double() <= 1e6 && size <= 1e12)) {
    refuse("'{}' is out of range: a base may be from 1 to 1e6, and an exponent up to 1e12",
           excerpt(text));
  }
  const double spare = exponent.is_whole() && base != Decimal(10) ? std::min(6 * size, 1e4) : 0;
  const auto digits = static_cast<std::int64_t>(spare) + std::ssize(text) + 17;
  const std::int64_t bits = 4 * digits + 128;
  BigFloat power(base, bits);
  mpfr_pow(power.get(), power.get(), BigFloat(exponent, bits).get(), MPFR_RNDN);
  return (BigFloat(factor, bits) * power).to_decimal(digits);
}

/// Where the sign between the real and the imaginary part stands, or 0 if there is none.
std::size_t find_parting_sign(std::string_view text) {
  for (std::size_t at = text.size(); at-- > 1;) {
    const bool is_sign = text[at] == '+' || text[at] == '-';
    if (is_sign && std::string_view("eE^({").find(text[at - 1]) == std::string_view::npos) {
      return at;
    }
  }
  return 0;
}

DecimalComplex parse_pair(std::string_view text, std::size_t comma) {
  const bool between_digits = comma > 0 && comma + 1 < text.size() && is_digit(text[comma - 1]) &&
                              is_digit(text[comma + 1]);
  if (between_digits && text.find('.') == std::string_view::npos) {
    refuse("'{}' may hold a decimal comma: write it as in -0.7+0.3i", excerpt(text));
  }
  return {Decimal::parse(text.substr(0, comma)), Decimal::parse(text.substr(comma + 1))};
}

}  // namespace

Decimal Decimal::parse(std::string_view text) {
  const std::string plain = plain_punctuation(text);
  if (plain.size() < 1000 && plain.find_first_not_of("0123456789.+-eE") != std::string::npos) {
    const std::string marked = with_plain_operators(std::string(trim(plain)));
    if (std::ranges::count(marked, '^') == 1) return parse_power(marked, marked.find('^'));
  }
  NumberScanner scanner(plain);
  const bool negative = scanner.accept_sign();
  const std::string whole = scanner.digits();
  const std::string fraction = scanner.accept(".") ? scanner.digits() : "";
  if (whole.empty() && fraction.empty()) scanner.stop();
  const std::int64_t exponent = scan_exponent(scanner);
  scanner.expect_end();

  const std::string digits = whole + fraction;
  if (digits.size() > max_decimal_digits) {
    refuse("a number may have {} digits, not {}", max_decimal_digits, digits.size());
  }
  Decimal number;
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return number;
  const std::size_t end = digits.find_last_not_of('0') + 1;
  number.negative_ = negative;
  number.digits_ = digits.substr(first, end - first);
  number.exponent_ = exponent + std::ssize(whole) - static_cast<std::int64_t>(end);
  return number;
}

DecimalComplex DecimalComplex::parse(std::string_view text) {
  const std::string plain = plain_punctuation(text);
  std::string_view rest = trim(plain);
  if (rest.starts_with('(') && rest.ends_with(')')) rest = trim(rest.substr(1, rest.size() - 2));
  if (!rest.ends_with('i') && !rest.ends_with('j') && !rest.ends_with('I')) {
    const std::size_t comma = rest.find(',');
    if (comma != std::string_view::npos) return parse_pair(rest, comma);
    return {Decimal::parse(rest), {}};
  }
  rest = trim(rest.substr(0, rest.size() - 1));
  if (rest.ends_with('*')) rest.remove_suffix(1);
  const std::size_t sign = find_parting_sign(rest);
  std::string imaginary(trim(rest.substr(sign)));
  if (imaginary.empty() || imaginary == "+" || imaginary == "-") imaginary += '1';
  return {sign == 0 ? Decimal() : Decimal::parse(rest.substr(0, sign)), Decimal::parse(imaginary)};
}

}  // namespace fractalfarm

#include "import/fractint/escape/formula_functions.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/text/text.hpp"

namespace fractalfarm {

const std::map<std::string_view, std::string_view>& fractint_functions() {
  static const std::map<std::string_view, std::string_view> names{
      {"sin", "sin"},       {"cos", "cos"},       {"tan", "tan"},     {"cotan", "f_cotan"},
      {"sinh", "sinh"},     {"cosh", "cosh"},     {"tanh", "tanh"},   {"cotanh", "f_cotanh"},
      {"exp", "exp"},       {"log", "f_log"},     {"sqr", "sqr"},     {"sqrt", "f_sqrt"},
      {"asin", "f_asin"},   {"acos", "f_acos"},   {"atan", "f_atan"}, {"asinh", "f_asinh"},
      {"acosh", "f_acosh"}, {"atanh", "f_atanh"}, {"conj", "conj"},   {"real", "real"},
      {"imag", "imag"},     {"abs", "abs"},       {"cabs", "cabs"},   {"flip", "flip"},
      {"cosxx", "cosxx"},   {"floor", "floor"},   {"ceil", "ceil"},   {"trunc", "trunc"},
      {"round", "round"},   {"ident", "ident"},   {"recip", "recip"}, {"zero", "zero"},
      {"one", "one"}};
  return names;
}

bool is_fractint_function(std::string_view name) { return fractint_functions().contains(name); }

bool mentions(std::string_view script, std::string_view name) {
  for (std::size_t at = 0; (at = script.find(name, at)) != std::string_view::npos; ++at) {
    const std::size_t end = at + name.size();
    if ((at == 0 || !is_name_character(script[at - 1])) &&
        (end == script.size() || !is_name_character(script[end]))) {
      return true;
    }
  }
  return false;
}

std::string helper_functions(const std::string& script, const std::vector<std::string>& functions,
                             std::int64_t release, bool is_formula) {
  // From release 19.3 on, a pole ends the pixel when its step is over.
  const auto with_pole = [&](std::string_view test, std::string_view at_pole,
                             std::string_view otherwise) {
    const std::string value = fmt::format("if({}, {}, {})", test, at_pole, otherwise);
    return release > 1920 ? fmt::format("{{ pole = pole || {}, {} }}", test, value) : value;
  };
  // Each calls only those before it. Fractint takes a zero with a minus for the lower side of a
  // cut.
  std::vector<std::pair<std::string, std::string>> helpers{
      {"side(w)", "if(imag(w) == 0 && 1 / imag(w) < 0, w - 1e-300i, w)"},
      // What overflows here is still a number in Fractint's 80 bits, and gives a quotient near 0.
      {"over(a, b)", with_pole("b == 0", "1e300 + 1e300i", "if(|b| < 1e308, a / b, 0)")},
      {"recip(w)", with_pole("|w| <= 2.3e-308", "0", "1 / w")},
      {"raise(a, b)",
       fmt::format("if(a == 0, {}, side(a)^b)", release < 1900 && is_formula ? 1 : 0)},
      {"f_log(w)", "if(w == 0, 0, log(side(w)))"},
      {"f_sqrt(w)", "sqrt(side(w))"},
      {"f_sqr(w)", "{ lastsqr = |w|, w * w }"},
      {"f_cotan(w)", with_pole("|w| < 2e-20", "0", "cot(w)")},
      {"f_cotanh(w)", with_pole("|w| < 2e-20", "0", "coth(w)")},
      {"f_asin(w)", "-i * f_log(i * w + f_sqrt((1 - real(w * w), -imag(w * w))))"},
      {"f_acosh(w)", "f_log(w + f_sqrt(w * w - 1))"},
      {"f_acos(w)", "-i * f_acosh(w)"},
      {"f_asinh(w)", "f_log(w + f_sqrt(w * w + 1))"},
      {"f_atanh(w)", "f_log(over(1 + w, 1 - w)) / 2"},
      {"f_atan(w)", "0.5i * f_log(over(1 - i * w, 1 + i * w))"},
      {"cosxx(w)", "conj(cos(w))"},
      {"ident(w)", "w"},
      {"zero(w)", "0"},
      {"one(w)", "1"}};
  for (std::size_t k = 0; k < functions.size(); ++k) {
    const bool keeps_square = functions[k] == "sqr" && mentions(script, "lastsqr");
    helpers.emplace_back(
        fmt::format("fn{}(w)", k + 1),
        fmt::format("{}(w)", keeps_square ? "f_sqr" : fractint_functions().at(functions[k])));
  }
  std::string text;
  std::ranges::reverse(helpers);
  for (const auto& helper : helpers) {
    const std::string call = helper.first.substr(0, helper.first.find('(') + 1);
    if ((script + text).find(call) != std::string::npos) {
      text.insert(0, fmt::format("{} = {}\n", helper.first, helper.second));
    }
  }
  return text;
}

}  // namespace fractalfarm

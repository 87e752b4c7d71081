#include "import/fractint/escape/escape_entry.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "import/fractint/escape/formula_functions.hpp"

namespace fractalfarm {
namespace {

std::string lower_value(ParameterFields& fields, const char* key, std::string_view otherwise) {
  const std::string text = to_lower(fields.take(key).value_or(""));
  return text.empty() ? std::string(otherwise) : text;
}

/// A colour's number, or one of the methods. Those have numbers too, which are the `codes`,
/// negated.
std::string read_method(ParameterFields& fields, Imported& out, const char* key,
                        std::string_view usual, const std::vector<std::string_view>& methods,
                        const std::vector<std::int64_t>& codes) {
  std::string text = lower_value(fields, key, usual);
  if (std::ranges::count(methods, text) > 0) return text;
  if (text.find_first_not_of("-0123456789") == std::string::npos) {
    const std::int64_t number = out.whole(key, text);
    if (number >= 0) return std::to_string(number < 256 ? number : (number - 1) % 255 + 1);
    if (const auto code = std::ranges::find(codes, -number); code != codes.end()) {
      return std::string(methods[code - codes.begin()]);
    }
  }
  out.ignored.push_back(fmt::format("{}={}", key, excerpt(text)));
  return std::string(usual);
}

template <std::size_t Size>
void read_numbers(ParameterFields& fields, Imported& out, const char* key,
                  std::array<double, Size>& numbers) {
  const std::string text = lower_value(fields, key, "");
  const std::vector<std::string_view> parts = split(text, '/');
  for (std::size_t k = 0; k < std::min(Size, parts.size()); ++k) {
    if (!parts[k].empty()) numbers[k] = out.number(key, parts[k]);
  }
}

}  // namespace

EscapeEntry::EscapeEntry(ParameterFields& fields, Imported& out, std::string_view usual_params) {
  if (const std::optional<std::string> text = fields.take("reset")) {
    // Entries began to name their release after 17.30.
    release = text->empty() ? 0 : out.whole("reset", text->substr(0, text->find('/')));
    if (release == 0) release = 1730;
  }
  maxiter = out.whole("maxiter", fields.take("maxiter").value_or("150"));
  if (maxiter < 1) out.stop(fmt::format("maxiter must be positive, not {}", maxiter));
  for (const std::string_view number : split_words(usual_params)) {
    params.push_back(Decimal::parse(number));
  }
  // Once params is given, those that it leaves out are 0.
  if (fields.has("params")) params = fields.take_numbers("params");
  params.resize(std::max<std::size_t>(params.size(), 10));
  if (std::ranges::any_of(params, [](const Decimal& x) { return !std::isfinite(x.to_double()); })) {
    out.stop("params is out of range");
  }
  asks_for_floats = lower_value(fields, "float", "n").starts_with('y');
  has_functions = fields.has("function");
  const std::string chosen = lower_value(fields, "function", "");
  const std::vector<std::string_view> names = split(chosen, '/');
  for (std::size_t k = 0; k < std::min(names.size(), functions.size()); ++k) {
    if (names[k].empty()) continue;
    if (!is_fractint_function(names[k])) {
      out.stop(fmt::format("function names '{}', which is no function", excerpt(names[k])));
    }
    functions[k] = names[k];
  }
  read_start(fields, out);
  read_methods(fields, out);
  read_colorings(fields, out);
  read_count_map(fields, out);
}

void EscapeEntry::read_start(ParameterFields& fields, Imported& out) {
  if (const std::string start = lower_value(fields, "initorbit", ""); start == "pixel") {
    starts_at_pixel = true;
  } else if (const std::vector<std::string_view> parts = split(start, '/'); !start.empty()) {
    if (parts.size() != 2) out.stop("initorbit must be pixel, or two numbers");
    initorbit = {out.decimal("initorbit", parts[0]), out.decimal("initorbit", parts[1])};
  }
  invert = fields.take_numbers("invert");
  if (!invert.empty() && invert[0].is_zero()) invert.clear();
  for (const Decimal& number : invert) std::ignore = out.number("invert", number.text());
  bailout = std::trunc(out.number("bailout", lower_value(fields, "bailout", "0")));
  if (bailout < 0) out.stop("bailout must be positive");
  bailout_test = lower_value(fields, "bailoutest", "mod");
  if (std::ranges::count(split_words("mod real imag or and manh manr"), bailout_test) == 0) {
    out.stop(fmt::format("bailoutest={} is none of mod, real, imag, or, and, manh and manr",
                         excerpt(bailout_test)));
  }
  symmetry = lower_value(fields, "symmetry", "");
  ismand = !lower_value(fields, "ismand", "y").starts_with('n');
  const char attracts = lower_value(fields, "finattract", "n")[0];
  finattract = attracts == 'y' ? 1 : attracts == 'p' ? -1 : 0;
}

/// Most values of these keys only save time, but some show in the picture.
void EscapeEntry::read_methods(ParameterFields& fields, Imported& out) {
  const std::string passes = lower_value(fields, "passes", "g");
  if (passes.starts_with('o')) out.stop("passes=o draws orbits, and is not supported");
  const std::string fill = lower_value(fields, "fillcolor", "normal");
  if (fill != "normal" && (passes == "b" || passes == "t")) {
    out.ignored.push_back("fillcolor=" + excerpt(fill));
  }
  const std::string text = lower_value(fields, "periodicity", "1");
  if (text.starts_with('-') || text == "show") {
    out.ignored.push_back("periodicity=" + excerpt(text));
  }
  periodicity = text[0] == 'n' ? 0
                : text[0] > '9'
                    ? 1
                    : std::min<std::int64_t>(std::abs(out.whole("periodicity", text)), 255);
}

void EscapeEntry::read_colorings(ParameterFields& fields, Imported& out) {
  inside =
      read_method(fields, out, "inside", "1",
                  split_words("maxiter zmag bof60 bof61 epsiloncross startrail period fmod atan"),
                  {1, 59, 60, 61, 100, 101, 102, 103, 104});
  outside =
      read_method(fields, out, "outside", "iter",
                  split_words("iter real imag mult summ atan fmod tdis"), {1, 2, 3, 4, 5, 6, 7, 8});
  read_numbers(fields, out, "potential", potential);
  for (const int k : {0, 2}) potential[k] = std::trunc(potential[k]);
  read_numbers(fields, out, "distest", distest);
  has_oldest_distest = lower_value(fields, "olddemmcolors", "n").starts_with('y');
  std::array<double, 2> sectors{};
  read_numbers(fields, out, "decomp", sectors);
  decomp = std::llround(sectors[0]);
  if (sectors[1] > 0) bailout = std::trunc(sectors[1]);
  biomorph = out.whole("biomorph", lower_value(fields, "biomorph", "-1"));
  proximity = out.number("proximity", lower_value(fields, "proximity", "0.01"));
  if (inside == "epsiloncross" && release < 1961) proximity = 0.01;
}

void EscapeEntry::read_count_map(ParameterFields& fields, Imported& out) {
  const std::string mode = lower_value(fields, "logmode", "");
  const std::string map = lower_value(fields, "logmap", "no");
  logmap = map[0] == 'y' ? 1 : map == "old" ? -1 : map[0] == 'n' ? 0 : out.whole("logmap", map);
  finds_logmap = std::abs(logmap) == 2 || (logmap != 0 && mode.starts_with('a'));
  computes_logmap =
      mode.starts_with('f') || (maxiter > 32767 && release > 1920 && !mode.starts_with('t'));
  for (const Decimal& number : fields.take_numbers("ranges")) {
    ranges.push_back(out.whole("ranges", number.text()));
  }
  if (ranges.size() > 256) out.stop("ranges has more than 256 numbers");
}

double EscapeEntry::bailout_for(double own) const {
  const double given = has_potential() && potential[2] != 0 ? potential[2]
                       : bailout != 0                       ? bailout
                       : biomorph != -1                     ? 100
                                                            : own;
  return has_distest() && distest[0] != 1 ? std::max(given, 535.5) : given;
}

}  // namespace fractalfarm

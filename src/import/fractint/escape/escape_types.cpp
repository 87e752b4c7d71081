#include "import/fractint/escape/escape_types.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>

#include "core/text/text.hpp"
#include "import/fractint/escape/formula_functions.hpp"

namespace fractalfarm {
namespace {

constexpr auto j_form = EscapeType::Form::julia;
constexpr auto m_form = EscapeType::Form::mandelbrot;
constexpr auto critical_form = EscapeType::Form::critical;

constexpr std::string_view box_4 = "-2 2 -1.5 1.5";
constexpr std::string_view box_m = "-2.5 1.5 -1.5 1.5";
constexpr std::string_view box_8 = "-4 4 -3 3";
constexpr std::string_view box_16 = "-8 8 -6 6";

constexpr std::string_view whole_or_general_power =
    "z = if(p2 == floor(real(p2)) && p2 > 0, z^p2, raise(z, p2)) + c";
constexpr std::string_view either_plus_c = "z = if(|z| < p2, fn1(z), fn2(z)) + c";
constexpr std::string_view either_times_c = "z = if(|z| < p2, fn1(z), fn2(z)) * c";
constexpr std::string_view barnsley_1 = "z = if(z >= 0, z - 1, z + 1) * c";
constexpr std::string_view barnsley_2 = "z = if(imag(z * c) >= 0, z - 1, z + 1) * c";
constexpr std::string_view barnsley_3 = "z = z^2 - 1 + if(z > 0, 0, c * real(z))";
constexpr std::string_view manowar_step = "t = z^2 + w + c, w = z, z = t";
constexpr std::string_view magnet_1 = "z = ((z^2 + c - 1) / (2 * z + c - 2))^2";
constexpr std::string_view magnet_2 =
    "z = ((z^3 + 3 * (c - 1) * z + k) / (3 * z^2 + 3 * (c - 2) * z + k + 1))^2";
constexpr std::string_view magnet_start = "k = (c - 1) * (c - 2)";
constexpr std::string_view phoenix_step =
    "t = if(d >= 2, z^(d - 1) * (z + k), if(d <= -3, z^(-d - 2) * (z^2 + k), z^2 + k)) + m * w, w "
    "= z, z = t";
constexpr std::string_view phoenix_start = "w = 0, d = trunc(real(p2)), k = real(c), m = imag(c)";
constexpr std::string_view complex_phoenix_start = "w = 0, d = trunc(real(p3)), k = c, m = p2";
// It tests its point before the step.
constexpr std::string_view quaternion_step =
    "a = |z| + |w|, t = z^2 - |w| + c, w = 2 * real(z) * w + k, z = if(a > rq, z, t)";
constexpr std::string_view hypercomplex_step =
    "a = fn1(z + i * w), b = fn1(z - i * w), z = (a + b) / 2 + c, w = (a - b) / 2i + k";
constexpr std::string_view four_parts_within = "|z| + |w| <= rq";

// Newton's types keep their point in w. What the colours see as z is the point's power.
constexpr std::string_view newton_start = "w = pixel, d = if(p1 < 2, 3, trunc(real(p1)))";
constexpr std::string_view newton_step =
    "t = w^(d - 1), z = t * w, goes_on = !(|z - 1| < 0.3 * pi / d)\n"
    "if (goes_on), z = ((d - 1) * z + 1) / d, goes_on = !(|t| < 1.2e-38), w = z / t, endif";
constexpr std::string_view complex_newton_step =
    "t = raise(w, p1 - 1), z = t * w, goes_on = !(|z - p2| < 0.001)\n"
    "if (goes_on), z = w = (z * (p1 - 1) + p2) / (t * p1), goes_on = t != 0, endif";

constexpr std::array escape_type_list{
    EscapeType{"mandel", critical_form, "z = z^2 + c", "xaxis_noparm", box_m},
    EscapeType{"julia", j_form, "z = z^2 + c", "origin", box_4, "0.3 0.6"},
    EscapeType{"mandel4", critical_form, "z = z^4 + c", "xaxis_noparm"},
    EscapeType{"julia4", j_form, "z = z^4 + c", "origin", box_4, "0.6 0.55"},
    EscapeType{"manzpower", m_form, whole_or_general_power, "xaxis_noimag", box_m, "0 0 2"},
    EscapeType{"julzpower", j_form, whole_or_general_power, "origin", box_4, "0.3 0.6 2"},
    EscapeType{"burning-ship", m_form, "z = abs(z)^trunc(real(p2)) + c", "", "-2.5 1.5 -1.2 1.8",
               "0 0 2"},
    EscapeType{"manzzpwr", m_form, "z = z^trunc(real(p2)) + raise(z, z) + c", "xaxis_noparm", box_m,
               "0 0 2"},
    EscapeType{"julzzpwr", j_form, "z = z^trunc(real(p2)) + raise(z, z) + c", "", box_4,
               "-0.3 0.3 2"},
    EscapeType{"mandel(fn||fn)", m_form, either_plus_c, "xaxis_noparm", box_8, "0 0 0.5", 64},
    EscapeType{"julia(fn||fn)", j_form, either_plus_c, "xaxis_noimag", box_8, "0 0 8", 64},
    EscapeType{"manlam(fn||fn)", m_form, either_times_c, "xaxis_noparm", box_8, "0 0 10", 64},
    EscapeType{"lambda(fn||fn)", j_form, either_times_c, "origin", box_8, "1 0.1 1", 64},
    EscapeType{"fn(z)+fn(pix)", m_form, "z = fn1(z) + k", "", "-3.6 3.6 -2.7 2.7", "0 0 1", 64,
               "k = p2 * fn2(c)"},
    EscapeType{"fn*z+z", j_form, "z = p1 * z * fn1(z) + p2 * z", "xaxis", box_8, "1 0 1", 64},
    EscapeType{"fn+fn", j_form, "z = p1 * fn1(z) + p2 * fn2(z)", "xaxis", box_8, "1 0 1", 64},
    EscapeType{"fn*fn", j_form, "z = fn1(z) * fn2(z)", "xaxis", box_8, "", 64},
    EscapeType{"sqr(fn)", j_form, "z = fn1(z)^2", "xaxis", box_8, "", 64},
    EscapeType{"sqr(1/fn)", j_form, "z = recip(fn1(z))^2", "", box_8, "", 64},
    EscapeType{"fn(z*z)", j_form, "z = fn1(z^2)", "xyaxis", box_8},
    EscapeType{"manfn+zsqrd", critical_form, "z = fn1(z) + z^2 + c", "xaxis_noimag", box_m},
    EscapeType{"julfn+zsqrd", j_form, "z = fn1(z) + z^2 + c", "xaxis_noimag", box_4, "-0.5 0.5"},
    EscapeType{"manfn+exp", m_form, "z = fn1(z) + exp(z) + c", "xaxis_noimag", box_16},
    EscapeType{"julfn+exp", j_form, "z = fn1(z) + exp(z) + c", "xaxis_noimag", box_8},
    EscapeType{"mandelfn", m_form, "", "xyaxis_noparm", box_16, "", 64, "", "goes_on"},
    EscapeType{"lambdafn", j_form, "", "origin", box_4, "1 0.4", 64, "", "goes_on"},
    EscapeType{"marksmandelpwr", critical_form, "z = w * fn1(z) + c", "xaxis_noparm", box_m, "", 4,
               "w = raise(z, z - 1)"},
    EscapeType{"tim's_error", critical_form,
               "t = fn1(z), x = real(t * w), z = (x, x * imag(w) - imag(t) * real(w)) + c",
               "xaxis_noparm", "-2.9 4.3 -2.7 2.7", "", 4, "w = raise(z, z - 1)"},
    EscapeType{"marksmandel", m_form, "z = k * z^2 + c", "xaxis_noparm", box_4, "0 0 1", 4,
               "k = z^(max(trunc(real(p2)), 1) - 1)"},
    EscapeType{"marksjulia", j_form, "z = k * z^2 + c", "origin", box_4, "0.1 0.9 1", 4,
               "k = c^(max(trunc(real(p2)), 1) - 1)"},
    EscapeType{"cmplxmarksmand", m_form, "z = k * z^2 + c", "", box_4, "0 0 1", 4,
               "k = raise(c, p2 - 1)"},
    EscapeType{"cmplxmarksjul", j_form, "z = k * z^2 + c", "", box_4, "0.3 0.6 1", 4,
               "k = raise(c, p2 - 1)"},
    EscapeType{"mandellambda", critical_form, "z = c * z * (1 - z)", "xaxis_noparm", "-3 5 -3 3",
               "", 4, "", "", "0.5"},
    EscapeType{"lambda", j_form, "z = c * z * (1 - z)", "", box_4, "0.85 0.6"},
    EscapeType{"barnsleym1", m_form, barnsley_1, "xyaxis_noparm"},
    EscapeType{"barnsleyj1", j_form, barnsley_1, "origin", box_4, "0.6 1.1"},
    EscapeType{"barnsleym2", m_form, barnsley_2, "yaxis_noparm"},
    EscapeType{"barnsleyj2", j_form, barnsley_2, "origin", box_4, "0.6 1.1"},
    EscapeType{"barnsleym3", m_form, barnsley_3, "xaxis_noparm"},
    EscapeType{"barnsleyj3", j_form, barnsley_3, "", box_4, "0.6 1.1"},
    EscapeType{"manowar", critical_form, manowar_step, "xaxis_noparm", box_m, "", 4, "w = pixel"},
    EscapeType{"manowarj", j_form, manowar_step, "", box_m, "", 4, "w = pixel"},
    EscapeType{"spider", critical_form, "z = z^2 + w, w = w / 2 + z", "xaxis_noparm", box_m, "", 4,
               "w = pixel"},
    EscapeType{"mandphoenix", m_form, phoenix_step, "", box_m, "", 4, phoenix_start},
    EscapeType{"phoenix", j_form, phoenix_step, "xaxis", box_4, "0.56667 -0.5", 4, phoenix_start},
    EscapeType{"mandphoenixclx", m_form, phoenix_step, "", box_m, "0 0 0.5", 4,
               complex_phoenix_start},
    EscapeType{"phoenixcplx", j_form, phoenix_step, "", box_4, "0.2 0 0.3", 4,
               complex_phoenix_start},
    EscapeType{"tetrate", m_form, "z = raise(c, z)", "xaxis_noimag"},
    EscapeType{"sierpinski", j_form, "z = 2 * z - if(imag(z) > 0.5, i, z > 0.5)", "",
               "-1.33333333 2.13333333 -0.9 1.7", "", 127},
    EscapeType{"popcornjul", j_form,
               "a = p1 * fn1(imag(z) + fn2(p2 * imag(z))), b = p1 * fn3(real(z) + fn4(p2 * "
               "real(z))), z = z - a - flip(b)",
               "", "-3 3 -2.25 2.25", "0.05 0 3", 4, "", "|z| < rq"},
    EscapeType{"magnet1m", critical_form, magnet_1, "xaxis_noparm", box_8, "", 100, "", "", "0"},
    EscapeType{"magnet1j", j_form, magnet_1, "xaxis_noimag", box_16, "", 100},
    EscapeType{"magnet2m", critical_form, magnet_2, "xaxis_noparm", "-1.5 3.7 -1.95 1.95", "", 100,
               magnet_start, "", "0"},
    EscapeType{"magnet2j", j_form, magnet_2, "xaxis_noimag", box_16, "", 100, magnet_start},
    EscapeType{"newton", j_form, newton_step, "xaxis", box_4, "3", 4, newton_start, "goes_on"},
    EscapeType{"newtbasin", j_form, newton_step, "", box_4, "3", 4, newton_start, "goes_on"},
    EscapeType{"complexnewton", j_form, complex_newton_step, "", box_4, "3 0 1", 4, "w = pixel",
               "goes_on"},
    EscapeType{"complexbasin", j_form, complex_newton_step, "", box_4, "3 0 1", 4, "w = pixel",
               "goes_on"},
    EscapeType{"halley", j_form,
               "w = z, f = z^(d + 1) - z, g = (d + 1) * z^d - 1\n"
               "z = z - (imag(p1), imag(p2)) * f / (g - (d + 1) * d * z^(d - 1) * f / (2 * g))",
               "xaxis", box_4, "6 1 0.0001", 4, "d = max(trunc(real(p1)), 2)",
               "abs(|z| - |w|) >= p2"},
    EscapeType{"unity", j_form,
               "t = |z|, goes_on = t <= 2 && abs(t - 1) >= pixel_step\n"
               "if (goes_on), y = (2 - t) * real(z), z = ((2 - t) * y, y), endif",
               "xyaxis", box_4, "", 4, "", "goes_on"},
    EscapeType{"circle", j_form, "basin = mod(trunc(real(p1) * |z|), 256)", "xyaxis", box_4,
               "200000", 4, "", "0"},
    EscapeType{"volterra-lotka", j_form,
               "k = real(z) * imag(z), a = (real(z) - k, k - imag(z)), b = z + imag(p1) * a, k = "
               "real(b) * imag(b)\n"
               "z = z + real(p1) / 2 * (a + (real(b) - k, k - imag(b)))",
               "", "0 6 0 4.5", "0.739 0.739", 256},
    EscapeType{"quatjul", j_form, quaternion_step, "", box_4, "-0.745 0 0.113 0.05", 64,
               "w = p3, k = p2", "a <= rq"},
    EscapeType{"hypercomplex", m_form, hypercomplex_step, "", box_4, "", 64, "z = w = 0, k = p2",
               four_parts_within},
    EscapeType{"hypercomplexj", j_form, hypercomplex_step, "", box_4, "-0.745 0 0.113 0.05", 64,
               "w = p3, k = p2", four_parts_within},
    EscapeType{"lyapunov", j_form, "", "", box_16, "0 0.5", 4, "", "|x| < 1e10"},
};

/// mandelfn and lambdafn test before they step, and by their function.
std::string tested_step(const EscapeType& type, const EscapeEntry& entry) {
  const std::string& function = entry.functions[0];
  std::string test = "abs(real(z)) < sqrt(rq) && abs(imag(z)) < sqrt(rq)";
  if (function == "sin" || function == "cosxx" || (function == "cos" && type.name == "lambdafn")) {
    test = "abs(imag(z)) < sqrt(rq)";
  }
  if (function == "sinh" || function == "cosh") test = "abs(real(z)) < sqrt(rq)";
  if (function == "exp") {
    test = fmt::format("abs(real(z)) < {} && abs(imag(z)) < {} && (z < rq || cos(imag(z)) < 0)",
                       entry.release > 2002 ? 8 : 640, entry.release > 2002 ? "1e3" : "1e8");
  }
  return fmt::format("goes_on = {}, z = if(goes_on, c * fn1(z), z)", test);
}

/// A step is one round of the sequence of rates, whose bits stand between an a and a b. The first
/// half of the rounds only let the population settle.
std::string lyapunov_step(const EscapeEntry& entry) {
  const auto bits =
      static_cast<std::uint32_t>(static_cast<std::int64_t>(std::clamp(entry.param(0), -4e9, 4e9)));
  std::string rates = "a";
  for (int k = static_cast<int>(std::bit_width(bits)) - 1; k >= 0; --k) {
    rates += (bits >> k & 1) != 0 ? 'a' : 'b';
  }
  std::string step = "w = 1\n";
  for (const char rate : rates + "b") {
    step += fmt::format("x = {0} * x * (1 - x), w = w * {0} * (1 - 2 * x)\n",
                        (rate == 'a') == (entry.release >= 1732) ? "imag(pixel)" : "real(pixel)");
  }
  return step +
         fmt::format("steps = steps + 1, total = total + if(steps > settling, log(abs(w)) / {}, 0)",
                     rates.size() + 1);
}

/// Several types claim another symmetry for some of their functions, whether or not they have it.
std::string symmetry_by_function(const EscapeType& type, const EscapeEntry& entry) {
  const auto is = [&](std::size_t k, std::string_view names) {
    return mentions(names, entry.functions[k]);
  };
  const bool is_real = entry.param(1) == 0 && entry.param(3) == 0;
  const bool is_odd = std::fmod(entry.param(2), 2) == 1;
  const std::string_view name = type.name;
  if (name == "manzpower") {
    return entry.param(3) != 0 ? "" : is_odd ? "xyaxis_noparm" : "xaxis_noimag";
  }
  if (name == "julzpower") {
    return entry.param(3) != 0 || std::fmod(entry.param(2), 2) != 0 ? "" : "origin";
  }
  if (name == "marksmandel") return is_odd ? "xaxis_noparm" : "xyaxis_noparm";
  if (name == "newton") {
    return std::fmod(std::trunc(entry.param(0)), 4) == 0 && entry.param(0) >= 2 ? "xyaxis"
                                                                                : "xaxis";
  }
  if (name == "mandelfn" && is(0, "exp log")) return "xaxis_noparm";
  if (name == "lambdafn") {
    return is(0, "sin cos cosxx") ? "pi_sym" : is(0, "exp log") ? "" : "origin";
  }
  if (name.starts_with("sqr(") && is(0, "sin cos cosxx")) return "pi_sym";
  if (name == "lambda(fn||fn)") {
    return is(0, "log") || is(1, "log") ? "xaxis" : is(0, "exp") || is(1, "exp") ? "" : "origin";
  }
  if (name == "manlam(fn||fn)" && (is(0, "sqr log") || is(1, "log"))) return "";
  if (name == "fn*z+z" && is(0, "cos cosxx cosh sqr")) return is_real ? "xyaxis" : "origin";
  if (name == "fn*z+z") return !is_real || is(0, "log") ? "" : is(0, "flip") ? "yaxis" : "xaxis";
  if (name == "fn+fn" && (!is_real || is(0, "flip") || is(1, "flip"))) return "";
  if ((name == "fn+fn" || name == "fn*fn") && is(0, "sin cosxx") &&
      entry.functions[0] == entry.functions[1]) {
    return "pi_sym";
  }
  if (name == "fn*fn" && is(0, "sin cosxx sinh cosh sqr") && is(1, "sin cosxx sinh cosh sqr")) {
    return "xyaxis";
  }
  if (name == "fn*fn" && (is(0, "log") || is(1, "log"))) return "";
  if ((name.ends_with("fn+zsqrd") || name.ends_with("fn+exp")) && is(0, "log flip")) return "";
  if (name == "popcornjul" && is_real && entry.param(2) == 3 && is(0, "sin") && is(1, "tan") &&
      is(2, "sin") && is(3, "tan")) {
    return "origin";
  }
  const bool flips = is(0, "flip") || (name.ends_with("(fn||fn)") && is(1, "flip"));
  return flips && name != "manlam(fn||fn)" && type.symmetry.starts_with("xaxis_")
             ? ""
             : std::string(type.symmetry);
}

}  // namespace

const EscapeType* find_escape_type(std::string_view name) {
  if (name == "mandelfp" || name == "juliafp") name.remove_suffix(2);
  const auto* found = std::ranges::find(escape_type_list, name, &EscapeType::name);
  return found == escape_type_list.end() ? nullptr : found;
}

TypeVariant variant_of(const EscapeType& type, const EscapeEntry& entry) {
  static const std::map<std::string, std::string_view> sizes{
      {"mod", "|z|"},
      {"real", "real(z)^2"},
      {"imag", "imag(z)^2"},
      {"or", "max(real(z)^2, imag(z)^2)"},
      {"and", "min(real(z)^2, imag(z)^2)"},
      {"manh", "(abs(real(z)) + abs(imag(z)))^2"},
      {"manr", "(real(z) + imag(z))^2"}};
  TypeVariant variant{std::string(type.step), std::string(type.condition),
                      symmetry_by_function(type, entry)};
  if (variant.condition.empty()) {
    variant.condition = fmt::format("{} < rq", sizes.at(entry.bailout_test));
  }
  if (type.name == "mandelfn" || type.name == "lambdafn") variant.step = tested_step(type, entry);
  if (type.name == "lyapunov") variant.step = lyapunov_step(entry);
  if (type.name == "popcornjul" && entry.release <= 1960) {
    variant.step =
        "z = z - real(p1) * (sin(imag(z) + tan(3 * imag(z))), sin(real(z) + tan(3 * real(z))))";
  }
  if (type.name == "newtbasin") {
    variant.step +=
        "\nsteps = steps + 1, k = mod(round(arg(w) * d / (2 * pi)), d), basin = 1 + if(imag(p1), "
        "mod(k, 8) + 8 * mod(steps, 2), k)";
  }
  if (type.name == "complexbasin") {
    variant.step +=
        "\nk = round(imag(f_log(if(abs(imag(w)) < 0.01, real(w), w)) * p1) / (2 * pi)) + 2, basin "
        "= k + 128 * (k < 0)";
  }
  return variant;
}

}  // namespace fractalfarm

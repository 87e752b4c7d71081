#include "import/fractint/escape/escape_picture.hpp"

#include <fmt/format.h>

#include "color/color_script.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "escape/scripted/script_loop.hpp"
#include "import/fractint/escape/color_numbers.hpp"
#include "import/fractint/escape/escape_script.hpp"
#include "import/fractint/escape/formula_functions.hpp"
#include "import/fractint/escape/pixel_moves.hpp"

namespace fractalfarm {
namespace {

void find_logmap(EscapeEntry& entry, const EscapeScript& script, const ScreenView& view,
                 Imported& out) {
  if (!entry.finds_logmap || !entry.ranges.empty()) return;
  if (view.height / view.rows < 1e-27) {
    out.ignored.emplace_back("the automatic start of logmap, at this depth");
  } else {
    entry.logmap = script.least_count_on_border() * (entry.logmap < 0 ? -1 : 1);
  }
}

void set_script(const EscapeScript& script, EscapeEntry& entry, const ScreenView& view,
                Imported& out) {
  find_logmap(entry, script, view, out);
  out.set("fractal.type", "formula");
  out.set("fractal.script", script.text());
  out.set("fractal.iterations", std::to_string(script.limit()));
  Value table{Value::Form::table, {}, {}, {}, 0};
  for (const auto& [name, value] : script.parameters()) {
    table.items.push_back(
        Value::list({Value::scalar(value.re.text()), Value::scalar(value.im.text())}));
    table.items.back().name = name;
  }
  if (!table.items.empty()) out.set("fractal.parameters", table);
  out.set("color.method", "value");
  out.set("color.inside_method", "value");
}

/// The power of a type that the plain kernels have, or 0.
int plain_power(const EscapeType& type, const EscapeEntry& entry) {
  if (type.name == "mandel" || type.name == "julia") return 2;
  if (type.name == "mandel4" || type.name == "julia4") return 4;
  const double power = entry.param(2);
  const bool has_power =
      type.name == "manzpower" || type.name == "julzpower" || type.name == "burning-ship";
  return has_power && entry.param(3) == 0 && power == std::floor(power) && power >= 2 &&
                 power <= Line::highest_degree
             ? static_cast<int>(power)
             : 0;
}

/// Whether the orbits are the plain ones, and the outside's colours need no more than their ends.
bool suits_plain_kernels(const EscapeType& type, const EscapeEntry& entry, int power) {
  const bool is_julia = type.form == EscapeType::Form::julia;
  const double bailout = entry.bailout_for(4);
  const std::string own = variant_of(type, entry).symmetry;
  const bool is_true =
      entry.symmetry.empty() || entry.symmetry == "none" ||
      entry.symmetry == own.substr(0, own.find('_')) ||
      (entry.symmetry == "xyaxis" && is_julia && own == "origin" && entry.param(1) == 0) ||
      (entry.symmetry == "xaxis" && own.starts_with("xy"));
  const Point c{entry.param(0), entry.param(1)};
  return (is_julia ? dot(c, c) <= bailout && entry.finattract == 0
                   : c == Point() && !entry.initorbit) &&
         is_true && entry.invert.empty() && entry.bailout_test == "mod" && bailout >= 4 &&
         bailout <= stable::pow(1e300, 1.0 / power) && entry.outside != "tdis" &&
         entry.outside != "fmod";
}

/// The plain kernels count from z = 0, and stop at a first point that is outside already.
void set_plain(const EscapeType& type, const EscapeEntry& entry, const ScreenView& view, int power,
               const std::vector<Color>& palette, Imported& out) {
  const bool is_julia = type.form == EscapeType::Form::julia;
  const int lag = is_julia && type.name != "julia" ? 0 : 1;
  out.set("fractal.type", is_julia ? "julia" : "mandelbrot");
  out.set("fractal.power", power);
  if (type.name == "burning-ship") out.set("fractal.formula", "burning-ship");
  if (is_julia) out.set("fractal.c", DecimalComplex{entry.params[0], entry.params[1]});
  out.set("fractal.iterations", std::to_string(std::max<std::int64_t>(entry.maxiter - 1 + lag, 1)));
  out.set("fractal.escape_radius", std::sqrt(entry.bailout_for(4)));

  const std::string again =
      fmt::format("z = {}^{} + {}", type.name == "burning-ship" ? "abs(z)" : "z", power,
                  is_julia ? fmt::format("({}, {})", entry.param(0), entry.param(1)) : "z");
  // Fractint's estimate is twice ours.
  const double pixel = std::sqrt(std::abs(cross(view.step_right(), view.step_up()))) * view.rows;
  const std::string numbering =
      color_number(entry, view, entry.bailout_for(4), std::to_string(entry.maxiter),
                   fmt::format("({} * distance / height)^2", 2 * pixel));
  const auto script_for = [&](bool inside) {
    std::string text =
        fmt::format("inside = {}, attracted = 0, n = max(steps - {}, 1)\n", inside ? 1 : 0, lag);
    for (int count = is_julia ? 0 : 1; count <= lag && mentions(numbering, "z"); ++count) {
      text += fmt::format("if (steps <= {}), {}, endif\n", count, again);
    }
    return text + numbering + "number / 256";
  };
  out.set("color.script", script_for(false));
  Samples point;
  point.count = {0};
  point.fraction = point.angle = point.distance_x = point.distance_y = {0};
  float position = 0;
  ColorScript(script_for(true)).run(point, nullptr, {}, 1, 0, Isa::portable, &position);
  const bool skips_logmap = entry.has_numbered_inside() &&
                            (type.name == "mandel" || type.name == "julia") && entry.decomp == 0 &&
                            entry.biomorph == -1;
  out.set("color.inside",
          palette.at(skips_logmap ? std::stoi(entry.inside) : std::lround(position * 256) % 256)
              .text());
  // With these, --set color.method=smooth gives about the same colours without their bands.
  out.set("color.transfer", "linear");
  out.set("color.origin", lag);
  out.set("color.scale", 256);
}

}  // namespace

void set_escape_type(const EscapeType& type, EscapeEntry entry, const ScreenView& view,
                     const std::vector<Color>& palette, Imported& out) {
  out.set("color.palette", palette);
  if (type.name == "marksjulia" && entry.release < 1825) {
    entry.params[2] = Decimal(entry.param(2) == 0 ? 2 : entry.param(2) + 1);
  }
  if ((type.name == "mandelfn" || type.name == "lambdafn") && entry.release < 1800 &&
      entry.asks_for_floats && entry.bailout == 0) {
    entry.bailout = 2500;
  }
  const int power = plain_power(type, entry);
  // With long orbits, the plain kernels' speed is worth more than a mirror's half a pixel.
  const bool needs_mirror = entry.maxiter <= 5000 && view.height > 1e-6 &&
                            has_shifted_mirror(entry, view, variant_of(type, entry).symmetry);
  const bool is_plain = power != 0 && !needs_mirror && suits_plain_kernels(type, entry, power);
  const bool is_deep =
      ScriptPrecision::for_view({view.center, view.height / view.rows, view.shape}).kind ==
      ScriptPrecision::Kind::long_numbers;
  const bool has_flat_inside = entry.has_numbered_inside() || entry.inside == "maxiter";
  if (is_plain && is_deep && !has_flat_inside) {
    out.ignored.push_back(
        fmt::format("inside={}, at this depth", std::exchange(entry.inside, "1")));
  } else if (!is_plain || !has_flat_inside ||
             (entry.has_distest() && (entry.release < 1827 || power != 2) && !is_deep)) {
    return set_script(EscapeScript(entry, view, type), entry, view, out);
  }
  find_logmap(entry, EscapeScript(entry, view, type), view, out);
  set_plain(type, entry, view, power, palette, out);
}

void set_formula(const FormulaEntry& formula, EscapeEntry entry, const ScreenView& view,
                 const std::vector<Color>& palette, Imported& out) {
  out.set("color.palette", palette);
  if (entry.release < 1824) entry.invert.clear();
  set_script(EscapeScript(entry, view, formula, out), entry, view, out);
}

}  // namespace fractalfarm

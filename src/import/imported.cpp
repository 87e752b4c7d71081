#include "import/imported.hpp"

#include <numbers>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "escape/formula/hybrid.hpp"

namespace fractalfarm {
namespace {

/// Rounding hides the last bits of libm, and turns 29.999999999999996 into 30.
double tidy(double x) { return std::abs(x) < 1e-10 ? 0 : to_decimal(x, 12).to_double(); }

double degrees_of(double y, double x) { return std::atan2(y, x) * 180 / std::numbers::pi; }

}  // namespace

void Imported::set(std::string key, double number) {
  if (!std::isfinite(number)) stop(key + " would be out of range");
  set(std::move(key), Decimal(number).text());
}

void Imported::set(std::string key, const DecimalComplex& z) {
  set(std::move(key), Value::list({Value::scalar(z.re.text()), Value::scalar(z.im.text())}));
}

void Imported::set(std::string key, const std::vector<Color>& colors) {
  Value list = Value::list({});
  for (const Color color : colors) list.items.push_back(Value::scalar(color.text()));
  set(std::move(key), std::move(list));
}

void Imported::set_formula(const std::vector<std::string>& lines) {
  std::optional<PowerMap> plain;
  try {
    plain = Hybrid::parse(lines).as_power_map();
  } catch (const InputError& error) {
    stop(fmt::format("the formula {}", error.what()));
  }
  if (plain) {
    set("fractal.power", plain->power);
    return set("fractal.conjugate", plain->conjugate ? "true" : "false");
  }
  std::vector<Value> values(lines.size());
  std::ranges::transform(lines, values.begin(), Value::scalar);
  set("fractal.formula", Value::list(values));
}

int Imported::whole_power(std::string_view name, double power, int least) const {
  if (power < least || power > Line::highest_degree || power != std::floor(power)) {
    stop(fmt::format("{} must be a whole number from {} to {}, not {}", name, least,
                     Line::highest_degree, power));
  }
  return static_cast<int>(power);
}

double Imported::set_orientation(const Matrix& orientation) {
  const double determinant = orientation.determinant();
  const double scale = std::sqrt(std::abs(determinant));
  if (!(scale > 1e-100 && orientation.norm() < 1e100 && orientation.norm() < 1e6 * scale)) {
    stop("the view has no area, or is stretched more than a million times");
  }
  // The polar decomposition: orientation = scale * rotation * reflection * stretch.
  const Matrix reflection{1, 0, 0, determinant < 0 ? -1.0 : 1.0};
  const Matrix proper = (1 / scale) * (orientation * reflection);
  const double rotate = degrees_of(proper.yx - proper.xy, proper.xx + proper.yy);
  const Matrix stretch = reflection * stable::rotation(-rotate) * proper * reflection;
  set("view.rotate", tidy(rotate));
  set("view.reflect", determinant < 0 ? "true" : "false");
  if (tidy(stretch.norm()) != 1) {
    set("view.stretch", tidy(stretch.norm()));
    set("view.stretch_angle",
        tidy(degrees_of(stretch.xy + stretch.yx, stretch.xx - stretch.yy) / 2));
  }
  return tidy(scale);
}

void Imported::set_escape_radius(std::string_view name, double radius) {
  if (radius < 2) {
    warn(fmt::format(
        "{} gives an escape radius of {:.4g}, which is raised to 2, so the bands will differ", name,
        radius));
  }
  set("fractal.escape_radius", std::max(radius, 2.0));
}

void Imported::warn_of_unknown(const std::vector<std::string>& keys) {
  if (keys.empty()) return;
  warnings.push_back(
      fmt::format("{}: these keys are not known, and are left out: {}", source, join(keys, ", ")));
}

void Imported::stop(const std::string& problem) const { refuse("{}: {}", where(), problem); }

Decimal Imported::decimal(std::string_view name, std::string_view text) const {
  try {
    return Decimal::parse(text);
  } catch (const InputError& error) {
    stop(fmt::format("{}: {}", name, error.what()));
  }
}

double Imported::number(std::string_view name, std::string_view text) const {
  const double value = decimal(name, text).to_double();
  if (!(std::abs(value) <= 1e18)) stop(fmt::format("{} is out of range", name));
  return value;
}

std::int64_t Imported::whole(std::string_view name, std::string_view text) const {
  const double value = number(name, text);
  if (value != std::floor(value)) {
    stop(fmt::format("{} must be a whole number, not {}", name, value));
  }
  return static_cast<std::int64_t>(value);
}

}  // namespace fractalfarm

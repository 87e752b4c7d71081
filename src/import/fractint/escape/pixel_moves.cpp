#include "import/fractint/escape/pixel_moves.hpp"

#include <fmt/format.h>

#include <numbers>

namespace fractalfarm {
namespace {

/// One of the screen's axes, along which pixel k has the coordinate first + k step.
struct ScreenAxis {
  double first;
  double step;
  int count;

  [[nodiscard]] bool has_shifted_mirror() const {
    const std::optional<double> twice = twice_mirror();
    return twice && std::abs(*twice + 2 * first / step) > 1e-3;
  }

  /// Twice the place of the mirror, which is the whole or half pixel that is nearest to 0.
  [[nodiscard]] std::optional<double> twice_mirror() const {
    const double twice = std::floor(2 * (-first / step + 0.25));
    return twice >= 2 && twice < 2 * (count - 1) ? std::optional(twice) : std::nullopt;
  }
};

ScreenAxis columns_of(const ScreenView& view) {
  const double step = view.step_right().x;
  return {view.center.to_point().x - step * (view.columns - 1) / 2, step, view.columns};
}

ScreenAxis rows_of(const ScreenView& view) {
  const double step = -view.step_up().y;
  return {view.center.to_point().y - step * (view.rows - 1) / 2, step, view.rows};
}

std::string symmetry_that_holds(const EscapeEntry& entry, const ScreenView& view,
                                std::string_view own, std::size_t parameter_count,
                                Point inversion) {
  if (!view.is_upright() || entry.decomp != 0 || inversion.y != 0) return "";
  if (!entry.symmetry.empty()) return entry.symmetry;
  const bool is_named = entry.outside != "iter" && !entry.has_numbered_outside();
  if (is_named || entry.inside == "fmod" || entry.bailout_test == "manr" ||
      (inversion.x != 0 && own != "xaxis" && own != "xaxis_noparm")) {
    return "";
  }
  std::array<bool, 2> has_part{entry.initorbit.has_value(), entry.initorbit.has_value()};
  for (std::size_t k = 0; k < parameter_count; ++k) {
    has_part[k % 2] = has_part[k % 2] || entry.param(k) != 0;
  }
  if ((has_part[0] && (own.ends_with("_noparm") || own.ends_with("_noreal"))) ||
      (has_part[1] && (own.ends_with("_noparm") || own.ends_with("_noimag")))) {
    return "";
  }
  const std::string kind(own.substr(0, own.find('_')));
  return kind == "pi" && !entry.invert.empty() ? "origin" : kind;
}

/// `place` is the pixel's column and row, with their fractions. The top is copied to the bottom,
/// and the left to the right.
std::string mirror_statements(const std::string& kind, const ScreenAxis& x, const ScreenAxis& y,
                              const EscapeEntry& entry) {
  const auto beyond = [](std::string_view part, double twice) {
    return fmt::format("{0}(place) > {1} && {0}(place) < {2}", part, twice / 2 + 0.25, twice + 0.5);
  };
  const std::optional<double> column = x.twice_mirror();
  const std::optional<double> row = y.twice_mirror();
  const bool repeats = kind == "pi" && std::abs(x.step) * (x.count - 1) >= std::numbers::pi / 4;
  const bool is_fourfold = kind == "xyaxis" || (repeats && row && column && entry.param(1) == 0);
  std::string text;
  if (row && (kind == "xaxis" || is_fourfold)) {
    text += fmt::format("if ({}), place = (place, {} - imag(place)), endif\n", beyond("imag", *row),
                        *row);
  }
  if (column && (kind == "yaxis" || is_fourfold)) {
    text += fmt::format("if ({}), place = ({} - place, imag(place)), endif\n",
                        beyond("real", *column), *column);
  }
  if (row && column && !is_fourfold && (kind == "origin" || repeats)) {
    text +=
        fmt::format("if ({} && place > {} && place < {}), place = ({}, {}) - place, endif\n",
                    beyond("imag", *row), *column - x.count + 0.5, *column + 0.5, *column, *row);
  }
  const double period = std::floor(std::numbers::pi / (std::abs(x.step) * (x.count - 1)) * x.count);
  if (repeats && period >= 1 && period < x.count) {
    const double left = row && column ? std::max(*column - (x.count - 1), 0.0) : 0;
    text +=
        fmt::format("if (place > {0}), place = (mod(place - {0}, {1}) + {0}, imag(place)), endif\n",
                    left - 0.5, period);
  }
  return text;
}

}  // namespace

std::string pixel_moves(const EscapeEntry& entry, const ScreenView& view,
                        std::string_view own_symmetry, std::size_t parameter_count) {
  const Point center = view.center.to_point();
  const Point size = view.across() - view.upward();
  Point inversion;
  std::string inverting;
  if (!entry.invert.empty()) {
    // What is left out, or given as this number, follows from the view.
    const auto given = [&](std::size_t k, double otherwise) {
      return k < entry.invert.size() && entry.invert[k].to_double() != -123456.789
                 ? entry.invert[k].to_double()
                 : otherwise;
    };
    const auto middle = [](double at, double extent) {
      return std::abs(at) < std::abs(extent) / 100 ? 0 : at;
    };
    inversion = {given(1, middle(center.x, size.x)), given(2, middle(center.y, size.y))};
    inverting = fmt::format(
        "u = pixel - ({0}, {1}), pixel = ({0}, {1}) + u * if(|u| > 1.2e-38, {2} / |u|, 3.4e38)\n",
        inversion.x, inversion.y, given(0, std::min(std::abs(size.x), std::abs(size.y)) / 6));
  }
  const ScreenAxis x = columns_of(view);
  const ScreenAxis y = rows_of(view);
  const std::string kind =
      symmetry_that_holds(entry, view, own_symmetry, parameter_count, inversion);
  if (kind.empty() || !(std::abs(x.step * y.step) > 1e-200)) return inverting;
  const std::string mirrors = mirror_statements(kind, x, y, entry);
  if (mirrors.empty()) return inverting;
  return fmt::format(
             "u = place = ((real(pixel) - {0}) / {1}, (imag(pixel) - {2}) / {3})\n{4}"
             "shift = place - u, pixel = pixel + (real(shift) * {1}, imag(shift) * {3})\n",
             x.first, x.step, y.first, y.step, mirrors) +
         inverting;
}

bool has_shifted_mirror(const EscapeEntry& entry, const ScreenView& view,
                        std::string_view own_symmetry) {
  const std::string kind = symmetry_that_holds(entry, view, own_symmetry, 2, {});
  return !mirror_statements(kind, columns_of(view), rows_of(view), entry).empty() &&
         (rows_of(view).has_shifted_mirror() ||
          (kind != "xaxis" && columns_of(view).has_shifted_mirror()));
}

}  // namespace fractalfarm

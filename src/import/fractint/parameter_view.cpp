#include "import/fractint/parameter_view.hpp"

#include <algorithm>

#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {

ScreenView::ScreenView(ParameterFields& fields, Imported& out, std::string_view usual) {
  if (!fields.overrules("center-mag", "corners")) {
    fields.take("center-mag");
    std::vector<Decimal> corners;
    for (const std::string_view number : split_words(usual)) {
      corners.push_back(Decimal::parse(number));
    }
    read_corners(fields.take_numbers("corners", corners), out);
    return;
  }
  fields.take("corners");
  const std::vector<Decimal> n = fields.take_numbers("center-mag", std::vector<Decimal>(6));
  if (n[2].is_zero()) out.stop("center-mag must have x, y and a magnification that is not 0");
  const auto real = [&](std::size_t k) { return out.number("center-mag", n[k].text()); };
  const Point skew = stable::unit(real(5) / 360);
  const double sign = n[2].is_negative() ? -1 : 1;
  center = {n[0], n[1]};
  height = 2 * sign / n[2].to_wide();
  shape = sign * (stable::rotation(-real(4)) *
                  Matrix{n[3].is_zero() ? 1 : 1 / real(3), skew.y / skew.x, 0, 1});
}

void ScreenView::read_corners(std::vector<Decimal> corners, const Imported& out) {
  std::vector<Decimal>& c = corners;
  if (c.size() == 4) c.insert(c.end(), {c[0], c[2]});
  if (c.size() != 6) out.stop("corners must have 4 or 6 numbers");
  if (std::ranges::any_of(c, [](const Decimal& x) { return !(std::abs(x.to_double()) < 1e18); })) {
    out.stop("corners is out of range");
  }
  // The corners are top left (xmin, ymax), bottom right (xmax, ymin) and bottom left (x3, y3).
  const WideComplex right = make_complex(difference(c[1], c[4]), difference(c[2], c[5]));
  const WideComplex up = make_complex(difference(c[0], c[4]), difference(c[3], c[5]));
  const std::int64_t scale = std::max(abs(right), abs(up)).exponent();
  const Point x = (1 / aspect) * right.at_scale(scale);
  const Point y = up.at_scale(scale);
  center = {midpoint(c[0], c[1]), midpoint(c[2], c[3])};
  height = Wide(1, scale);
  shape = {x.x, y.x, x.y, y.y};
}

void ScreenView::fit_to_pixels() {
  const double width = length(Point{shape.xx, shape.yx});
  const double squeeze = std::abs(shape.determinant()) / (width * width);
  if (std::abs(squeeze - 1) <= 0.02) shape = shape * Matrix{squeeze, 0, 0, 1};
  if (std::abs(shape.xy) * 1e4 < std::abs(shape.xx) * aspect) shape.xy = 0;
  if (std::abs(shape.yx) * 1e4 * aspect < std::abs(shape.yy)) shape.yx = 0;
  if (rows > 1) {
    shape = shape * Matrix{aspect * rows / (aspect * rows - 1), 0, 0, rows / (rows - 1.0)};
  }
}

void ScreenView::set(Imported& out) const {
  const Wide mean_height = height * out.set_orientation(shape);
  out.set("view.center", center);
  out.set("view.zoom", to_decimal(4 / mean_height, 12).text());
}

Point ScreenView::step_right() const {
  return (height / rows).at_scale() * Point{shape.xx, shape.yx};
}
Point ScreenView::step_up() const { return (height / rows).at_scale() * Point{shape.xy, shape.yy}; }

}  // namespace fractalfarm

#include "study/locate.hpp"

#include <numbers>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "escape/formula/error_bounds.hpp"
#include "job/timeline.hpp"

namespace fractalfarm {
namespace {

/// Rounded to a billionth of `length`, so that a job is no longer than it must be.
DecimalComplex rounded_to(const BigComplex& z, Wide length) {
  const auto round = [&](const BigFloat& part) {
    const std::int64_t bits = part.to_wide().exponent() - length.exponent() + 30;
    return bits < 0 ? Decimal() : part.to_decimal(bits * 30103 / 100000 + 2);
  };
  return {round(z.x), round(z.y)};
}

double with_digits(double value, int digits) { return to_decimal(value, digits).to_double(); }

/// Keeps the view's rotation and reflection.
void make_round(ViewKeys& view, const Matrix& skew) {
  view.stretch = 1;
  const Matrix seen = orientation_of(view).transposed() * skew;
  const Matrix square = seen * seen.transposed();
  const double angle = std::atan2(2 * square.xy, square.xx - square.yy) * 90 / std::numbers::pi;
  view.stretch = with_digits(std::clamp(seen.norm(), 1.0, 1e6), 6);
  // The longer the stretch, the more exact its direction must be.
  view.stretch_angle = view.stretch == 1
                           ? 0
                           : with_digits(angle, 6 + 2 * static_cast<int>(std::log10(view.stretch)));
}

}  // namespace

Job moved_by(Job still, Point offset) {
  if (offset == Point()) return still;
  const View view = view_of(still);
  const std::int64_t bits = std::max<std::int64_t>(-finest_spacing(view).exponent(), 0) + 256;
  const BigFloat spacing(view.spacing, bits);
  const BigComplex step{spacing * BigFloat(offset.x, bits), spacing * BigFloat(offset.y, bits)};
  still.view.center = rounded_to(BigComplex::from(view.center, bits) + step, finest_spacing(view));
  return still;
}

Job zoomed_by(Job still, Wide factor) {
  if (factor != 1) still.view.zoom = to_decimal(still.view.zoom.value().to_wide() * factor, 15);
  return still;
}

NucleusSearch search_in(const Job& still) {
  if (!still.has<Mandelbrot>() || !formula_of(still).traits().has_deep_path) {
    refuse("only the type mandelbrot has minibrots, with any formula that is made of lines");
  }
  const auto& keys = still.get<PowerKeys>();
  constexpr std::int64_t usual_limit = 10'000'000;
  // A limit that was enough for the view may be too low for the minibrots in it.
  return {keys.lines(), view_of(still), std::max(keys.iterations.value_or(0), usual_limit),
          keys.escape_radius, static_cast<int>(allowed_processors().size())};
}

Job aimed_at(Job still, const Nucleus& nucleus, double share) {
  const Formula formula = formula_of(still);
  if (!formula.traits().is_holomorphic) make_round(still.view, nucleus.skew);
  still.view.center = rounded_to(nucleus.c, nucleus.size * (0x1p-16 / nucleus.skew.norm()));
  const double log_zoom = still.view.zoom.value().to_wide().log2();
  if (share > 0) {
    still.view.zoom =
        to_decimal(Wide::exp2(log_zoom - share * (log_zoom + nucleus.size.log2())), 4);
  }
  // Near the minibrot a period counts for one step of the whole set. A folded one has chaotic parts
  // that run to the limit, so it gets fewer.
  const std::int64_t periods = share <= 0.9 ? 100 : formula.traits().has_folds ? 200 : 1000;
  still.get<EscapeKeys>().iterations =
      std::max({formula.limit, periods * nucleus.period, std::int64_t{2000}});
  // Pinned colours would not fit the new counts.
  still.color.origin.reset();
  still.color.scale.reset();
  return still;
}

std::string describe(const Nucleus& nucleus) {
  return fmt::format("period {} and size {}", nucleus.period, to_decimal(nucleus.size, 3).text());
}

}  // namespace fractalfarm

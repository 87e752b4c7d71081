#include "plans/figures/drawing_plan.hpp"

#include "job/timeline.hpp"
#include "plans/figures/scene.hpp"
#include "raster/pieces.hpp"

namespace fractalfarm {
namespace {

/// A multiple of 256, so that an L-system's colour numbers have entries of their own.
constexpr int color_count = 1024;

class DrawingPlan : public PicturePlan {
 public:
  explicit DrawingPlan(const Job& given)
      : PicturePlan(given, rows_for_task(given, given.image.width, given.image.height)),
        palette_(job().color.palette),
        figure_(job().has<LSystem>() ? Figure(curve_of(job())) : Figure(copies_of(job()))),
        line_width_(job().get<DrawingKeys>().line_width.value_or(
            std::max(job().image.height / 700.0, 1.0))) {}

  Tally draw_moment(const BandPlace& place, double moment, const TaskContext& context,
                    Band& band) const override {
    const Job still = moment_job(job(), moment);
    const std::vector<Rgba> colors = color_table(still.color);
    Canvas canvas(format().width, place.first_row, place.rows, still.image.samples, colors);
    const Affine map = to_screen(view_of(still)).after(projection_of(still));
    if (const auto* copies = std::get_if<Copies>(&figure_)) {
      copies->draw(map, line_width_, canvas, context.stop);
    } else {
      draw_curve(std::get<Curve>(figure_), map, canvas, context.stop);
    }
    canvas.resolve(still.color.background.linear(), band.colors.data());
    return {.pixels = band.colors.size(), .drawn = canvas.is_blank() ? 0U : 1U};
  }

 private:
  using Figure = std::variant<Curve, Copies>;

  [[nodiscard]] bool numbers_colors() const {
    const auto* curve = std::get_if<Curve>(&figure_);
    return curve != nullptr && curve->uses_color_commands();
  }

  [[nodiscard]] std::vector<Rgba> color_table(const Style& style) const {
    std::vector<Rgba> colors(color_count);
    for (int k = 0; k < color_count; ++k) {
      const int number = k / (color_count / 256);
      colors[k] =
          numbers_colors()
              ? palette_.around(style.offset + number / static_cast<double>(palette_.color_count()))
              : color_along(palette_, style, k / (color_count - 1.0));
    }
    return colors;
  }

  void draw_curve(const Curve& curve, const Affine& map, Canvas& canvas,
                  const std::stop_token& stop) const {
    const auto on_screen = [&](Point p) { return map({p.x, p.y, 0}).flat(); };
    const double gain = Matrix{map.x.x, map.x.y, map.y.x, map.y.y}.norm();
    const auto wants = [&](Point center, double radius) {
      const Point reach = (gain * radius + line_width_) * Point{1, 1};
      return canvas.box().meets({on_screen(center) - reach, on_screen(center) + reach});
    };
    const auto draw_segment = [&](const Segment& segment) {
      const double color =
          numbers_colors() ? segment.color / 256.0 : segment.number / curve.segment_count();
      canvas.draw_line(on_screen(segment.from), on_screen(segment.to), line_width_, {color, 1});
    };
    curve.walk({wants, draw_segment, 2 * finest_detail / gain, stop});
  }

  Palette palette_;
  Figure figure_;
  double line_width_;
};

}  // namespace

std::shared_ptr<const PicturePlan> plan_for(const DrawingKeys& /*keys*/,
                                            const PreparedJob& prepared) {
  return std::make_shared<DrawingPlan>(prepared.job);
}

}  // namespace fractalfarm

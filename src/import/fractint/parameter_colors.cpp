// Fractint picks one of 256 colours by a function of the count or of the distance. A job's palette
// is a longer list, so it holds that function as a table.

#include "import/fractint/parameter_colors.hpp"

#include <algorithm>

#include "color/style.hpp"
#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "import/fractint/fractint_colors.hpp"
#include "import/fractint/fractint_numbers.hpp"

namespace fractalfarm {
namespace {

/// Counts run round the colours 1 to 255.
constexpr std::int64_t cycle_length = 255;

/// The most whole cycles that a job's palette holds.
constexpr std::int64_t longest_table = 16 * cycle_length;

std::optional<int> color_number(std::string_view text) {
  if (text.empty() || text.size() > 3 ||
      text.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  return std::stoi(std::string(text)) % 256;
}

class EscapeColors {
 public:
  EscapeColors(ParameterFields& fields, const EscapeFacts& facts, Imported& out)
      : fields_(fields), facts_(facts), out_(out) {}

  void read(const Path& folder) {
    out_.set("color.method", "bands");
    std::optional<std::vector<Color>> colors = take_palette(fields_, folder, vga_colors(), out_);
    if (!colors) return;
    colors_ = std::move(*colors);
    read_numbering();
    read_inside_and_outside();
    if (read_distest()) return;
    if (outside_) return out_.set("color.palette", std::vector{colors_[*outside_]});
    if (numbering_.logmap == 0) return set_cycle();
    if (finds_start_) return set_curve_from_lowest_count();
    if (numbering_.maxiter < longest_table) return set_table(numbering_.maxiter + 1);
    set_curve();
  }

 private:
  void read_numbering() {
    numbering_.maxiter = facts_.maxiter;
    if (const std::optional<std::string> release = fields_.take("reset")) {
      // Entries began to name their release after 17.30.
      numbering_.release =
          release->empty() ? 1730 : out_.whole("reset", release->substr(0, release->find('/')));
    }
    const std::string mode = to_lower(fields_.take("logmode").value_or(""));
    const std::string map = to_lower(fields_.take("logmap").value_or("no"));
    if (map == "yes" || map == "y") {
      numbering_.logmap = 1;
    } else if (map == "old") {
      numbering_.logmap = -1;
    } else if (map != "no" && map != "n") {
      numbering_.logmap = out_.whole("logmap", map);
    }
    finds_start_ = std::abs(numbering_.logmap) == 2 || mode.starts_with('a');
    if (mode.starts_with('f') || mode.starts_with('t')) {
      out_.ignored.push_back("logmode=" + excerpt(mode));
    }
  }

  void read_inside_and_outside() {
    const std::string inside = to_lower(fields_.take("inside").value_or("1"));
    if (inside == "maxiter" || inside == "-1") {
      inside_ = colors_[numbering_.number(numbering_.maxiter)];
    } else if (const std::optional<int> number = color_number(inside)) {
      inside_ = colors_[*number];
    } else {
      out_.ignored.push_back("inside=" + excerpt(inside));
    }
    out_.set("color.inside", inside_.text());
    const std::string outside = to_lower(fields_.take("outside").value_or("iter"));
    outside_ = color_number(outside);
    if (!outside_ && outside != "iter" && outside != "-1") {
      out_.ignored.push_back("outside=" + excerpt(outside));
    }
  }

  [[nodiscard]] Color color_of(std::int64_t count) const {
    return colors_[numbering_.number(count - facts_.lag)];
  }

  /// Counts below the first of the cycle have colour 1 too. If the view has such points, the
  /// palette must be long enough that no higher count shares their entries.
  void set_cycle() {
    if (facts_.lowest_count > facts_.lag) return set_table(cycle_length);
    if (numbering_.maxiter >= longest_table) {
      out_.warn(
          fmt::format("with a maxiter this high, the colours repeat every {} counts, so the "
                      "outermost band's colour 1 comes back in place of 254 or 255",
                      longest_table));
    }
    const auto cycles = (numbering_.maxiter + cycle_length) / cycle_length;
    set_table(std::min(cycles * cycle_length, longest_table));
  }

  /// One entry for each count. The palette starts at the count of Fractint's first iteration, so
  /// the counts below that one are at its end.
  void set_table(std::int64_t size) {
    const std::int64_t origin = 1 + facts_.lag;
    const std::int64_t lowest =
        numbering_.logmap == 0 ? std::min<std::int64_t>(facts_.lowest_count, origin) : 0;
    std::vector<Color> table(size);
    for (std::int64_t count = lowest; count < lowest + size; ++count) {
      table[(count - origin + size) % size] = color_of(count);
    }
    out_.set("color.palette", table);
    out_.set("color.transfer", "linear");
    out_.set("color.origin", static_cast<double>(origin));
    out_.set("color.scale", static_cast<double>(size));
  }

  /// A table over the logarithm of the counts from `origin` up, which gives the first `dense`
  /// counts about an entry each, or more.
  void set_logarithmic_table(std::int64_t origin, double dense) {
    const double doublings =
        stable::log2(1 + static_cast<double>(numbering_.maxiter + 1 - origin) / dense);
    std::vector<Color> table;
    for (std::int64_t k = 0; k < longest_table; ++k) {
      const double share = static_cast<double>(k) / (longest_table - 1);
      table.push_back(
          color_of(origin + std::llround(dense * (stable::exp2(share * doublings) - 1))));
    }
    out_.set("color.palette", table);
    out_.set("color.transfer", "log");
    out_.set("color.scale", 2 * dense);
    out_.set("color.density", (1 - 1.0 / longest_table) / (doublings * base_cycles(Transfer::log)));
  }

  void set_curve() {
    constexpr std::int64_t margin = 200;
    const std::int64_t origin = std::max<std::int64_t>(numbering_.start() - margin, 0);
    set_logarithmic_table(origin, margin);
    out_.set("color.origin", static_cast<double>(origin));
    out_.warn(
        fmt::format("logmap is approximated for a maxiter of {} or more, so the edges of its bands "
                    "may move a little",
                    longest_table));
  }

  /// Without color.origin, the table starts at the view's lowest count.
  void set_curve_from_lowest_count() {
    numbering_.logmap = numbering_.logmap > 0 ? 2 : -2;
    set_logarithmic_table(numbering_.start() + facts_.lag, 200);
    out_.warn(
        "an automatic logmap starts at the view's lowest count, where Fractint looks only at its "
        "edge, so the colours may differ");
  }

  /// distest=MODE/WIDTH/COLUMNS/ROWS draws the set's edge, WIDTH percent of a pixel wide on a
  /// screen of that size. Returns whether the colours now follow the distance.
  bool read_distest() {
    std::vector<double> values;
    for (const Decimal& value : fields_.take_numbers("distest", {{}, Decimal(71), {}, {}})) {
      values.push_back(static_cast<double>(out_.whole("distest", value.text())));
    }
    const double mode = values[0];
    if (mode == 0) return false;
    if (mode != 1) out_.set("fractal.escape_radius", std::max(facts_.radius, std::sqrt(535.5)));
    if (mode <= 1 && !outside_) {
      out_.warn(
          "distest's line along the edge is left out, since it cannot be drawn over bands; --set "
          "color.method=distance draws such a line alone");
      return false;
    }
    double width = values[1] > 0 ? values[1] / 100 : 0.01 / std::max(-values[1], 1.0);
    if (values[2] > 0 && values[3] > 0) {
      width *= std::max(facts_.pixels_across / values[2], facts_.pixels_down / values[3]);
    }
    set_distance_table(mode, width);
    return true;
  }

  void set_distance_table(double mode, double width) {
    const bool is_oldest = to_lower(fields_.take("olddemmcolors").value_or("n")).starts_with('y');
    const Color edge = mode > 0 ? inside_ : colors_[ColorNumbering().number(std::llround(-mode))];
    std::vector<Color> table;
    for (std::int64_t k = 0; k < longest_table; ++k) {
      // A distance of d pixels is at the root of d / (d + 1). Fractint's estimate is twice ours.
      const double root = static_cast<double>(k) / longest_table;
      const double pixels = 2 * root * root / (1 - root * root);
      const double bands = mode * pixels / (2 * facts_.pixels_down);
      double number = 1 + (is_oldest ? bands : bands * pixels * facts_.pixel_size);
      if (is_oldest || numbering_.release < 1827) number = std::sqrt(number);
      const auto band = static_cast<std::int64_t>(std::clamp(number, 1.0, 1e18));
      table.push_back(
          pixels < width ? edge : colors_[mode > 1 ? ColorNumbering().number(band) : *outside_]);
    }
    out_.set("color.method", "distance");
    out_.set("color.palette", table);
    out_.set("color.density", 2 * (1 - 1.0 / longest_table));
    out_.warn(
        "distest is approximated, so the set's edge and the bands of distance may move a little");
  }

  ParameterFields& fields_;
  const EscapeFacts& facts_;
  Imported& out_;
  std::vector<Color> colors_;
  ColorNumbering numbering_;
  bool finds_start_ = false;
  Color inside_;
  std::optional<int> outside_;
};

}  // namespace

std::optional<std::vector<Color>> take_palette(ParameterFields& fields, const Path& folder,
                                               std::vector<Color> usual, Imported& out) {
  const std::optional<std::string> map = fields.take("map");
  const std::optional<std::string> value = fields.take("colors");
  if (!map && !value) return usual;
  const char* key = value ? "colors" : "map";
  std::optional<std::vector<Color>> colors;
  try {
    colors = read_fractint_colors(value ? *value : "@" + *map, folder);
  } catch (const InputError& error) {
    out.stop(fmt::format("{}: {}", key, error.what()));
  }
  if (!colors) {
    out.ignored.push_back(fmt::format("{}={} (no such file)", key, excerpt(value ? *value : *map)));
  }
  return colors;
}

void read_escape_colors(ParameterFields& fields, const EscapeFacts& facts, const Path& folder,
                        Imported& out) {
  EscapeColors(fields, facts, out).read(folder);
}

}  // namespace fractalfarm

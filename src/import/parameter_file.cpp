#include <algorithm>
#include <map>

#include "core/big_float.hpp"
#include "core/error.hpp"
#include "core/stable_math.hpp"
#include "core/text.hpp"
#include "import/entries.hpp"
#include "import/fractint_colors.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

/// Fractint's screen, whatever its pixels.
constexpr double aspect = 4.0 / 3;

/// Keys that steer the program and leave the picture alone.
constexpr std::string_view harmless_keys =
    " reset symmetry float passes periodicity sound cyclerange cyclelimit video askvideo savename "
    "batch "
    "textcolors showorbit "
    "showdot orbitdelay recordcolors comment maxlinelength rseed function formulafile formulaname "
    "fillcolor mathtolerance "
    "bfdigits ismand viewwindows overwrite savetime hertz volume attack decay sustain srelease ";

class ParameterEntry {
 public:
  ParameterEntry(const Entry& entry, const std::string& source) : out_(source) {
    out_.entry = entry.name;
    std::string joined;
    for (const Entry::Line& line : entry.lines) {
      if (joined.empty()) out_.line = line.number;
      joined += line.text;
      if (joined.ends_with('\\')) {
        joined.pop_back();
        if (&line != &entry.lines.back()) continue;
      }
      for (const std::string_view word : split_words(joined)) {
        const std::size_t sign = std::min(word.find('='), word.size());
        unread_[to_lower(word.substr(0, sign))] = {
            std::string(word.substr(std::min(sign + 1, word.size()))), out_.line};
      }
      joined.clear();
    }
    out_.line = entry.line;
  }

  Imported read(const Path& folder) {
    read_formula();
    read_view();
    read_colors(folder);
    for (const auto& [key, field] : unread_) {
      if (harmless_keys.find(" " + key + " ") == std::string_view::npos) {
        out_.ignored.push_back(excerpt(key));
      }
    }
    return out_;
  }

 private:
  struct Field {
    std::string text;
    int line;
  };

  std::optional<std::string> take(const std::string& key) {
    const auto node = unread_.extract(key);
    if (!node) return std::nullopt;
    out_.line = node.mapped().line;
    return node.mapped().text;
  }

  /// Numbers parted by /, of which some may be left empty.
  std::vector<Decimal> take_numbers(const std::string& key, std::vector<Decimal> defaults = {}) {
    const std::optional<std::string> text = take(key);
    if (!text) return defaults;
    const std::vector<std::string_view> parts = split(*text, '/');
    defaults.resize(std::max(defaults.size(), parts.size()));
    for (std::size_t k = 0; k < parts.size(); ++k) {
      if (!parts[k].empty()) defaults[k] = out_.decimal(key, parts[k]);
    }
    return defaults;
  }

  void refuse_unless(const std::string& key, std::initializer_list<std::string_view> plain) {
    const std::optional<std::string> value = take(key);
    if (!value ||
        std::ranges::find(plain, to_lower(value->substr(0, value->find('/')))) != plain.end()) {
      return;
    }
    out_.stop(fmt::format("{}={} changes the shape, and is not supported", key, excerpt(*value)));
  }

  void read_formula() {
    const std::string type = to_lower(take("type").value_or("mandel"));
    is_julia_ = type == "julia" || type == "juliafp" || type == "julia4";
    if (!is_julia_ && type != "mandel" && type != "mandelfp" && type != "mandel4") {
      out_.stop(fmt::format("type={} is not supported; only mandel, julia, mandel4 and julia4 are",
                            excerpt(type)));
    }
    out_.set("fractal.type", is_julia_ ? "julia" : "mandelbrot");
    out_.set("fractal.power", type.ends_with('4') ? 4 : 2);
    const bool has_params = unread_.contains("params");
    const std::vector<Decimal> params = take_numbers("params", {{}, {}});
    if (is_julia_) {
      const DecimalComplex usual = type == "julia4" ? DecimalComplex{Decimal(0.6), Decimal(0.55)}
                                                    : DecimalComplex{Decimal(0.3), Decimal(0.6)};
      out_.set("fractal.c", has_params ? DecimalComplex{params[0], params[1]} : usual);
    } else if (!params[0].is_zero() || !params[1].is_zero()) {
      out_.stop("a perturbed start (params that are not 0 for type=mandel) is not supported");
    }
    refuse_unless("invert", {"0"});
    refuse_unless("bailoutest", {"mod"});
    refuse_unless("initorbit", {});
    refuse_unless("3d", {"no", "n"});
    out_.set("fractal.iterations", take("maxiter").value_or("150"));
    const double bailout = out_.number("bailout", take("bailout").value_or("4"));
    if (bailout < 4 && bailout != 0) {
      out_.stop(fmt::format("bailout={} cuts into the set, and is not supported", bailout));
    }
    out_.set("fractal.escape_radius", std::sqrt(std::max(bailout, 4.0)));
    default_corners_ =
        type.starts_with("mandel") && !type.ends_with('4') ? Point{-2.5, 1.5} : Point{-2, 2};
  }

  /// `height` times `orientation` maps (right, up), in image heights, to the plane.
  void set_view(const DecimalComplex& center, Wide height, const Matrix& orientation) {
    out_.set("view.center", center);
    out_.set("view.zoom", to_decimal(4 / (height * out_.set_orientation(orientation)), 12).text());
    out_.set("image.width", 1440);
    out_.set("image.height", 1080);
  }

  void read_view() {
    if (unread_.contains("center-mag") && !unread_.at("center-mag").text.empty()) {
      return read_center_mag();
    }
    take("center-mag");
    std::vector<Decimal> c = take_numbers(
        "corners",
        {Decimal(default_corners_.x), Decimal(default_corners_.y), Decimal(-1.5), Decimal(1.5)});
    if (c.size() == 4) c.insert(c.end(), {c[0], c[2]});
    if (c.size() != 6) out_.stop("corners must have 4 or 6 numbers");
    if (std::ranges::any_of(c,
                            [](const Decimal& x) { return !(std::abs(x.to_double()) < 1e18); })) {
      out_.stop("corners is out of range");
    }
    // The corners are top left (xmin, ymax), bottom right (xmax, ymin) and bottom left (x3, y3).
    const WideComplex right = make_complex(difference(c[1], c[4]), difference(c[2], c[5]));
    const WideComplex up = make_complex(difference(c[0], c[4]), difference(c[3], c[5]));
    const std::int64_t scale = std::max(abs(right), abs(up)).exponent();
    const Point x = (1 / aspect) * right.at_scale(scale);
    const Point y = up.at_scale(scale);
    set_view({midpoint(c[0], c[1]), midpoint(c[2], c[3])}, Wide(1, scale), {x.x, y.x, x.y, y.y});
  }

  void read_center_mag() {
    const std::vector<Decimal> n = take_numbers("center-mag", std::vector<Decimal>(6));
    if (n[2].is_zero() || n[2].is_negative()) {
      out_.stop("center-mag must have x, y and a positive magnification");
    }
    const auto real = [&](std::size_t k) { return out_.number("center-mag", n[k].text()); };
    const Point skew = stable::unit(real(5) / 360);
    const Matrix shape{n[3].is_zero() ? 1 : 1 / real(3), skew.y / skew.x, 0, 1};
    set_view({n[0], n[1]}, 2 / n[2].to_wide(), stable::rotation(-real(4)) * shape);
  }

  void read_colors(const Path& folder) {
    out_.set("color.method", "bands");
    const std::optional<std::string> value = take("colors");
    std::optional<std::vector<Color>> colors;
    try {
      if (value) colors = read_fractint_colors(*value, folder);
    } catch (const InputError& error) {
      out_.stop(fmt::format("colors: {}", error.what()));
    }
    const std::string inside = take("inside").value_or("1");
    if (const auto outside = take("outside"); outside && to_lower(*outside) != "iter") {
      out_.ignored.push_back("outside=" + excerpt(*outside));
    }
    if (!colors) {
      return out_.ignored.push_back(value ? "colors=" + excerpt(*value) + " (no such file)"
                                          : "Fractint's default palette");
    }

    if (!inside.empty() && inside.size() <= 3 &&
        inside.find_first_not_of("0123456789") == std::string::npos) {
      out_.set("color.inside", colors->at(std::stoi(inside) % colors->size()).text());
    } else {
      out_.ignored.push_back("inside=" + excerpt(inside));
    }
    // Counts run round the colours 1 to 255; for a Mandelbrot set they are one less than ours.
    colors->erase(colors->begin());
    out_.set("color.palette", *colors);
    out_.set("color.transfer", "linear");
    out_.set("color.origin", is_julia_ ? 1 : 2);
    out_.set("color.scale", static_cast<double>(colors->size()));
  }

  Imported out_;
  std::map<std::string, Field> unread_;
  bool is_julia_ = false;
  Point default_corners_;
};

}  // namespace

Imported import_parameters(std::string_view text, const std::string& source,
                           const std::string& entry, const Path& folder) {
  return ParameterEntry(pick_entry(text, source, entry), source).read(folder);
}

}  // namespace fractalfarm

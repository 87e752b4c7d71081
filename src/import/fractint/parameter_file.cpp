#include <algorithm>
#include <array>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "import/fractint/fractint_colors.hpp"
#include "import/fractint/fractint_files.hpp"
#include "import/fractint/parameter_colors.hpp"

namespace fractalfarm {
namespace {

/// Fractint's screen is 4:3, whatever its pixels.
constexpr double screen_width = 1440;
constexpr double screen_height = 1080;
constexpr double screen_aspect = screen_width / screen_height;

/// Keys that steer the program, or belong to another type, and leave the picture alone.
constexpr std::string_view harmless_keys =
    " reset symmetry float sound cyclerange cyclelimit askvideo savename batch textcolors "
    "showorbit showdot orbitdelay orbitinterval recordcolors comment maxlinelength rseed function "
    "formulafile formulaname mathtolerance bfdigits ismand overwrite savetime hertz volume attack "
    "decay sustain srelease polyphony wavetype attenuate scalemap aspectdrift olddemmcolors "
    "ifs ifsfile lfile lname ";

/// Keys that act only on escape time. A system's points are counted by the pixel, not by maxiter.
constexpr std::array escape_keys{"maxiter", "inside",      "outside",  "logmap",
                                 "logmode", "distest",     "bailout",  "bailoutest",
                                 "passes",  "periodicity", "fillcolor"};

struct EscapeType {
  std::string_view name;
  bool is_julia;
  int power;  ///< 0 if params give it
  int lag;    ///< by how much Fractint's iterations are fewer than the count
  Point usual_c;
  double left;  ///< of the usual view, which is 4 wide
};

constexpr std::array<EscapeType, 8> escape_types{{{"mandel", false, 2, 1, {}, -2.5},
                                                  {"mandelfp", false, 2, 1, {}, -2.5},
                                                  {"mandel4", false, 4, 1, {}, -2},
                                                  {"manzpower", false, 0, 1, {}, -2},
                                                  {"julia", true, 2, 1, {0.3, 0.6}, -2},
                                                  {"juliafp", true, 2, 1, {0.3, 0.6}, -2},
                                                  {"julia4", true, 4, 0, {0.6, 0.55}, -2},
                                                  {"julzpower", true, 0, 0, {0.3, 0.6}, -2}}};

/// Where the entry of a system is looked for.
struct SystemKind {
  const char* name_key;
  const char* file_key;
  std::string_view prefix;  ///< of its name, if it stands in the parameter file itself
  std::string_view extension;
  std::string_view folder;
};

constexpr SystemKind ifs_kind{"ifs", "ifsfile", "ifs:", ".ifs", "ifs"};
constexpr SystemKind lsystem_kind{"lname", "lfile", "lsys:", ".l", "lsystem"};

class ParameterEntry {
 public:
  ParameterEntry(const Entry& entry, const std::string& source, std::vector<Entry> systems,
                 Path folder)
      : out_(source),
        fields_(entry, out_),
        systems_(std::move(systems)),
        folder_(std::move(folder)) {
    out_.entry = entry.name;
  }

  Imported read() {
    const std::string type = to_lower(fields_.take("type").value_or("mandel"));
    const auto* escape = std::ranges::find(escape_types, type, &EscapeType::name);
    if (escape != escape_types.end()) {
      read_escape_time(*escape);
    } else if (type == "ifs" || type == "ifs3d") {
      read_ifs();
    } else if (type == "lsystem") {
      read_lsystem();
    } else {
      out_.stop(
          fmt::format("type={} is not supported; only mandel, julia, mandel4, julia4, manzpower, "
                      "julzpower, ifs and lsystem are",
                      excerpt(type)));
    }
    refuse_unless("3d", {"no", "n"});
    out_.set("image.width", screen_width);
    out_.set("image.height", screen_height);
    note_the_rest();
    return out_;
  }

 private:
  void refuse_unless(const std::string& key, std::initializer_list<std::string_view> plain) {
    const std::optional<std::string> value = fields_.take(key);
    if (!value ||
        std::ranges::find(plain, to_lower(value->substr(0, value->find('/')))) != plain.end()) {
      return;
    }
    out_.stop(fmt::format("{}={} changes the shape, and is not supported", key, excerpt(*value)));
  }

  void read_escape_time(const EscapeType& type) {
    // Once params is given, those that it leaves out are 0.
    const std::vector<Decimal> usual{
        Decimal(type.usual_c.x), Decimal(type.usual_c.y), Decimal(2), {}};
    const std::vector<Decimal> params =
        fields_.has("params") ? fields_.take_numbers("params", std::vector<Decimal>(4)) : usual;
    const int power = type.power != 0 ? type.power : read_power(params);
    const DecimalComplex c{params[0], params[1]};
    out_.set("fractal.type", type.is_julia ? "julia" : "mandelbrot");
    out_.set("fractal.power", power);
    if (type.is_julia) {
      out_.set("fractal.c", c);
    } else if (c != DecimalComplex()) {
      out_.stop(fmt::format(
          "a perturbed start (params that are not 0 for type={}) is not supported", type.name));
    }
    refuse_unless("invert", {"0"});
    refuse_unless("bailoutest", {"mod"});
    refuse_unless("initorbit", {});
    read_methods();

    EscapeFacts facts{.lag = type.lag, .pixels_across = screen_width, .pixels_down = screen_height};
    read_limits(facts);
    read_view({type.left, type.left + 4}, {-1.5, 1.5});
    facts.pixel_size = view_height_ / screen_height;
    const double first_step =
        type.is_julia ? stable::pow(std::min(view_reach_, 1e3), power) + length(c.to_point())
                      : view_reach_;
    facts.lowest_count = first_step > facts.radius ? 1 : 2;
    if (type.is_julia && view_reach_ > facts.radius) facts.lowest_count = 0;
    read_escape_colors(fields_, facts, folder_, out_);
  }

  [[nodiscard]] int read_power(const std::vector<Decimal>& params) const {
    if (!params[3].is_zero()) {
      out_.stop("a power with an imaginary part (the fourth of params) is not supported");
    }
    return out_.whole_power("the power (the third of params)",
                            out_.number("params", params[2].text()));
  }

  void read_limits(EscapeFacts& facts) {
    const std::string maxiter = fields_.take("maxiter").value_or("150");
    facts.maxiter = out_.whole("maxiter", maxiter);
    if (facts.maxiter < 1) {
      out_.stop(fmt::format("maxiter must be positive, not {}", facts.maxiter));
    }
    // A point must escape in fewer than maxiter of Fractint's iterations.
    if (facts.lag == 1) {
      out_.set("fractal.iterations", maxiter);
    } else {
      out_.set("fractal.iterations", std::to_string(std::max<std::int64_t>(facts.maxiter - 1, 1)));
    }
    const double bailout = out_.number("bailout", fields_.take("bailout").value_or("4"));
    if (bailout < 4 && bailout != 0) {
      out_.stop(fmt::format("bailout={} cuts into the set, and is not supported", bailout));
    }
    facts.radius = std::sqrt(std::max(bailout, 4.0));
    out_.set("fractal.escape_radius", facts.radius);
  }

  /// Most values of these keys only save time, but some show in the picture.
  void read_methods() {
    const std::string passes = to_lower(fields_.take("passes").value_or("g"));
    if (passes.starts_with('o')) out_.stop("passes=o draws orbits, and is not supported");
    const std::string fill = to_lower(fields_.take("fillcolor").value_or("normal"));
    if (fill != "normal" && (passes == "b" || passes == "t")) {
      out_.ignored.push_back("fillcolor=" + excerpt(fill));
    }
    const std::string periodicity = to_lower(fields_.take("periodicity").value_or("1"));
    if (periodicity.starts_with('-') || periodicity == "show") {
      out_.ignored.push_back("periodicity=" + excerpt(periodicity));
    }
  }

  /// The entry of a system, and the name of the file that holds it.
  std::pair<Entry, std::string> find_system(const SystemKind& kind) {
    for (const char* key : escape_keys) fields_.take(key);
    const std::string name = fields_.take(kind.name_key).value_or("");
    if (name.empty()) out_.stop(fmt::format("the entry names no system with {}=", kind.name_key));
    const std::string inner_name = std::string(kind.prefix) + to_lower(name);
    if (std::ranges::any_of(
            systems_, [&](const Entry& entry) { return to_lower(entry.name) == inner_name; })) {
      return {pick_entry(systems_, out_.source, inner_name), out_.source};
    }
    const std::string file =
        fields_.take(kind.file_key).value_or(fmt::format("fractint{}", kind.extension));
    const std::optional<Path> path =
        find_fractint_file(file, kind.extension, folder_, {kind.folder});
    if (!path) {
      out_.stop(fmt::format("{}={} is neither beside this file nor in ../{}", kind.file_key,
                            excerpt(file), kind.folder));
    }
    const std::vector<Entry> entries = split_entries(read_text_file(*path));
    if (std::ranges::none_of(
            entries, [&](const Entry& entry) { return to_lower(entry.name) == to_lower(name); })) {
      out_.stop(fmt::format("{} has no entry '{}'", path->string(), excerpt(name)));
    }
    return {pick_entry(entries, path->string(), name), path->string()};
  }

  void take_in(const Imported& system) {
    std::ranges::copy(system.settings, std::back_inserter(out_.settings));
    std::ranges::copy(system.warnings, std::back_inserter(out_.warnings));
  }

  void read_ifs() {
    const auto [entry, source] = find_system(ifs_kind);
    Imported system(source);
    const std::size_t maps = read_ifs_entry(entry, system);
    take_in(system);
    if (entry.is_3d) {
      for (const char* key : {"corners", "center-mag", "rotation", "perspective", "xyshift"}) {
        fields_.take(key);
      }
      out_.warn(
          "Fractint's view of a 3D system is left out, so it is framed whole; view.direction turns "
          "it");
    } else {
      read_view({-8, 8}, {-1, 11});
    }
    // The first of params is 0 to colour a pixel by its hits, or 1 by the last map.
    const bool is_by_map = !fields_.take_numbers("params", {Decimal()})[0].is_zero();
    const auto colors = take_palette(fields_, folder_, vga_colors(), out_);
    if (colors) out_.set("color.background", colors->front().text());
    if (colors && is_by_map) {
      const auto count = static_cast<std::ptrdiff_t>(std::min<std::size_t>(maps, 255));
      out_.set("color.palette", std::vector(colors->begin() + 1, colors->begin() + 1 + count));
    }
    out_.ignored.emplace_back(is_by_map ? "flat colours by the last map"
                                        : "colours by a pixel's hits");
  }

  void read_lsystem() {
    const auto [entry, source] = find_system(lsystem_kind);
    Imported system(source);
    const bool picks_colors = read_lsystem_entry(entry, system);
    take_in(system);
    const Decimal order = fields_.take_numbers("params", {Decimal(2)})[0];
    out_.set("fractal.depth", std::max(std::floor(out_.number("params", order.text())), 0.0));
    // Fractint too frames an L-system whole, whatever the view.
    for (const char* key : {"corners", "center-mag"}) fields_.take(key);
    if (const auto colors = take_palette(fields_, folder_, turtle_colors(), out_)) {
      out_.set("color.background", colors->front().text());
      out_.set("color.palette", picks_colors ? *colors : std::vector{colors->at(15)});
    }
  }

  /// `height` times `orientation` maps (right, up), in image heights, to the plane.
  void set_view(const DecimalComplex& center, Wide height, const Matrix& orientation) {
    const Wide mean_height = height * out_.set_orientation(orientation);
    out_.set("view.center", center);
    out_.set("view.zoom", to_decimal(4 / mean_height, 12).text());
    view_height_ = std::min(mean_height, Wide(1e30)).at_scale();
    for (const Point corner : {Point{screen_aspect, 1},
                               {screen_aspect, -1},
                               {-screen_aspect, 1},
                               {-screen_aspect, -1}}) {
      const Point offset = std::min(height, Wide(1e30)).at_scale() / 2 * (orientation * corner);
      view_reach_ = std::max(view_reach_, length(center.to_point() + offset));
    }
  }

  /// The view is `x` by `y` unless the entry gives one.
  void read_view(Point x, Point y) {
    if (fields_.overrules("center-mag", "corners")) {
      fields_.take("corners");
      return read_center_mag();
    }
    fields_.take("center-mag");
    read_corners(
        fields_.take_numbers("corners", {Decimal(x.x), Decimal(x.y), Decimal(y.x), Decimal(y.y)}));
  }

  void read_corners(std::vector<Decimal> c) {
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
    const Point x = (1 / screen_aspect) * right.at_scale(scale);
    const Point y = up.at_scale(scale);
    set_view({midpoint(c[0], c[1]), midpoint(c[2], c[3])}, Wide(1, scale), {x.x, y.x, x.y, y.y});
  }

  void read_center_mag() {
    const std::vector<Decimal> n = fields_.take_numbers("center-mag", std::vector<Decimal>(6));
    if (n[2].is_zero() || n[2].is_negative()) {
      out_.stop("center-mag must have x, y and a positive magnification");
    }
    const auto real = [&](std::size_t k) { return out_.number("center-mag", n[k].text()); };
    const Point skew = stable::unit(real(5) / 360);
    const Matrix shape{n[3].is_zero() ? 1 : 1 / real(3), skew.y / skew.x, 0, 1};
    set_view({n[0], n[1]}, 2 / n[2].to_wide(), stable::rotation(-real(4)) * shape);
  }

  void note_the_rest() {
    for (const char* key : {"video", "viewwindows"}) {
      if (fields_.take(key)) {
        out_.warn(fmt::format("{} is left out; --size sets the image's size", key));
      }
    }
    for (const std::string& key : fields_.unread_keys()) {
      if (harmless_keys.find(" " + key + " ") == std::string_view::npos) {
        out_.ignored.push_back(excerpt(key));
      }
    }
  }

  Imported out_;
  ParameterFields fields_;
  std::vector<Entry> systems_;
  Path folder_;
  double view_height_ = 0;
  double view_reach_ = 0;  ///< how far its farthest corner is from 0
};

}  // namespace

Imported import_parameters(std::string_view text, const std::string& source,
                           const std::string& entry, const Path& folder) {
  std::vector<Entry> parameters;
  std::vector<Entry> systems;
  for (Entry& found : split_entries(text)) {
    const std::string name = to_lower(found.name);
    const bool is_system =
        name.starts_with(ifs_kind.prefix) || name.starts_with(lsystem_kind.prefix);
    (is_system ? systems : parameters).push_back(std::move(found));
  }
  return ParameterEntry(pick_entry(parameters, source, entry), source, std::move(systems), folder)
      .read();
}

}  // namespace fractalfarm

#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "escape/formula/hybrid.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

/// Whether a key steers only Fraktaler's methods or its windows.
bool steers_fraktaler(const std::string& key) {
  constexpr std::string_view tables = " reference algorithm newton opencl ";
  constexpr std::string_view keys =
      " program version bailout.maximum_reference_iterations bailout.maximum_perturb_iterations "
      "bailout.maximum_bla_steps bailout.inscape_radius render.prng_seed render.save_png ";
  return tables.find(" " + key.substr(0, key.find('.')) + " ") != std::string_view::npos ||
         keys.find(" " + key + " ") != std::string_view::npos;
}

class Fraktaler3File {
 public:
  Fraktaler3File(Settings settings, const std::string& source)
      : unread_(std::move(settings)), out_(source) {}

  Imported read() {
    out_.set("fractal.type", "mandelbrot");
    read_formula();
    out_.set("fractal.iterations", text("bailout.iterations", "1024"));
    out_.set_escape_radius("bailout.escape_radius", number("bailout.escape_radius", 625));
    read_image();
    read_view();
    read_channels();
    note_file_names();
    note_the_rest();
    return out_;
  }

 private:
  std::optional<Value> take(std::string_view key) {
    const auto found = std::ranges::find(unread_, key, &Setting::key);
    if (found == unread_.end()) return std::nullopt;
    Value value = found->value;
    unread_.erase(found);
    out_.line = value.line;
    return value;
  }

  [[nodiscard]] std::string text_of(std::string_view key, const Value& value) const {
    if (value.form != Value::Form::scalar) {
      out_.stop(fmt::format("{} cannot be {}", key, value.describe()));
    }
    return plain_punctuation(value.text);
  }

  [[nodiscard]] bool flag_of(std::string_view key, const Value& value) const {
    const std::string text = text_of(key, value);
    if (text != "true" && text != "false") {
      out_.stop(fmt::format("{} must be true or false, not {}", key, value.describe()));
    }
    return text == "true";
  }

  std::string text(std::string_view key, const std::string& otherwise) {
    const std::optional<Value> value = take(key);
    return value ? text_of(key, *value) : otherwise;
  }

  double number(std::string_view key, double otherwise) {
    return out_.number(key, text(key, Decimal(otherwise).text()));
  }

  double whole(std::string_view key, double otherwise, double least) {
    constexpr double most = 1e7;
    const auto value = static_cast<double>(out_.whole(key, text(key, Decimal(otherwise).text())));
    if (value < least || value > most) {
      out_.stop(
          fmt::format("{} must be between {:.0f} and {:.0f}, not {}", key, least, most, value));
    }
    return value;
  }

  bool flag(std::string_view key) {
    const std::optional<Value> value = take(key);
    return value && flag_of(key, *value);
  }

  /// The older form has flags and a power. Opcodes override it.
  [[nodiscard]] std::string read_line(const Value& table) const {
    const auto opcodes = std::ranges::find(table.items, "opcodes", &Value::name);
    if (opcodes != table.items.end()) return text_of(opcodes->name, *opcodes);
    constexpr std::array flags{"abs_x", "abs_y", "neg_x", "neg_y"};
    constexpr std::array words{"absx ", "absy ", "negx ", "negy "};
    std::array<std::string, 4> folds;
    int power = 2;
    for (const Value& item : table.items) {
      const std::size_t k = std::ranges::find(flags, item.name) - flags.begin();
      if (item.name == "power") {
        power = out_.whole_power(item.name, out_.number(item.name, text_of(item.name, item)));
      } else if (k == flags.size()) {
        out_.stop(fmt::format("formula.{} is not supported", excerpt(item.name)));
      } else if (flag_of(item.name, item)) {
        folds[k] = words[k];
      }
    }
    return join({folds.begin(), folds.end()}, "") + power_words(power) + " add";
  }

  void read_formula() {
    const std::optional<Value> formula = take("formula");
    if (!formula || formula->items.empty()) return;
    std::vector<std::string> lines;
    for (const Value& table : formula->items) lines.push_back(read_line(table));
    out_.set_formula(lines);
  }

  void read_image() {
    const double finer = whole("image.supersampling", 1, 1);
    const double coarser = whole("image.subsampling", 1, 1);
    for (const auto& [key, usual] : {std::pair{"image.width", "1024"}, {"image.height", "576"}}) {
      const std::string size = text(key, usual);
      if (finer == coarser) {
        out_.set(key, size);
      } else {
        out_.set(key, std::ceil(out_.number(key, size) * finer / coarser));
      }
    }
    out_.set("image.samples",
             std::clamp(std::round(std::sqrt(std::abs(number("image.subframes", 1)))), 1.0, 64.0));
    // 96 is its default, and so no choice of the artist's.
    if (const double dpi = number("image.dpi", 96); dpi != 96) out_.set("image.dpi", dpi);
  }

  void read_view() {
    const Decimal real = out_.decimal("location.real", text("location.real", "0"));
    out_.set("view.center",
             DecimalComplex{real, out_.decimal("location.imag", text("location.imag", "0"))});
    const Decimal zoom = out_.decimal("location.zoom", text("location.zoom", "1"));
    out_.set("view.zoom", zoom.text());
    const double sign = flag("transform.reflect") ? -1 : 1;
    const Matrix turn = stable::rotation(sign * number("transform.rotate", 0));
    const double amount = number("transform.stretch_amount", 0);
    const Matrix stretch =
        stable::stretch(stable::exp2(amount / 100), number("transform.stretch_angle", 0));
    const bool is_map = flag("transform.exponential_map");
    const bool flips = flag("transform.vertical_flip");
    // The rows of a map are rings, so no reflection of the plane turns them over.
    if (is_map && flips) {
      out_.warn(
          "transform.vertical_flip is left out: the outermost ring of a map stays in its bottom "
          "row; zoomasm's Flip setting turns it over");
    }
    out_.set_orientation(turn * stretch * Matrix{1, 0, 0, flips && !is_map ? -sign : sign});
    if (!zoom.is_zero() && !zoom.is_negative()) read_sequence(zoom, is_map);
  }

  /// Its frame k, from 0, has the zoom divided by factor^k.
  void read_sequence(const Decimal& zoom, bool is_map) {
    if (is_map) out_.set("sequence.exponential_map", "true");
    if (!flag("render.zoom_out_sequence")) {
      for (const char* key :
           {"zoom_out_factor", "start_frame", "frame_count", "numbering_offset"}) {
        take(std::string("render.") + key);  // a still has no use for them there either
      }
      if (is_map) out_.set("sequence.frames", 1);
      return;
    }
    const double factor = number("render.zoom_out_factor", 2);
    if (factor <= 1) {
      out_.stop(fmt::format("render.zoom_out_factor must be more than 1, not {}", factor));
    }
    if (is_map && factor != 2) {
      out_.warn("render.zoom_out_factor is left out: the files of a map are one doubling apart");
    }
    const double step = stable::log2(factor);
    const auto zoom_after = [&](double doublings) {
      return doublings == 0 ? zoom : to_decimal(zoom.to_wide() * Wide::exp2(-doublings), 12);
    };
    const double first = whole("render.start_frame", 0, -1e7);
    if (const double name = first + whole("render.numbering_offset", 0, -1e7);
        name != (is_map ? 0 : 1)) {
      out_.warn(
          fmt::format("the files are numbered from {}, not from {} as render.start_frame and "
                      "render.numbering_offset ask",
                      is_map ? 0 : 1, name));
    }
    const double count = whole("render.frame_count", 0, 0);
    const Decimal deepest = zoom_after(first * step);
    const double depth = deepest.to_wide().log2();
    if (is_map) {
      const double files =
          count > 0 ? std::ceil(count * step) : std::max(std::ceil(depth), 0.0) + 4;
      out_.set("view.zoom", deepest.text());
      out_.set("sequence.frames", files);
      if (count > 0) out_.set("sequence.start_zoom", zoom_after(first * step + files).text());
      return;
    }
    // Without a count it goes on until the zoom is 2^-16.
    const double frames = count > 0 ? count : std::max(std::ceil((depth + 16) / step), 1.0);
    if (frames > 1e7) out_.stop("render.zoom_out_factor would give more than 10 million frames");
    out_.set("sequence.frames", frames);
    out_.set("sequence.start_zoom", deepest.text());
    out_.set("view.zoom", zoom_after((first + frames - 1) * step).text());
  }

  void read_channels() {
    const std::optional<Value> channels = take("render.exr_channels");
    if (!channels) return;
    if (channels->form != Value::Form::list) {
      out_.stop(fmt::format("render.exr_channels must be a list, not {}", channels->describe()));
    }
    std::vector<std::string> missing;
    for (const Value& item : channels->items) {
      const std::string name = text_of("an item of render.exr_channels", item);
      const auto is_among = [&](std::initializer_list<std::string_view> names) {
        return std::ranges::find(names, name) != names.end();
      };
      if (is_among({"N0", "N1", "NF", "T", "DEX", "DEY"})) {
        out_.set("output.raw", "true");
      } else if (!is_among({"R", "G", "B"})) {
        missing.push_back(excerpt(name));
      }
    }
    if (!missing.empty()) {
      out_.warn("of render.exr_channels, these are not written: " + join(missing, ", "));
    }
  }

  /// A file from elsewhere does not choose which files are written.
  void note_file_names() {
    std::vector<std::string> keys;
    if (text("render.filename", "fraktaler-3") != "fraktaler-3") {
      keys.emplace_back("render.filename");
    }
    for (const char* key : {"render.save_exr", "render.save_jpg", "render.save_toml"}) {
      if (flag(key)) keys.emplace_back(key);
    }
    if (!keys.empty()) {
      out_.warn(fmt::format("-o names the outputs and their formats, so these are left out: {}",
                            join(keys, ", ")));
    }
  }

  void note_the_rest() {
    bool has_colours = false;
    std::vector<std::string> unknown;
    for (const Setting& setting : unread_) {
      const std::string table = setting.key.substr(0, setting.key.find('.'));
      const bool is_empty = setting.value.form == Value::Form::table && setting.value.items.empty();
      if (table == "colour" || table == "postprocessing") {
        has_colours = true;
      } else if ((table == "location" || table == "transform" || table == "formula") &&
                 table != setting.key) {
        refuse("{}: {} is not supported", setting.where, excerpt(setting.key));
      } else if (!is_empty && !steers_fraktaler(setting.key)) {
        unknown.push_back(excerpt(setting.key));
      }
    }
    if (has_colours) out_.ignored.emplace_back("its colour shader");
    out_.warn_of_unknown(unknown);
  }

  Settings unread_;
  Imported out_;
};

}  // namespace

bool looks_like_fraktaler3(const Settings& settings) {
  return std::ranges::any_of(settings, [](const Setting& setting) {
    return setting.key.starts_with("location.") || setting.key.starts_with("bailout.") ||
           setting.key == "program";
  });
}

Imported import_fraktaler3(const Settings& settings, const std::string& source) {
  if (settings.empty()) refuse("{}: the file is empty", source);
  return Fraktaler3File(settings, source).read();
}

}  // namespace fractalfarm

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/stable_math.hpp"
#include "core/text.hpp"
#include "escape/hybrid.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

/// Whether it is one of the keys that shape Fraktaler's files and have no twin here, and has
/// another value than its default.
bool changes_the_output(const Setting& setting) {
  const std::map<std::string, std::string> defaults{
      {"subsampling", "1"}, {"zoom_out_factor", "2"},   {"start_frame", "0"},
      {"frame_count", "0"}, {"vertical_flip", "false"}, {"exr_channels", "all"}};
  const auto found = defaults.find(setting.key.substr(setting.key.find('.') + 1));
  return found != defaults.end() && setting.value.text != found->second &&
         setting.value.text != found->second + ".0";
}

class Fraktaler3File {
 public:
  Fraktaler3File(Settings settings, const std::string& source)
      : unread_(std::move(settings)), out_(source) {}

  Imported read() {
    out_.set("fractal.type", "mandelbrot");
    read_formula();
    out_.set("fractal.iterations", text("bailout.iterations", "1024"));
    out_.set("fractal.escape_radius", std::max(number("bailout.escape_radius", 625), 2.0));
    out_.set("image.width", text("image.width", "1024"));
    out_.set("image.height", text("image.height", "576"));
    out_.set("image.samples",
             std::clamp(std::round(std::sqrt(std::abs(number("image.subframes", 1)))), 1.0, 64.0));
    read_view();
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
    out_.set_orientation(turn * stretch *
                         Matrix{1, 0, 0, flag("transform.vertical_flip") ? -sign : sign});

    const bool zooms_out = flag("render.zoom_out_sequence");
    if (flag("transform.exponential_map") && zoom.to_double() > 0) {
      out_.set("sequence.exponential_map", "true");
      out_.set("sequence.frames",
               zooms_out ? std::max(std::ceil(zoom.to_wide().log2()), 0.0) + 4 : 1);
    } else if (zooms_out) {
      out_.warnings.push_back(
          out_.source +
          ": render.zoom_out_sequence is left out; for a zoom, add --set sequence.frames=N");
    }
  }

  /// What remains is colouring, or only steers Fraktaler's own methods and files.
  void note_the_rest() {
    bool has_colours = false;
    for (const Setting& setting : unread_) {
      const std::string table = setting.key.substr(0, setting.key.find('.'));
      if (table == "colour" || table == "postprocessing") {
        has_colours = true;
      } else if ((table == "location" || table == "transform" || table == "formula") &&
                 table != setting.key) {
        refuse("{}: {} is not supported", setting.where, excerpt(setting.key));
      } else if (changes_the_output(setting)) {
        out_.warnings.push_back(fmt::format("{}: {} does not carry over, so the output will differ",
                                            setting.where, setting.key));
      }
    }
    if (has_colours) out_.ignored.emplace_back("its colour shader");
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

#include <algorithm>

#include "core/error.hpp"
#include "core/stable_math.hpp"
#include "core/text.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

/// One line of a hybrid, if it is z^power or conj(z)^power.
struct PlainLine {
  double power = 2;
  bool conjugate = false;

  bool operator==(const PlainLine&) const = default;
};

/// Follows the opcodes as long as they only take powers of z or of its conjugate.
std::optional<PlainLine> from_opcodes(std::string_view text) {
  PlainLine z{1, false};
  PlainLine stored = z;
  const std::vector<std::string_view> words = split_words(text);
  if (words.empty() || words.back() != "add") return std::nullopt;
  for (std::size_t k = 0; k + 1 < words.size(); ++k) {
    if (words[k] == "store") {
      stored = z;
    } else if (words[k] == "sqr") {
      z.power *= 2;
    } else if (words[k] == "mul" && stored.conjugate == z.conjugate) {
      z.power += stored.power;
    } else if (words[k] == "negy") {
      z.conjugate = !z.conjugate;
    } else {
      return std::nullopt;
    }
  }
  return z;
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

  /// Adds to `named` what makes the line something else.
  std::optional<PlainLine> read_line(const Value& table, std::vector<std::string>& named) const {
    PlainLine line;
    bool negates_x = false;
    const std::size_t before = named.size();
    for (const Value& item : table.items) {
      if (item.name == "opcodes") {
        const std::optional<PlainLine> plain = from_opcodes(text_of(item.name, item));
        if (!plain) named.push_back("opcodes " + item.describe());
        return plain;
      }
    }
    for (const Value& item : table.items) {
      if (item.name == "power") {
        line.power = out_.number(item.name, text_of(item.name, item));
      } else if (!flag_of(item.name, item)) {
        continue;
      } else if (item.name == "neg_x" || item.name == "neg_y") {
        line.conjugate = !line.conjugate;
        negates_x = negates_x || item.name == "neg_x";
      } else {
        named.push_back(excerpt(item.name));
      }
    }
    // Negating x is conjugating and negating, and an even power undoes the latter.
    if (negates_x && std::fmod(line.power, 2) != 0) named.emplace_back("neg_x");
    return named.size() == before ? std::optional(line) : std::nullopt;
  }

  void read_formula() {
    const std::optional<Value> formula = take("formula");
    if (!formula || formula->items.empty()) return;
    std::vector<std::string> named;
    std::vector<std::optional<PlainLine>> lines;
    for (const Value& table : formula->items) lines.push_back(read_line(table, named));
    const std::optional<PlainLine> first = lines[0];
    if (!first || std::ranges::count(lines, first) != std::ssize(lines)) {
      out_.stop(fmt::format(
          "this {}{} is not supported; only z^p + c and conj(z)^p + c are",
          lines.size() > 1 ? fmt::format("hybrid of {} formulas", lines.size()) : "formula",
          named.empty() ? "" : " with " + excerpt(join(named, ", "))));
    }
    out_.set("fractal.power", first->power);
    out_.set("fractal.conjugate", first->conjugate ? "true" : "false");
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

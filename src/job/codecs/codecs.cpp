#include "job/codecs/codecs.hpp"

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"

namespace fractalfarm::codec {
namespace {

constexpr std::size_t most_colors = 4096;

/// Runs a parser whose errors are whole sentences.
template <class Parse>
auto parse_text(const Value& value, const std::string& wanted, Parse parse) {
  const std::string& text = value.as_text(wanted);
  try {
    return parse(text);
  } catch (const InputError& error) {
    refuse("must be {}: {}", wanted, error.what());
  }
}

/// A number, or one over another, as in the frame rate 30000/1001.
double parse_ratio(std::string_view text) {
  const std::size_t stroke = text.find('/');
  const double top = Decimal::parse(text.substr(0, stroke)).to_double();
  return stroke == std::string_view::npos
             ? top
             : top / Decimal::parse(text.substr(stroke + 1)).to_double();
}

const std::vector<Value>& as_pair(const Value& value, std::string_view wanted) {
  const std::vector<Value>& items = value.as_list(wanted);
  if (items.size() == 2) return items;
  refuse("must be {}, not {}{}", wanted, value.describe(),
         items.size() > 2 ? "; is a decimal comma the cause? Write a decimal point" : "");
}

Decimal read_coordinate(const Value& value, const std::string& wanted) {
  Decimal number = parse_text(value, wanted, Decimal::parse);
  if (!(std::abs(number.to_double()) <= 1e30)) refuse("must lie within 1e30 of 0");
  return number;
}

std::vector<ColorStop> read_stops(const Value& list) {
  std::vector<ColorStop> stops;
  for (const Value& item : list.items) {
    const std::vector<Value>& pair = as_pair(item, R"(a list of stops, each as in [0.2, "#08f"])");
    stops.push_back({Real{0, 1}.read(pair[0]), Paint().read(pair[1])});
  }
  if (stops.size() > most_colors) {
    refuse("may have at most {} stops, not {}", most_colors, stops.size());
  }
  if (!std::ranges::is_sorted(stops, {}, &ColorStop::position)) {
    refuse("must have its stops in rising order");
  }
  return stops;
}

}  // namespace

std::string Whole::takes() const {
  const auto brief = [](std::int64_t number) {
    return std::abs(number) > 1'000'000'000 ? Decimal(static_cast<double>(number)).text()
                                            : std::to_string(number);
  };
  return most == INT64_MAX
             ? "a whole number"
             : fmt::format("a whole number between {} and {}", brief(least), brief(most));
}

std::int64_t Whole::read(const Value& value) const {
  // "1.000" may be one or a thousand.
  const std::string_view text = trim(value.as_text("a whole number"));
  if (text.size() > 4 && text.size() <= 7 && text.ends_with(".000")) {
    refuse("must be a whole number: '{}' may have a point between thousands; leave it out", text);
  }
  const Decimal number = parse_text(value, "a whole number", Decimal::parse);
  if (!number.is_whole()) refuse("must be a whole number, not {}", excerpt(text));
  if (std::abs(number.to_double()) < 0x1p63) {
    const std::int64_t whole = number.to_integer();
    if (whole >= least && whole <= most) return whole;
  }
  refuse("must be between {} and {}, not {}", least, most, excerpt(text));
}

std::string Real::takes() const {
  if (least == Real().least) return "a number";
  return fmt::format("a number between {} and {}", write(least), write(most));
}

double Real::read(const Value& value) const {
  const double number = parse_text(value, "a number", parse_ratio);
  if (number >= least && number <= most) return number;
  refuse("must be between {} and {}, not {}", write(least), write(most), excerpt(value.text));
}

bool Flag::read(const Value& value) { return read_choice(value, {"true", "false"}) == 0; }

std::string list_choices(const std::vector<std::string>& names) {
  return join({names.begin(), names.end() - 1}, ", ") + " or " + names.back();
}

std::size_t read_choice(const Value& value, const std::vector<std::string>& names) {
  const std::string text = to_lower(trim(plain_punctuation(value.as_text(list_choices(names)))));
  static const std::map<std::string, std::string> other_names{
      {"hevc", "h265"}, {"x265", "h265"}, {"libx265", "h265"},
      {"avc", "h264"},  {"x264", "h264"}, {"libx264", "h264"},
      {"av01", "av1"},  {"vp09", "vp9"},  {"multibrot", "mandelbrot"},
      {"yes", "true"},  {"on", "true"},   {"no", "false"},
      {"off", "false"}, {"sqrt", "root"}, {"logarithmic", "log"}};
  std::string bare =
      text.find_first_not_of("0123456789.-") == std::string::npos ? text : bare_name(text);
  if (other_names.contains(bare)) bare = other_names.at(bare);
  const auto found = std::ranges::find(names, bare, bare_name);
  if (found != names.end()) return found - names.begin();
  refuse("must be {}, not {}{}", list_choices(names), value.describe(),
         text.size() > 2 ? suggestion(text, names) : "");
}

Decimal Zoom::read(const Value& value) {
  Decimal zoom = parse_text(value, "a positive number", Decimal::parse);
  if (zoom.is_zero() || zoom.is_negative()) refuse("must be positive, not {}", excerpt(value.text));
  if (zoom.to_double() < 1e-100) refuse("must be at least 1e-100, not {}", excerpt(value.text));
  return zoom;
}

DecimalComplex Complex::read(const Value& value) {
  if (value.form == Value::Form::scalar) {
    const DecimalComplex z = parse_text(value, takes(), DecimalComplex::parse);
    return read(Value::list({Value::scalar(z.re.text()), Value::scalar(z.im.text())}));
  }
  const std::vector<Value>& parts = as_pair(value, takes());
  return {read_coordinate(parts[0], "two numbers"), read_coordinate(parts[1], "two numbers")};
}

std::string Complex::write(const DecimalComplex& z) {
  return write_list({in_quotes(z.re.text()), in_quotes(z.im.text())});
}

Interval Window::read(const Value& value) {
  const std::vector<Value>& ends = as_pair(value, takes());
  Interval interval{read_coordinate(ends[0], takes()), read_coordinate(ends[1], takes())};
  if (!(difference(interval.high, interval.low) > 0)) refuse("must be {}", takes());
  return interval;
}

std::string Window::write(const Interval& interval) {
  return Complex::write({interval.low, interval.high});
}

Point TwoReals::read(const Value& value) {
  const std::vector<Value>& parts = as_pair(value, takes());
  return {Real().read(parts[0]), Real().read(parts[1])};
}

std::string TwoReals::write(Point pair) {
  return write_list({Real::write(pair.x), Real::write(pair.y)});
}

Crop Geometry::read(const Value& value) {
  const std::string text =
      replace_all(to_lower(plain_punctuation(value.as_text(takes()))), "\u00d7", "x");
  const std::vector<std::string_view> parts = split(text, '+');
  const std::vector<std::string_view> sides = split(parts[0], 'x');
  if (parts.size() != 3 || sides.size() != 2) {
    refuse("must be {}, not {}", takes(), value.describe());
  }
  const auto number = [](std::string_view word, int least) {
    return static_cast<int>(Whole{least, 1'000'000}.read(Value::scalar(std::string(word))));
  };
  return {number(sides[0], 1), number(sides[1], 1), number(parts[1], 0), number(parts[2], 0)};
}

std::string Geometry::write(const Crop& crop) {
  return in_quotes(fmt::format("{}x{}+{}+{}", crop.width, crop.height, crop.left, crop.top));
}

std::vector<std::int64_t> FrameNumbers::read(const Value& value) {
  std::vector<std::int64_t> frames;
  for (const Value& item : value.as_list(takes())) {
    frames.push_back(Whole{1, most_frames}.read(item));
  }
  if (frames.size() > most_sheet_frames) refuse("must be {}", takes());
  if (std::ranges::adjacent_find(frames, std::greater_equal()) != frames.end()) {
    refuse("must have its frames in rising order");
  }
  return frames;
}

std::string FrameNumbers::write(const std::vector<std::int64_t>& frames) {
  std::vector<std::string> items(frames.size());
  std::ranges::transform(frames, items.begin(), Whole::write);
  return write_list(items, 12);
}

std::vector<double> Qualities::read(const Value& value) {
  std::vector<double> qualities;
  for (const Value& item : value.as_list(takes())) qualities.push_back(Real{1e-6, 1e12}.read(item));
  if (qualities.size() > 100 ||
      std::ranges::adjacent_find(qualities, std::greater_equal()) != qualities.end()) {
    refuse("must be {}", takes());
  }
  return qualities;
}

std::string Qualities::write(const std::vector<double>& qualities) {
  std::vector<std::string> items(qualities.size());
  std::ranges::transform(qualities, items.begin(), Real::write);
  return write_list(items, 12);
}

Anchors Fit::read(const Value& value) {
  Anchors anchors;
  for (const Value& item : value.as_list(takes())) {
    const std::vector<Value>& pair = as_pair(item, takes());
    const Anchor anchor{origins.read(pair[0]), scales.read(pair[1])};
    if (!anchors.empty() && anchor.origin >= anchors.back().origin) refuse("must be {}", takes());
    anchors.push_back(anchor);
  }
  return anchors;
}

std::string Fit::write(const Anchors& anchors) {
  std::vector<std::string> items;
  for (const Anchor& anchor : anchors) {
    items.push_back(TwoReals::write({anchor.origin, anchor.scale}));
  }
  return write_list(items, 5);
}

std::string Paint::takes() const {
  return may_be_transparent ? R"(a colour or "transparent")" : R"(a colour, as in "#ff8800")";
}

Color Paint::read(const Value& value) const {
  if (value.form == Value::Form::list && value.items.size() == 3) {
    const auto part = [&](int k) {
      return static_cast<std::uint8_t>(Whole{0, 255}.read(value.items[k]));
    };
    return {part(0), part(1), part(2)};
  }
  const Color color = parse_text(value, "a colour", Color::parse);
  if (color.transparent && !may_be_transparent) refuse("cannot be transparent");
  return color;
}

std::string Colors::takes() {
  return join(palette_names(), ", ") +
         R"(, a list of colours as in ["red", "#08f"] or of stops as in [[0, "red"], [0.2, "#08f"]], or a palette file)";
}

PaletteChoice Colors::read(const Value& value) {
  if (value.form == Value::Form::scalar) {
    const std::vector<std::string> names = palette_names();
    const std::string name =
        to_lower(trim(value.text)) == "gray" ? "grey" : to_lower(trim(value.text));
    if (std::ranges::find(names, name) != names.end()) return name;
    const std::vector<std::string_view> words = split_outside_brackets(value.text, ",; \t\n");
    if (words.size() < 2) {
      refuse("must be {}, not {}{}", takes(), value.describe(), suggestion(name, names));
    }
    Value list = Value::list({});
    for (const std::string_view word : words) {
      // Numbers that are parted like this may be one colour's red, green and blue.
      if (word.size() <= 3 && word.find_first_not_of("0123456789") == std::string_view::npos) {
        refuse("must be {}, not {}; write a colour as in rgb(255,136,0)", takes(),
               value.describe());
      }
      list.items.push_back(Value::scalar(std::string(word)));
    }
    return read(list);
  }
  if (!value.as_list(takes()).empty() && value.items[0].items.size() == 2) return read_stops(value);
  std::vector<Color> colors;
  for (const Value& item : value.as_list(takes())) colors.push_back(Paint().read(item));
  if (colors.empty() || colors.size() > most_colors) {
    refuse("must have between 1 and {} colours, not {}", most_colors, colors.size());
  }
  return colors;
}

std::string Colors::write(const PaletteChoice& palette) {
  if (const auto* name = std::get_if<std::string>(&palette)) return in_quotes(*name);
  std::vector<std::string> items;
  if (const auto* stops = std::get_if<std::vector<ColorStop>>(&palette)) {
    for (const auto& [position, color] : *stops) {
      items.push_back(write_list({Real::write(position), Paint::write(color)}));
    }
    return write_list(items, 4);
  }
  for (const Color color : std::get<std::vector<Color>>(palette)) {
    items.push_back(Paint::write(color));
  }
  return write_list(items, 8);
}

std::vector<std::string> Files::read(const Value& value) {
  if (value.form == Value::Form::scalar) return {value.text};
  std::vector<std::string> files;
  for (const Value& item : value.as_list(takes())) files.push_back(item.as_text("a file name"));
  return files;
}

std::string Files::write(const std::vector<std::string>& files) {
  std::vector<std::string> items(files.size());
  std::ranges::transform(files, items.begin(), in_quotes);
  return write_list(items);
}

std::vector<std::string> FormulaLines::read(const Value& value) {
  std::vector<std::string> lines;
  for (const Value& item : value.form == Value::Form::list ? value.items : std::vector{value}) {
    const std::string text = to_lower(plain_punctuation(item.as_text(takes())));
    if (is_expression(text)) {
      lines.push_back(ScriptText().read(item)->text);
      continue;
    }
    const std::vector<std::string_view> words = split_words(text, " \t\r\n");
    lines.push_back(join({words.begin(), words.end()}, " "));
  }
  std::ignore = PowerKeys{{}, {}, lines}.map();
  return lines;
}

std::string FormulaLines::write(const std::vector<std::string>& lines) {
  return lines.size() == 1 ? write_script(lines[0]) : Files::write(lines);
}

std::string write_list(const std::vector<std::string>& items, std::size_t per_line) {
  const std::string line = join(items, ", ");
  if (line.size() < 76) return "[" + line + "]";
  std::string text = "[";
  for (std::size_t k = 0; k < items.size(); ++k) {
    text += (k % per_line == 0 ? "\n  " : " ") + items[k] + ",";
  }
  return text + "\n]";
}

}  // namespace fractalfarm::codec

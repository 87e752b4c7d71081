// DeepDrill's image is 4 / zoom high, with the imaginary axis up, as ours is. A posted place is
// taken to mean the same.

#include <algorithm>
#include <array>
#include <map>

#include "core/text/text.hpp"
#include "import/places/named_lines.hpp"

namespace fractalfarm {
namespace {

/// What a line of a place can give, and its bare names. Those that start with a heading are
/// DeepDrill's.
constexpr std::array<std::pair<std::string_view, std::string_view>, 8> place_keys{{
    {"re", "re real x r cx rec re(c) realpart centerx centrex centerre centerreal locationreal"},
    {"im",
     "im imag imaginary y i cy imc im(c) imaginarypart centery centrey centerim centerimag "
     "locationimag"},
    {"view.zoom", "zoom magnification magn mag locationzoom"},
    {"fractal.iterations", "iterations iteration iter iters maxiter maxiterations locationdepth"},
    {"fractal.escape_radius", "escaperadius locationescape"},
    {"fractal.power", "power"},
    {"image.width", "imagewidth"},
    {"image.height", "imageheight"},
}};

/// DeepDrill's headings whose keys only choose its methods and files, and those that colour.
constexpr std::string_view idle_deepdrill_headings =
    "map mapfile tools perturbation approximation areacheck attractorcheck periodcheck";
constexpr std::string_view colouring_deepdrill_headings =
    "palette colors distance texture lighting gpu";

bool is_among(std::string_view words, std::string_view word) {
  return std::ranges::count(split_words(words), word) > 0;
}

/// Drops comments and quotes, and gives each of several values in a line a line of its own.
/// `numbers` gets the number that each new line had in the text.
std::string one_value_a_line(std::string_view text, std::vector<int>& numbers) {
  std::string plain;
  int number = 0;
  for (const std::string_view whole_line : split(text, '\n')) {
    const std::string_view line = whole_line.substr(0, whole_line.find('#'));
    std::vector<std::string_view> parts = split_words(line, ",;");
    const auto is_named = [](std::string_view part) {
      return part.find_first_of(":=") != std::string_view::npos;
    };
    if (parts.empty() || !std::ranges::all_of(parts, is_named)) parts = {line};
    ++number;
    for (const std::string_view part : parts) {
      plain += replace_all(std::string(part), "\"", "") + "\n";
      numbers.push_back(number);
    }
  }
  return plain;
}

class PlaceFile {
 public:
  explicit PlaceFile(const std::string& source) : out_(source) {}

  std::optional<Imported> read(std::string_view text) {
    std::vector<int> numbers;
    const std::string plain = one_value_a_line(plain_punctuation(text), numbers);
    out_.set("fractal.type", "mandelbrot");
    for (const NamedLine& line : read_named_lines(plain, out_)) {
      out_.line = numbers[line.number - 1];
      take(line);
    }
    if (!given_.contains("re")) return std::nullopt;
    if (!given_.contains("im")) out_.stop("the place has a real part, but no imaginary one");
    out_.set("view.center", DecimalComplex{given_.at("re"), given_.at("im")});
    if (!given_.contains("view.zoom")) {
      out_.warn("the place has no zoom; give one with --set view.zoom=1e6");
    }
    out_.warn_of_unknown(unknown_);
    return out_;
  }

 private:
  void take(const NamedLine& line) {
    if (line.name.empty() && line.value.starts_with('[') && line.value.ends_with(']')) {
      heading_ = bare_name(line.value.substr(1, line.value.size() - 2));
      return;
    }
    const std::string bare = heading_ + bare_name(line.name);
    const auto* key = std::ranges::find_if(
        place_keys, [&](const auto& known) { return is_among(known.second, bare); });
    const std::string shown = excerpt((heading_.empty() ? "" : heading_ + ".") +
                                      std::string(line.name.empty() ? line.value : line.name));
    if (key != place_keys.end()) {
      set(key->first, shown, line.value);
    } else if (is_among(colouring_deepdrill_headings, heading_)) {
      out_.ignored.push_back(shown);
    } else if (!is_among(idle_deepdrill_headings, heading_)) {
      unknown_.push_back(shown);
    }
  }

  void set(std::string_view key, const std::string& shown, std::string_view value) {
    if ((key == "im" && value.ends_with('i')) || (key == "view.zoom" && value.ends_with('x'))) {
      value.remove_suffix(1);
    }
    const Decimal number = out_.decimal(shown, value);
    if (!given_.try_emplace(key, number).second) {
      out_.stop(shown + " is given twice; a file holds one place");
    }
    if (key.find('.') != std::string_view::npos) out_.set(std::string(key), number.text());
  }

  Imported out_;
  std::string heading_;
  std::map<std::string_view, Decimal> given_;
  std::vector<std::string> unknown_;
};

}  // namespace

std::optional<Imported> import_place(std::string_view text, const std::string& source) {
  return PlaceFile(source).read(text);
}

}  // namespace fractalfarm

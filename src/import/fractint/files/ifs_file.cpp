#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"
#include "import/entries.hpp"
#include "import/imported.hpp"

namespace fractalfarm {
namespace {

std::vector<double> read_numbers(const Entry& entry, Imported& out) {
  const bool has_points = std::ranges::any_of(entry.lines, [](const Entry::Line& line) {
    return line.text.find('.') != std::string::npos;
  });
  std::vector<double> numbers;
  for (const Entry::Line& line : entry.lines) {
    out.line = line.number;
    // Commas may part numbers, but maps without a single decimal point do not contract.
    for (const std::string_view word : split_words(line.text, has_points ? " \t," : " \t")) {
      numbers.push_back(
          out.number("a map", word.ends_with(',') ? word.substr(0, word.size() - 1) : word));
    }
  }
  out.line = entry.line;
  if (numbers.empty()) out.stop("the system has no maps");
  return numbers;
}

/// Fractint takes the first map whose running sum reaches a draw from 0 to 1, or else the last.
void use_fractint_probabilities(std::vector<double>& numbers, std::size_t row_size) {
  double sum = 0;
  double covered = 0;
  for (std::size_t at = row_size - 1; at < numbers.size(); at += row_size) {
    sum += numbers[at];
    const double reach = at + 1 == numbers.size() ? 1 : std::clamp(sum, covered, 1.0);
    numbers[at] = to_decimal(reach - covered, 10).to_double();
    covered = reach;
  }
}

void set_maps(const std::vector<double>& numbers, std::size_t row_size, Imported& out) {
  Value maps = Value::list({});
  for (std::size_t at = 0; at < numbers.size(); ++at) {
    if (at % row_size == 0) maps.items.push_back(Value::list({}));
    maps.items.back().items.push_back(Value::scalar(Decimal(numbers[at]).text()));
  }
  out.set("fractal.type", "ifs");
  out.set("fractal.maps", std::move(maps));
}

/// The number of maps, then a row for each, with or without a probability.
void read_counted(std::string_view text, Imported& out) {
  const std::vector<Entry> entries = split_entries("counted {" + std::string(text) + "\n}");
  std::vector<double> numbers = read_numbers(entries.at(0), out);
  const double count = numbers[0];
  numbers.erase(numbers.begin());
  const double row_size = static_cast<double>(numbers.size()) / count;
  if (count != std::floor(count) || (row_size != 6 && row_size != 7)) {
    out.stop(
        fmt::format("the first number should count the maps, but it is {} and {} numbers follow, "
                    "not 6 or 7 for each",
                    count, numbers.size()));
  }
  set_maps(numbers, static_cast<std::size_t>(row_size), out);
}

}  // namespace

std::size_t read_ifs_entry(const Entry& entry, Imported& out) {
  std::vector<double> numbers = read_numbers(entry, out);
  const std::size_t row_size = entry.is_3d ? 13 : 7;
  if (numbers.size() % row_size != 0) {
    out.stop(fmt::format("the entry '{}' has {} numbers, which are not whole maps of {}",
                         excerpt(entry.name), numbers.size(), row_size));
  }
  use_fractint_probabilities(numbers, row_size);
  set_maps(numbers, row_size, out);
  return numbers.size() / row_size;
}

Imported import_ifs(std::string_view text, const std::string& source,
                    const std::string& entry_name) {
  Imported out(source);
  if (entry_name.empty() && split_entries(text).empty()) {
    read_counted(text, out);
    return out;
  }
  const Entry entry = pick_entry(text, source, entry_name);
  out.entry = entry.name;
  read_ifs_entry(entry, out);
  return out;
}

}  // namespace fractalfarm

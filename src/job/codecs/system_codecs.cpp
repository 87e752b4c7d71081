// The codecs for maps, shapes and grammars.

#include <algorithm>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/codecs/codecs.hpp"

namespace fractalfarm {

namespace codec {
namespace {

constexpr std::size_t most_maps = 65536;
constexpr std::size_t most_corners = 4096;
constexpr std::size_t most_commands = 100'000;

const std::vector<std::string>& shape_names() {
  static const std::vector<std::string> names{"rectangle", "triangle", "point"};
  return names;
}

std::vector<double> read_numbers(const Value& value, const std::string& wanted) {
  std::vector<double> numbers;
  for (const Value& item : value.as_list(wanted)) numbers.push_back(Real().read(item));
  return numbers;
}

std::string write_numbers(const std::vector<double>& numbers) {
  std::vector<std::string> items(numbers.size());
  std::ranges::transform(numbers, items.begin(), Real::write);
  return "[" + join(items, ", ") + "]";
}

}  // namespace

QuadraticMap Coefficients::read(const Value& value) {
  if (value.form == Value::Form::scalar) return from_letter_code(value.text);
  const std::vector<double> numbers = read_numbers(value, takes());
  QuadraticMap map{};
  if (numbers.size() != map.size()) refuse("must be {}, not {}", takes(), value.describe());
  std::ranges::copy(numbers, map.begin());
  return map;
}

std::string Coefficients::write(const QuadraticMap& map) {
  return write_numbers({map.begin(), map.end()});
}

MapList Maps::read(const Value& value) {
  const std::vector<Value>& rows = value.as_list(takes());
  if (rows.empty()) refuse("has no maps");
  if (rows.size() > most_maps) refuse("may have {} maps, not {}", most_maps, rows.size());
  MapList list;
  for (const Value& row : rows) {
    const std::vector<double> n = read_numbers(row, takes());
    const std::size_t number = list.maps.size() + 1;
    if (n.size() != 6 && n.size() != 7 && n.size() != 12 && n.size() != 13) {
      refuse(
          "has {} numbers in map {}; a map has 6, or 12 in three dimensions, and may add a "
          "probability",
          n.size(), number);
    }
    if (n.size() != rows[0].items.size()) {
      refuse("has {} numbers in map {} but {} in map 1; all must be alike", n.size(), number,
             rows[0].items.size());
    }
    list.is_3d = n.size() >= 12;
    list.maps.push_back(list.is_3d ? Affine{{n[0], n[1], n[2]},
                                            {n[3], n[4], n[5]},
                                            {n[6], n[7], n[8]},
                                            {n[9], n[10], n[11]}}
                                   : Affine{{n[0], n[1], 0}, {n[2], n[3], 0}, {}, {n[4], n[5], 0}});
    if (n.size() % 2 == 0) continue;
    if (n.back() < 0) refuse("has the negative probability {} in map {}", n.back(), number);
    list.weights.push_back(n.back());
  }
  if (!list.weights.empty() && std::ranges::max(list.weights) == 0) {
    refuse("has no map with a positive probability");
  }
  return list;
}

std::string Maps::write(const MapList& list) {
  std::vector<std::string> rows;
  for (const auto& [x, y, z, shift] : list.maps) {
    std::vector<double> numbers{x.x, x.y, y.x, y.y, shift.x, shift.y};
    if (list.is_3d) {
      numbers = {x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z, shift.x, shift.y, shift.z};
    }
    if (!list.weights.empty()) numbers.push_back(list.weights[rows.size()]);
    rows.push_back(write_numbers(numbers));
  }
  return write_list(rows);
}

Shape StartShape::read(const Value& value) {
  if (value.form == Value::Form::scalar) {
    return {static_cast<Shape::Kind>(read_choice(value, shape_names())), {}};
  }
  Shape shape{Shape::Kind::polygon, {}};
  for (const Value& corner : value.as_list(takes())) {
    shape.corners.push_back(TwoReals::read(corner));
  }
  if (shape.corners.size() < 3 || shape.corners.size() > most_corners) {
    refuse("must have between 3 and {} corners, not {}", most_corners, shape.corners.size());
  }
  return shape;
}

std::string StartShape::write(const Shape& shape) {
  if (shape.kind != Shape::Kind::polygon) {
    return in_quotes(shape_names().at(static_cast<std::size_t>(shape.kind)));
  }
  std::vector<std::string> corners(shape.corners.size());
  std::ranges::transform(shape.corners, corners.begin(), TwoReals::write);
  return write_list(corners, 4);
}

std::string Commands::read(const Value& value) {
  const std::string& text = value.as_text(takes());
  if (text.size() > most_commands) {
    refuse("may have {} characters, not {}", most_commands, text.size());
  }
  try {
    return normalise_commands(text);
  } catch (const InputError& error) {
    refuse("is wrong: {}", error.what());
  }
}

std::map<char, std::string> Rules::read(const Value& value) {
  Grammar grammar;
  std::size_t size = 0;
  for (const Value& rule : value.form == Value::Form::scalar ? std::vector{value} : value.items) {
    const std::string text =
        (value.form == Value::Form::table ? rule.name + "=" : "") + rule.as_text(takes());
    size += text.size();
    if (size > most_commands) refuse("may have {} characters in all", most_commands);
    try {
      // In a table, f and F would be taken for two symbols by whoever wrote them.
      const std::size_t before = grammar.rules.size();
      add_rule(grammar, text);
      if (value.form == Value::Form::table && grammar.rules.size() == before) {
        refuse("'{}' has two rules, since case does not matter", rule.name);
      }
    } catch (const InputError& error) {
      refuse("is wrong: {}", error.what());
    }
  }
  return grammar.rules;
}

std::string Rules::write(const std::map<char, std::string>& rules) {
  std::vector<std::string> items;
  items.reserve(rules.size());
  for (const auto& [symbol, text] : rules) {
    items.push_back(in_quotes(fmt::format("{}={}", symbol, text)));
  }
  return write_list(items);
}

}  // namespace codec
}  // namespace fractalfarm

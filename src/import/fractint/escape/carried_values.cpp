#include "import/fractint/escape/carried_values.hpp"

#include <fmt/format.h>

#include "core/text/text.hpp"
#include "interpreter/frame.hpp"
#include "script/builder.hpp"

namespace fractalfarm {
namespace {

/// A longer table would not fit in a script.
constexpr std::size_t most_carried_values = 6000;

/// The real or imaginary part of a variable.
struct CarriedPart {
  std::string name;
  bool is_imaginary;
  script::Real before;  ///< an input
  double first;
  script::Real after{};
};

/// Takes out the parts that the picture does not depend on, and names those that cannot be
/// followed.
std::vector<std::string> keep_followed(std::vector<CarriedPart>& parts, script::LoopGraph loop,
                                       std::vector<script::Real> unknown) {
  const script::Graph& graph = loop.graph();
  for (const script::LoopGraph::State& state : loop.states) unknown.push_back(state.now);
  loop.drop_idle_states();
  std::vector<script::Real> roots{loop.goes_on};
  for (const script::LoopGraph::State& state : loop.states) roots.push_back(state.next);
  // A first value matters only if a step reads it.
  const std::vector<bool> steps_read = graph.needed_by(roots);
  for (const script::LoopGraph::State& state : loop.states) {
    if (steps_read[state.now.id]) roots.push_back(state.first);
  }
  roots.insert(roots.end(), loop.results.begin(), loop.results.end());
  const std::vector<bool> is_read = graph.needed_by(roots);

  // What depends on a part that cannot be followed cannot be followed either.
  std::vector<bool> is_lost;
  std::vector<bool> needed = is_read;
  for (std::size_t known = 0;
       std::exchange(known, unknown.size() + roots.size()) != unknown.size() + roots.size();) {
    is_lost = graph.depending_on(unknown);
    for (const CarriedPart& part : parts) {
      if (is_lost[part.after.id] && !is_lost[part.before.id]) unknown.push_back(part.before);
      if (needed[part.before.id] && !is_lost[part.after.id] && !needed[part.after.id]) {
        roots.push_back(part.after);
      }
    }
    needed = graph.needed_by(roots);
  }
  std::set<std::string> names;
  for (const CarriedPart& part : parts) {
    if (is_read[part.before.id] && is_lost[part.before.id]) names.insert(part.name);
  }
  std::erase_if(parts, [&](const CarriedPart& part) {
    return !needed[part.before.id] || is_lost[part.before.id];
  });
  return {names.begin(), names.end()};
}

/// The parts' values at pixel 0, 1 and so on, up to the first that repeats an earlier pixel's,
/// whose number is returned. If there is none, it is the number of rows.
std::size_t follow(const std::vector<CarriedPart>& parts, std::vector<std::vector<double>>& rows) {
  std::vector<script::Real> inputs;
  std::vector<script::Real> outputs;
  std::vector<double> now;
  for (const CarriedPart& part : parts) {
    inputs.push_back(part.before);
    outputs.push_back(part.after);
    now.push_back(part.first);
  }
  const script::Routine routine = schedule(*inputs[0].graph, inputs, outputs);
  script::Frame frame(routine, Isa::portable);
  std::map<std::vector<double>, std::size_t> seen;
  while (rows.size() * parts.size() < most_carried_values &&
         std::ranges::all_of(now, [](double x) { return std::isfinite(x); })) {
    if (const auto [entry, is_new] = seen.try_emplace(now, rows.size()); !is_new) {
      return entry->second;
    }
    rows.push_back(now);
    for (std::size_t k = 0; k < now.size(); ++k) frame.set(routine.inputs[k], 0, now[k]);
    frame.run(1);
    for (std::size_t k = 0; k < now.size(); ++k) now[k] = frame.get(routine.outputs[k], 0);
  }
  return rows.size();
}

/// One part as a function of the pixel's number; nothing if it neither repeats nor runs evenly.
std::optional<std::string> rule_of(const std::vector<std::vector<double>>& rows, std::size_t part,
                                   bool repeats) {
  std::vector<double> values;
  bool is_even = rows.size() > 1;
  for (const std::vector<double>& row : rows) {
    values.push_back(row[part]);
    is_even = is_even && row[part] == values[0] + (rows[1][part] - values[0]) *
                                                      static_cast<double>(values.size() - 1);
  }
  if (is_even) return fmt::format("{} + {} * place", values[0], values[1] - values[0]);
  const std::string table = fmt::format("pick(place, {})", fmt::join(values, ", "));
  return repeats && table.size() < 8 * values.size() + 200 ? std::optional(table) : std::nullopt;
}

}  // namespace

CarriedValues find_carried_values(const script::Script& script, const Parameters& parameters,
                                  const std::set<std::string>& assigned) {
  script::Graph graph(64, false);
  script::LoopGraph loop(graph);
  script::Builder builder(script, graph);
  for (const auto& [name, value] : parameters) builder.give(name, value);
  builder.run(script.sections[0]);
  std::vector<CarriedPart> parts;
  std::vector<script::Real> of_pixel;
  for (const char* name : {"pixel", "scrnpix", "whitesq", "rand"}) {
    builder.give(name, script::Complex{of_pixel.emplace_back(graph.input()),
                                       of_pixel.emplace_back(graph.input())});
  }
  for (const std::string& name : assigned) {
    const script::Complex first = builder.find(name).value();
    if (!first.x.known() || !first.y.known()) continue;
    parts.push_back({name, false, graph.input(), *first.x.known()});
    parts.push_back({name, true, graph.input(), *first.y.known()});
    builder.give(name, script::Complex{parts.end()[-2].before, parts.back().before});
  }
  builder.run(script.sections[1]);
  builder.iterate(script.sections[2], loop);
  if (const auto z = builder.find("z")) loop.results = {z->x, z->y};
  for (CarriedPart& part : parts) {
    part.after = part.is_imaginary ? builder.find(part.name)->y : builder.find(part.name)->x;
  }

  CarriedValues carried{"", keep_followed(parts, loop, of_pixel)};
  if (parts.empty()) return carried;
  std::vector<std::vector<double>> rows;
  const std::size_t again = follow(parts, rows);
  if (rows.size() == 1 && again == 0) return carried;
  carried.statements = "place = real(screen) + imag(screen) * real(size)\n";
  if (again < rows.size()) {
    carried.statements +=
        fmt::format("place = if(place < {0}, place, {0} + mod(place - {0}, {1}))\n", again,
                    rows.size() - again);
  }
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const std::string& name = parts[k].name;
    if (const std::optional<std::string> rule = rule_of(rows, k, again < rows.size())) {
      carried.statements += fmt::format(
          fmt::runtime(parts[k].is_imaginary ? "{0} = ({0}, {1})\n" : "{0} = ({1}, imag({0}))\n"),
          name, *rule);
    } else if (std::ranges::count(carried.unknown, name) == 0) {
      carried.unknown.push_back(name);
    }
  }
  return carried;
}

}  // namespace fractalfarm

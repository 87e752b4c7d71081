#include "flame/term_script.hpp"

#include <map>
#include <mutex>

#include "core/text/text.hpp"
#include "flame/plugins/families.hpp"
#include "script/builder.hpp"

namespace fractalfarm::flame {
namespace {

constexpr std::string_view term_input_names =
    "x y z color sum_x sum_y mapped_x mapped_y mapped_z u1 u2 u3 u4 u5 u6 u7 u8";
constexpr std::string_view derived_term_names = "p r2 r phi theta sum mapped bell";
constexpr std::string_view term_derivation =
    "p = (x, y), r2 = |p|, r = cabs(p), phi = arg(p), theta = arg(flip(p)), sum = (sum_x, sum_y)\n"
    "mapped = (mapped_x, mapped_y), bell = u1 + u2 + u3 + u4 - 2";

script::SharedScript parsed_plugin(std::string_view text) {
  static std::mutex mutex;
  static std::map<std::string_view, script::SharedScript> known;
  const std::lock_guard lock(mutex);
  script::SharedScript& parsed = known[text];
  if (!parsed) parsed = script::parse(std::string(plugin_functions) + std::string(text));
  return parsed;
}

void give_point(script::Builder& builder, script::Graph& graph, std::vector<script::Real> values,
                bool has_z) {
  static const script::SharedScript derivation = script::parse(term_derivation);
  if (!has_z) values[TermScript::z] = values[TermScript::mapped_z] = graph.constant(0);
  script::Builder deriving(*derivation, graph);
  auto value = values.begin();
  for (const std::string_view name : split_words(term_input_names)) {
    deriving.give(name, *value);
    builder.give(name, *value++);
  }
  deriving.run(derivation->sections[0]);
  for (const std::string_view name : split_words(derived_term_names)) {
    builder.give(name, deriving.find(name).value());
  }
}

}  // namespace

TermScript::TermScript(const Term& term, Heights heights) {
  const Variation& variation = variations()[term.variation];
  const script::SharedScript source =
      term.script ? term.script : parsed_plugin(variation.formula.script);
  script::Graph graph(64, true);
  script::Builder builder(*source, graph);
  std::vector<script::Real> given(input_count);
  std::ranges::generate(given, [&] { return graph.input(); });
  give_point(builder, graph, given, heights == Heights::all);
  builder.give("w", graph.constant(term.weight));
  builder.give("is_plain", graph.constant(variation.stage == Stage::plain ? 1 : 0));
  const std::vector<std::string_view> words = split_words(variation.formula.parameters, " =,");
  for (std::size_t k = 0; k < term.parameters.size(); ++k) {
    builder.give(to_lower(words[2 * k]), graph.constant(term.parameters[k]));
  }
  const script::Real unset = graph.input();
  builder.give("height", unset);

  const script::Complex point = builder.run(source->sections[0]);
  const auto left_in = [&](const char* name) {
    return builder.find(name) ? builder.find(name)->x : unset;
  };
  const std::array results{point.x,
                           point.y,
                           left_in("height"),
                           left_in("color"),
                           left_in("replaces"),
                           left_in("rejected")};
  is_flat = results[height] == unset;
  std::vector<script::Real> wanted;
  std::vector<std::size_t> numbers;
  for (std::size_t k = 0; k < results.size(); ++k) {
    const bool is_idle =
        results[k] == unset || (k == new_color ? results[k] == given[color] : results[k].is(0));
    if ((is_idle && k > new_y) || (k <= new_y && variation.kernel) ||
        (k == height && heights == Heights::none)) {
      continue;
    }
    if (k != height) shows_z = shows_z || graph.needed_by(std::array{results[k]})[given[z].id];
    wanted.push_back(results[k]);
    numbers.push_back(k);
  }
  const std::vector<bool> needed = graph.needed_by(wanted);
  given.push_back(unset);
  routine = schedule(graph, given, wanted);
  for (int k = 0; k < input_count; ++k) {
    if (needed[given[k].id]) inputs.emplace_back(static_cast<Input>(k), routine.inputs[k]);
  }
  for (std::size_t k = 0; k < numbers.size(); ++k) outputs.at(numbers[k]) = routine.outputs[k];
}

void check_variation_script(const script::Script& script) {
  std::vector<std::string> names{"w", "is_plain", "a", "b", "c", "d"};
  for (const std::string_view list : {term_input_names, derived_term_names}) {
    for (const std::string_view name : split_words(list)) names.emplace_back(name);
  }
  script.check_names(names);
}

}  // namespace fractalfarm::flame

#include "color/color_script.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "interpreter/frame.hpp"
#include "script/builder.hpp"

namespace fractalfarm {
namespace {

/// The inputs of a colour script's routine. Those of raw_channels come after them.
enum ColorInput {
  in_steps,
  in_level,
  in_rank,
  in_least,
  in_most,
  in_width,
  in_height,
  in_radius,
  in_power,
  in_channels
};
constexpr std::size_t color_input_count = in_channels + raw_channels.size();

/// The names of the inputs, and then a script for the names that follow from those.
constexpr std::array<std::string_view, color_input_count> color_input_names{
    "steps",  "level",  "rank",       "least",          "most",      "width",
    "height", "radius", "power",      "fraction",       "angle",     "right",
    "down",   "value",  "stripes",    "triangle",       "curvature", "trap",
    "atom",   "period", "multiplier", "inside_distance"};
constexpr std::string_view derived_names =
    "count = steps + fraction, slope = (right, -down), distance = cabs(slope)\n"
    "z = exp(log(radius) * exp((1 - fraction) * log(power)) + 2i * pi * angle)";

/// The share of the picture's counts that are below this one.
double rank_among(const std::vector<double>& quantiles, double count) {
  if (quantiles.size() < 2 || count <= quantiles.front()) return 0;
  const auto above = std::upper_bound(quantiles.begin(), quantiles.end(), count);
  if (above == quantiles.end()) return 1;
  const double within = (count - above[-1]) / (*above - above[-1]);
  return (static_cast<double>(above - quantiles.begin() - 1) + within) /
         static_cast<double>(quantiles.size() - 1);
}

}  // namespace

ColorScript::ColorScript(std::string_view text) {
  static const script::SharedScript derived = script::parse(derived_names);
  Compiled compiled{script::parse(text), {}, {}};
  if (compiled.script->sections[0].operands.empty()) refuse("is empty");
  script::Graph graph(64, false);
  script::Builder deriving(*derived, graph);
  script::Builder builder(*compiled.script, graph);
  std::vector<script::Real> inputs;
  std::vector<std::string> names{"count", "slope", "distance", "z"};
  for (const std::string_view name : color_input_names) {
    deriving.give(name, inputs.emplace_back(graph.input()));
  }
  deriving.run(derived->sections[0]);
  for (const std::string& name : names) builder.give(name, deriving.find(name).value());
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const std::string_view name = color_input_names[k];
    // Layers are not laid over the inside, and the slope says all that its parts would.
    if (name == "right" || name == "down" || k >= color_input_count - 3) continue;
    builder.give(names.emplace_back(name), inputs[k]);
  }
  compiled.script->check_names(names);
  const std::array result{builder.run(compiled.script->sections[0]).x};
  const std::vector<bool> needed = graph.needed_by(result);
  for (const script::Real input : inputs) compiled.reads.push_back(needed[input.id]);
  compiled.routine = schedule(graph, inputs, result);
  compiled_ = std::make_shared<const Compiled>(std::move(compiled));
}

Channels ColorScript::channels() const {
  Channels channels{.fraction = reads_level() || compiled_->reads[in_rank]};
  for (std::size_t k = 0; k < raw_channels.size(); ++k) {
    channels.*raw_channels[k].is_wanted |= compiled_->reads[in_channels + k];
  }
  return channels;
}

bool ColorScript::reads_count() const {
  return compiled_->reads[in_steps] || reads_level() || compiled_->reads[in_rank];
}
bool ColorScript::reads_level() const { return compiled_->reads[in_level]; }
bool ColorScript::reads_quantiles() const {
  return compiled_->reads[in_rank] || compiled_->reads[in_least] || compiled_->reads[in_most];
}
bool ColorScript::reads_power() const { return compiled_->reads[in_radius]; }

void ColorScript::run(const Samples& samples, const double* levels, const ColorScene& scene,
                      double density, double offset, Isa isa, float* positions) const {
  const auto& [script, routine, reads] = *compiled_;
  script::Frame frame(routine, isa);
  const auto row = [&frame, &inputs = routine.inputs](std::size_t input) {
    return frame.row(inputs[input]);
  };
  const std::vector<double>& quantiles = scene.quantiles;
  const std::array<double, in_channels - in_least> constants{
      quantiles.empty() ? 0 : quantiles.front(),
      quantiles.empty() ? 1 : quantiles.back(),
      1.0 * scene.width,
      1.0 * scene.height,
      scene.escape_radius,
      1.0 * scene.power};
  for (std::size_t k = 0; k < constants.size(); ++k) {
    std::fill_n(row(in_least + k), script::Frame::lanes, constants[k]);
  }
  for (std::size_t first = 0; first < samples.size(); first += script::Frame::lanes) {
    const std::size_t count = std::min(script::Frame::lanes, samples.size() - first);
    std::copy_n(&samples.count[first], count, row(in_steps));
    if (reads[in_level]) std::copy_n(levels + first, count, row(in_level));
    for (std::size_t k = 0; k < count && reads[in_rank]; ++k) {
      row(in_rank)[k] = rank_among(quantiles, row(in_steps)[k] + samples.fraction[first + k]);
    }
    for (std::size_t k = 0; k < raw_channels.size(); ++k) {
      if (reads[in_channels + k]) {
        std::copy_n(&(samples.*raw_channels[k].values)[first], count, row(in_channels + k));
      }
    }
    frame.run(count);
    const double* values = frame.row(routine.outputs[0]);
    for (std::size_t k = 0; k < count; ++k) {
      const double position = offset + density * values[k];
      positions[first + k] =
          std::abs(position) < 1e15 ? static_cast<float>(position - std::floor(position)) : 0;
    }
  }
}

}  // namespace fractalfarm

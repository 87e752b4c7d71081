#include "import/flame/flame_transforms.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "flame/variations.hpp"

namespace fractalfarm {
namespace {

using flame::Transform;

/// Attributes of other programs that leave the shape alone in the plane.
bool is_harmless(std::string_view name) {
  constexpr std::array names{"name",
                             "flatten",
                             "var_color",
                             "var_type",
                             "material",
                             "material_speed",
                             "color_type",
                             "mod_gamma",
                             "mod_gamma_speed",
                             "mod_contrast",
                             "mod_contrast_speed",
                             "mod_saturation",
                             "mod_saturation_speed",
                             "mod_hue",
                             "mod_hue_speed",
                             "motion_frequency",
                             "motion_function",
                             "motion_offset",
                             "amw_amp",
                             "enabled",
                             "animate_origin",
                             "post_animate",
                             "post_animate_origin"};
  return std::ranges::count(names, name) > 0 || name.ends_with("_fx_priority") ||
         name.starts_with("wfield_");
}

/// Our name for a variation or a parameter that has others.
std::string usual_name(const std::string& name) {
  if (name.starts_with("oscope_")) return "oscilloscope" + name.substr(6);
  if (name.size() == 4 && (name.starts_with("Re_") || name.starts_with("Im_"))) {
    return "mobius_" + to_lower(name);
  }
  return name == "linear3D" ? "linear" : name;
}

class TransformReader {
 public:
  TransformReader(const FlameEntry& entry, pugi::xml_node node, std::set<std::string>& dropped)
      : entry_(entry), node_(node), dropped_(dropped) {}

  Transform read(std::size_t index) {
    constexpr std::ptrdiff_t most_attributes = 2000;
    if (std::distance(node_.attributes_begin(), node_.attributes_end()) > most_attributes) {
      entry_.stop(node_, fmt::format("a transform may have {} attributes", most_attributes));
    }
    transform_.weight = 0;
    transform_.color = static_cast<double>(index % 2);
    for (const pugi::xml_attribute attribute : node_.attributes()) {
      if (!read_setting(attribute.name()) && !is_harmless(attribute.name())) {
        read_variation(attribute.name());
      }
    }
    if (!unknown_.empty()) {
      entry_.stop(
          node_,
          fmt::format(
              "the flame uses {}, which flam3 does not have; without it the shape would be another",
              "the variation " + join(unknown_, " and ")));
    }
    if (!node_.child("motion").empty()) dropped_.insert("<motion>");
    std::erase_if(transform_.terms, [](const flame::Term& term) { return term.weight == 0; });
    if (transform_.terms.empty()) transform_.term(0);  // which sends every point to the origin
    return transform_;
  }

 private:
  [[nodiscard]] double value(const std::string& name) const {
    return entry_.number(node_, name.c_str(), 0);
  }

  [[nodiscard]] flame::Map map(const std::string& name) const {
    const std::vector<double> n = entry_.numbers(node_, name.c_str(), 6);
    return {n[0], n[2], n[1], n[3], n[4], n[5]};
  }

  bool read_setting(const std::string& name) {
    using Number = std::pair<std::string_view, double Transform::*>;
    for (const auto& [known, member] :
         {Number{"weight", &Transform::weight}, Number{"color", &Transform::color},
          Number{"color_speed", &Transform::color_speed}, Number{"opacity", &Transform::opacity}}) {
      if (name != known) continue;
      transform_.*member = value(name);
      return true;
    }
    if (name == "coefs" || name == "post") {
      (name == "post" ? transform_.post : transform_.map) = map(name);
    } else if (name == "chaos") {
      transform_.xaos = entry_.numbers(node_, "chaos", 0);
    } else if (name == "animate") {
      transform_.animate = value(name) != 0;
    } else if (name == "symmetry") {
      transform_.color_speed = (1 - value(name)) / 2;
      transform_.animate = value(name) <= 0;
    } else if (name == "plotmode") {
      if (node_.attribute("plotmode").value() == std::string_view("off")) transform_.opacity = 0;
    } else {
      return false;
    }
    return true;
  }

  /// Old files give variations by their numbers.
  void read_numbered(const std::string& name) {
    const std::vector<double> n = entry_.numbers(node_, name.c_str(), 1);
    const auto count = static_cast<double>(flame::variations().size());
    if (name == "var1" ? n[0] < 0 || n[0] >= count : static_cast<double>(n.size()) > count) {
      entry_.stop(node_, name + " names a variation that flam3 does not have");
    }
    if (name == "var1") transform_.term(static_cast<std::size_t>(n[0])).weight = 1;
    for (std::size_t k = 0; name == "var" && k < n.size(); ++k) transform_.term(k).weight = n[k];
  }

  void read_variation(const std::string& name) {
    if (name == "var" || name == "var1") return read_numbered(name);
    if (const auto key = flame::find_variation_key(usual_name(name))) {
      flame::Term& term = transform_.term(key->variation);
      if (key->parameter) term.parameters[*key->parameter] = value(name);
      if (!key->parameter) term.weight += value(name);
      return;
    }
    if (node_.attribute(name.c_str()).as_double() == 0) return;
    // The parameters of a variation start with its name, and follow it.
    const std::string stem = name.substr(0, name.find('_'));
    const bool follows_unknown = std::ranges::any_of(unknown_, [&](const std::string& quoted) {
      return name.starts_with(quoted.substr(1, quoted.size() - 2) + "_");
    });
    const pugi::xml_attribute owner = node_.attribute(stem.c_str());
    if (follows_unknown || (stem != name && !owner.empty() && owner.as_double() == 0)) return;
    if (unknown_.size() < 8) unknown_.push_back("'" + excerpt(name) + "'");
  }

  const FlameEntry& entry_;
  pugi::xml_node node_;
  std::set<std::string>& dropped_;
  Transform transform_;
  std::vector<std::string> unknown_;
};

void add_symmetry(const FlameEntry& entry, pugi::xml_node node,
                  std::vector<Transform>& transforms) {
  const double kind = entry.number(node, "kind", 0);
  if (std::abs(kind) < 1 || std::abs(kind) > flame::most_transforms) {
    entry.stop(node,
               fmt::format("a symmetry's kind must be from 1 to {}, or as much below 0; the kind 0 "
                           "would be another picture each time",
                           flame::most_transforms));
  }
  Transform copy;
  copy.color_speed = 0;
  copy.animate = false;
  copy.term(flame::variation_number("linear")).weight = 1;
  copy.map = {-1, 0, 0, 1, 0, 0};
  if (kind < 0) transforms.push_back(copy);
  const auto order = static_cast<int>(std::abs(kind));
  for (int k = 1; k < order; ++k) {
    const Point turn = stable::unit(1.0 * k / order);
    copy.map = {turn.x, -turn.y, turn.y, turn.x, 0, 0};
    transforms.push_back(copy);
  }
}

}  // namespace

flame::Genome read_genome(const FlameEntry& entry, std::set<std::string>& dropped) {
  flame::Genome genome;
  for (const pugi::xml_node node : entry.flame().children()) {
    const std::string_view tag = node.name();
    const auto read = [&] {
      return TransformReader(entry, node, dropped).read(genome.transforms.size());
    };
    if (tag == "xform") genome.transforms.push_back(read());
    if (tag == "symmetry") add_symmetry(entry, node, genome.transforms);
    if (tag == "finalxform") {
      if (genome.final) entry.stop(node, "a flame may have only one final transform");
      genome.final = read();
      genome.final->weight = Transform().weight;
    }
    if (genome.transforms.size() > flame::most_transforms) {
      entry.stop(node, fmt::format("a flame may have {} transforms", flame::most_transforms));
    }
  }
  if (genome.transforms.empty()) entry.stop(entry.flame(), "the flame has no <xform>");
  const double solo = entry.number(entry.flame(), "soloxform", -1);
  for (std::size_t k = 0; solo >= 0 && k < genome.transforms.size(); ++k) {
    if (static_cast<double>(k) != solo) genome.transforms[k].opacity = 0;
  }
  return genome;
}

}  // namespace fractalfarm

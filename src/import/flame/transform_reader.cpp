#include "import/flame/transform_reader.hpp"

#include <algorithm>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "flame/catalog.hpp"

namespace fractalfarm {
namespace {

using flame::Transform;

/// Attributes that only serve an editor, or are derived from others.
constexpr std::string_view idle_transform_attributes =
    "name var_type material material_speed mod_gamma_speed mod_contrast_speed mod_saturation_speed "
    "mod_hue_speed motion_frequency "
    "motion_function motion_offset amw_amp enabled animate_origin post_animate post_animate_origin "
    "auger_half_scale log_base "
    "targetcolor mirror_pre_post_translations yzCoefs zxCoefs yzPost zxPost";

/// Our name for a variation or a parameter that has others.
std::string usual_name(std::string name, FlameProgram program) {
  for (const auto& [theirs, ours] :
       {std::pair{"bwraps2", "bwraps"}, {"bwraps7", "bwraps"}, {"post_scrop", "post_smartcrop"}}) {
    name = replace_all(name, theirs, ours);
  }
  if (name.starts_with("oscope_")) return "oscilloscope" + name.substr(6);
  if (name == "waves2_scalez") return "zwaves_scale";
  if (name == "waves2_freqz") return "zwaves_freq";
  if (name.size() == 4 && (name.starts_with("Re_") || name.starts_with("Im_"))) {
    return "mobius_" + name;
  }
  if (name.ends_with("linear3D")) return name.substr(0, name.size() - 2);
  if (program == FlameProgram::apophysis && name.starts_with("fan2")) {
    return "fan2_apo" + name.substr(4);
  }
  if (program == FlameProgram::fractorium && name == "pre_blur") return "pre_plain_blur";
  return name == "pre_spin_z" || name == "post_spin_z" ? replace_all(name, "spin", "rotate") : name;
}

class TransformReader {
 public:
  TransformReader(const FlameEntry& entry, pugi::xml_node node, FlameLosses& lost)
      : entry_(entry), node_(node), lost_(lost) {}

  Transform read(std::size_t index) {
    constexpr std::ptrdiff_t most_attributes = 2000;
    if (std::distance(node_.attributes_begin(), node_.attributes_end()) > most_attributes) {
      entry_.stop(node_, fmt::format("a transform may have {} attributes", most_attributes));
    }
    transform_.weight = 0;
    transform_.color = static_cast<double>(index % 2);
    add_solid_map("Coefs", "pre_matrix");
    std::set<std::string> seen;
    for (const pugi::xml_attribute attribute : node_.attributes()) {
      if (!seen.insert(attribute.name()).second) {
        entry_.stop(node_, fmt::format("{} is given twice", excerpt(attribute.name())));
      }
      if (!read_setting(attribute.name()) && !is_accounted_for(attribute)) {
        read_variation(attribute.name());
      }
    }
    add_solid_map("Post", "post_matrix");
    follow_program();
    for (const pugi::xml_node motion : node_.children("motion")) read_motion(motion);
    std::erase_if(transform_.terms, [](const flame::Term& term) { return term.weight == 0; });
    const auto stages = [&](flame::Stage stage) {
      return std::ranges::count(transform_.terms, stage, [](const flame::Term& term) {
        return flame::variations()[term.variation].stage;
      });
    };
    // Without a plain variation every point goes to the origin, but Fractorium passes on what its
    // pre variations made.
    if (stages(flame::Stage::plain) == 0) {
      transform_.term(0).weight =
          program_ == FlameProgram::fractorium && stages(flame::Stage::pre) > 0 ? 1 : 0;
    }
    return transform_;
  }

 private:
  [[nodiscard]] double value(const std::string& name) const {
    return entry_.number(node_, name.c_str(), 0);
  }
  [[nodiscard]] std::string_view word(const char* name) const {
    return node_.attribute(name).value();
  }

  [[nodiscard]] flame::Map map(const std::string& name) const {
    if (node_.attribute(name.c_str()).empty()) return flame::identity;
    const std::vector<double> n = entry_.numbers(node_, name.c_str(), 6);
    return {n[0], n[2], n[1], n[3], n[4], n[5]};
  }

  [[nodiscard]] bool has_solid_map(const std::string& ending) const {
    return map("yz" + ending) != flame::identity || map("zx" + ending) != flame::identity;
  }

  /// JWildfire applies the linear parts of its three maps in turn, and then all their offsets.
  void add_solid_map(const std::string& ending, const char* variation) {
    if (!has_solid_map(ending)) return;
    const auto [a, b, c, d, e, f] = map(to_lower(ending));
    const flame::Map yz = map("yz" + ending);
    const flame::Map zx = map("zx" + ending);
    flame::Term& term = transform_.term(flame::variation_number(variation));
    term.weight = 1;
    term.parameters = {zx[0] * a + zx[1] * yz[2] * c,
                       zx[0] * b + zx[1] * yz[2] * d,
                       zx[1] * yz[3],
                       yz[0] * c,
                       yz[0] * d,
                       yz[1],
                       zx[2] * a + zx[3] * yz[2] * c,
                       zx[2] * b + zx[3] * yz[2] * d,
                       zx[3] * yz[3],
                       e + zx[4],
                       f + yz[4],
                       yz[5] + zx[5]};
  }

  bool read_setting(const std::string& name) {
    if (name == "weight" || name == "color" || name == "color_speed" || name == "opacity") {
      *transform_.number(name) = value(name);
    } else if (name == "var_color") {
      transform_.direct_color = value(name);
    } else if (name == "coefs" || name == "post") {
      if (!has_solid_map(name == "post" ? "Post" : "Coefs")) {
        (name == "post" ? transform_.post : transform_.map) = map(name);
      }
    } else if (name == "chaos") {
      transform_.xaos = entry_.numbers(node_, "chaos", 0);
    } else if (name == "animate") {
      transform_.animate = value(name) != 0;
    } else if (name == "symmetry") {
      transform_.color_speed = (1 - value(name)) / 2;
      transform_.animate = value(name) <= 0;
    } else if (name == "plotmode") {
      if (word("plotmode") == "off") transform_.opacity = 0;
    } else {
      return false;
    }
    return true;
  }

  bool is_accounted_for(pugi::xml_attribute attribute) {
    static const std::vector<std::string_view> idle = split_words(idle_transform_attributes);
    const std::string name = attribute.name();
    const std::string_view text = attribute.value();
    if (std::ranges::count(idle, name) > 0 || name.ends_with("_fx_priority") ||
        is_part_of_curve(attribute, lost_)) {
      return true;
    }
    if (name == "wfield_type" && text != "NONE") lost_.shapes.insert("a weighting field");
    if (name == "color_type" && text != "DIFFUSION" && text != "NONE") {
      lost_.colors.insert("color_type=" + excerpt(text));
    }
    if (name.starts_with("mod_") && attribute.as_double() != 0) lost_.colors.insert(name);
    return name.starts_with("wfield_") || name == "color_type" || name.starts_with("mod_");
  }

  /// Old files give variations by their numbers.
  void read_numbered(const std::string& name) {
    const std::vector<double> n = entry_.numbers(node_, name.c_str(), 1);
    const auto count = static_cast<double>(flame::flam3_variation_count);
    if (name == "var1" ? n[0] < 0 || n[0] >= count : static_cast<double>(n.size()) > count) {
      entry_.stop(node_, name + " names a variation that flam3 does not have");
    }
    if (name == "var1") transform_.term(static_cast<std::size_t>(n[0])).weight = 1;
    for (std::size_t k = 0; name == "var" && k < n.size(); ++k) transform_.term(k).weight = n[k];
  }

  /// The attribute of the variation that this one is a parameter of, or else its own name.
  [[nodiscard]] std::string owner_of(const std::string& name) const {
    std::size_t gap = name.find('_', name.starts_with("post_") ? 5 : 0);
    while (gap != std::string::npos && node_.attribute(name.substr(0, gap).c_str()).empty()) {
      gap = name.find('_', gap + 1);
    }
    return name.substr(0, gap);
  }

  [[nodiscard]] std::optional<flame::VariationKey> key_of(const std::string& name) const {
    std::string ours = usual_name(name, program_);
    // In JWildfire, a variation that stands twice has #1# after its name.
    if (const std::size_t mark = ours.find('.'); mark != std::string::npos && ours.ends_with('.')) {
      const auto key = flame::find_variation_key(usual_name(ours.substr(0, mark), program_));
      return key && flame::variations()[key->variation].parameters.empty() ? key : std::nullopt;
    }
    const std::optional<flame::VariationKey> key = flame::find_variation_key(ours);
    if (!key) return key;
    const flame::Variation& variation = flame::variations()[key->variation];
    const double priority =
        node_.attribute(((key->parameter ? owner_of(name) : name) + "_fx_priority").c_str())
            .as_double();
    if (priority != 0 && variation.stage == flame::Stage::plain) {
      return flame::find_variation_key((priority < 0 ? "pre_" : "post_") + ours);
    }
    const bool has_base = variation.formula.name == "log" &&
                          std::abs(entry_.number(node_, (name + "_base").c_str(), std::numbers::e) -
                                   std::numbers::e) > 1e-4;
    return has_base ? flame::find_variation_key(replace_all(ours, "log", "based_log")) : key;
  }

  void read_variation(const std::string& name) {
    if (name == "var" || name == "var1") return read_numbered(name);
    if (name.ends_with("_log_base") || name.ends_with("auger_half_scale")) return;
    if (const auto key = key_of(name)) {
      const bool is_new =
          std::ranges::count(transform_.terms, key->variation, &flame::Term::variation) == 0;
      flame::Term& term = transform_.term(key->variation);
      if (is_new && name.ends_with("Mobius")) term.parameters[0] = term.parameters[6] = 1;
      if (flame::variations()[key->variation].formula.name == "based_log") {
        term.parameters[0] = value(name + "_base");
      }
      if (key->parameter) term.parameters[*key->parameter] = value(name);
      if (!key->parameter) term.weight += value(name);
      return;
    }
    const std::string owner = owner_of(name);
    if (node_.attribute(name.c_str()).as_double() == 0 ||
        node_.attribute(owner.c_str()).as_double() == 0) {
      return;
    }
    // A parameter that nobody has heard of gets a warning. With this mode, JWildfire only rounds
    // otherwise.
    if (name == "elliptic_mode") return;
    if (key_of(owner)) lost_.colors.insert(excerpt(name));
    if (!key_of(owner)) lost_.shapes.insert("'" + excerpt(owner) + "'");
  }

  void follow_program() {
    const bool is_final = node_.name() == std::string_view("finalxform");
    // These programs' opacity is the weight itself.
    if (program_ != FlameProgram::flam3 && !is_final && transform_.opacity > 0 &&
        transform_.opacity != 1) {
      transform_.opacity = stable::pow(transform_.opacity, std::numbers::ln2 / std::numbers::ln10);
    }
    if (value("waves2_scalez") != 0) *transform_.number("zwaves") = value("waves2");
    if (word("color_type") == "NONE") transform_.color_speed = 0;
    if (program_ == FlameProgram::jwildfire &&
        entry_.number(entry_.flame(), "preserve_z", 0) == 0 && value("linear3D") != 0) {
      *transform_.number("zscale") += value("linear3D");
    }
    for (flame::Term& term : transform_.terms) {
      const std::string_view name = flame::variations()[term.variation].formula.name;
      std::vector<double>& given = term.parameters;
      if (term.weight == 0) continue;
      if ((name == "crackle" && given[2] != 0) || name == "CircleRand") {
        lost_.colors.insert(fmt::format("the random places of {}'s cells", name));
      }
      if (name == "waves2b" && std::min(std::abs(given[2]), std::abs(given[3])) < 1e-4) {
        lost_.shapes.insert("'waves2b' with a power of 0");
      }
      // The others take its 45 for radians.
      if (name == "kaleidoscope" && program_ == FlameProgram::fractorium) {
        given[5] = std::numbers::pi / 4;
      }
      // Fractorium numbers these modes in another order.
      if (name == "synth" && program_ == FlameProgram::fractorium && given[1] >= 12) {
        given[1] += given[1] <= 18 ? 989 : -7;
      }
    }
  }

  void read_motion(pugi::xml_node node) {
    const std::string_view function = node.attribute("motion_function").as_string("sin");
    const auto wave = function == "triangle" ? flame::Motion::Wave::triangle
                      : function == "hill"   ? flame::Motion::Wave::hill
                                             : flame::Motion::Wave::sine;
    if (wave == flame::Motion::Wave::sine && function != "sin") {
      lost_.colors.insert("motion_function=" + excerpt(function));
    }
    const auto add = [&](const std::string& key, double by) {
      if (by != 0) {
        transform_.motion.push_back({key, by, entry_.number(node, "motion_frequency", 1), wave});
      }
    };
    for (const pugi::xml_attribute attribute : node.attributes()) {
      const std::string name = usual_name(attribute.name(), program_);
      if (name == "coefs" || name == "post") {
        const std::vector<double> n = entry_.numbers(node, attribute.name(), 6);
        for (int k = 0; k < 6; ++k) {
          add((name == "post" ? "post_" : "map_") + std::string(1, "acbdef"[k]), n[k]);
        }
      } else if (Transform().number(name) != nullptr) {
        add(name, entry_.number(node, attribute.name(), 0));
      } else if (name != "motion_function" && name != "motion_frequency" &&
                 attribute.as_double() != 0) {
        lost_.colors.insert("the motion of " + excerpt(name));
      }
    }
  }

  const FlameEntry& entry_;
  pugi::xml_node node_;
  FlameLosses& lost_;
  FlameProgram program_ = entry_.program();
  Transform transform_;
};

}  // namespace

flame::Transform read_transform(const FlameEntry& entry, pugi::xml_node node, std::size_t index,
                                FlameLosses& lost) {
  return TransformReader(entry, node, lost).read(index);
}

bool is_part_of_curve(pugi::xml_attribute attribute, FlameLosses& lost) {
  const std::string_view name = attribute.name();
  if (name.ends_with("_enabled") && (attribute.value() == std::string_view("true") ||
                                     attribute.value() == std::string_view("false"))) {
    if (attribute.as_bool()) lost.colors.insert("JWildfire's motion curves");
    return true;
  }
  static const std::vector<std::string_view> endings = split_words(
      "_view_xmin _view_xmax _view_ymin _view_ymax _interpolation _selected_idx _locked "
      "_point_count _parent_curve");
  const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  return (std::ranges::any_of(endings,
                              [&](std::string_view ending) { return name.ends_with(ending); }) &&
          name != "palette_interpolation") ||
         (stem != name && (stem.ends_with("_x") || stem.ends_with("_y")) &&
          !flame::find_variation_key(name) && !name.starts_with("pre_") &&
          !name.starts_with("post_"));
}

}  // namespace fractalfarm

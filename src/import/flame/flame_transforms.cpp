#include "import/flame/flame_transforms.hpp"

#include <algorithm>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "flame/catalog.hpp"
#include "import/flame/transform_reader.hpp"

namespace fractalfarm {
namespace {

using flame::Transform;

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

/// JWildfire's symmetry of the whole picture.
void add_post_symmetry(const FlameEntry& entry, std::vector<Transform>& finals, FlameLosses& lost) {
  const std::string_view type = entry.flame().attribute("post_symmetry_type").as_string("NONE");
  if (type == "NONE") return;
  if (type != "POINT" && type != "X_AXIS" && type != "Y_AXIS") {
    lost.shapes.insert("post_symmetry_type=" + excerpt(type));
  }
  const auto number = [&](const std::string& name, double absent) {
    return entry.number(entry.flame(), ("post_symmetry_" + name).c_str(), absent);
  };
  finals.emplace_back().color_speed = 0;
  flame::Term& term = finals.back().term(
      flame::variation_number(type == "POINT" ? "point_symmetry_wf" : "axis_symmetry_wf"));
  term.weight = type == "POINT" ? 1 : number("distance", 1.25) + 1e-30;
  term.parameters =
      type == "POINT"
          ? std::vector{number("centre_x", 0), number("centre_y", 0), number("order", 3), 0.0}
          : std::vector{type == "X_AXIS" ? 0.0 : 1.0, number("centre_x", 0), number("centre_y", 0),
                        0.0, number("rotation", 6)};
}

std::optional<flame::Eye> eye_of(const FlameEntry& entry) {
  const auto number = [&](const char* name, double absent = 0) {
    return entry.number(entry.flame(), name, absent);
  };
  constexpr double degrees = 180 / std::numbers::pi;
  flame::Eye eye{number("cam_pitch") * degrees,
                 number("cam_yaw") * degrees,
                 number("cam_roll") * degrees,
                 number("cam_persp", number("cam_perspective")),
                 number("cam_zpos"),
                 number("cam_dof")};
  if (number("blur_curve") > 0 && !entry.flame().attribute("size").empty()) {
    // Fractorium's blur grows as 25 / blur_curve times the squared distance, in halves of the
    // picture's sides.
    const std::vector<double> size = entry.numbers(entry.flame(), "size", 2);
    const double share =
        std::sqrt(number("blur_curve")) /
        (10 * number("scale", 50) * stable::exp2(std::clamp(number("zoom"), -60.0, 60.0)));
    eye.focus_x = size[0] * share;
    eye.focus_y = size[1] * share;
  }
  return eye == flame::Eye() ? std::nullopt : std::optional(eye);
}

/// Before Apophysis had new_linear, a transform was flat unless it had one of a few variations.
void flatten_as_of_old(pugi::xml_node node, Transform& transform) {
  for (const std::string_view name :
       split_words("linear3D bubble cylinder hemisphere julia3D julia3Dz blur3D zblur zcone "
                   "ztranslate bwraps bwraps2 crop falloff2 curl3D_cz pre_crop "
                   "pre_falloff2 pre_rotate_x pre_rotate_y pre_ztranslate post_crop post_falloff2 "
                   "post_rotate_x post_rotate_y")) {
    if (node.attribute(std::string(name).c_str()).as_double() != 0) return;
  }
  *transform.number("flatten") = 1;
}

/// Whether z may show in the picture. If not, a job need not speak of it.
bool may_show_heights(const FlameEntry& entry) {
  for (const pugi::xml_node node : entry.flame().children()) {
    for (const pugi::xml_attribute attribute : node.attributes()) {
      const auto key = flame::find_variation_key(attribute.name());
      if (key && !key->parameter && attribute.as_double() != 0 &&
          !flame::variations()[key->variation].kernel &&
          attribute.name() != std::string_view("flatten")) {
        return true;
      }
    }
  }
  return entry.program() == FlameProgram::jwildfire || eye_of(entry).has_value();
}

}  // namespace

flame::Genome read_genome(const FlameEntry& entry, FlameLosses& lost) {
  flame::Genome genome{{}, std::nullopt, eye_of(entry)};
  std::vector<Transform> finals;
  const bool shows_heights = may_show_heights(entry);
  const bool flattens = entry.program() != FlameProgram::fractorium &&
                        entry.program() != FlameProgram::jwildfire &&
                        entry.number(entry.flame(), "new_linear", 0) == 0;
  const auto read = [&](pugi::xml_node node) {
    Transform transform = read_transform(entry, node, genome.transforms.size(), lost);
    if (flattens && shows_heights) flatten_as_of_old(node, transform);
    if (!shows_heights &&
        std::erase_if(transform.terms,
                      [](const flame::Term& term) {
                        return term.variation == flame::variation_number("flatten");
                      }) > 0 &&
        transform.terms.empty()) {
      transform.term(0);
    }
    return transform;
  };
  for (const pugi::xml_node node : entry.flame().children()) {
    const std::string_view tag = node.name();
    if (tag == "xform") genome.transforms.push_back(read(node));
    if (tag == "symmetry") add_symmetry(entry, node, genome.transforms);
    if (tag == "finalxform" && entry.number(node, "enabled", 1) != 0) {
      finals.emplace_back(read(node)).weight = Transform().weight;
    }
    if (!tag.empty() &&
        std::ranges::count(
            split_words("xform symmetry finalxform color colors palette edit variationGroup"),
            tag) == 0) {
      lost.colors.insert("<" + excerpt(tag) + ">");
    }
    if (genome.transforms.size() > flame::most_transforms) {
      entry.stop(node, fmt::format("a flame may have {} transforms", flame::most_transforms));
    }
  }
  add_post_symmetry(entry, finals, lost);
  if (!lost.shapes.empty()) {
    entry.stop(entry.flame(), fmt::format("the flame uses {}, which fractalfarm does not have; "
                                          "without that the shape would be another",
                                          join({lost.shapes.begin(), lost.shapes.end()}, ", ")));
  }
  if (genome.transforms.empty()) entry.stop(entry.flame(), "the flame has no <xform>");
  if (!finals.empty()) genome.final = finals;
  if (entry.program() == FlameProgram::jwildfire) {
    genome.passing_z = entry.number(entry.flame(), "preserve_z", 0) != 0 ? flame::PassingZ::all
                                                                         : flame::PassingZ::none;
  }
  const double solo = entry.number(entry.flame(), "soloxform", -1);
  for (std::size_t k = 0; solo >= 0 && k < genome.transforms.size(); ++k) {
    if (static_cast<double>(k) != solo) genome.transforms[k].opacity = 0;
  }
  return genome;
}

}  // namespace fractalfarm

// Turns the flames of flam3, Apophysis, Fractorium and JWildfire into a job.

#include <cmath>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/stable_math.hpp"
#include "core/text/text.hpp"
#include "import/flame/flame_tone.hpp"
#include "import/flame/flame_transforms.hpp"
#include "import/imported.hpp"
#include "job/codecs/codecs.hpp"

namespace fractalfarm {
namespace {

/// flam3 cuts a level to the whole number below it.
Color color_of_levels(const flame::Rgb& levels) {
  const auto cut = [&](int k) {
    return static_cast<std::uint8_t>(std::clamp(levels[k] + 1e-9, 0.0, 255.0));
  };
  return {cut(0), cut(1), cut(2)};
}

/// flam3 3.1 mixes up the names of seven filters. This gives the one that it really applies.
std::string applied_filter(const std::string& name) {
  const std::map<std::string, std::string> applied{
      {"lanczos3", "mitchell"}, {"lanczos2", "blackman"}, {"mitchell", "catrom"},
      {"blackman", "hanning"},  {"catrom", "hamming"},    {"hamming", "lanczos3"},
      {"hanning", "lanczos2"}};
  return applied.contains(name) ? applied.at(name) : name;
}

class FlameImport {
 public:
  FlameImport(std::vector<FlameEntry> entries, const std::string& source,
              std::optional<std::int64_t> length)
      : entries_(std::move(entries)), length_(length), imported_(source) {}

  Imported run() {
    imported_.line = first().line_of(first().flame());
    imported_.set("fractal.type", "flame");
    read_still();
    read_filters();
    if (entries_.size() > 1) read_animation();
    if (!lost_.colors.empty()) {
      imported_.warnings.push_back(
          fmt::format("{}: the picture may differ, since these do not carry over: {}",
                      imported_.source, join({lost_.colors.begin(), lost_.colors.end()}, ", ")));
    }
    return imported_;
  }

 private:
  [[nodiscard]] const FlameEntry& first() const { return entries_[0]; }

  [[nodiscard]] double number(const char* name, double absent) const {
    return first().number(first().flame(), name, absent);
  }

  [[nodiscard]] std::string word(const char* name, const char* absent) const {
    return to_lower(first().flame().attribute(name).as_string(absent));
  }

  static std::vector<double> numbers(const FlameEntry& entry, const char* name,
                                     std::vector<double> absent) {
    return entry.flame().attribute(name).empty()
               ? std::move(absent)
               : entry.numbers(entry.flame(), name, absent.size());
  }

  static double magnification(const FlameEntry& entry) {
    const double zoom = entry.number(entry.flame(), "zoom", 0);
    if (std::abs(zoom) > 60) entry.stop(entry.flame(), "zoom must be between -60 and 60");
    return stable::exp2(zoom);
  }

  /// Sets a key by the text that its codec writes, so that it is checked like any other.
  void set_written(const std::string& key, const std::string& text) {
    Value value = parse_assignment(key + "=" + text, imported_.where()).value;
    std::vector<Value*> open{&value};
    while (!open.empty()) {
      Value* next = open.back();
      open.pop_back();
      next->line = imported_.line;
      for (Value& item : next->items) open.push_back(&item);
    }
    imported_.set(key, std::move(value));
  }

  Keyframe look_of(const FlameEntry& entry) {
    account_for_flame(entry, lost_);
    const flame::Genome genome = read_genome(entry, lost_);
    if (&entry == &first() && genome.passing_z) {
      imported_.set("fractal.passing_z", genome.passing_z == flame::PassingZ::all ? "all" : "none");
    }
    const std::optional<flame::Gradient> gradient = read_gradient(entry);
    if (!gradient) {
      imported_.warnings.push_back(imported_.source + ": the flame has no palette, so it is black");
    }
    std::vector<Color> colors;
    for (const flame::Rgb& levels :
         gradient.value_or(flame::Gradient(flame::usual_gradient_size))) {
      colors.push_back(color_of_levels(levels));
    }
    const std::vector<double> back = numbers(entry, "background", {0, 0, 0});
    Keyframe look;
    look.transforms = genome.transforms;
    look.final = genome.final;
    look.camera = genome.camera.value_or(flame::Eye());
    look.palette = colors;
    look.background = color_of_levels({256 * back[0], 256 * back[1], 256 * back[2]});
    read_flame_tone(entry, look);
    look.quality_factor = std::max(entry.number(entry.flame(), "quality", 1), 0.0) /
                          std::max(number("quality", 1), 1e-30);
    look.quality_doublings = 2 * (entry.number(entry.flame(), "zoom", 0) - number("zoom", 0));
    return look;
  }

  static FrameKey camera_of(const FlameEntry& entry) {
    const pugi::xml_node node = entry.flame();
    const double height = numbers(entry, "size", {100, 100})[1];
    const double scale = entry.number(node, "scale", 50) * entry.number(node, "cam_zoom", 1);
    if (height < 1 || scale <= 1e-30 || scale > 1e30) {
      entry.stop(node, "size and scale must be above 0");
    }
    const std::vector<double> center = numbers(entry, "center", {0, 0});
    FrameKey key;
    key.zoom = Decimal(4 * scale * magnification(entry) / height);
    key.center = {Decimal(center[0]), Decimal(center[1])};
    key.rotate = node.attribute("angle").empty()
                     ? 0 - entry.number(node, "rotate", 0)
                     : entry.number(node, "angle", 0) * 180 / std::numbers::pi;
    return key;
  }

  void read_still() {
    const Keyframe& look = first_look_ = look_of(first());
    set_written("fractal.transforms", codec::Transforms::write(look.transforms.value()));
    if (look.final) set_written("fractal.final", codec::Finals::write(*look.final));
    if (look.camera != flame::Eye()) {
      set_written("fractal.camera", codec::FlameCamera::write(look.camera.value()));
    }
    if (look.curves != Curves()) {
      set_written("color.curves", codec::ToneCurves::write(look.curves.value()));
    }
    if (first().program() != FlameProgram::flam3) {
      // Apophysis itself writes no palette_mode, and rounds. A mode that is stated counts.
      const bool rounds =
          first().program() == FlameProgram::apophysis && word("palette_mode", "").empty();
      imported_.set("color.places", rounds ? "nearest" : "ends");
    } else if (std::get<std::vector<Color>>(look.palette.value()).size() !=
               flame::usual_gradient_size) {
      imported_.set("color.places", "shares");
    }
    imported_.set("color.palette", std::get<std::vector<Color>>(look.palette.value()));
    imported_.set("color.brightness", look.brightness.value());
    imported_.set("color.gamma", look.gamma.value());
    imported_.set("color.vibrancy", look.vibrancy.value());
    imported_.set("color.background", look.background.value().text());
    imported_.set("color.gamma_threshold", look.gamma_threshold.value());
    imported_.set("color.highlight_power", look.highlight_power.value());
    imported_.set("color.blend", word("palette_mode", "step") == "linear" ? "true" : "false");

    const FrameKey camera = camera_of(first());
    imported_.set("view.center", camera.center.value());
    imported_.set("view.zoom", camera.zoom.value().text());
    imported_.set("view.rotate", camera.rotate.value());
    imported_.set("view.reflect", "true");
    const std::vector<double> size = numbers(first(), "size", {100, 100});
    imported_.set("image.width", size[0]);
    imported_.set("image.height", size[1]);
    const double quality = std::min(number("quality", 1), 1e30);
    imported_.set("fractal.quality",
                  std::max(quality, 0.0) * magnification(first()) * magnification(first()));
  }

  void read_filters() {
    imported_.set("image.samples", number("supersample", number("oversample", 1)));
    imported_.set("fractal.filter_shape", applied_filter(word("filter_shape", "gaussian")));
    imported_.set("fractal.filter", number("filter", 0.5));
    imported_.set("fractal.estimator_radius", first_look_.estimator_radius.value());
    imported_.set("fractal.estimator_minimum", first_look_.estimator_minimum.value());
    imported_.set("fractal.estimator_curve", first_look_.estimator_curve.value());
  }

  /// Flames whose times do not rise, as in a pack, come two seconds apart. All are spread over a
  /// length that is given.
  [[nodiscard]] std::vector<std::int64_t> frames() const {
    std::vector<std::int64_t> timed;
    std::vector<std::int64_t> spaced;
    for (const FlameEntry& entry : entries_) {
      const double time = entry.number(entry.flame(), "time", 0) - number("time", 0);
      timed.push_back(1 + std::llround(std::clamp(time, -1e12, 1e12)));
      spaced.push_back(1 + 120 * std::ssize(spaced));
    }
    std::vector<std::int64_t> at =
        std::ranges::adjacent_find(timed, std::greater_equal()) == timed.end() ? timed : spaced;
    if (!length_) return at;
    const double stretch = static_cast<double>(*length_ - 1) / static_cast<double>(at.back() - 1);
    for (std::int64_t& frame : at) {
      frame = 1 + std::llround(static_cast<double>(frame - 1) * stretch);
    }
    if (std::ranges::adjacent_find(at) != at.end()) {
      imported_.stop(fmt::format(
          "sequence.frames = {} is too few to give each of the {} flames a frame of its own",
          *length_, at.size()));
    }
    return at;
  }

  /// Takes out of the keyframes each rare setting that is the same in all the flames.
  void drop_steady_settings(std::vector<Keyframe>& looks) const {
    const auto drop = [&](auto member) {
      if (std::ranges::any_of(
              looks, [&](const Keyframe& look) { return look.*member != first_look_.*member; })) {
        return;
      }
      for (Keyframe& look : looks) (look.*member).reset();
    };
    drop(&Keyframe::camera);
    drop(&Keyframe::curves);
    for (const auto member :
         {&Keyframe::gamma_threshold, &Keyframe::highlight_power, &Keyframe::estimator_radius,
          &Keyframe::estimator_minimum, &Keyframe::estimator_curve, &Keyframe::quality_factor,
          &Keyframe::quality_doublings}) {
      drop(member);
    }
  }

  void read_animation() {
    const std::vector<std::int64_t> at = frames();
    std::vector<Keyframe> looks;
    std::vector<FrameKey> cameras;
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      cameras.emplace_back(camera_of(entries_[k])).frame = at[k];
      if (k == 0) continue;
      looks.emplace_back(look_of(entries_[k])).frame = at[k];
      if (entries_[k - 1].flame().attribute("interpolation").value() ==
          std::string_view("smooth")) {
        looks.back().spline = true;
      }
      // The camera turns the short way round.
      double& rotate = cameras[k].rotate.value();
      rotate -= 360 * std::round((rotate - cameras[k - 1].rotate.value()) / 360.000001);
      if (entries_[k].number(entries_[k].flame(), "filter", 0.5) != number("filter", 0.5)) {
        lost_.colors.insert("a change of the filter");
      }
    }
    drop_steady_settings(looks);
    set_written("fractal.keyframes", codec::Keyframes::write(KeyList(looks)));
    set_written("sequence.keys", codec::FrameKeys::write(KeyList(cameras)));
    imported_.set("sequence.frames", std::to_string(at.back()));
    if (number("temporal_samples", 1000) > 1) {
      imported_.set("sequence.shutter", std::min(number("temporal_filter_width", 1), 1.0));
    }
    for (const auto& [name, ours] : {std::pair{"interpolation_type", "log"},
                                     {"palette_interpolation", "hsv_circular"},
                                     {"temporal_filter_type", "box"}}) {
      if (word(name, ours) != ours) lost_.colors.insert(name);
    }
  }

  std::vector<FlameEntry> entries_;
  std::optional<std::int64_t> length_;
  Imported imported_;
  FlameLosses lost_;
  Keyframe first_look_;
};

}  // namespace

Imported import_flame(std::string_view text, const std::string& source, const std::string& entry,
                      std::optional<std::int64_t> length) {
  std::vector<FlameEntry> entries = pick_flames(text, source, entry);
  const std::string name = entries[0].flame().attribute("name").value();
  const bool is_named = !entry.empty() && entries.size() == 1;
  Imported imported = FlameImport(std::move(entries), source, length).run();
  if (is_named) imported.entry = name;
  return imported;
}

}  // namespace fractalfarm

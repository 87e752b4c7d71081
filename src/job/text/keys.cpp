#include "job/text/keys.hpp"

#include "job/codecs/codecs.hpp"
#include "job/codecs/table_fields.hpp"
#include "job/text/looks.hpp"

namespace fractalfarm {
namespace {

using namespace codec;

template <class Keys>
constexpr Scope having(std::string_view name) {
  return {name, [](const Job& job) { return job.has<Keys>(); }};
}

constexpr Scope all{"all", [](const Job&) { return true; }};
constexpr Scope escape = having<EscapeKeys>("escape time");
constexpr Scope chaos = having<ChaosKeys>("chaos game");
constexpr Scope flames = having<Flame>("flame");
constexpr Scope of_points = having<RandomKeys>("chaos game, flame");
constexpr Scope ifs_3d{"3D ifs", [](const Job& job) { return job.is_3d(); }};
constexpr Scope two_ways{"quadratic, ifs",
                         [](const Job& job) { return !name_of(job.fractal).algorithm.empty(); }};
constexpr Scope not_escape{"all but escape time",
                           [](const Job& job) { return !job.is_escape_time(); }};
constexpr Scope sequence{"sequences",
                         [](const Job& job) { return job.sequence.frames.has_value(); }};

/// Declares the keys of one table of the file.
template <class Table>
struct TableKeys {
  std::vector<Key>& keys;
  std::string name;
  Table Job::*table;

  template <class Codec, class Owner, class Member>
  void operator()(const char* key, Member Owner::*member, Codec codec, Scope scope,
                  std::string_view help) const {
    keys.push_back({field<Job>(name + "." + key, codec, table, member), scope, help});
  }
};

/// Declares the keys of [fractal]. Each applies to the kinds that have the struct which it is in.
struct FractalKeys {
  std::vector<Key>& keys;

  template <class Codec, class Keys, class Member>
  void operator()(const char* key, Member Keys::*member, Codec codec, std::string_view kinds,
                  std::string_view help) const {
    const Field<Keys> own = field<Keys>(std::string("fractal.") + key, codec, member);
    const auto read = [own](Job& job, const Value& value) {
      Keys unused;  // a value for another kind is still checked
      own.read(job.has<Keys>() ? job.get<Keys>() : unused, value);
    };
    const auto write = [own](const Job& job) {
      return job.has<Keys>() ? own.write(job.get<Keys>()) : std::nullopt;
    };
    keys.push_back({{own.name, own.takes, read, write}, having<Keys>(kinds), help});
  }

  /// A key that names the kind. The reader chooses the kind, so here its value is only checked.
  void name(const char* key, std::string_view KindName::*part, Scope scope,
            std::string_view help) const {
    const auto read = [part](Job&, const Value& value) { read_choice(value, kind_names(part)); };
    const auto write = [part](const Job& job) {
      return std::optional(in_quotes(std::string(name_of(job.fractal).*part)));
    };
    keys.push_back({{key, list_choices(kind_names(part)), read, write}, scope, help});
  }
};

void declare_fractal(const FractalKeys& key) {
  constexpr std::string_view complex = "mandelbrot, julia";
  constexpr std::string_view drawing = "deterministic ifs, lsystem";
  key.name("fractal.type", &KindName::type, all, "The only key that a job must have.");
  key.name(
      "fractal.algorithm", &KindName::algorithm, two_ways,
      "A quadratic map is drawn by escape time or as an attractor (chaos); an ifs by the chaos "
      "game or deterministically.");
  key("iterations", &EscapeKeys::iterations, iteration_limits, escape.name,
      "A point that has not escaped after this many steps is inside. If absent, a trial of the "
      "view chooses it.");
  key("formula", &PowerKeys::formula, FormulaLines(), complex,
      "What is iterated; the items of a list are taken in turn. If absent, z^p + c.");
  key("power", &PowerKeys::power, Whole{2, 32}, complex,
      "The p of z^p + c, and of every formula that is given by its name.");
  key("conjugate", &PowerKeys::conjugate, Flag(), complex,
      "Iterate conj(z)^p + c: the Mandelbar sets. Any other formula conjugates z before each "
      "line.");
  key("escape_radius", &RadiusKeys::escape_radius, Real{2, 1e75},
      "mandelbrot, julia, quadratic escape",
      "A point escapes when it is farther than this from 0. A Julia set uses at least the size of "
      "c. Its p-th power may not pass 1e150.");
  key("c", &Julia::c, Complex(), "julia", "The constant.");
  key("script", &UserFormula::script, ScriptText{3}, "formula", "See [Formulas](formulas.md).");
  key("function", &Newton::function, ScriptText(), "newton",
      "The function of z whose zeros Newton's method seeks.");
  key("parameters", &ParameterKeys::parameters, ParameterTable(),
      "mandelbrot, julia, formula, newton",
      "Numbers that the formula reads by name. `--set fractal.parameters.p=1` changes one.");
  key("coefficients", &QuadraticKeys::coefficients, Coefficients(), "quadratic",
      "a to l of x' = a + bx + cx^2 + dxy + ey + fy^2 and y' = g + hx + ix^2 + jxy + ky + ly^2. In "
      "Sprott's letters A is -1.2 and Y is 1.2.");
  key("maps", &IfsKeys::maps, Maps(), "ifs",
      "x' = ax + by + e, y' = cx + dy + f, with the probability p. Without p, the determinants "
      "decide. A 3D map has nine matrix values by row, three offsets, and p.");
  key("points", &ChaosKeys::points, Whole{1, 4'000'000'000'000'000}, chaos.name,
      "How many points land in the view. If absent, 100 for each pixel.");
  key("seed", &RandomKeys::seed, Whole{0, INT64_MAX}, of_points.name, "Picks the random streams.");
  key("depth", &DrawingKeys::depth, Whole{0, 1000}, drawing,
      "Rounds of the maps or rules. If absent, as many as show on a screen.");
  key("shape", &IfsCopies::shape, StartShape(), "deterministic ifs",
      "What the first round starts from. Named shapes fill the box around the attractor; in 3D a "
      "rectangle is that box.");
  key("axiom", &LSystem::axiom, Commands(), "lsystem", "The string at depth 0.");
  key("rules", &LSystem::rules, Rules(), "lsystem", "What replaces each symbol in a round.");
  key("angle", &LSystem::angle, Real{-360, 360}, "lsystem", "The turn of + and -, in degrees.");
  key("line_width", &DrawingKeys::line_width, Real{0.01, 1000}, drawing,
      "Of lines and dots, in pixels. If absent, a 700th of the image's height, and at least 1.");
}

void declare_flame(const FractalKeys& key) {
  using flame::Filtering;
  key("transforms", &flame::Genome::transforms, Transforms(), flames.name,
      "See [Flames](flames.md#transforms).");
  key("final", &flame::Genome::final, Finals(), flames.name, "Moves each point as it is plotted.");
  key("camera", &flame::Genome::camera, FlameCamera(), flames.name,
      "Looks at a flame with [heights](flames.md#heights-and-the-camera).");
  key("passing_z", &flame::Genome::passing_z, Choice<flame::PassingZ>{{"usual", "none", "all"}},
      flames.name, "Which flat variations add their weight times z. If absent, the usual ones.");
  key("quality", &Flame::quality, Real{1e-6, 1e12}, flames.name,
      "How many points are played for each pixel, whether or not they land in the view.");
  key("passes", &Flame::passes, Qualities(), flames.name,
      "The qualities at which earlier renders of a still ended, if it "
      "[went on from them](flames.md#going-on-to-a-higher-quality).");
  key("filter", &Filtering::filter, Real{0, 100}, flames.name,
      "The radius in pixels of the filter that makes pixels of the samples.");
  key("filter_shape", &Filtering::filter_shape, Name{flame::filter_shapes()}, flames.name,
      "Of that filter.");
  key("estimator_radius", &Filtering::estimator_radius, Real{0, 256}, flames.name,
      "Density estimation blurs a lone point over this many pixels; 0 turns it off.");
  key("estimator_minimum", &Filtering::estimator_minimum, Real{0, 256}, flames.name,
      "The radius in dense parts.");
  key("estimator_curve", &Filtering::estimator_curve, Real{0.01, 10}, flames.name,
      "The radius falls as this power of the count of points.");
  key("turns", &Flame::turns, Real{-1e6, 1e6}, flames.name,
      "How often the transforms turn in the course of a sequence. If absent: 1 if nothing else "
      "moves, and otherwise 0.");
  key("keyframes", &Flame::keyframes, Keyframes(), flames.name,
      "What the flame has become at some frames; see [Animation](flames.md#animation).");
}

void declare_view(const TableKeys<ViewKeys>& key) {
  key("center", &ViewKeys::center, Complex(), all,
      "The middle of the image, exact to any number of digits. If absent, the whole fractal is "
      "framed.");
  key("zoom", &ViewKeys::zoom, Zoom(), all,
      "The image is 4 / zoom high. If absent, the whole fractal is framed.");
  key("x", &ViewKeys::x, Window(), all,
      "With y, a window in place of center and zoom. It is shown whole and centred, with square "
      "pixels.");
  key("y", &ViewKeys::y, Window(), all, "See x.");
  key("rotate", &ViewKeys::rotate, Real(), all,
      "Turns the view anticlockwise over the plane, in degrees, so the fractal turns clockwise.");
  key("stretch", &ViewKeys::stretch, Real{1e-6, 1e6}, all,
      "The view covers this many times more of the plane along stretch_angle, and as many times "
      "less across it.");
  key("stretch_angle", &ViewKeys::stretch_angle, Real(), all,
      "In degrees, anticlockwise from the image's right.");
  key("reflect", &ViewKeys::reflect, Flag(), all,
      "Flips the image top to bottom, so the imaginary axis points down.");
  key("direction", &ViewKeys::direction, TwoReals(), ifs_3d,
      "Azimuth and elevation of the viewer, in degrees. From [0, 0], x is right and y is up.");
}

void declare_image(const TableKeys<ImageKeys>& key) {
  key("width", &ImageKeys::width, Whole{1, 1'000'000}, all, "In pixels.");
  key("height", &ImageKeys::height, Whole{1, 1'000'000}, all, "In pixels.");
  key("samples", &ImageKeys::samples, Whole{1, 64}, all,
      "Anti-aliasing: n x n samples a pixel, averaged in linear light. Lines and shapes take about "
      "16n.");
  key("adaptive", &ImageKeys::adaptive, Flag(), escape,
      "If true, a pixel gets all its samples only where it seems to need them; see "
      "[Adaptive samples](#adaptive-samples).");
  key("raw_samples", &ImageKeys::raw_samples, Flag(), escape,
      "If true, output.raw also holds every sample of a pixel, so that recolor keeps the "
      "anti-aliasing.");
  key("crop", &ImageKeys::crop, Geometry(), all,
      "Only this rectangle of the frame is written, as with --crop.");
  key("bits", &ImageKeys::bits, Bits(), all,
      "For each sample of a PNG or TIFF. A JPEG always has 8.");
  key("dpi", &ImageKeys::dpi, Real{1, 65535}, all,
      "Pixels to the inch in print. Every picture file states it, and no pixel changes.");
  key("jpeg_quality", &ImageKeys::jpeg_quality, Whole{1, 100}, all,
      "Higher is better and larger. If absent, 95.");
}

/// The keys that [color] and each of its layers have. Those of `part` 0 are written before
/// color.fit.
template <class Declare>
void declare_layer(const Declare& key, int part) {
  if (part == 1) {
    return key("sectors", &Layer::sectors, Whole{1, 65536}, escape,
               "For the angle method. 2 shows the sign of Im z.");
  }
  Name names;
  for (const Coloring* coloring : colorings()) names.names.emplace_back(coloring->name);
  key("method", &Layer::method, names, escape,
      "What picks the colour; see [Methods](colors.md#methods).");
  key("script", &Layer::script, ColorScriptText(), escape,
      "Gives the position in the palette, in place of a method.");
  key("palette", &Layer::palette, Colors(), all,
      "A list is spread evenly round a cycle. A file is found from the job file's folder; see "
      "[Palettes](colors.md#palettes).");
  key("mix", &Layer::mix, Choice<Mixing>{{"oklab", "srgb"}}, escape,
      "The space in which a list's colours are blended. If absent, oklab.");
  key("density", &Layer::density, Real{-1e9, 1e9}, all,
      "How fast the palette runs; if negative, backwards.");
  key("offset", &Layer::offset, Real(), all, "Where in the palette to start; 1 is a whole cycle.");
  key("transfer", &Layer::transfer, Choice<Transfer>{{"log", "root", "linear"}}, escape,
      "The function of (count - origin) / scale that runs through the palette.");
  key("origin", &Layer::origin, origins, escape, "If absent, the view's lowest count.");
  key("scale", &Layer::scale, scales, escape,
      "If absent, how far the view's typical count is above its lowest.");
  key("stripes", &Layer::stripes, Real{-1000, 1000}, escape,
      "How many stripes there are in a turn of z. If absent, 5.");
  key("fade", &Layer::fade, Real{0, 1}, escape,
      "How much of a mean each step keeps; 1 asks for the plain mean. If absent, 0.875.");
  key("trap", &Layer::trap, Choice<TrapShape>{{"point", "cross", "circle"}}, escape,
      "The trap's shape. If absent, a point.");
  key("trap_center", &Layer::trap_center, Complex(), escape, "If absent, 0.");
  key("trap_radius", &Layer::trap_radius, Real{0, 1e15}, escape, "Of a circle. If absent, 1.");
  key("trap_steps", &Layer::trap_steps, Whole{0, 1'000'000'000}, escape,
      "How many last steps the trap sees; 0 is all. If absent, 32.");
}

/// Declares the keys of the tables in a list.
template <class Table>
struct ItemKeys {
  std::vector<Field<Table>>& fields;
  std::vector<ItemKey>& described;
  std::string list;

  template <class Codec, class Owner, class Member>
  void operator()(const char* key, Member Owner::*member, Codec codec, Scope /*scope*/,
                  std::string_view help) const {
    const Field<Table>& added = fields.emplace_back(field<Table>(key, codec, member));
    described.push_back({list, key, added.takes, added.write(Table()).value_or(""), help});
  }
};

struct ListsOfTables {
  std::vector<Field<Overlay>> layers;
  std::vector<Field<Light>> lights;
  std::vector<ItemKey> described;

  ListsOfTables() {
    const ItemKeys<Overlay> layer{layers, described, "color.layers"};
    for (const int part : {0, 1}) declare_layer(layer, part);
    layer("opacity", &Overlay::opacity, Real{0, 1}, escape, "How much of the layer shows.");
    layer("blend", &Overlay::blend,
          Choice<Blend>{{"normal", "multiply", "screen", "overlay", "soft-light", "hard-light",
                         "add", "darken", "lighten", "difference"}},
          escape, "How it is laid over those before it.");
    const ItemKeys<Light> light{lights, described, "color.lights"};
    light("angle", &Light::angle, Real(), escape,
          "Where it comes from, in degrees anticlockwise from the right.");
    light("height", &Light::height, Real{0, 90}, escape, "In degrees above the horizon.");
    light("color", &Light::color, Paint(), escape, "A darker one is weaker beside the others.");
    light("gloss", &Light::gloss, Real{0, 100}, escape, "The strength of its highlights.");
  }

  static const ListsOfTables& get() {
    static const ListsOfTables lists;
    return lists;
  }
};

void declare_color(const TableKeys<Style>& key) {
  // The reader puts the look's keys in its place, so here its name is only checked.
  const Name looks{look_names()};
  key.keys.push_back(
      {{"color.look", looks.takes(),
        [looks](Job&, const Value& value) { std::ignore = looks.read(value); },
        [](const Job&) { return std::optional<std::string>(); }},
       escape,
       "A set of layers and lights, which the other keys override; see [Looks](colors.md#looks)."});
  declare_layer(key, 0);
  key("fit", &Style::fit, Fit(), escape,
      "Origin and scale for each stretch of a zoom, deepest first. If absent, they are fitted. "
      "Giving origin or scale keeps only the first.");
  key("inside", &Style::inside, Paint{true}, escape, "Of points that do not escape.");
  key("inside_method", &Style::inside_method,
      Choice<InsideMethod>{{"flat", "period", "multiplier", "distance", "value"}}, escape,
      "What picks the inside's colour from the palette. If absent, it is flat.");
  declare_layer(key, 1);
  key("layers", &Style::layers,
      Tables<Overlay>{&ListsOfTables::get().layers, R"({ method = "stripes", blend = "overlay" })"},
      escape,
      "Each has the keys from method to trap_steps, sectors, opacity and blend; see "
      "[Layers](colors.md#layers).");
  key("lights", &Style::lights,
      Tables<Light>{&ListsOfTables::get().lights, "{ angle = 135, height = 45 }", 8}, escape,
      "Each has an angle, a height, a color and a gloss. They take the place of light.");
  key("relief", &Style::relief, Real{0, 1000}, escape,
      "Lights the count as a terrain's height; try 1.");
  key("light", &Style::light, Real(), escape,
      "Where the relief's light comes from, in degrees anticlockwise from the right.");
  key("dither", &Style::dither, Flag(), all,
      "Adds noise to a PNG, TIFF or JPEG, keyed by position, against banding.");
  key("background", &Style::background, Paint{true}, not_escape, "Behind the fractal.");
  key("brightness", &Style::brightness, brightnesses, of_points,
      "Multiplies the logarithm of the density. A flame's default is 4.");
  key("gamma", &Style::gamma, gammas, of_points,
      "Higher values bring out thin parts. A flame's default is 4.");
  key("gamma_threshold", &Style::gamma_threshold, Real{0, 1e6}, flames,
      "Below this density the gamma curve turns into a straight line, against noise.");
  key("vibrancy", &Style::vibrancy, vibrancies, flames,
      "At 1 gamma keeps a colour's saturation; at 0 it acts on each channel.");
  key("highlight_power", &Style::highlight_power, Real{-1e6, 1e6}, flames,
      "From 0 up, parts that are too bright keep their hue, and fade to white this fast. At -1 "
      "each channel is clipped.");
  key("blend", &Style::blend, Flag(), flames, "Blend between the palette's entries.");
  key("places", &Style::places, Choice<PalettePlaces>{{"shares", "ends", "nearest"}}, flames,
      "How a colour c picks among a list of n, which may then have up to 4096: floor(nc), floor((n "
      "- 1)c) or round((n - 1)c).");
  key("curves", &Style::curves, ToneCurves(), flames,
      "They map the finished levels: first all, and then the channel's own.");
}

void declare_render(const TableKeys<RenderKeys>& key) {
  key("trace", &RenderKeys::trace, Flag(), escape, "Boundary tracing: faster, but it guesses.");
  key("memory", &RenderKeys::memory, Whole{1, 16384}, of_points,
      "MiB for each thread's histogram, at 32 bytes a sample. A flame takes 16, and its default is "
      "512. A larger image is rendered in parts.");
  key("band_rows", &RenderKeys::band_rows, Whole{1, 4096}, all,
      "Rows in a task. If absent, it follows from the size and the iterations. Fewer rows keep "
      "more ranks busy.");
}

void declare_sequence(const TableKeys<SequenceKeys>& key) {
  using S = SequenceKeys;
  key("frames", &S::frames, Whole{1, most_frames}, all,
      "Makes the job a sequence. Alone, it is a steady zoom to view.zoom.");
  key("frame", &S::frame, Whole{1, most_frames}, sequence,
      "Render only this frame. Each frame's file carries its own number here.");
  key("start_zoom", &S::start_zoom, Zoom(), sequence,
      "The first frame's zoom. If absent: 1, or for other than escape time the zoom that shows the "
      "whole fractal.");
  key("keys", &S::keys, FrameKeys(), sequence,
      "Each has a frame, any of zoom, center, rotate, iterations, c, parameters, offset, layers "
      "and lights, and an easing: "
      "linear, smooth, in or out.");
  key("cardioid", &S::cardioid, TwoReals(), sequence,
      "A Julia set's c travels along the main cardioid's edge between these angles, in turns.");
  key("loop", &S::loop, Flag(), sequence, "The frame after the last would be the first again.");
  key("reuse", &S::reuse, Flag(), sequence, "Resample a zoom's frames from an exponential map.");
  key("exponential_map", &S::exponential_map, Flag(), sequence,
      "Write the map itself, one doubling to a file, deepest first and numbered from 0. There are "
      "as many as reach start_zoom, or sequence.frames if that is fewer.");
  key("fps", &S::fps, Real{0.01, 1000}, sequence, "Frames a second in a video.");
  key("shutter", &S::shutter, Real{0, 1}, sequence,
      "Motion blur: the share of a frame's time that is exposed. If absent, 0; film has 0.5.");
  key("sheet", &S::sheet, FrameNumbers(), sequence,
      "Write one picture, a contact sheet of these frames.");
}

void declare_video(const TableKeys<VideoKeys>& key) {
  key("codec", &VideoKeys::codec, Name{{"h264", "h265", "vp9", "av1", "prores", "ffv1"}}, all,
      "If absent: h264 for .mp4 and .mkv, vp9 for .webm, and prores for .mov.");
  key("preset", &VideoKeys::preset,
      Name{{"ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower",
            "veryslow"}},
      all,
      "For h264 and h265; a slower one makes a smaller file. If absent, faster; but veryfast for "
      "h264 if quality is absent too.");
  key("quality", &VideoKeys::quality, Whole{0, 63}, all,
      "The codec's own number for constant quality; lower is better. If absent: 17 for h264 (15 "
      "from veryfast up), 20 for h265, 24 for vp9, 26 for av1, and 4 for prores.");
  key("bits", &VideoKeys::bits, Bits{10}, all,
      "For each sample. If absent, 8; prores always has 10.");
  key("audio", &VideoKeys::audio, InputFile(), all,
      "A sound track, cut or filled with silence to the video's length. It is found from the job "
      "file's folder.");
}

void declare_output(const TableKeys<OutputKeys>& key) {
  key("files", &OutputKeys::files, Files(), all,
      ".png, .tif, .jpg, .exr, .mp4, .mkv, .mov or .webm; #### is the frame number. If empty, the "
      "job's name with .png.");
  key("raw", &OutputKeys::raw, Flag(), all, "EXR files also hold the raw channels.");
}

}  // namespace

const std::vector<Key>& job_keys() {
  static const std::vector<Key> keys = [] {
    std::vector<Key> list;
    declare_fractal({list});
    declare_flame({list});
    declare_view({list, "view", &Job::view});
    declare_image({list, "image", &Job::image});
    declare_color({list, "color", &Job::color});
    declare_render({list, "render", &Job::render});
    declare_sequence({list, "sequence", &Job::sequence});
    declare_video({list, "video", &Job::video});
    declare_output({list, "output", &Job::output});
    return list;
  }();
  return keys;
}

const std::vector<ItemKey>& item_keys() { return ListsOfTables::get().described; }

std::vector<std::map<std::string, std::string>> items_of(const Job& job, std::string_view list) {
  std::vector<std::map<std::string, std::string>> items;
  const auto add = [&]<class Table>(const std::vector<Table>& tables,
                                    const std::vector<Field<Table>>& fields) {
    for (const Table& table : tables) {
      auto& item = items.emplace_back();
      for (const Field<Table>& field : fields) {
        const std::optional<std::string> text = field.write(table);
        if (text && text != field.write(Table())) item[field.name] = *text;
      }
    }
  };
  if (list == "color.layers") add(job.color.layers, ListsOfTables::get().layers);
  if (list == "color.lights") add(job.color.lights, ListsOfTables::get().lights);
  return items;
}

const Key* find_key(std::string_view name) {
  if (name == "fractal.code") name = "fractal.coefficients";  // Sprott's word for the letters
  const auto found = std::ranges::find(job_keys(), name, &Key::name);
  return found == job_keys().end() ? nullptr : &*found;
}

}  // namespace fractalfarm

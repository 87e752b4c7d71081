#include "import/fractint/escape/escape_script.hpp"

#include <fmt/format.h>

#include <map>
#include <numbers>

#include "core/error.hpp"
#include "core/numbers/big_float.hpp"
#include "core/text/text.hpp"
#include "escape/sampler.hpp"
#include "import/fractint/escape/carried_values.hpp"
#include "import/fractint/escape/color_numbers.hpp"
#include "import/fractint/escape/formula_functions.hpp"
#include "import/fractint/escape/pixel_moves.hpp"

namespace fractalfarm {
namespace {

Samples run_script(const std::string& text, const Parameters& parameters, std::int64_t limit,
                   const View& view, const Offsets& offsets) {
  Formula formula(ScriptMap{script::parse(text, 3), parameters});
  formula.limit = limit;
  Samples samples;
  Sampler(formula, view, nullptr, {.value = mentions(text, "value")}, choose_isa("auto"))
      .sample(offsets, samples);
  return samples;
}

/// What Fractint sets once for a picture, as far as the formula reads it.
std::string picture_names(const Translation& formula, const EscapeEntry& entry,
                          const ScreenView& view, std::string_view maxit, std::string_view size) {
  const Point across = view.across();
  const double height = std::abs(cross(across, view.upward())) / length(across);
  const auto degrees = [](double y, double x) {
    return to_decimal(std::atan2(y, x) * 180 / std::numbers::pi, 12).text();
  };
  const auto tidy = [](double x) { return std::isfinite(x) ? to_decimal(x, 12).text() : "0"; };
  const std::map<std::string, std::string> values{
      {"maxit", std::string(maxit)},
      {"scrnmax", std::string(size)},
      {"ismand", entry.ismand ? "1" : "0"},
      {"center", fmt::format("({}, {})", view.center.re.text(), view.center.im.text())},
      {"magxmag", fmt::format("({}, {})", tidy(2 / height),
                              tidy(std::copysign(height * ScreenView::aspect / length(across),
                                                 view.shape.determinant())))},
      {"rotskew",
       fmt::format("({}, {})", degrees(-across.y, across.x),
                   degrees(dot(across, view.upward()), std::abs(cross(across, view.upward()))))}};
  std::string text;
  for (const std::string& name : formula.names) {
    if (values.contains(name)) {
      text += fmt::format("{} = {}\n", name, values.at(name));
    } else if (!formula.assigned.contains(name) &&
               !mentions("pixel p1 p2 p3 p4 p5 pi e scrnpix whitesq rand", name)) {
      text += name + " = 0\n";
    }
  }
  return text;
}

}  // namespace

EscapeScript::EscapeScript(const EscapeEntry& entry, const ScreenView& view, const EscapeType& type)
    : entry_(entry), view_(view), type_(&type), bailout_(entry.bailout_for(type.bailout)) {
  const TypeVariant variant = variant_of(type, entry);
  const bool keeps_power_apart = type.name == "manzpower" || type.name.ends_with("(fn||fn)") ||
                                 type.name.starts_with("marksm") || type.name == "manzzpwr";
  moves_ = pixel_moves(entry, view, variant.symmetry,
                       keeps_power_apart || !variant.symmetry.ends_with("noparm") ? 2 : 4);
  step_ = variant.step;
  condition_ = variant.condition;
  const bool starts_sooner = type.form == EscapeType::Form::critical && entry.seeks_nearest();
  const std::string first =
      entry.initorbit
          ? fmt::format("({}, {})", entry.initorbit->re.text(), entry.initorbit->im.text())
          : std::string(entry.starts_at_pixel ? "pixel" : type.first_z);
  start_ = type.form == EscapeType::Form::julia
               ? "z = pixel, c = p1\n"
               : fmt::format("z = {}p1, c = pixel\n", starts_sooner ? "" : first + " + ");
  if (!type.start.empty()) start_ += std::string(type.start) + "\n";
  if (mentions(step_, "pixel_step")) {
    start_ += fmt::format("pixel_step = {}\n",
                          std::min(length(view.step_right()), length(view.step_up())));
  }
  if (mentions(step_ + " " + condition_, "rq")) start_ += fmt::format("rq = {}\n", bailout_);
  if (type.name == "lyapunov") {
    // For 0 and 1 Fractint starts at a random population, which the settling forgets.
    const double population = entry.param(1) == 0 || entry.param(1) == 1 ? 0.37 : entry.param(1);
    start_ = fmt::format("x = {}, settling = {}\n", population, limit() - entry.maxiter / 2);
  }
  first_count_ = starts_sooner || type.name == "julia" ? 0 : 1;
  take_parameters(start_ + step_ + " " + condition_);
  if (type.name.starts_with("magnet")) attractors_.push_back({{1, 0}, 1});
  if (type.form != EscapeType::Form::julia || (entry.finattract == 0 && attractors_.empty()) ||
      type.name.find("newt") != std::string::npos) {
    return;
  }
  add_attractor_of(type.name == "julzpower" ? "c" : "0");
  if (type.name == "lambda") add_attractor_of("0.5");
}

EscapeScript::EscapeScript(const EscapeEntry& entry, const ScreenView& view,
                           const FormulaEntry& formula, Imported& out)
    : entry_(entry),
      view_(view),
      moves_(pixel_moves(entry, view, formula.symmetry, 10)),
      bailout_(entry.bailout_for(0)) {
  const Translation translation = translate_formula(formula, entry.release);
  step_ = translation.step;
  condition_ = translation.condition;
  const std::string all = fmt::format("{}\n: {}\n{}", translation.start, step_, condition_);
  take_parameters(all);
  CarriedValues carried;
  try {
    const std::string prelude =
        picture_names(translation, entry, view, std::to_string(entry.maxiter),
                      fmt::format("({}, {})", view.columns, view.rows));
    carried = find_carried_values(*script::parse(with_helpers(prelude + ":" + all), 3), parameters_,
                                  translation.assigned);
  } catch (const InputError& error) {
    refuse("{}:{}: the formula {} {}", formula.source, formula.line, excerpt(formula.name),
           error.what());
  }
  if (!carried.unknown.empty()) {
    out.warn(
        fmt::format("the formula may read {} before it sets it, and so take a value from the pixel "
                    "before; here each pixel starts anew",
                    join(carried.unknown, ", ")));
  }
  start_ = picture_names(translation, entry, view,
                         fmt::format("limit + {}", entry.maxiter - limit()), "size") +
           carried.statements;
  const std::string_view screen = mentions(moves_, "shift") ? "screen + round(shift)" : "screen";
  if (translation.names.contains("scrnpix")) start_ += fmt::format("scrnpix = {}\n", screen);
  if (translation.names.contains("whitesq")) {
    start_ += fmt::format("u = {}, whitesq = mod(real(u) + imag(u), 2)\n", screen);
  }
  if (translation.names.contains("rand")) {
    start_ += "seed = screen * (0.754877, 0.56984), rand = 0\n";
    step_.insert(0,
                 "seed = rand = frac((sin(real(seed * (12.99, 78.23))), sin(imag(seed * (39.35, "
                 "11.13)))) * 43758.5)\n");
    out.warn("the formula's random numbers are not those that Fractint drew");
  }
  start_ += translation.start + "\n";
}

void EscapeScript::take_parameters(const std::string& text) {
  // Digits that a formula picks out of a parameter are those of its double.
  const bool picks_digits = type_ == nullptr && (mentions(text, "trunc") ||
                                                 mentions(text, "floor") || mentions(text, "ceil"));
  const auto part = [&](std::size_t k) {
    return picks_digits ? to_decimal(entry_.param(k), 21) : entry_.params[k];
  };
  for (std::size_t k = 0; k < 5; ++k) {
    const std::string name = fmt::format("p{}", k + 1);
    if (mentions(text, name)) parameters_[name] = {part(2 * k), part(2 * k + 1)};
  }
}

std::string EscapeScript::with_helpers(const std::string& text) const {
  const bool is_popcorn = type_ != nullptr && type_->name == "popcornjul" && !entry_.has_functions;
  return helper_functions(
             text,
             is_popcorn ? std::vector<std::string>{"sin", "tan", "sin", "tan"} : entry_.functions,
             entry_.release, type_ == nullptr) +
         text;
}

std::int64_t EscapeScript::limit() const {
  if (type_ != nullptr && type_->name == "lyapunov") {
    const auto settling = static_cast<std::int64_t>(std::clamp(entry_.param(2), 0.0, 1e9));
    return std::max<std::int64_t>(
        (settling > 0 ? settling : entry_.maxiter / 2) + entry_.maxiter / 2, 1);
  }
  return std::max<std::int64_t>((entry_.inside == "startrail" ? 16 : entry_.maxiter) - first_count_,
                                1);
}

/// An orbit from this start is an attractor if it settles on a cycle of up to ten steps.
void EscapeScript::add_attractor_of(std::string_view start) {
  const std::int64_t steps = std::clamp<std::int64_t>(entry_.maxiter, 500, 1'000'000) - 1;
  const double close = std::ldexp(std::min(length(view_.step_right()), length(view_.step_up())),
                                  -static_cast<int>(entry_.periodicity));
  const std::string text = fmt::format(
      "{0}z = {1} : {2}\nsteps = steps + 1, kept = if(steps == {4}, z, kept)\n"
      "if (steps > {4} && !period && abs(real(z - kept)) < {5} && abs(imag(z - kept)) < {5}), "
      "period = steps - {4}, endif\n"
      "{3} : value = if(pixel < 0.5, period, if(pixel < 1.5, kept, imag(kept)))",
      start_, start, step_, condition_, steps, close);
  const Samples found =
      run_script(with_helpers(text), parameters_, steps + 10, {}, {{0, 1, 2}, {0, 0, 0}});
  if (found.value[0] > 0) {
    attractors_.push_back({{found.value[1], found.value[2]}, static_cast<int>(found.value[0])});
  }
}

/// The start and the step.
std::string EscapeScript::loop_text() const {
  const bool has_own_test = type_ == nullptr || type_->condition == "goes_on";
  Watching watching =
      watching_for(entry_, view_, type_ == nullptr || type_->form != EscapeType::Form::julia,
                   has_own_test && entry_.release < 1826);
  if (type_ != nullptr && type_->name == "lyapunov") watching = {};
  std::string& after = watching.after_step;
  for (const auto& [point, period] : attractors_) {
    after += fmt::format(
        "if (goes_on && |z - ({}, {})| < 1 / 32768), attracted = {}, goes_on = 0, endif\n", point.x,
        point.y, period);
  }
  if (entry_.has_distest() && entry_.release < 1827 && !has_own_test && bailout_ < 535.5) {
    // The oldest distest goes on to a larger bailout, but colours by the first.
    after.insert(0,
                 "if (!goes_on && !first_count), first_count = steps, first_z = z, endif\n"
                 "goes_on = if(first_count, |z| < 535.5, 1)\n");
  }
  if (mentions(after, "steps") && !mentions(step_, "steps")) {
    watching.start += fmt::format("steps = {}\n", first_count_ - 1);
    watching.before_step += "steps = steps + 1\n";
  }
  const bool has_poles = mentions(with_helpers(start_ + step_ + condition_), "pole");
  const std::string condition = condition_ + (has_poles ? " && !pole" : "");
  return fmt::format(
      "{}{}{}:\n{}{}\n{}\n", moves_, start_, watching.start, watching.before_step, step_,
      after.empty() ? condition : fmt::format("goes_on = {}\n{}goes_on", condition, after));
}

std::string EscapeScript::end_text() const {
  if (type_ != nullptr && type_->name == "lyapunov") {
    const std::string inside =
        entry_.has_numbered_inside() && (entry_.release >= 1731 || entry_.inside != "1")
            ? entry_.inside
        : entry_.inside == "1" ? "0"
                               : "1";
    return fmt::format(
        "u = total / (limit - settling)\nnumber = if(inside && u <= 0 && u > -1e300, min(1 + "
        "trunc(255 * {}), 255), {})\n",
        entry_.logmap != 0 ? "-u" : "(1 - exp(u))", inside);
  }
  const std::string loop = loop_text();
  std::string text = fmt::format("n = max({}, 1)\n", mentions(loop, "basin") ? "basin"
                                                     : first_count_ == 0     ? "count - 1"
                                                                             : "count");
  if (entry_.finattract < 0 && !attractors_.empty()) {
    text += "n = if(attracted, mod(n, attracted) + 1, n)\n";
  }
  if (entry_.has_distest()) text += "before = if(z == 0, 0, |z| * log(|z|)^2 / |slope|)\n";
  if (mentions(loop, "first_z")) {
    text += "if (first_count), n = max(first_count, 1), z = first_z, endif\n";
  }
  const EscapeEntry& entry = entry_;
  // The quick paths of these two leave the inside out of the logmap.
  const bool is_quick = type_ != nullptr && (type_->name == "mandel" || type_->name == "julia") &&
                        entry.decomp == 0 && entry.biomorph == -1 && entry.finattract == 0;
  text += color_number(entry, view_, bailout_, fmt::format("limit + {}", entry.maxiter - limit()),
                       "before");
  return is_quick && entry.has_potential() && entry.has_numbered_inside()
             ? text + fmt::format("number = if(inside, {}, number)\n", entry.inside)
             : text;
}

std::string EscapeScript::text() const {
  const std::string loop = with_helpers(loop_text());
  const std::string end = end_text();
  // What a colouring reads and no step sets is 0.
  std::string zeros;
  for (const char* name : {"z", "attracted", "period"}) {
    if (mentions(end, name) &&
        (!mentions(loop, name) || loop.find(fmt::format("{} = ", name)) == std::string::npos)) {
      zeros += fmt::format("{} = 0\n", name);
    }
  }
  return fmt::format("{}{}:\n{}value = number / 256", zeros, loop, end);
}

std::int64_t EscapeScript::least_count_on_border() const {
  const View view{view_.center, view_.height / view_.rows, view_.shape, view_.columns, view_.rows};
  Offsets border;
  const auto add = [&](int column, int row) {
    const Point offset = view.screen_to_offset() * (Point{column + 0.5, row + 0.5} - view.middle());
    border.x.push_back(offset.x);
    border.y.push_back(offset.y);
  };
  // A poster's border is sampled at about two thousand pixels a side.
  for (int column = 0; column < view.width; column += view.width / 2048 + 1) {
    add(column, 0), add(column, view.height - 1);
  }
  for (int row = 0; row < view.height; row += view.height / 2048 + 1) {
    add(0, row), add(view.width - 1, row);
  }
  for (std::int64_t most = 64; most < 8 * std::min<std::int64_t>(limit(), 100'000); most *= 8) {
    Samples samples =
        run_script(with_helpers(loop_text()), parameters_, std::min(most, limit()), view, border);
    std::erase_if(samples.count, [](std::int64_t count) { return count < 0; });
    if (!samples.count.empty()) {
      return std::max<std::int64_t>(std::ranges::min(samples.count) + first_count_ - 1, 1);
    }
  }
  return entry_.maxiter;
}

}  // namespace fractalfarm

// Applies a transform's variations to some points. Included once for each Highway target.
#if defined(FRACTALFARM_FLAME_TERMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FRACTALFARM_FLAME_TERMS_INL
#undef FRACTALFARM_FLAME_TERMS_INL
#else
#define FRACTALFARM_FLAME_TERMS_INL
#endif

#include <map>

#include "core/buffer.hpp"
#include "core/numbers/random.hpp"
#include "flame/program.hpp"
#include "interpreter/frame.hpp"
#include "simd/reals-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace fractalfarm::HWY_NAMESPACE::reals {

class Terms {
 public:
  struct Points {
    Buffer<float> x, y, z;
  };

  Terms(const flame::Program& program, std::size_t count)
      : in{Buffer<float>(count + lanes, 0), Buffer<float>(count + lanes, 0),
           Buffer<float>(count + lanes, 0)},
        program_(program) {}

  /// The points after the map, and the results, whose x and y must start as zeros.
  Points in;
  Points sum = in;

  /// A variation may change the colours too.
  void apply(const flame::Step& step, std::size_t size, float* colors, Random& random) {
    if (program_.has_heights) std::fill_n(sum.z.data(), size, 0.0F);
    for (const flame::Step::Term& term : step.terms) {
      Points& source = term.stage == flame::Stage::post ? sum : in;
      Points& target = !term.adds ? spare_ : term.stage == flame::Stage::pre ? in : sum;
      if (!term.adds) {
        for (Buffer<float>* part : {&target.x, &target.y, &target.z}) {
          std::fill_n(part->data(), size + lanes, 0.0F);
        }
      }
      if (term.script) {
        run_script(*term.script, {source, target, size, colors, step.direct_color}, random);
      }
      if (term.kernel != nullptr) {
        term.kernel({source.x.data(), source.y.data(), target.x.data(), target.y.data(), size,
                     term.weight, term.parameters.data(), step.map.data(), random.next()});
      }
      for (std::size_t i = 0;
           program_.has_heights && (term.z_share != 0 || term.flattens) && i < size; i += lanes) {
        (term.flattens ? Reals(0)
                       : mad(Reals::at(&source.z[i]), term.z_share, Reals::at(&target.z[i])))
            .put(&target.z[i]);
      }
      if (!term.adds) std::swap(source, spare_);
    }
  }

 private:
  using Script = flame::TermScript;

  struct Run {
    const Points& source;
    Points& target;
    std::size_t size;
    float* colors;
    float direct_color;
  };

  void run_script(const Script& script, const Run& run, Random& random) {
    script::Frame& frame = frames_.try_emplace(&script, script.routine, program_.isa).first->second;
    const std::uint64_t keys = random.next();
    const std::array<const float*, Script::first_chance> columns{
        run.source.x.data(), run.source.y.data(), run.source.z.data(), run.colors, sum.x.data(),
        sum.y.data(),        in.x.data(),         in.y.data(),         in.z.data()};
    for (std::size_t at = 0; at < run.size; at += script::Frame::lanes) {
      const std::size_t count = std::min(run.size - at, script::Frame::lanes);
      for (const auto& [input, slot] : script.inputs) {
        const auto key = static_cast<std::uint32_t>(keys + input * (keys >> 32));
        for (std::size_t i = 0; input >= Script::first_chance && i < count; i += lanes) {
          uniform(key, at + i).put(&chances_[i]);
        }
        std::copy_n(input >= Script::first_chance ? chances_.data() : columns[input] + at, count,
                    frame.row(slot));
      }
      frame.run(count);
      take_results(script, frame, run, at, count);
    }
  }

  void take_results(const Script& script, script::Frame& frame, const Run& run, std::size_t at,
                    std::size_t count) {
    const auto row = [&](Script::Output output) -> const double* {
      return script.outputs[output] ? frame.row(*script.outputs[output]) : nullptr;
    };
    const std::array targets{&run.target.x[at], &run.target.y[at], &run.target.z[at],
                             run.colors + at};
    for (const Script::Output output : {Script::new_x, Script::new_y, Script::height}) {
      float* const target = targets[output];
      if (const double* replaces = row(Script::replaces)) {
        for (std::size_t i = 0; i < count; ++i) target[i] = replaces[i] != 0 ? 0 : target[i];
      }
      if (const double* values = row(output)) {
        for (std::size_t i = 0; i < count; ++i) target[i] += static_cast<float>(values[i]);
      }
    }
    if (const double* colors = row(Script::new_color)) {
      for (std::size_t i = 0; i < count; ++i) {
        const float change =
            run.direct_color * (static_cast<float>(colors[i]) - run.colors[at + i]);
        run.colors[at + i] += std::abs(change) < 1e6F ? change : 0;
      }
    }
    // A rejected point becomes a copy of the last that was not.
    if (const double* rejected = row(Script::rejected)) {
      std::array<float, 4>& last = accepted_[&script];
      for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t k = 0; k < 4; ++k) {
          last[k] = targets[k][i] = rejected[i] != 0 ? last[k] : targets[k][i];
        }
      }
    }
  }

  const flame::Program& program_;
  Points spare_ = in;
  std::array<float, script::Frame::lanes> chances_{};
  std::map<const Script*, script::Frame> frames_;
  std::map<const Script*, std::array<float, 4>> accepted_;
};

}  // namespace fractalfarm::HWY_NAMESPACE::reals
HWY_AFTER_NAMESPACE();

#endif

#include "prepare/prepare.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/system/machine.hpp"
#include "core/text/quantity.hpp"
#include "escape/bla/reference.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/plain/plain_choice.hpp"
#include "escape/sampler.hpp"
#include "job/timeline.hpp"
#include "plans/escape/frame_references.hpp"

namespace fractalfarm {
namespace {

constexpr double seconds_between_checkpoints = 2;

/// Points that stand for a view at any image size: some on a circle just outside it, where its
/// lowest count is, and four times as many spread over it.
Offsets trial_points(const View& view, int on_circle) {
  Offsets offsets;
  offsets.resize(std::size_t{5} * on_circle);
  for (int k = 0; k < on_circle; ++k) {
    offsets.set(k, 1.02 * view.radius() * stable::unit((k + 0.37) / on_circle));
  }
  // A lattice by the plastic number avoids the axes and the centre, which are seldom typical. It
  // ignores the rotation, so that turning the view changes no colour.
  for (int k = on_circle; k < 5 * on_circle; ++k) {
    const Point place{std::fmod(k * 0.7548776662466927, 1.0),
                      std::fmod(k * 0.5698402909980532, 1.0)};
    offsets.set(k, {(place.x - 0.5) * view.width, (place.y - 0.5) * view.height});
  }
  return offsets;
}

/// 1, 2 or 5 times a power of ten.
std::int64_t round_number_above(std::int64_t least) {
  for (std::int64_t unit = 1;; unit *= 10) {
    for (const std::int64_t number : {unit, 2 * unit, 5 * unit}) {
      if (number >= least) return number;
    }
  }
}

class EscapeTrial {
 public:
  EscapeTrial(const Job& job, const PrepareContext& context, bool caches)
      : job_(job),
        context_(context),
        deepest_(deepest_frame(job)),
        view_(view_of(deepest_)),
        formula_(formula_of(deepest_)),
        cache_(caches ? DiskCache::of_user(context.warn) : std::nullopt) {}

  PreparedJob run() {
    Job job = job_;
    if (!deepest_.get<EscapeKeys>().iterations) job.get<EscapeKeys>().iterations = choose_limit();
    set_limit(deepest_frame(job).get<EscapeKeys>().iterations.value());
    builder_.reset();
    const Anchors& given = job.color.fit.empty() ? job.lineage.carried_fit : job.color.fit;
    return {job, given.empty() ? fit_anchors() : given, reference_, find_quantiles()};
  }

 private:
  void set_limit(std::int64_t limit) {
    formula_.limit = limit;
    if (!needs_reference(formula_, view_)) return reference_.reset();
    if (!builder_) {
      builder_.emplace(formula_, view_,
                       OrbitMeans{context_.host, context_.isa, cache_ ? &*cache_ : nullptr});
      for (const SharedBytes& checkpoint : context_.checkpoints) builder_->restore(*checkpoint);
    }
    if (reference_ && has_ended_by(limit)) return;
    reference_.reset();
    const auto progress = [&](std::int64_t steps) {
      context_.progress(steps, limit);
      if (context_.stop.stop_requested() ||
          now_seconds() > last_checkpoint_ + seconds_between_checkpoints) {
        context_.save_checkpoint(builder_->checkpoint());
        last_checkpoint_ = now_seconds();
        has_checkpoints_ = true;
      }
      throw_if_stopped(context_.stop);
    };
    if (limit >= OrbitBuilder::steps_to_tell_endless && !neutral_period_) {
      neutral_period_ = builder_->find_neutral_cycle(progress);
    }
    if (neutral_period_) check_endless_orbit_fits();
    ReferenceOrbits orbits = builder_->build(limit, progress);
    if (has_checkpoints_) context_.save_checkpoint(builder_->checkpoint());
    reference_ =
        std::make_shared<Reference>(formula_, view_, std::move(orbits), context_.host.threads);
  }

  /// Whether all of the reference's orbits have, so that it serves this limit too.
  [[nodiscard]] bool has_ended_by(std::int64_t limit) const {
    const auto has_ended = [limit](const auto& orbit) {
      return orbit.ending != ReferenceOrbit::Ending::open && orbit.last() <= limit;
    };
    return std::ranges::all_of(reference_->orbits(), has_ended);
  }

  [[nodiscard]] std::string why_the_orbit_is_endless() const {
    return fmt::format(
        "view.center lies exactly on the edge of a component of the set (it has a neutral cycle of "
        "period {}), so its orbit never ends",
        neutral_period_.value());
  }

  void check_endless_orbit_fits() const {
    try {
      check_orbit_fits(formula_.limit, context_.host.ranks);
    } catch (const MemoryError& error) {
      throw MemoryError(fmt::format("{}; {}", why_the_orbit_is_endless(), error.what()));
    }
  }

  [[nodiscard]] std::shared_ptr<const Reference> find_reference(
      std::shared_ptr<const Reference> shared, const Formula& formula, const View& view) const {
    return FrameReferences(std::move(shared)).find(0, formula, view, context_.stop);
  }

  [[nodiscard]] Samples sample(std::shared_ptr<const Reference> shared, const Formula& formula,
                               const View& view, int on_circle) const {
    Samples samples;
    const auto reference = find_reference(std::move(shared), formula, view);
    Sampler(formula, view, reference, {.fraction = true}, context_.isa, context_.stop)
        .sample(trial_points(view, on_circle), samples);
    return samples;
  }

  /// The deepest frame, and for a shallow animation some others, since they may be quite unlike it.
  [[nodiscard]] Samples sample_frames() const {
    Samples all = sample(reference_, formula_, view_, 96);
    const bool varies = !job_.sequence.keys.empty() || job_.sequence.cardioid;
    for (int k = 0; k < 7 && varies && !reference_; ++k) {
      Job still = frame_job(job_, 1 + (job_.frame_count() - 1) * k / 7);
      still.get<EscapeKeys>().iterations = formula_.limit;
      all.append(sample(nullptr, formula_of(still), view_of(still), 16));
    }
    return all;
  }

  /// Tries ever higher limits on the trial points. It stops once nearly all of them have escaped or
  /// been shown to be inside, or after some *idle rounds* in which no further point escaped.
  std::int64_t choose_limit() {
    const auto highest = [this] {
      if (formula_.script_map() != nullptr) return std::int64_t{1} << 14;
      if (formula_.traits().has_folds) return std::int64_t{1} << (builder_ ? 24 : 20);
      return neutral_period_ ? 1 << 20 : builder_ ? std::int64_t{1} << 32 : 1 << 24;
    };

    const std::size_t stragglers = formula_.traits().has_folds ? 6 : 0;
    std::vector<std::int64_t> counts;
    for (std::int64_t limit = 1024, idle_rounds = 0; limit <= highest(); limit *= 4) {
      set_limit(limit);
      const Samples samples = sample_frames();
      const std::size_t escaped_before = counts.size();
      counts.clear();
      std::ranges::copy_if(samples.count, std::back_inserter(counts),
                           [](std::int64_t count) { return count >= 0; });
      const auto unresolved =
          static_cast<std::size_t>(std::ranges::count(samples.count, reached_limit));
      idle_rounds =
          counts.empty() || counts.size() > escaped_before + stragglers ? 0 : idle_rounds + 1;
      // In a deep view, many open points may all escape at a far higher count, so it waits longer.
      const bool may_escape_later =
          builder_ && !formula_.traits().has_folds && unresolved * 50 >= samples.size();
      if (unresolved <= 1 || idle_rounds >= (may_escape_later ? 5 : 2)) break;
    }
    if (counts.empty() && neutral_period_) {
      throw EndlessOrbit(fmt::format(
          "{}, and no point of the view escapes within {} steps; move view.center, lower "
          "view.zoom, or set fractal.iterations",
          why_the_orbit_is_endless(), format_count(static_cast<double>(formula_.limit))));
    }
    if (counts.empty()) {
      return round_number_above(formula_.script_map() != nullptr ? 1000 : formula_.limit);
    }
    // The limit is eight times the second highest count. The highest and the stragglers are passed
    // over, since one trial point that happens to lie very near the set would make the whole
    // picture slow.
    std::ranges::sort(counts, std::greater());
    return round_number_above(
        std::max<std::int64_t>(8 * counts[std::min(counts.size() - 1, 1 + stragglers)], 2000));
  }

  /// A still's are those of its pixels, or of a grid of two million. A sequence has one set for all
  /// its frames, from trial points of some of them.
  [[nodiscard]] std::vector<double> find_quantiles() const {
    if (!job_.color.some_script(&ColorScript::reads_quantiles)) return {};
    std::vector<double> counts;
    const std::vector<Job> corners = corners_of_path(job_);
    const Wide widest = view_of(*std::ranges::max_element(corners, {}, [](const Job& still) {
                          return view_of(still).spacing;
                        })).spacing;
    for (int k = 0; k <= 64 && job_.sequence.frames; ++k) {
      View wider = view_;
      wider.spacing = view_.spacing * Wide::exp2((widest / view_.spacing).log2() * k / 64);
      add_smooth_counts(sample(reference_, formula_, wider, 128), counts);
    }
    if (job_.sequence.frames) return quantiles_of(std::move(counts));
    const double step = std::ceil(std::sqrt(1.0 * view_.width * view_.height / 2.1e6));
    Sampler sampler(formula_, view_, reference_, {.fraction = true}, context_.isa, context_.stop);
    Offsets offsets;
    Samples samples;
    for (int row = 0; row * step < view_.height; ++row) {
      for (int column = 0; column * step < view_.width; ++column) {
        const Point offset = view_.screen_to_offset() *
                             (Point{column * step + 0.5, row * step + 0.5} - view_.middle());
        offsets.x.push_back(offset.x);
        offsets.y.push_back(offset.y);
      }
      if (offsets.size() < sampler.batch_size() && (row + 1) * step < view_.height) continue;
      sampler.sample(offsets, samples);
      add_smooth_counts(samples, counts);
      offsets.resize(0);
    }
    return quantiles_of(std::move(counts));
  }

  /// The stills that the fit follows from.
  [[nodiscard]] std::vector<Job> corners_to_fit() const {
    if (!job_.lineage.fits_as_version_1) return corners_of_path(job_);
    std::vector<Job> corners{deepest_};
    for (const std::int64_t frame : turning_frames(job_)) corners.push_back(frame_job(job_, frame));
    return corners;
  }

  /// The first anchor is the one that the path's deepest view has as a still. There is another for
  /// every two doublings from there to its widest.
  [[nodiscard]] Anchors fit_anchors() const {
    const std::vector<Job> corners = corners_to_fit();
    const auto spacing_of = [](const Job& still) { return view_of(still).spacing; };
    const Job& deepest = *std::ranges::min_element(corners, {}, spacing_of);
    const Job& widest = *std::ranges::max_element(corners, {}, spacing_of);
    const double doublings = (spacing_of(widest) / spacing_of(deepest)).log2();
    const double stride = job_.lineage.fits_as_version_1
                              ? std::max(2.0, doublings / static_cast<double>(job_.frame_count()))
                              : 2;
    Formula formula = formula_of(deepest);
    formula.limit = formula_.limit;
    const View view = view_of(deepest);
    // A loop may end deeper than its last frame, for which the reference was made.
    const std::shared_ptr<const Reference> shared =
        view.spacing < view_.spacing ? find_reference(nullptr, formula, view) : reference_;

    Anchors anchors;
    add_anchor(anchors, fit_anchor(sample(shared, formula, view, 64)));
    for (int step = 1; (step - 1) * stride < doublings; ++step) {
      View wider = view;
      wider.spacing = view.spacing * Wide::exp2(step * stride);
      add_anchor(anchors, fit_anchor(sample(shared, formula, wider, 16)));
    }
    return anchors;
  }

  const Job& job_;
  const PrepareContext& context_;
  Job deepest_;
  View view_;
  Formula formula_;
  std::optional<DiskCache> cache_;
  std::optional<OrbitBuilder> builder_;
  std::shared_ptr<const Reference> reference_;
  std::optional<int> neutral_period_;  ///< of a cycle that keeps the reference orbit from ending
  double last_checkpoint_ = now_seconds();
  bool has_checkpoints_ = false;
};

}  // namespace

PreparedJob prepare(const Job& job, const PrepareContext& context, bool caches) {
  if (job.is_recolored()) {
    return {job, job.lineage.raw->anchors, nullptr, job.lineage.raw->quantiles};
  }
  if (!job.is_escape_time()) return {job, {}, nullptr};
  if (!job.lineage.model) return EscapeTrial(job, context, caches).run();

  // A journal has room for the checkpoints of one orbit, which is the job's own.
  const PrepareContext for_model{.isa = context.isa,
                                 .stop = context.stop,
                                 .host = context.host,
                                 .progress = context.progress,
                                 .warn = context.warn};
  Job heir = job;
  heir.lineage = {};
  PreparedJob model = EscapeTrial(*job.lineage.model, for_model, caches).run();
  model.reference.reset();
  heir.color.fit = model.anchors;
  if (!heir.iteration_limit()) heir.get<EscapeKeys>().iterations = model.job.iteration_limit();
  return EscapeTrial(heir, context, caches).run();
}

}  // namespace fractalfarm

#include "study/proposals.hpp"

#include "core/error.hpp"
#include "core/system/in_order.hpp"
#include "core/system/machine.hpp"
#include "escape/sampler.hpp"
#include "job/timeline.hpp"
#include "plans/all/make_plan.hpp"
#include "plans/escape/frame_references.hpp"
#include "plans/escape/painter.hpp"
#include "plans/picture_plan.hpp"
#include "prepare/prepare.hpp"

namespace fractalfarm {
namespace {

constexpr int cell_side = 12;
constexpr std::size_t most_of_a_kind = 6;
constexpr std::size_t most_seeds = 32;
constexpr double spot_zoom = 10;

Job shrunk_into(Job job, int width, int height) {
  const double scale = std::min(1.0 * width / job.image.width, 1.0 * height / job.image.height);
  job.image = {std::max(static_cast<int>(job.image.width * scale), 1),
               std::max(static_cast<int>(job.image.height * scale), 1)};
  job.output = {};
  job.render = {};
  return job;
}

/// The sample of one cell of the view that lies nearest to the set.
struct Spot {
  Point position;
  double detail = 0;
};

/// A cell is detailed if about half of it is within a pixel of the set. With more it is only noise.
Spot spot_in_cell(const Samples& samples, int width, int left, int top) {
  Spot spot;
  double edge = 0;
  double open = 0;
  double nearest = HUGE_VAL;
  for (int y = top; y < top + cell_side; ++y) {
    for (int x = left; x < left + cell_side; ++x) {
      const std::size_t at = std::size_t{1} * y * width + x;
      if (samples.count[at] < 0) continue;
      const double distance = length(Point{samples.distance_x[at], samples.distance_y[at]});
      ++(distance < 0.25 ? edge : open);
      if (distance >= nearest) continue;
      nearest = distance;
      spot.position = {x + 0.5, y + 0.5};
    }
  }
  spot.detail = edge * (open + 1);
  return spot;
}

/// The best first, and none beside a better one.
std::vector<Spot> find_spots(const Job& small, bool caches) {
  const Isa isa = supported_isas()[0];
  const PreparedJob prepared = prepare(small, {.isa = isa}, caches);
  const View view = view_of(prepared.job);
  const Formula formula = formula_of(prepared.job);
  FlatProjection flat(view);
  const auto reference = FrameReferences(prepared.reference).find(0, formula, view, {});
  const Samples samples = ImageSampler({formula, view, reference, {.distance = true}, isa}, flat)
                              .sample_all({view.width, 0, view.height}, {0.5, 0.5});
  std::vector<Spot> all;
  for (int top = 0; top + cell_side <= view.height; top += cell_side) {
    for (int left = 0; left + cell_side <= view.width; left += cell_side) {
      all.push_back(spot_in_cell(samples, view.width, left, top));
    }
  }
  std::ranges::stable_sort(all, std::greater(), &Spot::detail);
  std::vector<Spot> spots;
  for (const Spot& spot : all) {
    const auto is_beside = [&](const Spot& other) {
      return length(other.position - spot.position) < 2.5 * cell_side;
    };
    if (spot.detail > 0 && spots.size() < most_seeds && std::ranges::none_of(spots, is_beside)) {
      spots.push_back(spot);
    }
  }
  return spots;
}

std::string place_of(const Job& still, const Job& other) {
  const View view = view_of(still);
  View moved = view;
  moved.center = other.view.center.value();
  const Point position =
      view.middle() + view.screen_to_offset().inverse() * offset_from(view.center, moved);
  return fmt::format("{},{}", std::llround(position.x - 0.5), std::llround(position.y - 0.5));
}

/// Those of least period near the seeds, without any that fill the view already.
std::vector<Nucleus> find_minibrots(const std::vector<Job>& seeds,
                                    const ProposalProgress& progress) {
  std::vector<Nucleus> found;
  for (const Job& seed : seeds) {
    NucleusSearch search = search_in(seed);
    search.limit = std::min<std::int64_t>(search.limit, seed.iteration_limit().value_or(1'000'000));
    search.progress = progress;
    const double radius = seed.image.height / 32.0;
    try {
      Nucleus nucleus = search.find(radius, radius);
      const auto is_same = [&](const Nucleus& other) {
        return abs((other.c - nucleus.c).rounded()) < nucleus.size;
      };
      if (nucleus.size < search.view.spacing * radius && std::ranges::none_of(found, is_same)) {
        found.push_back(std::move(nucleus));
      }
    } catch (const RunError&) {  // most spots have one, and that is enough
    }
    if (found.size() == 2 * most_of_a_kind) break;
  }
  std::ranges::stable_sort(found, {}, &Nucleus::period);
  return found;
}

}  // namespace

std::vector<Proposal> propose_places(const Job& still, bool caches,
                                     const ProposalProgress& progress) {
  const Job small = shrunk_into(still, 480, 360);
  const View view = view_of(small);
  std::vector<Job> seeds{still};
  std::vector<Proposal> proposals;
  for (const Spot& spot : find_spots(small, caches)) {
    const double scale = 1.0 * still.image.height / view.height;
    seeds.push_back(
        moved_by(still, scale * (view.screen_to_offset() * (spot.position - view.middle()))));
    if (proposals.size() == most_of_a_kind) continue;
    Job job = zoomed_by(seeds.back(), spot_zoom);
    job.get<EscapeKeys>().iterations.reset();
    proposals.push_back({job, "a detailed spot at " + place_of(still, job)});
  }
  if (!still.has<Mandelbrot>()) return proposals;
  const std::vector<Nucleus> minibrots = find_minibrots(seeds, progress);
  for (const Nucleus& nucleus :
       std::span(minibrots).first(std::min(minibrots.size(), most_of_a_kind))) {
    const Job job = aimed_at(still, nucleus, 1);
    proposals.push_back(
        {job, fmt::format("a minibrot of {} at {}", describe(nucleus), place_of(still, job))});
  }
  return proposals;
}

Thumbnail draw_proposals(const std::vector<Proposal>& proposals, int columns,
                         const ProposalProgress& progress) {
  const Isa isa = supported_isas()[0];
  const auto draw = [isa](const Proposal& proposal) {
    Job job = shrunk_into(proposal.job, 320, 240);
    job.image.samples = 2;
    Band band = Band::blank(job.image.width, 0, job.image.height);
    make_picture_plan(prepare(job, {.isa = isa}))
        ->draw({1, 0, job.image.height}, {isa, {}, {}}, band);
    return Thumbnail{job.image.width, job.image.height, std::move(band.colors)};
  };
  std::vector<Thumbnail> tiles;
  const auto threads = static_cast<int>(allowed_processors().size());
  make_in_order(proposals, threads, draw, [&](Thumbnail tile) {
    tile.stamp_number(tiles.size() + 1, 4);
    tiles.push_back(std::move(tile));
    progress("drawing the sheet", std::ssize(tiles), std::ssize(proposals));
  });
  return contact_sheet(tiles, columns);
}

}  // namespace fractalfarm

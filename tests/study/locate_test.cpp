#include "study/locate.hpp"

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "job/text/reader.hpp"
#include "job/timeline.hpp"
#include "support/comparison.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

Nucleus nucleus_near(const Job& job) {
  return search_in(job).find(job.image.height / 32.0, job.image.height / 4.0);
}

std::string random_line(Random& random) {
  const auto any_of = [&](std::initializer_list<const char*> words) {
    return std::string(words.begin()[random.below(words.size())]);
  };
  return "'" + any_of({"", "absx absy ", "absy ", "absx negy ", "negx "}) +
         any_of({"sqr", "sqr", "sqr", "sqr", "store sqr mul", "sqr absx sqr", "sqr absy mul",
                 "store absx absy mul"}) +
         any_of({"", "", "", " absx", " absx absy", " rot{-3}"}) + " add',";
}

/// Goes down from the whole set, through minibrots that Newton's method finds without the kernels.
/// Nothing if the first try meets none.
std::optional<Job> random_hybrid_view(Random& random) {
  std::string lines;
  for (std::uint64_t count = 1 + random.below(3); count > 0; --count) lines += random_line(random);
  Job job = job_with(fmt::format("type = 'mandelbrot'\nformula = [{}]\nescape_radius = {}", lines,
                                 random.below(4) == 0 ? 4 : 625),
                     "", "width = 640\nheight = 360");
  std::optional<Job> view;
  for (std::uint64_t tries = 0, levels = 3 + random.below(4); tries < 120 && levels > 0; ++tries) {
    const Point pixel{400 * random.uniform() - 200, 300 * random.uniform() - 150};
    NucleusSearch search = search_in(moved_by(job, orientation_of(job.view) * pixel));
    search.limit = view ? 1500 : 100;
    try {
      const Nucleus nucleus = search.find(10, 40);
      if (nucleus.size > 20 * search.view.spacing) continue;
      job = aimed_at(job, nucleus, random.below(2) == 0 ? 1 : 0.75);
      view =
          moved_by(job, orientation_of(job.view) * (random.below(2) == 0 ? Point() : 0.2 * pixel));
      view->get<EscapeKeys>().iterations = 12 * nucleus.period + 200;
      --levels;
    } catch (const RunError&) {  // most pixels are far from any
    }
  }
  return view;
}

/// The Julia set of a view's centre, around 0 or around its constant, where it looks like that
/// view.
Job julia_of(const Job& view, bool around_0) {
  Julia julia;
  static_cast<PowerKeys&>(julia) = view.get<PowerKeys>();
  julia.c = view.view.center.value();
  Job job = view;
  job.fractal = julia;
  if (around_0 || formula_of(job).phases() > 1) {
    job.view = {
        DecimalComplex(),
        to_decimal(Wide::exp2(view.view.zoom->to_wide().log2() / julia.lines().lines[0].degree)),
        {},
        {}};
  }
  return job;
}

}  // namespace

TEST_CASE("no stable pixel of a generated hybrid is wrong") {
  constexpr int pixel_count = 9;
  int views = 0;
  int right = 0;
  int varied = 0;
  int deep = 0;
  for (int seed = 0; seed < repeats(60); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    std::optional<Job> job = random_hybrid_view(random);
    if (!job) continue;
    deep += job->view.zoom->to_wide() > 1e12 ? 1 : 0;
    if (seed % 4 == 1) job->view.stretch = 1;
    if (seed % 4 == 2) job = julia_of(*job, seed % 8 == 2);
    const auto isas = seed % 5 == 0 ? supported_isas() : std::vector{choose_isa("auto")};
    const Comparison comparison = compare_with_exact(*job, pixel_count, isas, random);
    ++views;
    right += comparison.right;
    varied += comparison.counts.size() > 1 ? 1 : 0;
  }
  CHECK(deep > repeats(20));
  CHECK(right > 0.7 * views * pixel_count);
  CHECK(varied > 0.8 * views);
}

TEST_CASE("the minibrots of the known views have their periods, sizes and stretches") {
  struct Known {
    const char* view;
    std::int64_t period;
    const char* size;
  };
  for (const auto [name, period, size] :
       {Known{"hybrid-saturated-boundary", 10594, ""},
        Known{"hybrid-mixed-powers", 260, "6.31e-34"}, Known{"hybrid-ship-1e393", 1665, "2.6e-394"},
        Known{"hybrid-ship-needle", 86, "7.78e-29"}}) {
    CAPTURE(name);
    const Job job = parse_job(read_bytes(known_view(name)));
    const Nucleus nucleus =
        nucleus_near(moved_by(job, orientation_of(job.view) * Point{2.5, -1.5}));
    CHECK(nucleus.period == period);
    if (*size != 0) {
      CHECK_THAT((nucleus.size / Decimal::parse(size).to_wide()).at_scale(), near(1, 0.01));
    }
    if (job.view.stretch == 1) continue;
    const ViewKeys found = aimed_at(job, nucleus, 1).view;
    CHECK_THAT(found.stretch / job.view.stretch, near(1, 0.01));
    CHECK_THAT(std::remainder(found.stretch_angle - job.view.stretch_angle, 180), near(0, 0.05));
  }
}

TEST_CASE("the airplane's nucleus is the real root of c^3 + 2c^2 + c + 1") {
  const Nucleus nucleus =
      nucleus_near(job_with("type = 'mandelbrot'", "center = '-1.76+0.003i'\nzoom = 5"));
  CHECK(nucleus.period == 3);
  CHECK_THAT(nucleus.c.rounded().at_scale().x, near(-1.7548776662466927, 1e-15));
  CHECK_THAT(nucleus.size.at_scale(), near(0.019, 0.0005));
  CHECK_THROWS_WITH(nucleus_near(job_with("type = 'mandelbrot'", "center = '1+i'\nzoom = 100")),
                    says("no minibrot") && says("escapes after"));
}

}  // namespace fractalfarm::test

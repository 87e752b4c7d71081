#include "job/job.hpp"

#include "job/codecs.hpp"

namespace fractalfarm {
namespace {

MapList fern() {
  const auto map = [](double a, double b, double c, double d, double f) {
    return Affine{{a, b, 0}, {c, d, 0}, {}, {0, f, 0}};
  };
  return {{map(0, 0, 0, 0.16, 0), map(0.85, 0.04, -0.04, 0.85, 1.6),
           map(0.2, -0.26, 0.23, 0.22, 1.6), map(-0.15, 0.28, 0.26, 0.24, 0.44)},
          {0.01, 0.85, 0.07, 0.07}};
}

}  // namespace

Kind Job::kind() const {
  switch (fractal.type) {
    case FractalType::mandelbrot:
      return Kind::mandelbrot;
    case FractalType::julia:
      return Kind::julia;
    case FractalType::quadratic:
      return fractal.algorithm == Algorithm::chaos ? Kind::quadratic_chaos : Kind::quadratic_escape;
    case FractalType::ifs:
      return fractal.algorithm == Algorithm::deterministic ? Kind::ifs_copies : Kind::ifs_chaos;
    case FractalType::lsystem:
      break;
  }
  return Kind::lsystem;
}

Job default_job(FractalType type) {
  Job job;
  job.fractal.type = type;
  if (type == FractalType::julia) job.fractal.c = {Decimal(-0.74543), Decimal(0.11301)};
  if (type == FractalType::quadratic) {
    job.fractal.algorithm = Algorithm::escape;
    job.fractal.coefficients = from_letter_code("GLXOESFTTPSV");
    job.fractal.escape_radius = 1000;
  }
  if (type == FractalType::ifs) {
    job.fractal.algorithm = Algorithm::chaos;
    job.fractal.maps = fern();
  }
  if (type == FractalType::lsystem) {
    job.fractal.axiom = "F++F++F";
    job.fractal.rules = {{'F', "F-F++F-F"}};
  }
  return job;
}

}  // namespace fractalfarm

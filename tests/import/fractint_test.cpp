#include <complex>
#include <numbers>

#include "import/loading.hpp"
#include "job/text/reader.hpp"
#include "job/text/writer.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

using Plane = std::complex<double>;

/// Renders an entry in which colour k is the grey k, so that a pixel tells its colour's number.
struct NumberedPicture {
  explicit NumberedPicture(const std::string& keys, int width = 96) {
    const Scratch scratch;
    loaded = load_job(
        scratch.write("a.par", "a { colors=#000000<254>#ffffff inside=0 " + keys + " }"), "",
        {parse_assignment(fmt::format("image.width={}", width), ""),
         parse_assignment(fmt::format("image.height={}", width * 3 / 4), "")});
    png = render_png(write_job(loaded.job));
  }

  [[nodiscard]] Plane point(int x, int y) const {
    const Point p = point_at(loaded.job, (x + 0.5) / png.width, (y + 0.5) / png.height);
    return {p.x, p.y};
  }

  /// The share of the pixels whose number is within `margin` of what `expected` gives for their
  /// point.
  template <class Expected>
  [[nodiscard]] double agreement(Expected expected, int margin = 0) const {
    double right = 0;
    for (int y = 0; y < png.height; ++y) {
      for (int x = 0; x < png.width; ++x) {
        right += std::abs(png.at(x, y) - expected(point(x, y))) <= margin ? 1 : 0;
      }
    }
    return right / (png.width * png.height);
  }

  LoadedJob loaded;
  Png png;
};

/// The steps from z until it escapes, from 1, or 0 if that takes `maxiter` or more.
int fractint_steps(Plane z, Plane c, int power, int maxiter) {
  for (int step = 1; step < maxiter; ++step) {
    Plane product = z;
    for (int k = 1; k < power; ++k) product *= z;
    z = product + c;
    if (std::norm(z) >= 4) return step;
  }
  return 0;
}

int wrapped_number(int steps) { return steps == 0 ? 0 : (steps - 1) % 255 + 1; }

/// The colour of the middle of an L-system that is a straight line.
Color line_color(const Job& job) {
  const Png png =
      render_png(write_job(job), {"image.width=32", "image.height=32", "fractal.line_width=8"});
  const auto part = [&](int k) { return static_cast<std::uint8_t>(png.at(16, 16, k)); };
  return {part(0), part(1), part(2)};
}

}  // namespace

TEST_CASE("every pixel has the colour number that Fractint gives it") {
  // Its Mandelbrot sets start at z = c, and its plain Julia set takes one step before it counts.
  const Plane c(-0.75, 0.11);
  CHECK(NumberedPicture("type=mandel maxiter=600").agreement([](Plane p) {
    return wrapped_number(fractint_steps(p, p, 2, 600));
  }) == 1);
  CHECK(NumberedPicture("type=mandel maxiter=600 center-mag=-0.75/0.01/200").agreement([](Plane p) {
    return wrapped_number(fractint_steps(p, p, 2, 600));
  }) > 0.999);
  CHECK(NumberedPicture("type=julia params=-0.75/0.11 maxiter=255").agreement([&](Plane p) {
    return fractint_steps(p * p + c, c, 2, 255);
  }) > 0.999);
  CHECK(NumberedPicture("type=manzpower params=0/0/5/0 maxiter=20 symmetry=none")
            .agreement([](Plane p) { return fractint_steps(p, p, 5, 20); }) == 1);
  CHECK(NumberedPicture("type=julzpower params=-0.75/0.11/3 maxiter=6").agreement([&](Plane p) {
    return fractint_steps(p, c, 3, 6);
  }) == 1);
}

TEST_CASE("without colours of its own an entry has the VGA's, and its outermost band is blue") {
  const LoadedJob loaded = load_job(fault_file("symmetry.par"), "", {});
  CHECK(loaded.warnings.empty());
  const Png png = render_png(write_job(loaded.job), {"image.width=64", "image.height=48"});
  CHECK((png.at(0, 0, 0) == 0 && png.at(0, 0, 1) == 0 && png.at(0, 0, 2) == 170));
}

TEST_CASE("logmap spreads the counts over the colours as Fractint does") {
  const auto agreement = [](const std::string& keys, int maxiter, auto curve, int margin = 0) {
    const NumberedPicture picture(
        fmt::format("center-mag=-0.75/0.1/8 maxiter={} {}", maxiter, keys));
    return picture.agreement(
        [&](Plane p) {
          const int steps = fractint_steps(p, p, 2, maxiter);
          return steps == 0 ? 0 : static_cast<int>(curve(steps));
        },
        margin);
  };
  const auto logarithm = [](double colors, double start, double maxiter) {
    return [=](double steps) {
      const double k = std::max(steps - start, 1.0);
      return std::min(k, 1 + colors * std::log(k) / std::log(maxiter - start));
    };
  };
  CHECK(agreement("logmap=yes", 1000, logarithm(255, 0, 1000)) > 0.999);
  CHECK(agreement("logmap=20", 1000, logarithm(254, 20, 1000)) > 0.999);
  CHECK(agreement("logmap=20", 9000, logarithm(254, 20, 9000)) > 0.995);
  CHECK(agreement("logmap=old", 1000,
                  [](double n) { return 1 + 255 * std::log(n) / std::log(1000); }) > 0.999);
  CHECK(agreement("logmap=-10", 1000, [](double n) {
          const double k = std::max(n - 10, 0.0);
          return 1 + std::min(k, 254 * std::sqrt(k / 990));
        }) > 0.999);
  // Up to release 19.2, colour n ends at the count start + range^(n / 254).
  CHECK(agreement("reset logmap=20", 1000, [](double n) {
          const double k = n - 20;
          return k < 1
                     ? 1
                     : std::min(k + 1, std::max(2.0, std::ceil(254 * std::log(k) / std::log(980))));
        }) > 0.999);

  CHECK_THROWS_WITH(load("a.par", "a { logmap=steep }"), says("a.par:1: logmap"));
}

TEST_CASE("an automatic logmap gives the view's lowest counts the first colours") {
  const NumberedPicture picture("center-mag=-0.75/0.1/80 maxiter=1000 logmap=2");
  // The curve starts at the lowest count on the picture's border.
  const auto steps_at = [&](int x, int y) {
    return fractint_steps(picture.point(x, y), picture.point(x, y), 2, 1000);
  };
  int start = 1000;
  for (int k = 0; k < 96 * 72; ++k) {
    const bool is_border = k % 96 % 95 == 0 || k / 96 % 71 == 0;
    if (is_border && steps_at(k % 96, k / 96) > 0) {
      start = std::min(start, steps_at(k % 96, k / 96));
    }
  }
  CHECK(picture.png.values ==
        NumberedPicture(fmt::format("center-mag=-0.75/0.1/80 maxiter=1000 logmap={}", start))
            .png.values);
  CHECK(picture.loaded.warnings.empty());
}

TEST_CASE("distest draws the edge, and colours by the distance") {
  // For c = 0 the Julia set is the unit circle, and Fractint's estimate is 2 |z| ln |z|.
  const auto estimate = [](Plane p) { return 2 * std::abs(p) * std::log(std::abs(p)); };
  const double pixel = 3.0 / 1080;
  const std::string circle = "type=julia params=0/0 ";
  const NumberedPicture edge(circle + "outside=9 distest=-200/400/720/540", 1440);
  CHECK(edge.agreement([&](Plane p) {
    return std::abs(p) < 1 ? 0 : estimate(p) < 8 * pixel ? 200 : 9;
  }) > 0.9995);
  const NumberedPicture bands(circle + "distest=100 corners=-1.2/1.2/-0.9/0.9", 1440);
  CHECK(bands.agreement(
            [&](Plane p) {
              return estimate(p) < 0.71 * 1.8 / 1080
                         ? 0
                         : 1 + static_cast<int>(estimate(p) * estimate(p) * 100 / 3.6);
            },
            2) > 0.95);
}

TEST_CASE(
    "lambdafn and quatjul test their points before a step, lambdafn by its release's bailout") {
  for (const auto& [keys, bound] :
       {std::pair{"reset float=y", 50}, {"reset", 8}, {"reset=1800 float=y", 8}}) {
    CAPTURE(keys);
    CHECK(NumberedPicture(std::string(keys) +
                          " type=lambdafn function=sin params=1/0.4 maxiter=9  symmetry=none")
              .agreement([most = bound](Plane z) {
                for (int step = 1; step < 9; ++step) {
                  if (std::abs(z.imag()) >= most) return step;
                  z = Plane(1, 0.4) * std::sin(z);
                }
                return 0;
              }) > 0.999);
  }
  CHECK(NumberedPicture("type=quatjul params=0.3/0.2/0/0 maxiter=9").agreement([](Plane z) {
    for (int step = 1; step < 9; ++step) {
      if (std::norm(z) > 64) return step;
      z = z * z + Plane(0.3, 0.2);
    }
    return 0;
  }) > 0.999);
}

TEST_CASE("a whole power goes to the plain kernels, and any other to a script") {
  CHECK(load("a.par", "a { type=manzpower }").job.get<PowerKeys>().power == 2);
  CHECK(NumberedPicture("type=julzpower params=0.3/0.2/2.5/0.1 maxiter=9").agreement([](Plane z) {
    for (int step = 1; step < 9; ++step) {
      z = std::pow(z, Plane(2.5, 0.1)) + Plane(0.3, 0.2);
      if (std::norm(z) >= 4) return step;
    }
    return 0;
  }) > 0.999);
}

TEST_CASE("a parameter entry finds its IFS beside it, in ../ifs or in its own file") {
  const Scratch scratch;
  const std::string system = "Half { .5 0 0 .5 0 0 .25\n .5 0 0 .5 1 2 .75 }\n";
  const auto job_of = [&](const std::string& text) {
    return load_job(scratch.write("pars/a.par", text), "", {}).job;
  };
  for (const char* folder : {"pars", "ifs"}) std::filesystem::create_directory(scratch / folder);
  const Path beside = scratch.write("pars/FRACTINT.IFS", system);
  const Path apart = scratch.write("ifs/mine.ifs", system);
  for (const std::string& text : {std::string("a { type=ifs ifs=half }"),
                                  std::string("a { type=ifs ifsfile=C:\\FRACTINT\\MINE ifs=half }"),
                                  "a { type=ifs ifsfile=gone.ifs ifs=half }\nifs:" + system}) {
    const Job job = job_of(text);
    CHECK(job.get<IfsKeys>().maps.weights == std::vector{0.25, 0.75});
    CHECK(is_at(point_at(job, 0, 0), -8, 11));
  }
  CHECK_THROWS_WITH(job_of("a { type=ifs ifsfile=gone.ifs ifs=half }"),
                    says("a.par:1: ifsfile=gone.ifs"));
  CHECK_THROWS_WITH(job_of("a { type=ifs ifsfile=mine ifs=third }"),
                    says(apart.string() + " has no entry 'third'"));
  CHECK_THROWS_WITH(job_of("a { type=ifs }"), says("names no system"));
  CHECK_THROWS_WITH(job_of("a { type=ifs ifs=b }\nifs:b {\n1 x }"), says("a.par:3"));
  std::filesystem::remove(beside);
  CHECK_THROWS_WITH(job_of("a { type=ifs ifs=half }"), says("fractint.ifs"));
}

TEST_CASE("a parameter entry gives an L-system its depth and its colours") {
  const std::string systems = "lsys:b { Axiom F\nF=FF }\nlsys:c { Axiom C2F }";
  const Job plain = load("a.par", "a { type=lsystem lname=B params=3 }\n" + systems).job;
  CHECK(plain.get<LSystem>().depth == 3);
  CHECK(line_color(plain) == Color{255, 255, 255});
  const Job colored = load("a.par", "a { type=lsystem lname=c colors=00z000z00 }\n" + systems).job;
  CHECK(line_color(colored) == Color{255, 0, 0});
  CHECK(colored.color.background == Color{0, 0, 255});
}

TEST_CASE("an L-system's colour numbers wrap at 256, and only 0 is black") {
  const auto color_of = [](const std::string& commands) {
    return line_color(load("a.l", "a { Axiom " + commands + "F }").job);
  };
  CHECK(color_of("C4") == Color{170, 0, 0});
  CHECK(color_of("C32") == Color{0, 0, 255});
  CHECK(color_of("C30<14") == Color{255, 255, 0});
  CHECK(color_of("C304") == Color{0, 255, 0});
  CHECK(color_of("C0") == Color{0, 0, 0});
  const Png png = render_png(write_job(load_job(fault_file("colour-16.l"), "", {}).job),
                             {"image.width=64", "image.height=64", "fractal.line_width=4"});
  CHECK(std::ranges::max(png.values) == 85);
}

TEST_CASE("the default colours are those of Fractint's own map", "[.samples]") {
  const std::vector<Color> theirs = read_color_map(samples_folder() / "map/default.map");
  const auto ours =
      std::get<std::vector<Color>>(load("a.par", "a { center-mag=0/0/9 }").job.color.palette);
  for (std::size_t k = 1; k < 256; ++k) {
    for (const auto part : {&Color::red, &Color::green, &Color::blue}) {
      CHECK(ours.at(k).*part / 4 == theirs.at(k).*part / 4);
    }
  }
}

TEST_CASE("no key that changes Fractint's picture is dropped in silence") {
  for (const std::string keys :
       {"periodicity=-1", "fillcolor=3 passes=b", "viewwindows=4.2/1/yes/0/0", "video=F3",
        "inside=sparkle", "map=gone"}) {
    CHECK_THAT(warnings_of("a.par", "a { " + keys + " }"), says(keys.substr(0, keys.find('='))));
  }
  CHECK_THROWS_WITH(load("a.par", "a { passes=o }"), says("passes=o"));
  CHECK(warnings_of("a.par", "a { passes=1 periodicity=0 fillcolor=3 float=y }").empty());
  const Job later = load("a.par", "a { center-mag=9/9/1 corners=0/4/0/3 }").job;
  CHECK(is_at(pixel_at(later, 0, 0), 0, 3));
}

}  // namespace fractalfarm::test

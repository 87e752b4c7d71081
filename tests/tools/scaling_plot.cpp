#include "core/error.hpp"
#include "support/pictures.hpp"
#include "support/sampling.hpp"
#include "tools/simulation.hpp"
#include "tools/tools.hpp"

namespace fractalfarm::test {
namespace {

/// From one host to 256.
constexpr int most_doublings = 8;

struct Subject {
  std::string name;
  std::string color;
  std::string job;
  std::vector<std::string> settings;
  std::string output = "frame-#.png";
};

std::vector<Subject> subjects() {
  const std::string valley = read_bytes(known_view("shallow-valley"));
  const std::string zoom = read_bytes(known_view("deep-5e227")) + "[sequence]\nframes = 36000\n";
  const std::vector<std::string> uhd{"image.width=3840", "image.height=2160"};
  const std::vector<std::string> smooth{uhd[0], uhd[1], "image.samples=2"};
  return {
      {"gigapixel still, 4x4 samples",
       "#1f6fc4",
       valley,
       {"image.width=32768", "image.height=32768", "image.samples=4"}},
      {"gigapixel still, 1 sample", "#8fc1ec", valley, {"image.width=32768", "image.height=32768"}},
      {"4K zoom, 2x2 samples, .mp4", "#c2410c", zoom, smooth, "zoom.mp4"},
      {"4K zoom, 2x2 samples, PNG", "#f5b14c", zoom, smooth},
      {"4K zoom, 1 sample, .mp4", "#9c36b5", zoom, uhd, "zoom.mp4"},
      {"fern, 1e13 points", "#2f9e44", example("fern"), {"fractal.points=1e13"}},
      {"flame poster, 16000x9000",
       "#0b7285",
       example("flame-medallion"),
       {"image.width=16000", "image.height=9000", "image.samples=1", "fractal.quality=100000"}},
      {"flame loop, 36,000 frames", "#c2255c", example("flame-loop"), {"sequence.frames=36000"}}};
}

Point place(int doublings, double efficiency) {
  return {60 + 63.25 * doublings, 290 - 240 * efficiency};
}

std::string label(Point at, const std::string& text, const char* anchor = "middle",
                  const std::string& color = "#333") {
  return fmt::format("<text x='{:.0f}' y='{:.0f}' text-anchor='{}' fill='{}'>{}</text>\n", at.x,
                     at.y, anchor, color, text);
}

std::string axes() {
  std::string svg = label({313, 28}, "Efficiency against cores (simulated)") +
                    label({313, 330}, "cores, in hosts of 16");
  for (int k = 0; k <= most_doublings; ++k) {
    svg += label(place(k, 0) + Point{0, 18}, std::to_string(16 << k));
  }
  for (const int percent : {0, 25, 50, 75, 90, 100}) {
    const Point left = place(0, percent / 100.0);
    svg += fmt::format("<path d='M{} {}h506' stroke='#ddd'/>\n", left.x, left.y) +
           label(left + Point{-8, 4}, fmt::format("{}%", percent), "end");
  }
  return svg;
}

}  // namespace

void simulate_scaling(const std::string& plot_path, const std::string& only) {
  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 800 340' font-family='sans-serif' "
      "font-size='13'>\n"
      "<rect width='800' height='340' fill='white'/>\n" +
      axes();
  fmt::print(
      "| Job (simulated) | Tasks | 64 cores | 1,024 cores | 4,096 cores | 90% or more up to "
      "|\n|---|---|---|---|---|---|\n");
  double legend_y = 60;
  for (const Subject& subject : subjects()) {
    if (subject.name.find(only) == std::string::npos) continue;
    const MeasuredJob job(subject.job, subject.settings, subject.output);
    std::map<int, double> efficiency;
    int scales_to = 0;
    svg +=
        fmt::format("<polyline fill='none' stroke-width='2.5' stroke='{}' points='", subject.color);
    for (int k = 0; k <= most_doublings; ++k) {
      const double value = efficiency[16 << k] = simulate(job, {1 << k}).efficiency;
      if (value >= 0.9) scales_to = 16 << k;
      svg += fmt::format("{:.0f},{:.1f} ", place(k, value).x, place(k, value).y);
    }
    svg += "'/>\n" + label({580, legend_y += 24}, subject.name, "start", subject.color);
    fmt::print("| {} | {} | {:.0f}% | {:.0f}% | {:.0f}% | {} cores |\n", subject.name,
               job.tasks.size(), 100 * efficiency[64], 100 * efficiency[1024],
               100 * efficiency[4096], scales_to);
    fmt::print(stderr,
               "  the master: {:.0f} us a task and {:.2f} ns a byte, after {:.2f} s of preparing; "
               "a piece has {:.0f} MB and is joined in {:.2f} s; {:.1f} s in all on 1,024 cores "
               "and {:.1f} s on 4,096\n",
               1e6 * job.master_seconds_per_task, 1e9 * job.master_seconds_per_byte,
               job.preparing_seconds, job.samples.back().at(0).part_bytes[0] / 1e6,
               job.joining_seconds, simulate(job, {64}).seconds, simulate(job, {256}).seconds);
  }
  PendingFile file(plot_path);
  file.append(view_bytes(svg + "</svg>\n"));
  file.commit();
}

}  // namespace fractalfarm::test

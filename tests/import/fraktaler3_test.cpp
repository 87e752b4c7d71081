#include "import/loading.hpp"
#include "prepare/resolve.hpp"

namespace fractalfarm::test {
namespace {

constexpr const char* fraktaler_place = "location.zoom = '1024'\n";

Job fraktaler_job(const std::string& lines) {
  return resolve(load("a.f3.toml", fraktaler_place + lines).job, [](const std::string&) {});
}

std::string fraktaler_warnings(const std::string& lines) {
  return warnings_of("a.f3.toml", fraktaler_place + lines);
}

std::vector<double> zooms_of_frames(const Job& job) {
  std::vector<double> zooms;
  for (std::int64_t frame = 1; frame <= job.frame_count(); ++frame) {
    zooms.push_back(static_cast<float>(frame_job(job, frame).view.zoom.value().to_double()));
  }
  return zooms;
}

}  // namespace

TEST_CASE("Fraktaler's subsampling and supersampling change the image's size") {
  const Job small = fraktaler_job("image.subsampling = 3");
  CHECK((small.image.width == 342 && small.image.height == 192));
  CHECK(fraktaler_job("image.supersampling = 2").image.width == 2048);
  CHECK_THROWS_WITH(fraktaler_job("image.subsampling = 0"), says("a.f3.toml:2: image.subsampling"));
}

TEST_CASE("Fraktaler's dpi is carried over") {
  CHECK(fraktaler_job("image.dpi = 300").image.dpi == 300);
}

TEST_CASE("Fraktaler's vertical_flip turns a flat image over, but cannot do so to a map") {
  const std::string skew =
      "transform.rotate = 20\ntransform.stretch_amount = 50\ntransform.stretch_angle = 10\n";
  const Point below = point_at(fraktaler_job(skew), 0.2, 1);
  CHECK(is_at(point_at(fraktaler_job(skew + "transform.vertical_flip = true"), 0.2, 0), below.x,
              below.y));
  const std::string map = "transform.exponential_map = true\ntransform.vertical_flip = true";
  CHECK_FALSE(fraktaler_job(map).view.reflect);
  CHECK_THAT(fraktaler_warnings(map), says("vertical_flip"));
}

TEST_CASE("a zoom-out sequence has Fraktaler's frames") {
  const std::string out = "render.zoom_out_sequence = true\n";
  const std::string part = out + "render.start_frame = 1\nrender.frame_count = 3\n";
  CHECK(zooms_of_frames(fraktaler_job(part + "render.zoom_out_factor = 4.0")) ==
        std::vector{256.0, 64.0, 16.0});
  CHECK(fraktaler_job(out).frame_count() == 26);  // from 2^10 until 2^-16
  const std::string map = "transform.exponential_map = true\n";
  CHECK(zooms_of_frames(fraktaler_job(map + part)) == std::vector{512.0, 256.0, 128.0});
  CHECK(fraktaler_job(map + out + "render.frame_count = 14").frame_count() == 14);
  CHECK_THAT(fraktaler_warnings(map + part), says("numbered from 0, not from 1"));
  CHECK_THAT(fraktaler_warnings(map + out + "render.zoom_out_factor = 4"), says("zoom_out_factor"));
  CHECK_THROWS_WITH(fraktaler_job(out + "render.zoom_out_factor = 1"), says("more than 1"));
  CHECK_FALSE(fraktaler_job("render.frame_count = 3").sequence.frames);
}

TEST_CASE("Fraktaler's raw channels are written if it asks for any") {
  CHECK(fraktaler_job("render.exr_channels = ['R', 'NF']").output.raw);
  CHECK_FALSE(fraktaler_job("render.exr_channels = ['R', 'G', 'B']").output.raw);
  CHECK_THAT(fraktaler_warnings("render.exr_channels = ['N0', 'BLA']"), says("not written: BLA"));
}

TEST_CASE("no key that changes Fraktaler's output is dropped in silence") {
  for (const std::string line : {"render.filename = 'b'", "render.save_jpg = true",
                                 "bailout.escape_radius = 1.5", "image.sparkle = 1"}) {
    CHECK_THAT(fraktaler_warnings(line), says(line.substr(0, line.find(' '))));
  }
  CHECK(fraktaler_warnings("image.subsampling = 1\nrender.zoom_out_factor = 2.0\nreference.period "
                           "= 3\nrender.exr_channels = ['R', 'G', 'B']\n[bailout]")
            .empty());
}

}  // namespace fractalfarm::test

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/deflate.hpp"
#include "image/formats/exr_reader.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

/// Runs of any length among bytes that are more or less predictable.
Bytes random_data(Random& random) {
  Bytes data;
  const std::uint64_t size = 1 + random.below(random.below(8) == 0 ? 600'000 : 3000);
  const std::uint64_t kind = random.below(3);
  while (data.size() < size) {
    const std::uint64_t byte = kind == 0 ? random.next() : std::countr_zero(random.next());
    data.insert(data.end(), kind != 1 && random.below(20) == 0 ? random.below(800) + 1 : 1,
                static_cast<std::uint8_t>(byte));
  }
  return data;
}

Rgba test_color(int x, int y) {
  const float alpha = static_cast<float>(x % 5) / 4;
  return Rgba{static_cast<float>(x * x) / 1e4F, static_cast<float>(y) / 20,
              static_cast<float>((x * 7 + y) % 11) / 3000, 1} *
         alpha;
}

/// In bands of 7 rows.
void write_picture(const Path& path, const PictureFormat& format, Isa isa,
                   const std::function<Rgba(int, int)>& color = test_color) {
  const FileKind kind = picture_kind(path).value();
  const auto writer = open_picture(kind, {path}, format, {"the job", ""});
  for (int top = 0; top < format.height; top += 7) {
    Band band{top, std::min(7, format.height - top), {}, {}, {}};
    for (int k = 0; k < band.rows * format.width; ++k) {
      band.colors.push_back(color(k % format.width, top + k / format.width));
    }
    writer->append(encode_band(kind, format, band, isa));
  }
  writer->finish();
}

double to_srgb(double light) {
  return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
}

}  // namespace

TEST_CASE("zlib inflates joined pieces to the data that went in") {
  Random random(1);
  for (int trial = 0; trial < repeats(300); ++trial) {
    Bytes stream = zlib_header();
    Bytes all;
    for (int piece = 0; piece < 2; ++piece) {
      const Bytes data = random_data(random);
      deflate_piece(data, stream);
      append(all, data);
    }
    append(stream, zlib_trailer(adler_sum(all)));
    Bytes inflated(all.size());
    uLongf size = inflated.size();
    REQUIRE(uncompress(inflated.data(), &size, stream.data(), stream.size()) == Z_OK);
    REQUIRE((inflated == all));
  }
}

TEST_CASE("libpng reads the sRGB values, at both depths, and every target writes the same bytes") {
  const Scratch scratch;
  for (const int bits : {8, 16}) {
    for (const bool alpha : {false, true}) {
      const PictureFormat format{.width = 99, .height = 20, .alpha = alpha, .bits = bits};
      write_picture(scratch / "a.png", format, Isa::portable);
      const Png png = read_png(scratch / "a.png");
      REQUIRE((png.is_srgb && png.bits == bits && png.channels == (alpha ? 4 : 3) &&
               png.width == 99 && png.height == 20));
      const double top = (1 << bits) - 1;
      for (int k = 0; k < 99 * 20 * png.channels; ++k) {
        const int channel = k % png.channels;
        const Rgba color = test_color(k / png.channels % 99, k / png.channels / 99);
        const double light = alpha && color[3] > 0 ? color[channel] / color[3] : color[channel];
        REQUIRE_THAT(png.values[k],
                     near(top * (channel == 3 ? color[3] : to_srgb(light)), 0.5 + top * 3e-6));
      }
      for (const Isa isa : supported_isas()) {
        write_picture(scratch / "b.png", format, isa);
        CHECK((scratch.read("a.png") == scratch.read("b.png")));
      }
    }
  }
}

TEST_CASE("dither keeps a level's fraction on average, and leaves black alone") {
  const Scratch scratch;
  write_picture(scratch / "a.png", {.width = 200, .height = 100, .dither = true},
                choose_isa("auto"), [](int, int) {
                  return Rgba{0.2F, 0, 1, 1};
                });
  const Png png = read_png(scratch / "a.png");
  std::array<double, 3> means{};
  for (std::size_t k = 0; k < png.values.size(); ++k) means[k % 3] += png.values[k] / 20000.0;
  CHECK_THAT(means[0], near(255 * to_srgb(0.2), 0.03));
  CHECK(means[1] == 0);
  CHECK_THAT(means[2], near(255, 1e-6));
}

TEST_CASE("OpenEXR reads linear light as half floats") {
  const Scratch scratch;
  for (const int width : {1, 99}) {
    write_picture(scratch / "a.exr", {.width = width, .height = 20, .alpha = true}, Isa::portable);
    const Exr exr = read_exr(scratch / "a.exr");
    CHECK(exr.types == std::map<std::string, std::string>{
                           {"A", "half"}, {"B", "half"}, {"G", "half"}, {"R", "half"}});
    for (int k = 0; k < width * 20; ++k) {
      const Rgba color = test_color(k % width, k / width);
      REQUIRE_THAT(exr.channels.at("R")[k], near(color[0], color[0] / 2000 + 1e-7));
      REQUIRE(exr.channels.at("A")[k] == color[3]);
    }
  }
}

TEST_CASE("a picture gives its notes back only while it is whole") {
  const Scratch scratch;
  for (const char* name : {"a.png", "a.exr", "a.tif", "a.jpg"}) {
    const FileKind kind = picture_kind(name).value();
    write_picture(scratch / name, {.width = 99, .height = 20}, Isa::portable);
    CHECK(read_notes(kind, scratch / name).job == "the job");
    const std::string whole = scratch.read(name);
    for (const std::size_t size : {whole.size() - 1, whole.size() / 2, std::size_t{3}}) {
      CHECK_THROWS_AS(read_notes(kind, scratch.write(name, whole.substr(0, size))), InputError);
    }
  }
}

TEST_CASE("counts past 32 bits go into N0 and N1") {
  const Scratch scratch;
  const PictureFormat format{
      .width = 2, .raw = PictureFormat::Raw::escape, .iterations = 10'000'000'000};
  Band band{0, 1, {Rgba{}, Rgba{}}, {}, {}};
  band.raw.count = {9'000'000'000, reached_limit};
  for (const RawChannel& channel : raw_channels) {
    if (Channels::usual().*channel.is_wanted) band.raw.*channel.values = {0, 0};
  }
  const auto writer = open_picture(FileKind::exr, {scratch / "a.exr"}, format, {});
  writer->append(encode_band(FileKind::exr, format, band, Isa::portable));
  writer->finish();
  const Exr exr = read_exr(scratch / "a.exr");
  CHECK(exr.at("N1", 0, 0) * 0x1p32 + exr.at("N0", 0, 0) == 9'000'001'024);
  CHECK((exr.at("N0", 1, 0) == UINT32_MAX && exr.at("N1", 1, 0) == UINT32_MAX &&
         !exr.channels.contains("N")));
  CHECK(exr.attributes.at("Iterations") == "10000000000");
  CHECK(ExrReader(scratch / "a.exr").read_rows(0, 1, {}).count ==
        Buffer<std::int64_t>{9'000'000'000, proven_inside});
}

}  // namespace fractalfarm::test

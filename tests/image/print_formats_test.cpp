#include <lcms2.h>
#include <tiffio.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/numbers/random.hpp"
#include "image/files/picture_files.hpp"
#include "image/seal.hpp"
#include "support/catch.hpp"
#include "support/pictures.hpp"

namespace fractalfarm::test {
namespace {

/// Noise on the left and a slope on the right, with every strength of alpha if the format has it.
Band motley_band(const PictureFormat& format, int first_row, int rows) {
  Band band{first_row, rows, {}, {}, {}};
  for (int y = first_row; y < first_row + rows; ++y) {
    Random random(y);
    const auto noise = [&] { return static_cast<float>(random.below(1001)) / 1000; };
    for (int x = 0; x < format.width; ++x) {
      const float slope =
          static_cast<float>(x + y) / static_cast<float>(format.width + format.height);
      const Rgba color =
          2 * x < format.width ? Rgba{noise(), noise(), noise(), 1} : Rgba{slope, 0, 1 - slope, 1};
      band.colors.push_back(color * (format.alpha ? static_cast<float>(x % 7) / 6 : 1));
    }
  }
  return band;
}

std::string write_motley(const std::string& path, const PictureFormat& format, int band_rows = 7,
                         const std::string& job = "the job", Isa isa = Isa::portable) {
  const FileKind kind = picture_kind(path).value();
  const auto writer = open_picture(kind, {path}, format, {job, ""});
  for (int top = 0; top < format.height; top += band_rows) {
    const Band band = motley_band(format, top, std::min(band_rows, format.height - top));
    writer->append(encode_band(kind, format, band, isa));
  }
  writer->finish();
  return path;
}

std::string refusal_of(const std::string& path) {
  try {
    read_notes(picture_kind(path).value(), path);
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

/// The most by which Little CMS changes a code, on its way from a profile to its own sRGB.
int farthest_from_srgb(const Bytes& profile) {
  cmsHPROFILE ours = cmsOpenProfileFromMem(profile.data(), profile.size());
  REQUIRE(ours != nullptr);
  cmsHPROFILE theirs = cmsCreate_sRGBProfile();
  cmsHTRANSFORM transform = cmsCreateTransform(ours, TYPE_RGB_8, theirs, TYPE_RGB_8,
                                               INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_NOOPTIMIZE);
  REQUIRE(transform != nullptr);
  Random random(2);
  Bytes codes(30'000);
  for (std::uint8_t& code : codes) code = random.below(256);
  Bytes changed(codes.size());
  cmsDoTransform(transform, codes.data(), changed.data(), codes.size() / 3);
  cmsDeleteTransform(transform);
  cmsCloseProfile(ours);
  cmsCloseProfile(theirs);
  int most = 0;
  for (std::size_t k = 0; k < codes.size(); ++k) {
    most = std::max(most, std::abs(codes[k] - changed[k]));
  }
  return most;
}

}  // namespace

TEST_CASE("libtiff reads the samples that libpng reads") {
  const Scratch scratch;
  const int width = GENERATE(1, 99);
  const int bits = GENERATE(8, 16);
  const bool alpha = GENERATE(false, true);
  const PictureFormat format{width, 20, alpha, bits, true};
  const Print tiff = read_tiff(write_motley(scratch / "a.tif", format));
  CHECK((tiff.width == width && tiff.bits == bits && tiff.channels == (alpha ? 4 : 3)));
  CHECK((tiff.values == read_png(write_motley(scratch / "a.png", format)).values));
}

TEST_CASE("a JPEG that is joined from bands has the pixels of one that libjpeg codes whole") {
  const Scratch scratch;
  for (const auto& [width, height] : {std::pair{1, 1}, {99, 83}, {64, 80}, {65'500, 3}}) {
    const Png png = read_png(write_motley(scratch / "a.png", {width, height, false, 8, true}));
    for (const int quality : {30, 100}) {
      CAPTURE(width, quality);
      const PictureFormat format{
          .width = width, .height = height, .bits = 16, .dither = true, .jpeg_quality = quality};
      const Print jpeg = read_jpeg(write_motley(scratch / "a.jpg", format, 19));
      CHECK((jpeg.width == width && jpeg.values == through_jpeg(png, quality)));
    }
  }
}

TEST_CASE("a TIFF or JPEG has the same bytes from any bands and any target") {
  const Scratch scratch;
  const PictureFormat format{.width = 50, .height = 83, .dither = true};
  for (const std::string& path : {scratch / "a.tiff", scratch / "a.JPEG"}) {
    const std::string expected = read_bytes(write_motley(path, format, 83));
    for (const int rows : {1, 3, 8, 13, 24}) {
      CHECK((read_bytes(write_motley(path, format, rows)) == expected));
    }
    for (const Isa isa : supported_isas()) {
      CHECK((read_bytes(write_motley(path, format, 7, "the job", isa)) == expected));
    }
  }
}

TEST_CASE("a band of whole rows of blocks travels compressed") {
  const PictureFormat format{.width = 400, .height = 21};
  Band band = Band::blank(400, 8, 13);
  std::ranges::fill(band.colors, Rgba{0.5F, 0.25F, 0, 1});
  CHECK(encode_band(FileKind::jpeg, format, band, Isa::portable).size() < 3 * 400);
}

TEST_CASE("the first rows of an encoded band come back as the light that went in") {
  for (const auto& [kind, bits] :
       {std::pair{FileKind::tiff, 8}, {FileKind::tiff, 16}, {FileKind::jpeg, 8}}) {
    const PictureFormat format{.width = 30, .height = 40, .bits = bits, .jpeg_quality = 100};
    const Band band = motley_band(format, 5, 22);
    const Bytes encoded = encode_band(kind, format, band, Isa::portable);
    CHECK(decode_band(kind, format, encoded, 6).size() == 30 * 6);
    const Buffer<Rgba> colors = decode_band(kind, format, encoded, 40);
    REQUIRE(colors.size() == band.colors.size());
    for (std::size_t k = 0; k < 3 * colors.size(); ++k) {
      REQUIRE_THAT(colors[k / 3][k % 3], near(band.colors[k / 3][k % 3], 0.04));
    }
  }
}

TEST_CASE("Little CMS takes the profile of a TIFF or JPEG for sRGB") {
  const Scratch scratch;
  CHECK(farthest_from_srgb(read_tiff(write_motley(scratch / "a.tif", {})).profile) == 0);
  CHECK(farthest_from_srgb(read_jpeg(write_motley(scratch / "a.jpg", {})).profile) == 0);
}

TEST_CASE("a TIFF is a BigTIFF only if it might pass 4 GiB") {
  const Scratch scratch;
  // 30,000 rows of 180,000 bytes are 5.4 GB, and 12,000 are 2.2 GB.
  for (const int height : {12'000, 30'000}) {
    const PictureFormat format{.width = 30'000, .height = height, .bits = 16};
    Band band = Band::blank(format.width, 0, 10);
    std::ranges::fill(band.colors, Rgba{1, 0, 1, 1});
    const Bytes encoded = encode_band(FileKind::tiff, format, band, Isa::portable);
    const std::string path = scratch / "a.tif";
    const auto writer = open_picture(FileKind::tiff, {path}, format, {"the job", ""});
    for (int top = 0; top < height; top += band.rows) writer->append(encoded);
    writer->finish();
    CHECK(read_notes(FileKind::tiff, path).job == "the job");
    const std::unique_ptr<TIFF, void (*)(TIFF*)> tiff(TIFFOpen(path.c_str(), "r"), TIFFClose);
    CHECK((TIFFIsBigTIFF(tiff.get()) != 0) == (height == 30'000));
    std::vector<std::uint16_t> row(3 * format.width);
    REQUIRE(TIFFReadScanline(tiff.get(), row.data(), height - 1, 0) == 1);
    CHECK(std::ranges::count(row, 65535) == 2 * format.width);
  }
}

TEST_CASE("a TIFF or JPEG carries a job of any length") {
  const Scratch scratch;
  for (const std::size_t size : {0, 65'513, 65'514, 300'000}) {
    std::string job;
    while (job.size() < size) job += fmt::format("{} \u00e0\n", job.size());
    job.resize(size);
    CHECK((read_notes(FileKind::tiff, write_motley(scratch / "a.tif", {}, 1, job)).job == job));
    CHECK((read_notes(FileKind::jpeg, write_motley(scratch / "a.jpg", {}, 1, job)).job == job));
    CHECK(read_jpeg(scratch / "a.jpg").width == 1);
  }
}

TEST_CASE("a TIFF or JPEG that is cut short anywhere, or is none, is refused by name") {
  const Scratch scratch;
  for (const std::string name : {"a.tif", "a.jpg"}) {
    const std::string path = write_motley(scratch / name, {.width = 9, .height = 9});
    for (std::uintmax_t size = scratch.size_of(name); size-- > 2;) {
      std::filesystem::resize_file(path, size);
      REQUIRE_THAT(refusal_of(path), says(name + ": it is cut short"));
    }
    CHECK_THAT(refusal_of(scratch.write(name, "")), says(name + ": it is not a"));
    CHECK_THAT(refusal_of(scratch.write(name, "fractal.type = 'julia'")), says(": it is not a"));
  }
  std::string bytes = read_bytes(write_motley(scratch / "a.jpg", {}));
  bytes.at(bytes.find("the job")) = 'T';
  CHECK_THAT(refusal_of(scratch.write("a.jpg", bytes)), says("its text is damaged"));
}

TEST_CASE("a file that is summed while it grows is sealed with the changes to its head") {
  const Scratch scratch;
  PendingFile pending(scratch / "a");
  const File& file = pending.file();
  Sealer sealer(file);
  const std::vector<std::uint64_t> places{5, 60 << 20, 70 << 20, 150 << 20, 220 << 20};
  for (const std::uint64_t at : places) {
    file.write_at(at, view_bytes("one"));
    sealer.follow();
  }
  file.write_at(places[1], view_bytes("one more"));
  sealer.finish(SealWrapping::bare, [] {});
  CHECK(matches_seal(file, SealWrapping::bare, [] {}));
  for (const std::uint64_t at : places) {
    file.write_at(at, view_bytes("two"));
    CHECK_FALSE(matches_seal(file, SealWrapping::bare, [] {}));
    file.write_at(at, view_bytes("one"));
  }
}

}  // namespace fractalfarm::test

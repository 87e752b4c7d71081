#include "image/formats/tiff.hpp"

#include <zlib.h>

#include "core/error.hpp"
#include "image/formats/deflate.hpp"
#include "image/formats/icc_profile.hpp"
#include "image/formats/png_reader.hpp"
#include "image/formats/png_rows.hpp"
#include "image/formats/tiff_file.hpp"
#include "image/seal.hpp"

namespace fractalfarm {
namespace {

/// The job is the picture's description, after this line. A tag of our own would make every reader
/// warn.
constexpr std::string_view tiff_job_label = "# fractalfarm job\n";

/// Files from before there were seals name no software.
constexpr std::string_view tiff_software = "fractalfarm";

/// TIFF's horizontal predictor stores each sample less the one to its left. `Sign` is -1 to apply
/// it, with `left` as the plain samples, and 1 to undo it, with `left` as `out`.
template <int Sign>
void add_left_samples(const PictureFormat& format, const std::uint8_t* row,
                      const std::uint8_t* left, std::uint8_t* out) {
  const std::size_t step = format.pixel_size();
  const std::size_t size = step * format.width;
  std::copy_n(row, step, out);
  if (format.bits == 8) {
    for (std::size_t at = step; at < size; ++at) out[at] = row[at] + Sign * left[at - step];
    return;
  }
  const auto sample = [](const std::uint8_t* bytes) { return bytes[0] << 8 | bytes[1]; };
  for (std::size_t at = step; at < size; at += 2) {
    const int sum = sample(row + at) + Sign * sample(left + at - step);
    out[at] = sum >> 8;
    out[at + 1] = sum;
  }
}

Bytes unpack_strip(const PictureFormat& format, ByteView strip) {
  Bytes predicted(format.pixel_size() * format.width);
  uLongf size = predicted.size();
  if (uncompress(predicted.data(), &size, strip.data(), strip.size()) != Z_OK) {
    fail("a row of a TIFF is damaged");
  }
  Bytes row(predicted.size());
  add_left_samples<1>(format, predicted.data(), row.data(), row.data());
  return row;
}

Bytes read_strip(const File& file, const TiffFile& tiff, std::uint32_t strip) {
  return file.read_at(TIFFGetStrileOffset(tiff.get(), strip),
                      TIFFGetStrileByteCount(tiff.get(), strip));
}

/// Our rows have our own deflate, and the directory follows the last at once.
bool has_own_layout(const File& file, const TiffFile& tiff) {
  const std::uint32_t last = TIFFNumberOfStrips(tiff.get()) - 1;
  const std::uint64_t end =
      TIFFGetStrileOffset(tiff.get(), last) + TIFFGetStrileByteCount(tiff.get(), last);
  return TIFFCurrentDirOffset(tiff.get()) - end <= 1 &&
         is_own_zlib_stream(read_strip(file, tiff, last));
}

/// Noise takes under 9 bits a byte, and each row has a Huffman code and a place in the directory.
bool may_need_big_tiff(const PictureFormat& format, const PictureNotes& notes) {
  const std::uint64_t row = format.pixel_size() * format.width * 9 / 8 + 256;
  return row * format.height + notes.joined().size() + (1 << 16) > UINT32_MAX;
}

class TiffWriter : public PictureWriter {
 public:
  TiffWriter(const FileTarget& target, const PictureFormat& format, const PictureNotes& notes)
      : file_(target), tiff_(file_, target.path, may_need_big_tiff(format, notes)) {
    set(TIFFTAG_IMAGEWIDTH, format.width);
    set(TIFFTAG_IMAGELENGTH, format.height);
    set(TIFFTAG_BITSPERSAMPLE, format.bits);
    set(TIFFTAG_SAMPLESPERPIXEL, format.alpha ? 4 : 3);
    const std::uint16_t straight_alpha = EXTRASAMPLE_UNASSALPHA;
    if (format.alpha) set(TIFFTAG_EXTRASAMPLES, 1, &straight_alpha);
    set(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
    set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    set(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
    set(TIFFTAG_ROWSPERSTRIP, 1);
    set(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    set(TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
    // A TIFF must state a resolution, and 72 is what programs assume for a file without one.
    const double dpi = format.dpi > 0 ? format.dpi : 72;
    set(TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    set(TIFFTAG_XRESOLUTION, dpi);
    set(TIFFTAG_YRESOLUTION, dpi);
    set(TIFFTAG_SOFTWARE, tiff_software.data());
    const Bytes& profile = srgb_icc_profile();
    set(TIFFTAG_ICCPROFILE, static_cast<std::uint32_t>(profile.size()), profile.data());
    if (!notes.job.empty()) {
      set(TIFFTAG_IMAGEDESCRIPTION, (std::string(tiff_job_label) + notes.joined()).c_str());
    }
  }

  void append(ByteView encoded_band) override {
    for (ByteReader reader(encoded_band); !reader.at_end();) {
      Bytes strip;
      reader(strip);
      tiff_.check(TIFFWriteRawStrip(tiff_.get(), next_row_++, strip.data(), std::ssize(strip)) ==
                  std::ssize(strip));
    }
  }

  void finish() override {
    tiff_.check(TIFFWriteDirectory(tiff_.get()) == 1);
    add_seal(file_.file(), SealWrapping::bare);
    file_.commit();
  }

 private:
  template <class... Values>
  void set(std::uint32_t tag, Values... values) {
    tiff_.check(TIFFSetField(tiff_.get(), tag, values...) == 1);
  }

  PendingFile file_;
  TiffFile tiff_;
  std::uint32_t next_row_ = 0;
};

}  // namespace

Bytes encode_tiff_band(const PictureFormat& format, const Band& band, Isa isa) {
  const Buffer<std::uint8_t> samples = make_srgb_rows(isa, format, band);
  Bytes predicted(format.pixel_size() * format.width);
  ByteWriter writer;
  for (int y = 0; y < band.rows; ++y) {
    const std::uint8_t* row = &samples[y * predicted.size()];
    add_left_samples<-1>(format, row, row, predicted.data());
    Bytes strip = zlib_header();
    deflate_piece(predicted, strip);
    append(strip, zlib_trailer(adler_sum(predicted)));
    writer(strip);
  }
  return writer.take();
}

Buffer<Rgba> decode_tiff_band(const PictureFormat& format, ByteView encoded, int rows) {
  Buffer<Rgba> colors;
  for (ByteReader reader(encoded); rows > 0 && !reader.at_end(); --rows) {
    Bytes strip;
    reader(strip);
    colors.resize(colors.size() + format.width);
    decode_srgb(format, unpack_strip(format, strip), &colors[colors.size() - format.width]);
  }
  return colors;
}

std::unique_ptr<PictureWriter> open_tiff(const FileTarget& target, const PictureFormat& format,
                                         const PictureNotes& notes) {
  return std::make_unique<TiffWriter>(target, format, notes);
}

PictureNotes read_tiff_notes(const Path& path) {
  const File file = File::open_to_read(path);
  const TiffFile tiff(file);
  const char* description = "";
  TIFFGetField(tiff.get(), TIFFTAG_IMAGEDESCRIPTION, &description);
  const std::string_view text = description;
  if (!text.starts_with(tiff_job_label)) return {};
  // Our directory comes last, but another program may have put it before the pixels.
  const std::uint64_t size = file.size();
  const std::uint32_t count =
      (TIFFIsTiled(tiff.get()) != 0 ? TIFFNumberOfTiles : TIFFNumberOfStrips)(tiff.get());
  for (std::uint32_t strip = 0; strip < count; ++strip) {
    const std::uint64_t bytes = TIFFGetStrileByteCount(tiff.get(), strip);
    if (bytes == 0 || bytes > size || TIFFGetStrileOffset(tiff.get(), strip) > size - bytes) {
      fail("it is cut short");
    }
  }
  const char* software = "";
  TIFFGetField(tiff.get(), TIFFTAG_SOFTWARE, &software);
  if (software == tiff_software && state_of_seal(file, SealWrapping::bare) != SealState::in_place &&
      has_own_layout(file, tiff)) {
    fail("it is cut short");
  }
  return PictureNotes::from_joined(text.substr(tiff_job_label.size()));
}

bool is_own_tiff(const Path& path) {
  const File file = File::open_to_read(path);
  return has_own_layout(file, TiffFile(file));
}

void read_tiff_rows(const Path& path, const PictureFormat& format, const TakePart& take) {
  const File file = File::open_to_read(path);
  const TiffFile tiff(file);
  for (int row = 0; row < format.height; ++row) {
    take(unpack_strip(format, read_strip(file, tiff, row)));
  }
}

Thumbnail shrink_tiff(const Path& path, int box_width, int box_height) {
  const File file = File::open_to_read(path);
  const TiffFile tiff(file);
  TIFFRGBAImage image{};
  std::array<char, 1024> why_not{};
  if (TIFFRGBAImageBegin(&image, tiff.get(), 1, why_not.data()) == 0) fail("{}", why_not.data());
  const std::unique_ptr<TIFFRGBAImage, void (*)(TIFFRGBAImage*)> ending(&image, TIFFRGBAImageEnd);
  if (std::max(image.width, image.height) > 1'000'000) fail("it is too large");
  const PictureFormat format{static_cast<int>(image.width), static_cast<int>(image.height), true};
  std::vector<std::uint32_t> pixels(image.width);
  const auto read = [&](int row, int /*rows*/) {
    image.row_offset = row;
    tiff.check(TIFFRGBAImageGet(&image, pixels.data(), image.width, 1) == 1);
    // libtiff has multiplied the colours by alpha already.
    for (std::uint32_t& pixel : pixels) pixel |= 0xff000000;
    Buffer<Rgba> colors(image.width);
    decode_srgb(format, {reinterpret_cast<const std::uint8_t*>(pixels.data()), 4 * pixels.size()},
                colors.data());
    return colors;
  };
  return shrink({format.width, format.height, 1, read}, box_width, box_height);
}

}  // namespace fractalfarm

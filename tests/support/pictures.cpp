#include "support/pictures.hpp"

#include <ImfChannelList.h>
#include <ImfFloatAttribute.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <ImfIntAttribute.h>
#include <ImfStringAttribute.h>
#include <png.h>
#include <tiffio.h>
// It needs <cstdio> first, which the others include.
#include <jpeglib.h>

#include <cmath>
#include <memory>
#include <numeric>

#include "core/error.hpp"
#include "fractalfarm/fractalfarm.hpp"

namespace fractalfarm::test {
namespace {

template <class T>
std::vector<double> read_channel(Imf::InputFile& file, const char* name, Imf::PixelType type,
                                 std::size_t size) {
  std::vector<T> values(size);
  const Imath::Box2i window = file.header().dataWindow();
  Imf::FrameBuffer buffer;
  buffer.insert(name, Imf::Slice::Make(type, values.data(), window));
  file.setFrameBuffer(buffer);
  file.readPixels(window.min.y, window.max.y);
  return {values.begin(), values.end()};
}

jpeg_error_mgr* strict(jpeg_error_mgr& errors) {
  jpeg_std_error(&errors);
  errors.error_exit = [](j_common_ptr codec) { fail("libjpeg: error {}", codec->err->msg_code); };
  errors.emit_message = [](j_common_ptr codec, int level) {
    if (level < 0) fail("libjpeg: warning {}", codec->err->msg_code);
  };
  return &errors;
}

Print decode_jpeg(ByteView bytes) {
  jpeg_error_mgr errors{};
  jpeg_decompress_struct codec{};
  codec.err = strict(errors);
  jpeg_create_decompress(&codec);
  jpeg_mem_src(&codec, bytes.data(), bytes.size());
  jpeg_save_markers(&codec, JPEG_APP0 + 2, 0xffff);
  jpeg_read_header(&codec, TRUE);
  Print picture;
  picture.width = static_cast<int>(codec.image_width);
  picture.height = static_cast<int>(codec.image_height);
  picture.bits = codec.data_precision;
  picture.channels = codec.num_components;
  if (codec.density_unit == 1 && codec.X_density == codec.Y_density) picture.dpi = codec.X_density;
  JOCTET* profile = nullptr;
  if (unsigned size = 0; jpeg_read_icc_profile(&codec, &profile, &size) != 0) {
    picture.profile.assign(profile, profile + size);
    std::free(profile);
  }
  jpeg_start_decompress(&codec);
  Bytes row(picture.width * picture.channels);
  for (JSAMPROW into = row.data(); codec.output_scanline < codec.output_height;) {
    jpeg_read_scanlines(&codec, &into, 1);
    picture.values.insert(picture.values.end(), row.begin(), row.end());
  }
  jpeg_finish_decompress(&codec);
  jpeg_destroy_decompress(&codec);
  return picture;
}

template <class T>
T tiff_field(TIFF* tiff, std::uint32_t tag) {
  T value{};
  if (TIFFGetField(tiff, tag, &value) != 1) fail("the TIFF lacks the tag {}", tag);
  return value;
}

}  // namespace

Print read_tiff(const Path& path) {
  const auto complain = [](const char*, const char* text, va_list) { fail("libtiff: {}", text); };
  TIFFSetErrorHandler(complain);
  TIFFSetWarningHandler(complain);
  const std::unique_ptr<TIFF, void (*)(TIFF*)> file(TIFFOpen(path.c_str(), "r"), TIFFClose);
  TIFF* tiff = file.get();
  Print picture;
  picture.width = tiff_field<int>(tiff, TIFFTAG_IMAGEWIDTH);
  picture.height = tiff_field<int>(tiff, TIFFTAG_IMAGELENGTH);
  picture.bits = tiff_field<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE);
  picture.channels = tiff_field<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL);
  const auto dpi = tiff_field<float>(tiff, TIFFTAG_XRESOLUTION);
  if (tiff_field<std::uint16_t>(tiff, TIFFTAG_RESOLUTIONUNIT) == RESUNIT_INCH &&
      tiff_field<float>(tiff, TIFFTAG_YRESOLUTION) == dpi) {
    picture.dpi = dpi;
  }
  std::uint16_t extras = 0;
  const std::uint16_t* kinds = nullptr;
  TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds);
  if (picture.channels == 4 && (extras != 1 || kinds[0] != EXTRASAMPLE_UNASSALPHA)) {
    fail("the TIFF's fourth sample is not straight alpha");
  }
  std::uint32_t size = 0;
  const std::uint8_t* profile = nullptr;
  TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &size, &profile);
  picture.profile.assign(profile, profile + size);
  std::vector<std::uint16_t> row(picture.width * picture.channels);
  for (int y = 0; y < picture.height; ++y) {
    TIFFReadScanline(tiff, row.data(), y, 0);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(row.data());
    for (std::size_t k = 0; k < row.size(); ++k) {
      picture.values.push_back(picture.bits == 8 ? bytes[k] : row[k]);
    }
  }
  return picture;
}

Print read_jpeg(const Path& path) { return decode_jpeg(view_bytes(read_bytes(path))); }

std::vector<int> through_jpeg(const Png& picture, int quality) {
  jpeg_error_mgr errors{};
  jpeg_compress_struct codec{};
  codec.err = strict(errors);
  jpeg_create_compress(&codec);
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&codec, &bytes, &size);
  codec.image_width = picture.width;
  codec.image_height = picture.height;
  codec.input_components = 3;
  codec.in_color_space = JCS_RGB;
  jpeg_set_defaults(&codec);
  jpeg_set_quality(&codec, quality, TRUE);
  codec.comp_info[0].h_samp_factor = codec.comp_info[0].v_samp_factor = 1;
  jpeg_start_compress(&codec, TRUE);
  Bytes samples(picture.values.begin(), picture.values.end());
  for (int y = 0; y < picture.height; ++y) {
    JSAMPROW row = &samples[3 * y * picture.width];
    jpeg_write_scanlines(&codec, &row, 1);
  }
  jpeg_finish_compress(&codec);
  jpeg_destroy_compress(&codec);
  const std::unique_ptr<unsigned char, void (*)(void*)> owner(bytes, std::free);
  return decode_jpeg({bytes, size}).values;
}

Png read_png(const Path& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) fail("cannot open {}", path.string());
  const auto complain = [](png_structp, png_const_charp text) { fail("libpng: {}", text); };
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, complain, complain);
  png_infop info = png_create_info_struct(png);
  png_init_io(png, file.get());
  png_read_png(png, info, PNG_TRANSFORM_EXPAND, nullptr);
  Png picture{static_cast<int>(png_get_image_width(png, info)),
              static_cast<int>(png_get_image_height(png, info)),
              png_get_bit_depth(png, info),
              png_get_channels(png, info),
              png_get_valid(png, info, PNG_INFO_sRGB) != 0,
              {}};
  picture.dpi = png_get_pixels_per_meter(png, info) * 0.0254;
  for (int y = 0; y < picture.height; ++y) {
    const png_byte* byte = png_get_rows(png, info)[y];
    for (int k = 0; k < picture.width * picture.channels; ++k, byte += picture.bits / 8) {
      picture.values.push_back(picture.bits == 8 ? byte[0] : byte[0] << 8 | byte[1]);
    }
  }
  png_destroy_read_struct(&png, &info, nullptr);
  return picture;
}

Exr read_exr(const Path& path) {
  Imf::InputFile file(path.c_str());
  const Imf::Header& header = file.header();
  Exr picture{header.dataWindow().size().x + 1, header.dataWindow().size().y + 1, {}, {}, {}};
  const std::size_t size = std::size_t{1} * picture.width * picture.height;
  for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
    const Imf::PixelType type = channel.channel().type;
    picture.types[channel.name()] = type == Imf::UINT   ? "uint"
                                    : type == Imf::HALF ? "half"
                                                        : "float";
    picture.channels[channel.name()] =
        type == Imf::UINT ? read_channel<std::uint32_t>(file, channel.name(), Imf::UINT, size)
                          : read_channel<float>(file, channel.name(), Imf::FLOAT, size);
  }
  for (auto attribute = header.begin(); attribute != header.end(); ++attribute) {
    const char* name = attribute.name();
    if (const auto* text = header.findTypedAttribute<Imf::StringAttribute>(name)) {
      picture.attributes[name] = text->value();
    }
    if (const auto* real = header.findTypedAttribute<Imf::FloatAttribute>(name)) {
      picture.attributes[name] = fmt::format("float {}", real->value());
    }
    if (const auto* whole = header.findTypedAttribute<Imf::IntAttribute>(name)) {
      picture.attributes[name] = fmt::format("int {}", whole->value());
    }
  }
  return picture;
}

double Exr::sum(const std::string& channel) const {
  return std::accumulate(channels.at(channel).begin(), channels.at(channel).end(), 0.0);
}

Png render_png(const std::string& job, const std::vector<std::string>& settings) {
  const Scratch scratch;
  render_text(job, {.outputs = {scratch / "a.png"}, .settings = settings});
  return read_png(scratch / "a.png");
}

Exr render_exr(const std::string& job, const std::vector<std::string>& settings) {
  const Scratch scratch;
  render_text(job, {.outputs = {scratch / "a.exr"}, .settings = settings});
  return read_exr(scratch / "a.exr");
}

std::string example(const std::string& name) {
  return read_bytes(source_folder() / "jobs" / (name + ".toml"));
}

double psnr(const Png& a, const Png& b) {
  if (a.values.size() != b.values.size()) fail("the pictures differ in size");
  const double squares =
      std::inner_product(a.values.begin(), a.values.end(), b.values.begin(), 0.0, std::plus(),
                         [](double x, double y) { return (x - y) * (x - y); });
  const double peak = (1 << a.bits) - 1;
  return 10 * std::log10(peak * peak * static_cast<double>(a.values.size()) / squares);
}

double distance_between(const Exr& a, const Exr& b) {
  double sum = 0;
  for (const char* name : {"R", "G", "B"}) {
    const std::vector<double>& values = a.channels.at(name);
    sum = std::inner_product(values.begin(), values.end(), b.channels.at(name).begin(), sum,
                             std::plus(), [](double x, double y) { return (x - y) * (x - y); });
  }
  return std::sqrt(sum / 3 / a.width / a.height);
}

}  // namespace fractalfarm::test

#include "support/pictures.hpp"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <ImfIntAttribute.h>
#include <ImfStringAttribute.h>
#include <png.h>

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

}  // namespace

Png read_png(const Path& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) fail("cannot open {}", path.string());
  const auto complain = [](png_structp, png_const_charp text) { fail("libpng: {}", text); };
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, complain, complain);
  png_infop info = png_create_info_struct(png);
  png_init_io(png, file.get());
  png_read_png(png, info, PNG_TRANSFORM_IDENTITY, nullptr);
  Png picture{static_cast<int>(png_get_image_width(png, info)),
              static_cast<int>(png_get_image_height(png, info)),
              png_get_bit_depth(png, info),
              png_get_channels(png, info),
              png_get_valid(png, info, PNG_INFO_sRGB) != 0,
              {}};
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

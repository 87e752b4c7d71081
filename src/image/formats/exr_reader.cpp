#include "image/formats/exr_reader.hpp"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfInputFile.h>
#include <ImfIntAttribute.h>
#include <ImfStringAttribute.h>
#include <ImfTileDescription.h>

#include <algorithm>
#include <charconv>

#include "core/error.hpp"
#include "image/formats/exr_rows.hpp"
#include "image/seal.hpp"

namespace fractalfarm {
namespace {

/// OpenEXR allocates by the header's sizes, so a damaged header must be stopped first.
const char* with_size_limits(const Path& path) {
  constexpr int largest_side = 1'000'000;
  Imf::Header::setMaxImageSize(largest_side, largest_side);
  Imf::Header::setMaxTileSize(8192, 8192);
  return path.c_str();
}

void join_counts(std::span<const std::uint32_t> low, std::span<const std::uint32_t> high,
                 std::uint64_t bias, std::span<std::int64_t> counts) {
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const bool inside = low[i] == UINT32_MAX && (high.empty() || high[i] == UINT32_MAX);
    const std::uint64_t count = (high.empty() ? 0 : std::uint64_t{high[i]} << 32) + low[i] - bias;
    counts[i] =
        inside ? proven_inside : std::max<std::int64_t>(static_cast<std::int64_t>(count), 0);
  }
}

}  // namespace

struct ExrReader::Source {
  Imf::InputFile file;
  Imath::Box2i window;

  RowUnpacker unpacker;

  explicit Source(const Path& path)
      : file(with_size_limits(path)), window(file.header().dataWindow()) {}

  /// Reads rows that are chunks of their own, of `size` bytes each. Returns false if some values
  /// would have to be converted or spread out.
  bool read_row_chunks(const Imf::FrameBuffer& buffer, int first, int rows, std::size_t size) {
    const std::size_t width = window.size().x + 1;
    std::vector<std::pair<std::size_t, const Imf::Slice*>> wanted;
    std::size_t offset = 0;
    const Imf::ChannelList& channels = file.header().channels();
    for (auto entry = channels.begin(); entry != channels.end(); ++entry) {
      const Imf::Channel& channel = entry.channel();
      const Imf::Slice* slice = buffer.findSlice(entry.name());
      if (channel.xSampling * channel.ySampling != 1 ||
          (slice != nullptr && slice->type != channel.type)) {
        return false;
      }
      if (slice != nullptr) wanted.emplace_back(offset, slice);
      offset += width * (channel.type == Imf::HALF ? 2 : 4);
    }
    for (auto slice = buffer.begin(); slice != buffer.end(); ++slice) {
      if (channels.findChannel(slice.name()) == nullptr) return false;
    }
    for (int y = first; y < first + rows; ++y) {
      std::vector<RowUnpacker::Part> parts;
      for (const auto& [at, slice] : wanted) {
        char* to = slice->base + y * static_cast<std::ptrdiff_t>(slice->yStride) +
                   std::ptrdiff_t{4} * window.min.x;
        parts.push_back({at, {reinterpret_cast<std::uint8_t*>(to), 4 * width}});
      }
      const char* data = nullptr;
      int length = 0;
      file.rawPixelData(y, data, length);
      unpacker.unpack(view_bytes({data, static_cast<std::size_t>(length)}), size, parts);
    }
    return true;
  }
};

ExrReader::ExrReader(Path path) : path_(std::move(path)) {
  try {
    source_ = std::make_unique<Source>(path_);
    if (!source_->file.isComplete()) throw std::runtime_error("it is cut short");
    if (state_of_seal(File::open_to_read(path_), SealWrapping::bare) == SealState::cut) {
      throw std::runtime_error("it is cut short");
    }
    const char* data = nullptr;
    int size = 0;
    if (!source_->file.header().hasTileDescription()) {
      source_->file.rawPixelData(source_->window.max.y, data, size);
    }
  } catch (const std::exception& error) {
    refuse("{} is not a whole EXR file: {}", path_.string(), error.what());
  }
}

ExrReader::~ExrReader() = default;

int ExrReader::width() const { return source_->window.size().x + 1; }
int ExrReader::height() const { return source_->window.size().y + 1; }

PictureNotes ExrReader::notes() const {
  return {text_attribute(exr_job_attribute), text_attribute(exr_anchors_attribute)};
}

bool ExrReader::has_channel(const char* name) const {
  return source_->file.header().channels().findChannel(name) != nullptr;
}

std::int64_t ExrReader::iterations() const { return whole_attribute("Iterations", 0); }

std::string ExrReader::text_attribute(const char* name) const {
  const auto* text = source_->file.header().findTypedAttribute<Imf::StringAttribute>(name);
  return text != nullptr ? text->value() : "";
}

std::int64_t ExrReader::whole_attribute(const char* name, std::int64_t otherwise) const {
  if (const auto* number = source_->file.header().findTypedAttribute<Imf::IntAttribute>(name)) {
    return number->value();
  }
  const std::string text = text_attribute(name);
  std::from_chars(text.data(), text.data() + text.size(), otherwise);
  return otherwise;
}

bool ExrReader::has_row_chunks() const {
  const Imf::Header& header = source_->file.header();
  return !header.hasTileDescription() && header.compression() == Imf::ZIPS_COMPRESSION;
}

std::size_t ExrReader::row_size() const {
  const Imf::ChannelList& channels = source_->file.header().channels();
  std::size_t size = 0;
  for (auto channel = channels.begin(); channel != channels.end(); ++channel) {
    size += channel.channel().type == Imf::HALF ? 2 : 4;
  }
  return size * width();
}

ByteView ExrReader::read_packed_row(int row) {
  const char* data = nullptr;
  int size = 0;
  try {
    source_->file.rawPixelData(source_->window.min.y + row, data, size);
  } catch (const std::exception& error) {
    refuse("{} is damaged: {}", path_.string(), error.what());
  }
  return view_bytes({data, static_cast<std::size_t>(size)});
}

Buffer<Rgba> ExrReader::read_colors(int row) {
  return read_parts(std::array{"R", "G", "B"}, row, 1);
}

Buffer<Rgba> ExrReader::read_density(int first_row, int rows) {
  return read_parts(exr_flame_channels, first_row, rows);
}

Buffer<Rgba> ExrReader::read_parts(std::span<const char* const> names, int first_row, int rows) {
  Buffer<Rgba> colors(static_cast<std::size_t>(width()) * rows, Rgba{0, 0, 0, 1});
  const Imath::V2i corner = source_->window.min + Imath::V2i(0, first_row);
  try {
    Imf::FrameBuffer buffer;
    const auto* part = reinterpret_cast<const float*>(colors.data());
    for (const char* name : names) {
      buffer.insert(name,
                    Imf::Slice::Make(Imf::FLOAT, part++, corner, width(), rows, sizeof(Rgba)));
    }
    source_->file.setFrameBuffer(buffer);
    source_->file.readPixels(corner.y, corner.y + rows - 1);
  } catch (const std::exception& error) {
    refuse("{} is damaged: {}", path_.string(), error.what());
  }
  return colors;
}

Samples ExrReader::read_rows(int first_row, int rows, Channels channels) {
  return std::move(read_samples(first_row, rows, channels, 0, 0)[0]);
}

std::vector<Samples> ExrReader::read_samples(int first_row, int rows, Channels channels, int first,
                                             int last) {
  const std::size_t size = static_cast<std::size_t>(width()) * rows;
  std::vector<Samples> all(last - first + 1);
  std::vector low(all.size(), Buffer<std::uint32_t>(size));
  std::vector high(all.size(), Buffer<std::uint32_t>(has_channel("N1") ? size : 0));
  const Imath::V2i corner = source_->window.min + Imath::V2i(0, first_row);
  try {
    Imf::FrameBuffer buffer;
    for (int k = 0; k <= last - first; ++k) {
      const auto add = [&](const char* name, Imf::PixelType type, auto& values) {
        if (values.empty()) return;
        buffer.insert(exr_channel_name(name, first + k),
                      Imf::Slice::Make(type, values.data(), corner, width(), rows));
      };
      all[k].resize(size, channels);
      add(has_channel("N") ? "N" : "N0", Imf::UINT, low[k]);
      add("N1", Imf::UINT, high[k]);
      for (const RawChannel& channel : raw_channels) {
        add(channel.name, Imf::FLOAT, all[k].*channel.values);
      }
    }
    if (!has_row_chunks() || !source_->read_row_chunks(buffer, corner.y, rows, row_size())) {
      source_->file.setFrameBuffer(buffer);
      source_->file.readPixels(corner.y, corner.y + rows - 1);
    }
  } catch (const std::exception& error) {
    refuse("{} is damaged: {}", path_.string(), error.what());
  }

  const auto bias = static_cast<std::uint64_t>(whole_attribute("IterationsBias", exr_count_bias));
  for (std::size_t k = 0; k < all.size(); ++k) {
    join_counts(low[k], high[k], bias, all[k].count);
    for (const RawChannel& channel : raw_channels) {
      std::ranges::replace_if(
          all[k].*channel.values, [](float value) { return !std::isfinite(value); }, 0.0F);
    }
  }
  return all;
}

}  // namespace fractalfarm

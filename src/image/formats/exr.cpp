#include "image/formats/exr.hpp"

#include <half.h>
#include <openexr.h>

#include <algorithm>
#include <climits>
#include <exception>
#include <functional>

#include "core/error.hpp"
#include "image/formats/deflate.hpp"
#include "image/formats/exr_points.hpp"
#include "image/formats/exr_reader.hpp"
#include "image/formats/exr_rows.hpp"
#include "image/seal.hpp"

namespace fractalfarm {
namespace {

/// In an encoded band, it stands in place of a row's size before each row of points.
constexpr std::uint64_t points_follow = UINT64_MAX;

/// A channel, and how to put one row of it, from the pixel `first` on, into a chunk.
struct Channel {
  std::string name;
  exr_pixel_type_t type;
  std::function<void(const Band& band, std::size_t first, std::size_t count, std::uint8_t* out)>
      copy;

  [[nodiscard]] std::size_t sample_size() const { return type == EXR_PIXEL_HALF ? 2 : 4; }
};

template <int Component>
void copy_color(const Band& band, std::size_t first, std::size_t count, std::uint8_t* out) {
  const Rgba* colors = &band.colors[first];
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint16_t bits = imath_float_to_half(colors[i][Component]);
    std::memcpy(out + sizeof bits * i, &bits, sizeof bits);
  }
}

/// The channels of the pixels' centres, or of their sample with this number from 1.
void add_raw_channels(const PictureFormat& format, int sample, std::vector<Channel>& channels) {
  const auto samples_in = [sample](const Band& band) -> const Samples& {
    return sample == 0 ? band.raw : band.raw_samples[sample - 1];
  };
  const auto add_count = [&](const char* name, int shift) {
    const auto copy = [=](const Band& band, std::size_t first, std::size_t count,
                          std::uint8_t* out) {
      const std::int64_t* counts = &samples_in(band).count[first];
      for (std::size_t i = 0; i < count; ++i) {
        const auto word =
            static_cast<std::uint32_t>(counts[i] < 0 ? -1 : (counts[i] + exr_count_bias) >> shift);
        std::memcpy(out + sizeof word * i, &word, sizeof word);
      }
    };
    channels.push_back({exr_channel_name(name, sample), EXR_PIXEL_UINT, copy});
  };
  const bool is_long = format.iterations >= UINT32_MAX - exr_count_bias;
  add_count(is_long ? "N0" : "N", 0);
  if (is_long) add_count("N1", 32);
  for (const RawChannel& raw : raw_channels) {
    if (!(format.channels.*raw.is_wanted)) continue;
    const auto copy = [&raw, samples_in](const Band& band, std::size_t first, std::size_t count,
                                         std::uint8_t* out) {
      std::memcpy(out, &(samples_in(band).*raw.values)[first], count * sizeof(float));
    };
    channels.push_back({exr_channel_name(raw.name, sample), EXR_PIXEL_FLOAT, copy});
  }
}

void copy_hits(const Band& band, std::size_t first, std::size_t count, std::uint8_t* out) {
  std::memcpy(out, &band.hits[first], count * sizeof(float));
}

/// In the order of their names, which is their order in a chunk.
std::vector<Channel> channels_of(const PictureFormat& format) {
  std::vector<Channel> channels{{"R", EXR_PIXEL_HALF, copy_color<0>},
                                {"G", EXR_PIXEL_HALF, copy_color<1>},
                                {"B", EXR_PIXEL_HALF, copy_color<2>}};
  if (format.alpha) channels.push_back({"A", EXR_PIXEL_HALF, copy_color<3>});
  if (format.raw == PictureFormat::Raw::hits) {
    channels.push_back({"hits", EXR_PIXEL_FLOAT, copy_hits});
  }
  for (int part = 0; format.raw == PictureFormat::Raw::flame && part < 4; ++part) {
    const auto copy = [part](const Band& band, std::size_t first, std::size_t count,
                             std::uint8_t* out) {
      for (std::size_t i = 0; i < count; ++i) {
        const float value = band.density[first + i][part];
        std::memcpy(out + sizeof value * i, &value, sizeof value);
      }
    };
    channels.push_back({exr_flame_channels.at(part), EXR_PIXEL_FLOAT, copy});
  }
  if (format.raw == PictureFormat::Raw::escape) {
    for (int sample = 0; sample <= format.raw_samples; ++sample) {
      add_raw_channels(format, sample, channels);
    }
  }
  std::ranges::sort(channels, {}, &Channel::name);
  return channels;
}

std::size_t pixel_size_of(const std::vector<Channel>& channels) {
  std::size_t size = 0;
  for (const Channel& channel : channels) size += channel.sample_size();
  return size;
}

class ExrWriter : public PictureWriter {
 public:
  ExrWriter(const FileTarget& target, const PictureFormat& format, const PictureNotes& notes)
      : path_(target.path), file_(target) {
    exr_context_initializer_t hooks = EXR_DEFAULT_CONTEXT_INITIALIZER;
    hooks.user_data = this;
    hooks.write_fn = write;
    hooks.error_handler_fn = [](exr_const_context_t, exr_result_t, const char*) {};
    check(exr_start_write(&context_.handle, path_.c_str(), EXR_WRITE_FILE_DIRECTLY, &hooks));
    write_header(format, notes);
  }

  void append(ByteView encoded_band) override {
    ByteReader reader(encoded_band);
    while (!reader.at_end()) {
      std::uint64_t size = 0;
      reader(size);
      if (size == points_follow) {
        Bytes row;
        reader(row);
        (points_ ? *points_ : points_.emplace(path_)).add(row);
        continue;
      }
      check(exr_write_scanline_chunk(context_.handle, 0, next_row_++, reader.take(size).data(),
                                     size));
    }
  }

  void finish() override {
    check(exr_finish(&context_.handle));
    if (points_) points_->append_to(file_.file());
    add_seal(file_.file(), SealWrapping::bare);
    file_.commit();
  }

 private:
  struct Context {
    exr_context_t handle = nullptr;

    Context() = default;
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;
    ~Context() {
      if (handle != nullptr) exr_finish(&handle);
    }
  };

  void write_header(const PictureFormat& format, const PictureNotes& notes) {
    exr_context_t context = context_.handle;
    int part = 0;
    check(exr_add_part(context, nullptr, EXR_STORAGE_SCANLINE, &part));
    check(exr_initialize_required_attr_simple(context, part, format.width, format.height,
                                              EXR_COMPRESSION_ZIPS));
    for (const Channel& channel : channels_of(format)) {
      check(exr_add_channel(context, part, channel.name.c_str(), channel.type,
                            EXR_PERCEPTUALLY_LOGARITHMIC, 1, 1));
    }
    if (format.iterations > INT_MAX) {
      set_text("Iterations", std::to_string(format.iterations));
    } else if (format.iterations > 0) {
      check(exr_attr_set_int(context, part, "Iterations", static_cast<int>(format.iterations)));
    }
    if (format.iterations > 0) {
      check(exr_attr_set_int(context, part, "IterationsBias", exr_count_bias));
    }
    if (format.dpi > 0) {
      check(exr_attr_set_float(context, part, "xDensity", static_cast<float>(format.dpi)));
    }
    set_text(exr_job_attribute, notes.job);
    set_text(exr_anchors_attribute, notes.anchors);
    check(exr_write_header(context));
  }

  void set_text(const char* name, const std::string& text) {
    if (!text.empty()) check(exr_attr_set_string(context_.handle, 0, name, text.c_str()));
  }

  /// An exception must not cross OpenEXR's C code, so it waits for check().
  static std::int64_t write(exr_const_context_t /*context*/, void* self, const void* data,
                            std::uint64_t size, std::uint64_t offset,
                            exr_stream_error_func_ptr_t /*report*/) {
    auto& writer = *static_cast<ExrWriter*>(self);
    try {
      writer.file_.write_at(offset, {static_cast<const std::uint8_t*>(data), size});
      return static_cast<std::int64_t>(size);
    } catch (const RunError&) {
      writer.write_error_ = std::current_exception();
      return -1;
    }
  }

  void check(exr_result_t result) const {
    if (write_error_) std::rethrow_exception(write_error_);
    if (result == EXR_ERR_SUCCESS) return;
    fail("cannot write {}: {}", path_.string(), exr_get_default_error_message(result));
  }

  Path path_;
  PendingFile file_;
  std::exception_ptr write_error_;
  Context context_;
  int next_row_ = 0;
  std::optional<PointsWriter> points_;
};

}  // namespace

Bytes encode_exr_band(const PictureFormat& format, const Band& band) {
  const std::vector<Channel> channels = channels_of(format);
  const auto width = static_cast<std::size_t>(format.width);
  Bytes row(pixel_size_of(channels) * width);
  ByteWriter writer;
  for (int y = 0; y < band.rows; ++y) {
    std::uint8_t* out = row.data();
    for (const Channel& channel : channels) {
      channel.copy(band, y * width, width, out);
      out += channel.sample_size() * width;
    }
    writer(pack_row(row));
  }
  for (const Bytes& points : band.points) writer(points_follow, points);
  return writer.take();
}

Buffer<Rgba> decode_exr_band(const PictureFormat& format, ByteView encoded, int rows) {
  const std::vector<Channel> channels = channels_of(format);
  const auto width = static_cast<std::size_t>(format.width);
  Buffer<Rgba> colors;
  for (ByteReader reader(encoded); rows > 0 && !reader.at_end(); --rows) {
    std::uint64_t size = 0;
    reader(size);
    if (size == points_follow) break;
    const ByteView packed = reader.take(size);
    Bytes row(pixel_size_of(channels) * width);
    RowUnpacker().unpack(packed, row.size(), {{{0, row}}});
    colors.resize(colors.size() + width, Rgba{0, 0, 0, 1});
    const std::uint8_t* from = row.data();
    for (const Channel& channel : channels) {
      const std::size_t part = std::string_view("RGBA").find(channel.name);
      for (std::size_t x = 0; x < width && part != std::string_view::npos; ++x) {
        colors[colors.size() - width + x][part] =
            imath_half_to_float(from[2 * x] | from[2 * x + 1] << 8);
      }
      from += channel.sample_size() * width;
    }
  }
  return colors;
}

std::unique_ptr<PictureWriter> open_exr(const FileTarget& target, const PictureFormat& format,
                                        const PictureNotes& notes) {
  return std::make_unique<ExrWriter>(target, format, notes);
}

bool is_own_exr(const Path& path) {
  ExrReader reader(path);
  if (!reader.has_row_chunks()) return false;
  // A row that would not shrink is plain, and so tells nothing.
  for (int row = 0; row < reader.height(); ++row) {
    const ByteView packed = reader.read_packed_row(row);
    if (packed.size() != reader.row_size()) return is_own_zlib_stream(packed);
  }
  return true;
}

void read_exr_bands(const Path& path, const PictureFormat& /*format*/, const TakePart& take) {
  ExrReader reader(path);
  RowUnpacker unpacker;
  for (int row = 0; row < reader.height(); ++row) {
    const ByteView packed = reader.read_packed_row(row);
    unpacker.unpack(packed, reader.row_size(), {});
    take(to_bytes(Bytes(packed.begin(), packed.end())));
  }
  const StoredPoints points(path);
  for (std::size_t row = 0; row < points.rows(); ++row) {
    take(to_bytes(points_follow, points.row(row)));
  }
}

}  // namespace fractalfarm

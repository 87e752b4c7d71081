#pragma once

// libjpeg's encoder and decoder, with exceptions for errors and nothing printed.

#include <csetjmp>
#include <cstdio>
// It needs <cstdio> first.
#include <jpeglib.h>

#include <array>
#include <memory>

#include "core/error.hpp"
#include "core/system/file.hpp"
#include "image/picture.hpp"

namespace fractalfarm {

/// libjpeg's error handler must not return, and an exception must not cross its C code.
class JpegErrors {
 public:
  JpegErrors();
  JpegErrors(const JpegErrors&) = delete;
  JpegErrors& operator=(const JpegErrors&) = delete;

  template <class Codec>
  void serve(Codec& codec) {
    codec.err = &manager_;
    codec.client_data = this;
  }

  /// Throws RunError if libjpeg gives up. That jumps out of `calls`, so they must own nothing.
  template <class Calls>
  void guard(const Calls& calls) {
    if (setjmp(way_out_) != 0) report();
    calls();
  }

 private:
  [[noreturn]] static void give_up(j_common_ptr codec);
  [[noreturn]] void report() const;

  jpeg_error_mgr manager_{};
  std::jmp_buf way_out_{};
  std::array<char, JMSG_LENGTH_MAX> message_{};
};

/// Codes a picture one row of blocks at a time. Each such row is a restart interval and has the
/// standard Huffman codes, so it depends on no other.
class JpegEncoder {
 public:
  explicit JpegEncoder(const PictureFormat& format);

  /// All that stands before the first row of a picture of this height.
  Bytes header(int height, ByteView profile = {}, const std::vector<Bytes>& notes = {});

  /// The coded data, without markers, for up to 8 rows of 8-bit RGB.
  Bytes code(ByteView rows);

  static constexpr int notes_marker = JPEG_APP0 + 15;

 private:
  void start(int height, std::size_t most_bytes);
  std::size_t end_header();

  std::size_t row_size_;
  Buffer<std::uint8_t> out_;
  JpegErrors errors_;
  jpeg_destination_mgr destination_{};
  jpeg_compress_struct codec_{};
  std::unique_ptr<jpeg_compress_struct, void (*)(j_compress_ptr)> ending_{&codec_,
                                                                          jpeg_destroy_compress};
};

/// Reads a JPEG's header at once, and its rows as they are asked for. Throws RunError.
class JpegDecoder {
 public:
  /// The bytes must outlive this.
  explicit JpegDecoder(ByteView bytes);
  explicit JpegDecoder(const Path& path);

  [[nodiscard]] int width() const { return static_cast<int>(codec_.image_width); }
  [[nodiscard]] int height() const { return static_cast<int>(codec_.image_height); }

  [[nodiscard]] bool restarts_every_row() const {
    return codec_.restart_interval == (codec_.image_width + DCTSIZE - 1) / DCTSIZE;
  }
  /// Whether libjpeg has had to make something up so far.
  [[nodiscard]] bool has_met_damage() const { return codec_.err->num_warnings > 0; }

  /// The segments that have JpegEncoder::notes_marker. They last until a row is read.
  [[nodiscard]] std::vector<ByteView> notes() const;

  /// A row as 8-bit RGB. Rows must be read from the top down, but may be left out.
  Bytes read_row(int row);

 private:
  template <class SetSource>
  void read_header(const SetSource& set_source);

  std::unique_ptr<FILE, int (*)(FILE*)> file_{nullptr, std::fclose};
  JpegErrors errors_;
  jpeg_decompress_struct codec_{};
  std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> ending_{
      &codec_, jpeg_destroy_decompress};
};

}  // namespace fractalfarm

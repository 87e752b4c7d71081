#include "image/formats/jpeg_codec.hpp"

#include <jerror.h>

#include <cerrno>
#include <cmath>

#include "core/rounding.hpp"

namespace fractalfarm {
namespace {

/// The tables, the frame's and scan's headers, and the labels of a profile take less than this.
constexpr std::size_t jpeg_header_room = 2048;

/// A block of 64 samples never takes more.
constexpr std::size_t jpeg_block_room = 512;

}  // namespace

JpegErrors::JpegErrors() {
  jpeg_std_error(&manager_);
  manager_.error_exit = give_up;
  // Left to itself, libjpeg makes up the rest of a file that is cut short.
  manager_.emit_message = [](j_common_ptr codec, int level) {
    if (level < 0) ++codec->err->num_warnings;
    if (codec->err->msg_code == JWRN_JPEG_EOF) give_up(codec);
  };
}

void JpegErrors::give_up(j_common_ptr codec) {
  auto& errors = *static_cast<JpegErrors*>(codec->client_data);
  codec->err->format_message(codec, errors.message_.data());
  std::longjmp(errors.way_out_, 1);
}

void JpegErrors::report() const {
  const int code = manager_.msg_code;
  if (code == JERR_OUT_OF_MEMORY) throw std::bad_alloc();
  if (code == JWRN_JPEG_EOF) fail("it is cut short");
  if (code == JERR_NO_SOI || code == JERR_INPUT_EMPTY) fail("it is not a JPEG file");
  fail("libjpeg cannot go on: {}", message_.data());
}

JpegEncoder::JpegEncoder(const PictureFormat& format) : row_size_(std::size_t{3} * format.width) {
  errors_.serve(codec_);
  destination_.init_destination = [](j_compress_ptr) {};
  destination_.term_destination = [](j_compress_ptr) {};
  destination_.empty_output_buffer = [](j_compress_ptr codec) -> boolean {
    ERREXIT(codec, JERR_BUFFER_SIZE);
    return FALSE;
  };
  errors_.guard([&] {
    jpeg_create_compress(&codec_);
    codec_.dest = &destination_;
    codec_.image_width = format.width;
    codec_.input_components = 3;
    codec_.in_color_space = JCS_RGB;
    jpeg_set_defaults(&codec_);
    jpeg_set_quality(&codec_, format.jpeg_quality, TRUE);
  });
  // Colour is as sharp as brightness.
  codec_.comp_info[0].h_samp_factor = codec_.comp_info[0].v_samp_factor = 1;
  // This transform gives the same numbers on every processor.
  codec_.dct_method = JDCT_ISLOW;
  codec_.restart_in_rows = 1;
  if (format.dpi > 0) {
    codec_.density_unit = 1;
    codec_.X_density = codec_.Y_density = static_cast<UINT16>(std::lround(format.dpi));
  }
}

Bytes JpegEncoder::header(int height, ByteView profile, const std::vector<Bytes>& notes) {
  std::size_t room = profile.size();
  for (const Bytes& note : notes) room += 4 + note.size();
  start(height, room);
  errors_.guard([&] {
    if (!profile.empty()) jpeg_write_icc_profile(&codec_, profile.data(), profile.size());
    for (const Bytes& note : notes) {
      jpeg_write_marker(&codec_, notes_marker, note.data(), note.size());
    }
  });
  const std::size_t size = end_header();
  jpeg_abort_compress(&codec_);
  return {out_.data(), out_.data() + size};
}

Bytes JpegEncoder::code(ByteView rows) {
  start(static_cast<int>(rows.size() / row_size_),
        3 * jpeg_block_room * divide_rounding_up(codec_.image_width, DCTSIZE));
  const std::size_t header_size = end_header();
  errors_.guard([&] {
    for (std::size_t at = 0; at < rows.size(); at += row_size_) {
      auto* row = const_cast<JSAMPLE*>(&rows[at]);
      jpeg_write_scanlines(&codec_, &row, 1);
    }
    jpeg_finish_compress(&codec_);
  });
  constexpr std::size_t end_marker_size = 2;
  return {out_.data() + header_size, destination_.next_output_byte - end_marker_size};
}

void JpegEncoder::start(int height, std::size_t most_bytes) {
  out_.resize(jpeg_header_room + most_bytes);
  destination_.next_output_byte = out_.data();
  destination_.free_in_buffer = out_.size();
  codec_.image_height = height;
  errors_.guard([&] { jpeg_start_compress(&codec_, TRUE); });
}

/// libjpeg writes the rest of the header when it is first given rows, even if they are none.
std::size_t JpegEncoder::end_header() {
  JSAMPROW none = nullptr;
  errors_.guard([&] { jpeg_write_scanlines(&codec_, &none, 0); });
  return out_.size() - destination_.free_in_buffer;
}

template <class SetSource>
void JpegDecoder::read_header(const SetSource& set_source) {
  errors_.serve(codec_);
  errors_.guard([&] {
    jpeg_create_decompress(&codec_);
    set_source();
    jpeg_save_markers(&codec_, JpegEncoder::notes_marker, 0xffff);
    jpeg_read_header(&codec_, TRUE);
  });
  codec_.out_color_space = JCS_RGB;
}

JpegDecoder::JpegDecoder(ByteView bytes) {
  read_header([&] { jpeg_mem_src(&codec_, bytes.data(), bytes.size()); });
}

JpegDecoder::JpegDecoder(const Path& path) {
  file_.reset(std::fopen(path.c_str(), "rbe"));
  if (!file_) fail("cannot open {}: {}", path.string(), error_text(errno));
  read_header([&] { jpeg_stdio_src(&codec_, file_.get()); });
}

std::vector<ByteView> JpegDecoder::notes() const {
  std::vector<ByteView> notes;
  for (const auto* marker = codec_.marker_list; marker != nullptr; marker = marker->next) {
    notes.emplace_back(marker->data, marker->data_length);
  }
  return notes;
}

Bytes JpegDecoder::read_row(int row) {
  Bytes samples(std::size_t{3} * width());
  JSAMPROW into = samples.data();
  errors_.guard([&] {
    if (codec_.output_scanline == 0) jpeg_start_decompress(&codec_);
    while (static_cast<int>(codec_.output_scanline) <= std::min(row, height() - 1)) {
      jpeg_read_scanlines(&codec_, &into, 1);
    }
  });
  return samples;
}

}  // namespace fractalfarm

#include "image/files/thumbnail_files.hpp"

#include <sstream>

#include "core/error.hpp"
#include "image/files/picture_files.hpp"
#include "image/formats/exr_reader.hpp"
#include "image/formats/jpeg.hpp"
#include "image/formats/png_reader.hpp"
#include "image/formats/tiff.hpp"
#include "image/video/ffmpeg.hpp"

namespace fractalfarm {

void write_png(const Thumbnail& picture, const Path& path) {
  const PictureFormat format{.width = picture.width, .height = picture.height};
  const auto writer = open_picture(FileKind::png, {path}, format, {});
  writer->append(encode_band(FileKind::png, format, {0, picture.height, picture.colors, {}, {}},
                             supported_isas()[0]));
  writer->finish();
}

Thumbnail shrink_file(const Path& picture, int box_width, int box_height) {
  const std::optional<FileKind> kind = picture_kind(picture);
  try {
    if (kind == FileKind::tiff) return shrink_tiff(picture, box_width, box_height);
    if (kind == FileKind::jpeg) return shrink_jpeg(picture, box_width, box_height);
  } catch (const RunError& error) {
    fail("{}: {}", picture.string(), error.what());
  }
  if (kind == FileKind::exr) {
    ExrReader reader(picture);
    const auto read = [&](int row, int /*rows*/) { return reader.read_colors(row); };
    return shrink({reader.width(), reader.height(), 1, read}, box_width, box_height);
  }
  const PngReader reader(picture);
  const auto read = [&](int band, int rows) { return reader.read_band(band, rows); };
  const PictureFormat& format = reader.format();
  const auto rows_of = [&](int band) {
    return std::max(static_cast<int>(read(band, format.height).size() / format.width), 1);
  };
  const int first = rows_of(0);
  const int band_rows = std::max(first, rows_of(1));
  return shrink({format.width, format.height, band_rows, read, band_rows - first}, box_width,
                box_height);
}

Thumbnail shrink_video_frame(const Path& video, double share, int box_width, int box_height) {
  const MemoryFile facts;
  Arguments probe;
  add_words(probe,
            "ffprobe -v error -select_streams v:0 -of default=nw=1:nk=1 -show_entries "
            "stream=width,height:format=duration");
  probe.push_back(file_argument(video));
  Process(probe, {.output = facts.descriptor()}).wait();
  int width = 0;
  int height = 0;
  double seconds = 0;
  if (!(std::istringstream(std::string(view_text(facts.read()))) >> width >> height >> seconds) ||
      width < 1 || height < 1) {
    fail("cannot read the video {}", video.string());
  }

  Thumbnail small = Thumbnail::blank(width, height, box_width, box_height);
  const MemoryFile frame;
  Arguments arguments{"-ss", fmt::format("{:.4f}", share * seconds), "-i", file_argument(video)};
  add_words(arguments,
            fmt::format("-frames:v 1 -vf scale={}:{}:flags=area -pix_fmt rgb24 -f rawvideo",
                        small.width, small.height));
  arguments.push_back(file_argument(frame.name()));
  Ffmpeg("the preview", arguments, [] {}).finish();
  const Bytes codes = frame.read();
  if (codes.size() == 3 * small.colors.size()) decode_srgb({}, codes, small.colors.data());
  return small;
}

}  // namespace fractalfarm

#include "output/conversion.hpp"

#include "image/formats/png_reader.hpp"
#include "image/video/video_rows.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

using Match = FrameLabels::Match;

/// The samples have their dither already.
PictureFormat without_dither(PictureFormat format) {
  format.dither = false;
  return format;
}

/// Reads a picture that holds samples as bands of light. It cuts them as the plan does, since a
/// PNG's bytes depend on that.
void read_as_bands(const OutputSpec& spec, const Original& original,
                   const std::function<void(const Band&)>& take) {
  std::uint64_t number = 0;
  int rows = 0;
  Band band;
  read_picture_parts(original.kind, original.path, spec.format, [&](ByteView samples) {
    throw_if_stopped(spec.stop);
    if (samples.size() != spec.format.pixel_size() * spec.format.width) {
      fail("{} is not the size of its job", original.path.string());
    }
    const BandPlace place = spec.layout.place(number);
    if (rows == 0) band = Band::blank(spec.format.width, place.first_row, place.rows);
    decode_srgb(spec.format, samples, &band.colors[std::size_t{1} * rows * spec.format.width]);
    if (++rows < place.rows) return;
    take(band);
    ++number;
    rows = 0;
  });
  if (number != spec.layout.per_frame()) {
    fail("{} is not the size of its job", original.path.string());
  }
}

}  // namespace

Originals::Originals(const OutputSpec& spec) : spec_(spec) {
  std::vector<Path> names(spec.relatives.begin(), spec.relatives.end());
  for (Path file : spec.job.output.files) {
    names.push_back(file);
    if (picture_kind(file) == FileKind::jpeg) names.push_back(file.replace_extension(".png"));
  }
  for (const Path& name : names) {
    if (!picture_kind(name) || spec.valid_from == FileTime::max() ||
        frames_by_name_.contains(name)) {
      continue;
    }
    candidates_.insert(frames_by_name_[name] = frames_on_disk(spec.job, name, spec.frames));
  }
}

std::optional<Original> Originals::find(std::int64_t frame, const Fits& fits) const {
  for (const auto& [name, frames] : frames_by_name_) {
    const FileKind kind = picture_kind(name).value();
    if (!frames.contains(frame) || !fits(kind, Match::pixels)) continue;
    const Path path = is_pattern(name) ? frame_path(spec_.job, name, frame) : name;
    const auto [origin, notes] = identify_picture(kind, path);
    if (origin == Origin::own && fits(kind, spec_.labels.match(notes.job, kind, frame)) &&
        spec_.may_keep_picture(kind, path)) {
      return Original{path, kind, notes.anchors};
    }
  }
  return std::nullopt;
}

std::optional<Original> Originals::for_picture(FileKind kind, std::int64_t frame) const {
  // Dither for 8 bits cannot be had from samples that were dithered for 16.
  const bool takes_samples =
      holds_samples(kind) ||
      (kind == FileKind::jpeg && !(spec_.format.dither && spec_.format.bits > 8));
  // Whoever asks for a picture's very twin wants it computed, perhaps to mend an older release's.
  return find(frame, [&](FileKind from, Match match) {
    return from == kind ? match == Match::pixels
                        : takes_samples && holds_samples(from) && match != Match::none;
  });
}

std::optional<Original> Originals::for_video(const VideoFormat& video, std::int64_t frame) const {
  return find(frame, [&](FileKind from, Match match) {
    return follows_samples(spec_.format, video.bits) && holds_samples(from) && match != Match::none;
  });
}

void convert_picture(const OutputSpec& spec, const Original& original, const FileTarget& target,
                     std::int64_t frame) {
  const FileKind kind = picture_kind(target.path).value();
  const auto writer =
      open_picture(kind, target, spec.format, spec.labels.notes(kind, frame, original.anchors));
  if (holds_samples(original.kind)) {
    read_as_bands(spec, original, [&](const Band& band) {
      writer->append(encode_band(kind, without_dither(spec.format), band, supported_isas()[0]));
    });
  } else {
    read_picture_parts(kind, original.path, spec.format, [&](ByteView band) {
      throw_if_stopped(spec.stop);
      writer->append(band);
    });
  }
  writer->finish();
}

Bytes convert_to_video_frame(const OutputSpec& spec, const Original& original,
                             const VideoFormat& video) {
  Bytes rows;
  read_as_bands(spec, original, [&](const Band& band) {
    append(rows, make_video_rows(supported_isas()[0], spec.format, video.bits, band));
  });
  return make_video_frame(video, std::array{ByteView(rows)});
}

}  // namespace fractalfarm

#include "output/files/video_files.hpp"

#include <algorithm>

#include "core/system/in_order.hpp"
#include "core/system/machine.hpp"
#include "core/text/quantity.hpp"
#include "job/text/writer.hpp"
#include "output/guard.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

/// A checksum of the job's text, the frame rate and the frames. It includes the video's format only
/// if the job sets some of it, so that whole videos of format version 1 still match.
std::string fingerprint_of(const std::string& job, const OutputSpec& spec, const Path& video) {
  const VideoFormat format = video_format_of(spec.job, video);
  Bytes all = to_bytes(job, spec.job.sequence.fps, spec.frames.ranges());
  const VideoKeys& keys = spec.job.video;
  if (keys.codec || keys.quality || keys.bits) {
    // A default quality counts as it was in format version 2.
    const int quality = former_video_format_of(spec.job, video).quality;
    append(all,
           to_bytes(format.codec, quality, format.bits, format.width, format.height, format.fps));
  }
  if (keys.preset) append(all, to_bytes(*keys.preset));
  if (const auto& raw = spec.job.lineage.raw; raw && !raw->are_faithful()) {
    append(all, to_bytes(raw->stamp));
  }
  return fmt::format("{:016x}", checksum(all));
}

/// Format version 2 counted the keys for print too.
std::string older_fingerprint(const OutputSpec& spec, const Path& video) {
  return fingerprint_of(write_picture_job(spec.job), spec, video);
}

/// The older one if there are pieces with it.
std::string fingerprint_of_pieces(const OutputSpec& spec, const Path& video,
                                  const std::string& usual) {
  const std::string older = older_fingerprint(spec, video);
  const auto has_older = [&](const Path& piece) {
    return piece.filename().string().find(older) != std::string::npos;
  };
  return std::ranges::any_of(list_folder(pieces_folder(video)), has_older) ? older : usual;
}

VideoLabel label_of(const OutputSpec& spec, const Path& video) {
  VideoLabel label{fingerprint_of(without_print_keys(write_picture_job(spec.job)), spec, video),
                   spec.frames.size(),
                   spec.frames.size() < static_cast<std::uint64_t>(spec.job.frame_count())};
  if (!spec.job.video.audio) return label;
  const File sound = File::open_to_read(*spec.job.video.audio);
  label.sound = fmt::format("{:016x}", sound.checksum(sound.size(), spec.watch()));
  return label;
}

/// Whether a video of an older release needs no new joining. Those knew a sound by its first
/// megabytes and its size, always began it at its start, and left ProRes and FFV1 without colour
/// tags.
bool is_joined_rightly(const OutputSpec& spec, const VideoFormat& format, const VideoLabel& found) {
  if (!format.halves_chroma_rows()) return false;
  if (!spec.job.video.audio) return found.sound.empty();
  const File sound = File::open_to_read(*spec.job.video.audio);
  return spec.frames.ranges()[0] == Range{1, spec.frames.size() + 1} &&
         found.sound == fmt::format("{:016x}", checksum(sound.read_at(0, 1 << 24)) ^ sound.size());
}

}  // namespace

VideoFiles::VideoFiles(const OutputSpec& spec, Path path, VideoFormat format,
                       std::vector<FrameTasks::Run> pieces, const std::string& prefix)
    : spec_(spec),
      path_(std::move(path)),
      format_(std::move(format)),
      pieces_(std::move(pieces)),
      label_(label_of(spec, path_)),
      folder_(spec, path_, prefix, fingerprint_of_pieces(spec, path_, label_.fingerprint),
              format_.piece_extension()),
      use_(look_at_video()) {
  if (use_ != Use::nothing) return;
  missing_ = RangeSet({0, pieces_.size()});
  Replacements damaged;
  folder_.present(pieces_.size()).for_each([&](std::int64_t piece) {
    if (folder_.is_whole(piece, pieces_[piece].size())) return missing_.erase(Range::single(piece));
    damaged.add(folder_.path_of(piece), "is damaged");
  });
  damaged.tell(spec.note);
  awaited_ = missing_;
}

VideoFiles::~VideoFiles() {
  gives_up_ = true;
  if (joining_.valid()) joining_.wait();
  if (!has_begun_joining_) return;
  // Only the pieces are of use to a later run, and named pipes would trouble a backup.
  std::error_code ignored;
  for (const Path& path : list_folder(folder_.path())) {
    if (is_joining_file(path)) remove(path, ignored);
  }
  remove(folder_.path(), ignored);
}

VideoFiles::Use VideoFiles::look_at_video() const {
  const FoundVideo found = identify_video(path_, spec_.watch());
  const VideoLabel label = VideoLabel::parse(found.comment);
  const bool is_same =
      found.origin == Origin::own && (label.fingerprint == label_.fingerprint ||
                                      label.fingerprint == older_fingerprint(spec_, path_));
  const auto read_all = [&] {
    // Only an older release's label lacks the frames, and only its video may lack a seal.
    return found.is_sealed
               ? matches_video_seal(path_, spec_.watch())
               : label.frames == 0 && count_frames(path_, false, spec_.watch()) == label_.frames;
  };
  if (is_same && spec_.may_keep(path_) && spec_.ledger->is_whole(path_, read_all)) {
    if (found.is_sealed ? label.sound == label_.sound : is_joined_rightly(spec_, format_, label)) {
      return Use::all;
    }
    spec_.note(fmt::format("{} keeps its pictures; only its sound and its tags are replaced",
                           path_.string()));
    return Use::pictures;
  }
  Replacements replaced;
  const bool is_damaged = is_same ? spec_.may_keep(path_) : found.comment.empty();
  replaced.add(path_, found.origin,
               is_damaged ? "is damaged"
               : is_same  ? ""
                          : "held the video of another job, or other frames");
  replaced.tell(spec_.note);
  return Use::nothing;
}

void VideoFiles::use(const Originals& originals) {
  if (originals.candidates().empty()) return;
  RangeSet(missing_).for_each([&](std::int64_t piece) {
    std::vector<Original> found;
    for (const std::int64_t frame : pieces_[piece]) {
      throw_if_stopped(spec_.stop);
      std::optional<Original> original = originals.for_video(format_, frame);
      if (!original) return;
      found.push_back(std::move(*original));
    }
    originals_[piece] = std::move(found);
    missing_.erase(Range::single(piece));
  });
  if (originals_.empty()) return;
  spec_.note(fmt::format("{} gets {} from finished pictures, such as {}", path_.string(),
                         plural(originals_.size(), "piece"),
                         originals_.begin()->second[0].path.string()));
}

void VideoFiles::start_joining() {
  if (std::exchange(has_begun_joining_, true)) return;
  Joining joining{folder_.path(), {}, format_, std::nullopt, label_.text()};
  if (spec_.job.video.audio) {
    joining.sound.emplace(*spec_.job.video.audio, spec_.frames, format_.fps);
  }
  for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
    joining.pieces.push_back({folder_.path_of(piece), pieces_[piece].size()});
  }
  if (use_ == Use::pictures) joining.pieces = {{path_, label_.frames}};
  const auto watch = [this] {
    if (gives_up_) throw Cancelled();
    throw_if_stopped(spec_.stop);
  };
  const auto has_piece = [this](std::size_t piece) {
    const std::lock_guard lock(mutex_);
    return !awaited_.contains(piece);
  };
  joining_ =
      std::async(std::launch::async, join_pieces, std::move(joining), path_, watch, has_piece);
}

void VideoFiles::add(std::size_t piece, ByteView bytes) {
  folder_.store(piece, bytes);
  start_joining();
  // The joining thread still needs this piece. If it has ended, it failed, and get() throws its
  // error.
  if (joining_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) joining_.get();
  const std::lock_guard lock(mutex_);
  awaited_.erase(Range::single(piece));
}

void VideoFiles::finish() {
  const int threads = std::min<int>(PieceEncoder::threads, std::ssize(allowed_processors()));
  for (const auto& [piece, originals] : originals_) {
    PieceEncoder encoder(format_, path_, spec_.watch());
    make_in_order(
        originals, threads,
        [this](const Original& original) {
          return convert_to_video_frame(spec_, original, format_);
        },
        [&](const Bytes& frame) { encoder.add(frame); });
    add(piece, encoder.finish());
  }
  if (use_ != Use::all) {
    start_joining();
    joining_.get();
    spec_.ledger->note_whole(path_);
  }
  folder_.clear();
}

}  // namespace fractalfarm

#include "output/files/piece_folder.hpp"

#include <fstream>
#include <set>

#include "image/video/video_join.hpp"
#include "job/text/writer.hpp"
#include "output/names.hpp"

namespace fractalfarm {
namespace {

Path sum_path(const Path& piece) { return piece.string() + ".sum"; }

std::string read_sums(const Path& piece) {
  const std::optional<File> file = File::open_if_there(sum_path(piece));
  return file ? std::string(view_text(file->read_at(0, 100))) : "";
}

/// The user may keep other files in the folder.
bool is_piece_file(const Path& path) {
  const std::string name = path.filename().string();
  return name.starts_with(PieceFolder::worker_prefix) ||
         (name.find_first_not_of("0123456789abcdef") == 16 && name[16] == '-');
}

/// Returns whether pieces are left.
bool remove_pieces(const Path& folder, const std::function<bool(const Path&)>& is_useless) {
  std::error_code ignored;
  bool has_others = false;
  for (const Path& path : list_folder(folder)) {
    if (is_joining_file(path)) {
      remove(path, ignored);
    } else if (is_piece_file(path) && is_useless(path)) {
      remove(path, ignored);
      remove(sum_path(path), ignored);
    } else {
      has_others = has_others || (is_piece_file(path) && path.extension() != ".sum");
    }
  }
  remove(folder, ignored);
  return has_others;
}

}  // namespace

PieceFolder::PieceFolder(const OutputSpec& spec, const Path& video, std::string prefix,
                         std::string fingerprint, std::string extension)
    : spec_(spec),
      folder_(pieces_folder(video)),
      prefix_(std::move(prefix)),
      fingerprint_(std::move(fingerprint)),
      extension_(std::move(extension)) {
  Job whole = spec.job;
  whole.sequence.frame.reset();
  job_sum_ =
      fmt::format("{:016x}", checksum(view_bytes(without_print_keys(write_picture_job(whole)))));
}

Path PieceFolder::path_of(std::size_t piece) const {
  return folder_ / fmt::format("{}{}-{:06}{}", prefix_, fingerprint_, piece, extension_);
}

RangeSet PieceFolder::present(std::size_t count) const {
  const std::vector<Path> listed = list_folder(folder_);
  const std::set<Path> paths(listed.begin(), listed.end());
  RangeSet found;
  for (std::size_t piece = 0; piece < count && !paths.empty(); ++piece) {
    if (paths.contains(path_of(piece)) && spec_.may_keep(path_of(piece))) {
      found.insert(Range::single(piece));
    }
  }
  return found;
}

bool PieceFolder::is_whole(std::size_t piece, std::uint64_t frames) const {
  const Path path = path_of(piece);
  return spec_.ledger->is_whole(path, [&] {
    const std::string sums = read_sums(path);
    if (sums.empty()) return count_frames(path, true, spec_.watch()) == frames;
    const File file = File::open_to_read(path);
    return sums.starts_with(fmt::format("{:016x} ", file.checksum(file.size(), spec_.watch())));
  });
}

// The sums come first, so that no piece is ever there without them. They are not synced: if a power
// cut loses them, the piece is decoded instead.
void PieceFolder::store(std::size_t piece, ByteView bytes) const {
  const Path path = path_of(piece);
  make_parent_folders(path);
  std::ofstream(sum_path(path)) << fmt::format("{:016x} {}\n", checksum(bytes), job_sum_);
  write_file(path, bytes);
  spec_.ledger->note_whole(path);
}

void PieceFolder::clear() const {
  const bool has_all_frames =
      spec_.frames.size() == static_cast<std::uint64_t>(spec_.job.frame_count());
  const auto is_useless = [&](const Path& path) {
    return path.filename().string().find(fingerprint_) != std::string::npos ||
           (has_all_frames && read_sums(path).ends_with(job_sum_ + "\n"));
  };
  if (remove_pieces(folder_, is_useless)) {
    spec_.warn(
        fmt::format("{} still has pieces of another job or of other frames; delete it if you will "
                    "not go on with them",
                    folder_.string()));
  }
}

void PieceFolder::drop_all(const Path& video) {
  remove_pieces(pieces_folder(video), [](const Path&) { return true; });
}

}  // namespace fractalfarm

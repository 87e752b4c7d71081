#include "image/formats/exr_points.hpp"

#include "image/seal.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view points_label = "fractalfarm points";
constexpr std::uint64_t word_size = sizeof(std::uint64_t);

}  // namespace

void PointsWriter::append_to(const File& picture) const {
  constexpr std::uint64_t block = 1 << 20;
  const std::uint64_t first = picture.size();
  const std::uint64_t size = spool_.file().size();
  for (std::uint64_t at = 0; at < size; at += block) {
    picture.write_at(first + at, spool_.file().read_at(at, block));
  }
  Bytes ending = to_bytes(first);
  append(ending, view_bytes(points_label));
  picture.write_at(first + size, ending);
}

StoredPoints::StoredPoints(const Path& picture) : file_(File::open_to_read(picture)) {
  const std::uint64_t end =
      file_.size() - std::min(file_.size(), word_size + points_label.size() + seal_size);
  if (view_text(file_.read_at(end + word_size, points_label.size())) != points_label) return;
  const auto word_at = [this](std::uint64_t at) {
    return from_bytes<std::uint64_t>(file_.read_at(at, word_size));
  };
  for (std::uint64_t at = word_at(end); at != end; at = places_.back().end) {
    if (at > end || end - at < word_size || word_at(at) > end - at - word_size) {
      throw BadFile(picture.string() + " is damaged: its points cannot be read");
    }
    places_.push_back({at + word_size, at + word_size + word_at(at)});
  }
}

Bytes StoredPoints::row(std::size_t number) const {
  return file_.read_at(places_.at(number).begin, places_[number].size());
}

}  // namespace fractalfarm

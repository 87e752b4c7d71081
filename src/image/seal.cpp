#include "image/seal.hpp"

namespace fractalfarm {
namespace {

constexpr std::string_view seal_label = "fractalfarm seal";

Bytes before_seal(SealWrapping wrapping) {
  if (wrapping == SealWrapping::jpeg) return {0xff, 0xef, 0, seal_size + 2};  // an APP15 segment
  if (wrapping == SealWrapping::mp4) return {0, 0, 0, seal_size + 8, 'f', 'r', 'e', 'e'};
  if (wrapping == SealWrapping::matroska) return {0xec, 0x80 | seal_size};  // a Void element
  return {};
}

Bytes after_seal(SealWrapping wrapping) {
  return wrapping == SealWrapping::jpeg ? Bytes{0xff, 0xd9} : Bytes();
}

/// The bytes at which a seal would lie.
struct SealPlace {
  std::uint64_t at = 0;
  std::uint64_t offset = UINT64_MAX;
  bool has_label = false;
  std::uint64_t sum = 0;
  bool has_ending = false;

  SealPlace(const File& file, SealWrapping wrapping) {
    const Bytes ending = after_seal(wrapping);
    if (file.size() < seal_size + ending.size()) return;
    at = file.size() - seal_size - ending.size();
    const Bytes bytes = file.read_at(at, seal_size + ending.size());
    ByteReader reader(bytes);
    reader(offset);
    has_label = view_text(reader.take(seal_label.size())) == seal_label;
    reader(sum);
    has_ending = view_text(bytes).ends_with(view_text(ending));
  }
};

}  // namespace

void Sealer::add_up(std::uint64_t end, const Watch& watch) {
  constexpr std::uint64_t block = 1 << 18;
  while (at_ < end) {
    watch();
    const std::uint64_t size = std::min(block, end - at_);
    sum_.add(file_.read_at(at_, size));
    at_ += size;
  }
}

void Sealer::follow() {
  const std::uint64_t settled = std::max(file_.size(), head_size) - head_size;
  add_up(std::min(settled, at_ + head_size / 2), [] {});
}

std::uint64_t Sealer::finish_sum(std::uint64_t size, const Watch& watch) {
  add_up(size, watch);
  at_ = 0;
  add_up(std::min(size, head_size), watch);
  return sum_.value();
}

void Sealer::finish(SealWrapping wrapping, const Watch& watch) {
  file_.write_at(file_.size(), before_seal(wrapping));
  const std::uint64_t at = file_.size();
  Bytes seal = to_bytes(at);
  append(seal, view_bytes(seal_label));
  append(seal, to_bytes(finish_sum(at, watch)));
  append(seal, after_seal(wrapping));
  file_.write_at(at, seal);
}

void add_seal(const File& file, SealWrapping wrapping, const Watch& watch) {
  Sealer(file).finish(wrapping, watch);
}

std::optional<Origin> origin_by_seal(const File& file, SealWrapping wrapping) {
  const SealPlace seal(file, wrapping);
  if (seal.offset == seal.at) return Origin::own;
  // A program that changes the file's tags moves the seal. Damage to the offset alone leaves the
  // sum.
  if (seal.has_label) {
    return seal.sum == Sealer(file).finish_sum(seal.at, [] {}) ? Origin::own : Origin::edited;
  }
  return state_of_seal(file, wrapping) == SealState::cut ? std::optional(Origin::own)
                                                         : std::nullopt;
}

SealState state_of_seal(const File& file, SealWrapping wrapping) {
  const SealPlace seal(file, wrapping);
  if (seal.offset == seal.at || seal.has_label) return SealState::in_place;
  const Bytes end = file.read_at(seal.at, std::uint64_t{2} * seal_size);
  return view_text(end).find(seal_label) != std::string_view::npos ? SealState::cut
                                                                   : SealState::absent;
}

bool matches_seal(const File& file, SealWrapping wrapping, const Watch& watch) {
  const SealPlace seal(file, wrapping);
  return seal.offset == seal.at && seal.has_label && seal.has_ending &&
         seal.sum == Sealer(file).finish_sum(seal.at, watch);
}

}  // namespace fractalfarm

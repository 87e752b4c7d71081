#include "dispatch/journal/journal_record.hpp"

namespace fractalfarm {

Bytes RecordHeader::encode() const {
  Bytes bytes(marker.begin(), marker.end());
  append(bytes, to_bytes(version, kind, id, fingerprint, payload_size, payload_sum));
  append(bytes, to_bytes(checksum(bytes)));
  return bytes;
}

std::optional<RecordHeader> RecordHeader::read(const File& file, std::uint64_t at) {
  const Bytes bytes = file.read_at(at, size);
  if (bytes.size() < size) return std::nullopt;
  RecordHeader h;
  ByteReader(ByteView(bytes).subspan(marker.size()))(h.version, h.kind, h.id, h.fingerprint,
                                                     h.payload_size, h.payload_sum);
  return h.encode() == bytes ? std::optional(h) : std::nullopt;
}

std::optional<Bytes> RecordHeader::read_payload(const File& file, std::uint64_t at) const {
  Bytes payload = file.read_at(at + size, payload_size);
  if (payload.size() != payload_size || checksum(payload) != payload_sum) return std::nullopt;
  return payload;
}

std::uint64_t find_marker(const File& file, std::uint64_t from) {
  constexpr std::string_view marker = RecordHeader::marker;
  constexpr std::uint64_t block = 1 << 16;
  for (std::uint64_t at = from + 1; at < file.size(); at += block) {
    const std::size_t found = view_text(file.read_at(at, block + marker.size())).find(marker);
    if (found != std::string_view::npos) return at + found;
  }
  return file.size();
}

}  // namespace fractalfarm

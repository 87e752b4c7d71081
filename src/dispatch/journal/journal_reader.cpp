#include "dispatch/journal/journal_reader.hpp"

namespace fractalfarm {

JournalReader::JournalReader(const Path& path) : file_(File::open_if_there(path)) {
  const std::uint64_t size = file_ ? file_->size() : 0;
  for (std::uint64_t at = 0; at < size;) {
    const std::optional<RecordHeader> header = RecordHeader::read(*file_, at);
    if (!header || header->payload_size > size - std::min(size, at + RecordHeader::size)) {
      at = find_marker(*file_, at);
      continue;
    }
    if (header->version > journal_version) return;
    if (header->kind == RecordKind::job) {
      job_ = view_text(header->read_payload(*file_, at).value_or(Bytes()));
    } else if (header->kind == RecordKind::result) {
      tasks_.insert(Range::single(header->id));
      offsets_[header->id] = at;
    }
    at += RecordHeader::size + header->payload_size;
  }
}

std::optional<std::vector<Bytes>> JournalReader::parts(TaskId task) const {
  if (!offsets_.contains(task)) return std::nullopt;
  const std::uint64_t at = offsets_.at(task);
  const std::optional<RecordHeader> header = RecordHeader::read(*file_, at);
  const std::optional<Bytes> payload = header ? header->read_payload(*file_, at) : std::nullopt;
  if (!payload) return std::nullopt;
  ByteReader reader(*payload);
  Tally tally;
  std::vector<std::uint64_t> sizes;
  reader(tally, sizes);
  std::vector<Bytes> parts;
  for (const std::uint64_t size : sizes) append(parts.emplace_back(), reader.take(size));
  return parts;
}

std::optional<Bytes> JournalReader::read_status(const Path& path) {
  constexpr std::uint64_t longest = 4 << 20;
  const std::optional<File> file = File::open_if_there(path);
  if (!file) return std::nullopt;
  const std::uint64_t from = file->size() - std::min(file->size(), longest);
  const std::size_t found = view_text(file->read_at(from, longest)).rfind(RecordHeader::marker);
  if (found == std::string_view::npos) return std::nullopt;
  const std::optional<RecordHeader> header = RecordHeader::read(*file, from + found);
  if (!header || header->kind != RecordKind::status) return std::nullopt;
  return header->read_payload(*file, from + found);
}

}  // namespace fractalfarm

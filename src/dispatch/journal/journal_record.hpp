#pragma once

// How one record lies in a journal's file; docs/files.md has the format.

#include "core/system/file.hpp"

namespace fractalfarm {

inline constexpr std::uint32_t journal_version = 2;

enum class RecordKind : std::uint32_t { job, checkpoint, result, cut, status };

struct RecordHeader {
  static constexpr std::uint64_t size = 56;
  static constexpr std::string_view marker = "ffjournl";

  std::uint32_t version = journal_version;
  RecordKind kind = RecordKind::job;
  std::uint64_t id = 0;
  std::uint64_t fingerprint = 0;
  std::uint64_t payload_size = 0;
  std::uint64_t payload_sum = 0;

  [[nodiscard]] Bytes encode() const;

  /// Nothing unless a sound header starts there.
  static std::optional<RecordHeader> read(const File& file, std::uint64_t at);

  /// What follows the header at `at`; nothing if it is cut short or damaged.
  [[nodiscard]] std::optional<Bytes> read_payload(const File& file, std::uint64_t at) const;
};

/// The offset of the next marker after `from`, or the file's size.
std::uint64_t find_marker(const File& file, std::uint64_t from);

}  // namespace fractalfarm

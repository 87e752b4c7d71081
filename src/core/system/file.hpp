#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "core/bytes.hpp"
#include "core/error.hpp"

namespace fractalfarm {

using Path = std::filesystem::path;
using FileTime = std::filesystem::file_time_type;

inline constexpr std::uint64_t max_text_file_bytes = std::uint64_t{64} << 20;

/// The system's words for an errno value.
std::string error_text(int code);

/// The file name's last extension in lower case, with its dot.
std::string extension_of(const Path& path);

/// Reads and decodes a text file. Throws InputError.
std::string read_text_file(const Path& path);

/// From now on, this process reads text files only under this folder. Call it before any thread
/// starts.
void confine_text_files(const Path& folder);

/// Whether the path, with its links followed, lies under the folder.
bool lies_under(const Path& path, const Path& folder);

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_ = -1;
};

/// An open file. Every failure throws RunError with the name and the cause.
class File {
 public:
  static File open_to_read(const Path& path);

  /// The same, but gives nothing if there is no such regular file.
  static std::optional<File> open_if_there(const Path& path);

  /// Opens or creates `path` and locks it; nothing if another process holds the lock. Messages
  /// name `shown`, the output that the file serves.
  static std::optional<File> open_locked(const Path& path, const Path& shown);

  [[nodiscard]] std::uint64_t size() const;

  /// Whether some run holds the lock of open_locked() on it.
  [[nodiscard]] bool is_locked() const;

  /// Returns fewer bytes than asked for at the end of the file.
  [[nodiscard]] Bytes read_at(std::uint64_t offset, std::uint64_t size) const;
  /// What checksum() gives for its first `size` bytes.
  [[nodiscard]] std::uint64_t checksum(
      std::uint64_t size, const Watch& watch = [] {}) const;
  void write_at(std::uint64_t offset, ByteView bytes) const;
  void truncate(std::uint64_t size) const;

  /// Waits until the contents would survive a power cut.
  void sync() const;

  /// Syncs, then moves the file to `target` so that the move too survives a power cut.
  void commit_as(const Path& target);

  /// Deletes the file, if it can.
  void remove() const noexcept;

 private:
  File(Descriptor descriptor, Path path, Path shown);
  [[noreturn]] void fail_to(const char* verb) const;

  Descriptor descriptor_;
  Path path_;
  Path shown_;
};

/// Where a PendingFile goes.
struct FileTarget {
  Path path;
  /// Whether another run may be writing the same bytes there just now, as a frame of both.
  bool is_shared = false;
};

/// A file that takes its name only once it is whole. Until then it is `NAME.part`, locked against
/// other runs, and it is deleted if it is given up.
class PendingFile {
 public:
  /// Makes missing folders.
  explicit PendingFile(const FileTarget& target);
  explicit PendingFile(Path target) : PendingFile(FileTarget{std::move(target)}) {}
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  static Path temporary_name(const Path& target) { return target.string() + ".part"; }

  void write_at(std::uint64_t offset, ByteView bytes) const { file_.write_at(offset, bytes); }
  void append(ByteView bytes);
  [[nodiscard]] const File& file() const { return file_; }
  void commit();

 private:
  Path target_;
  File file_;
  std::uint64_t size_ = 0;
  bool committed_ = false;
};

/// Writes a whole file as a PendingFile.
void write_file(const Path& path, ByteView bytes);

/// The paths in a folder, or none if it cannot be read. Files may come and go meanwhile.
std::vector<Path> list_folder(const Path& folder);

/// Makes the folders above `path`. Throws RunError.
void make_parent_folders(const Path& path);

}  // namespace fractalfarm

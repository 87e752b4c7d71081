// An entry is a file of chunks: its key, its contents, and an empty one. Each follows its size and
// a checksum of itself and of all the chunks before.

#include "core/system/disk_cache.hpp"

#include <algorithm>
#include <cstdlib>

#include "core/error.hpp"
#include "core/text/text.hpp"

namespace fractalfarm {
namespace {

namespace fs = std::filesystem;

constexpr double usual_gigabytes = 4;
constexpr std::string_view entry_extension = ".cache";
constexpr std::uint64_t header_size = 16;

std::uint64_t chained(std::uint64_t before, ByteView chunk) {
  return checksum(to_bytes(before, checksum(chunk)));
}

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool read_chunks(const File& file, const std::string& key, const DiskCache::TakeChunk& take) {
  std::uint64_t sum = 0;
  for (std::uint64_t at = 0;;) {
    std::uint64_t size = 0;
    std::uint64_t expected = 0;
    const Bytes header = file.read_at(at, header_size);
    ByteReader reader(header);
    reader(size, expected);
    if (size > file.size() - at) return false;
    const Bytes chunk = file.read_at(at + header_size, size);
    sum = chained(sum, chunk);
    if (sum != expected || (at == 0 && view_text(chunk) != key)) return false;
    if (chunk.empty()) return true;
    if (at > 0) take(chunk);
    at += header_size + size;
  }
}

}  // namespace

std::optional<DiskCache> DiskCache::of_user(Warn warn) {
  const std::string size = variable("FRACTALFARM_CACHE_GB");
  char* end = nullptr;
  const double gigabytes = size.empty() ? usual_gigabytes : std::strtod(size.c_str(), &end);
  if (!(gigabytes >= 0) || (end != nullptr && *end != '\0')) {
    refuse("FRACTALFARM_CACHE_GB must be a number of gigabytes, or 0 for no cache, not '{}'",
           excerpt(size));
  }
  // The XDG specification says to ignore a relative path.
  Path home = variable("XDG_CACHE_HOME");
  if (!home.is_absolute()) home = Path(variable("HOME")) / ".cache";
  if (gigabytes == 0 || !home.is_absolute()) return std::nullopt;
  return DiskCache(home / "fractalfarm", gigabytes * 1e9, std::move(warn));
}

Path DiskCache::path_of(const std::string& key) const {
  return folder_ / fmt::format("{:016x}{}", checksum(view_bytes(key)), entry_extension);
}

bool DiskCache::load(const std::string& key, const TakeChunk& take) const {
  const Path path = path_of(key);
  std::error_code ignored;
  try {
    if (!is_regular_file(path, ignored)) return false;
    if (!read_chunks(File::open_to_read(path), key, take)) return false;
  } catch (const RunError&) {
    return false;
  }
  last_write_time(path, FileTime::clock::now(), ignored);
  return true;
}

void DiskCache::store(const std::string& key, std::uint64_t size,
                      const std::function<void(const TakeChunk&)>& write_chunks) const {
  if (static_cast<double>(size) > most_bytes_) return;
  const Path path = path_of(key);
  try {
    make_parent_folders(path);
    shrink_to(most_bytes_ - static_cast<double>(size));
    std::optional<File> file = File::open_locked(PendingFile::temporary_name(path), path);
    if (!file) return;  // another run is storing the same entry
    try {
      file->truncate(0);
      std::uint64_t at = 0;
      std::uint64_t sum = 0;
      const TakeChunk write = [&](ByteView chunk) {
        sum = chained(sum, chunk);
        file->write_at(at, to_bytes(std::uint64_t{chunk.size()}, sum));
        file->write_at(at + header_size, chunk);
        at += header_size + chunk.size();
      };
      write(view_bytes(key));
      write_chunks(write);
      write({});
      file->commit_as(path);
    } catch (...) {
      file->remove();
      throw;
    }
    shrink_to(most_bytes_);
  } catch (const RunError& error) {
    warn_(fmt::format("the reference orbit is not cached: {}", error.what()));
  }
}

/// Unfinished entries count too, since a run that was killed leaves them behind.
void DiskCache::shrink_to(double bytes) const {
  std::vector<std::tuple<FileTime, std::uint64_t, Path>> entries;
  std::error_code error;
  for (fs::directory_iterator at(folder_, error); !error && at != fs::directory_iterator();
       at.increment(error)) {
    const Path& path = at->path();
    if (path.extension() != entry_extension && path.stem().extension() != entry_extension) continue;
    std::error_code gone;
    const std::uint64_t size = file_size(path, gone);
    if (!gone) entries.emplace_back(last_write_time(path, gone), size, path);
  }
  std::ranges::sort(entries, std::greater());
  for (const auto& [time, size, path] : entries) {
    bytes -= static_cast<double>(size);
    if (bytes < 0) fs::remove(path, error);
  }
}

}  // namespace fractalfarm

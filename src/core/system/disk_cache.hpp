#pragma once

#include <functional>

#include "core/system/file.hpp"

namespace fractalfarm {

/// A folder of results that are slow to compute. Entries are checksummed, appear only when they are
/// whole, and go in the order of their last use when the folder is full. Any number of processes
/// may share it, and no fault of it is an error.
class DiskCache {
 public:
  using TakeChunk = std::function<void(ByteView)>;
  using Warn = std::function<void(const std::string&)>;

  DiskCache(Path folder, double most_bytes, Warn warn)
      : folder_(std::move(folder)), most_bytes_(most_bytes), warn_(std::move(warn)) {}

  /// The user's cache, or nothing if there is no place for it or FRACTALFARM_CACHE_GB is 0. Throws
  /// InputError if that variable is no size.
  static std::optional<DiskCache> of_user(Warn warn);

  /// Gives the entry's chunks to `take`, each after its checksum has been tested. Returns whether
  /// all of them were there.
  [[nodiscard]] bool load(const std::string& key, const TakeChunk& take) const;

  /// `write_chunks` gives the entry's chunks, of about `size` bytes together, to its argument. None
  /// may be empty.
  void store(const std::string& key, std::uint64_t size,
             const std::function<void(const TakeChunk&)>& write_chunks) const;

 private:
  [[nodiscard]] Path path_of(const std::string& key) const;
  void shrink_to(double bytes) const;

  Path folder_;
  double most_bytes_;
  Warn warn_;
};

}  // namespace fractalfarm

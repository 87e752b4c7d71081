#include "output/ledger.hpp"

#include <sys/stat.h>

namespace fractalfarm {
namespace {

constexpr std::uint64_t least_bytes_to_store = 32 << 20;

struct Stamp {
  std::uint64_t name = 0;
  std::uint64_t state = 0;
  std::uint64_t size = 0;

  explicit Stamp(const Path& path) : name(checksum(view_bytes(path.native()))) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) return;
    state =
        checksum(to_bytes(status.st_ino, status.st_size, status.st_mtim.tv_sec,
                          status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec));
    size = status.st_size;
  }
};

}  // namespace

Ledger::Ledger(std::optional<DiskCache> cache, const Path& output)
    : cache_(std::move(cache)), key_("ledger " + absolute(output).string()) {
  const auto take = [this](ByteView chunk) {
    for (ByteReader reader(chunk); !reader.at_end();) {
      std::uint64_t name = 0;
      reader(name);
      reader(stamps_[name]);
    }
  };
  if (cache_ && !cache_->load(key_, take)) stamps_.clear();
}

Ledger::~Ledger() {
  if (!cache_ || new_bytes_ < least_bytes_to_store) return;
  ByteWriter writer;
  for (const auto& [name, state] : stamps_) writer(name, state);
  cache_->store(key_, 16 * stamps_.size(),
                [&](const DiskCache::TakeChunk& write) { write(writer.take()); });
}

bool Ledger::is_whole(const Path& path, const std::function<bool()>& read_all) {
  // The stamp is taken first, so that a write during the reading shows next time.
  const Stamp stamp(path);
  std::unique_lock lock(mutex_);
  if (stamps_.contains(stamp.name) && stamps_[stamp.name] == stamp.state) return true;
  lock.unlock();
  if (!read_all()) return false;
  lock.lock();
  stamps_[stamp.name] = stamp.state;
  new_bytes_ += stamp.size;
  return true;
}

void Ledger::note_whole(const Path& path) {
  is_whole(path, [] { return true; });
}

}  // namespace fractalfarm

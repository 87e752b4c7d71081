#include "core/bytes.hpp"

#include <xxhash.h>

#include "core/error.hpp"

namespace fractalfarm {

std::uint64_t checksum(ByteView bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

RunningChecksum::RunningChecksum() : state_(XXH3_createState(), XXH3_freeState) {
  if (!state_) throw std::bad_alloc();
  XXH3_64bits_reset(state_.get());
}

void RunningChecksum::add(ByteView bytes) {
  XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
}

std::uint64_t RunningChecksum::value() const { return XXH3_64bits_digest(state_.get()); }

ByteView ByteReader::take(std::uint64_t size) {
  if (size > rest_.size()) fail("damaged data: {} bytes are missing", size - rest_.size());
  const ByteView taken = rest_.first(size);
  rest_ = rest_.subspan(size);
  return taken;
}

std::uint64_t ByteReader::read_count(std::size_t least_element_size) {
  std::uint64_t count = 0;
  read(count);
  if (count > rest_.size() / least_element_size) {
    fail("damaged data: {} items cannot fit in {} bytes", count, rest_.size());
  }
  return count;
}

}  // namespace fractalfarm

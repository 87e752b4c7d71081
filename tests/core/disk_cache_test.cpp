#include "core/system/disk_cache.hpp"

#include <thread>

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

void store_text(const DiskCache& cache, const std::string& key, const std::string& text) {
  cache.store(key, 2 * text.size(), [&](const DiskCache::TakeChunk& write) {
    write(view_bytes(text));
    write(view_bytes(text));
  });
}

std::string load_text(const DiskCache& cache, const std::string& key) {
  std::string text;
  return cache.load(key, [&](ByteView chunk) { text += view_text(chunk); }) ? text : "missing";
}

void ignore_warning(const std::string& /*text*/) {}

}  // namespace

TEST_CASE("a cache entry with any byte changed or cut off is missing") {
  const Scratch scratch;
  const DiskCache cache(scratch.folder(), 1e6, ignore_warning);
  store_text(cache, "key", "text");
  REQUIRE(load_text(cache, "key") == "texttext");
  CHECK(load_text(cache, "other") == "missing");
  const std::string name = scratch.names().at(0);
  const std::string whole = scratch.read(name);
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string changed = whole;
    changed[at] ^= 64;
    for (const std::string& damaged : {changed, whole.substr(0, at)}) {
      scratch.write(name, damaged);
      REQUIRE(load_text(cache, "key") == "missing");
    }
  }
}

TEST_CASE("a full cache drops the entry that was used longest ago, and no file of another's") {
  const Scratch scratch;
  scratch.write("notes.txt", std::string(9000, 'n'));
  const DiskCache cache(scratch.folder(), 5000, ignore_warning);
  const std::string text(1000, 't');
  store_text(cache, "first", text);
  store_text(cache, "second", text);
  for (const std::string& name : scratch.names()) {
    last_write_time(Path(scratch / name), FileTime::clock::now() - std::chrono::hours(1));
  }
  CHECK(load_text(cache, "first").size() == 2000);
  store_text(cache, "third", text);
  store_text(cache, "too large", text + text + text);
  CHECK(load_text(cache, "first").size() == 2000);
  CHECK(load_text(cache, "second") == "missing");
  CHECK(load_text(cache, "third").size() == 2000);
  CHECK(load_text(cache, "too large") == "missing");
  CHECK(scratch.has("notes.txt"));
}

TEST_CASE("a cache that cannot be written gives a warning") {
  const Scratch scratch;
  std::string warning;
  store_text(
      {Path(scratch.write("file", "")) / "below", 1e6, [&](const auto& text) { warning = text; }},
      "key", "text");
  CHECK_THAT(warning, says("not cached") && says("below"));
}

TEST_CASE("runs that share a cache see only whole entries", "[threads]") {
  const Scratch scratch;
  std::array<int, 2> mixed{};
  const auto use = [&](int run) {
    const DiskCache cache(scratch.folder(), 1e6, ignore_warning);
    for (int round = 0; round < 20; ++round) {
      store_text(cache, "key", std::string(50'000, "ab"[run]));
      const std::string text = load_text(cache, "key");
      mixed[run] += static_cast<int>(text != "missing" && text != std::string(100'000, text[0]));
    }
  };
  std::jthread other(use, 1);
  use(0);
  other.join();
  CHECK(mixed == std::array{0, 0});
  CHECK(scratch.names().size() == 1);
}

}  // namespace fractalfarm::test

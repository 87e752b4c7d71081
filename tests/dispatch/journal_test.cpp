#include "dispatch/journal/journal.hpp"

#include "support/catch.hpp"
#include "support/scratch.hpp"

namespace fractalfarm::test {
namespace {

Bytes payload(std::uint64_t id) {
  return to_bytes(std::string(100 + id, static_cast<char>('a' + id)));
}

void fill(const Scratch& scratch, const std::string& job, std::uint64_t count) {
  Journal journal(scratch / "j", "out", job, true);
  for (std::uint64_t id = 0; id < count; ++id) {
    journal.append({Journal::Kind::result, id}, payload(id));
  }
}

/// How many records load; each must be as it was written.
std::size_t sound_records(const Scratch& scratch) {
  Journal journal(scratch / "j", "out", "job");
  REQUIRE_FALSE(journal.foreign());
  for (const auto& [key, extent] : journal.records()) {
    REQUIRE(journal.read(extent) == payload(key.second));
  }
  return journal.records().size();
}

}  // namespace

TEST_CASE("a journal cut at any byte keeps the records before the cut") {
  const Scratch scratch;
  fill(scratch, "job", 4);
  const std::string whole = scratch.read("j");
  std::size_t last = 0;
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    scratch.write("j", whole.substr(0, size));
    const std::size_t count = sound_records(scratch);
    REQUIRE((count == last || count == last + 1));
    last = count;
  }
  CHECK(last == 4);
}

TEST_CASE("a damaged byte costs one record at most") {
  const Scratch scratch;
  fill(scratch, "job", 4);
  const std::string whole = scratch.read("j");
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] = static_cast<char>(damaged[at] ^ 0x10);
    scratch.write("j", damaged);
    REQUIRE(sound_records(scratch) >= 3);
  }
}

TEST_CASE("a journal sheds forgotten records, and stays locked while it does", "[threads]") {
  const Scratch scratch;
  {
    Journal journal(scratch / "j", "out", "job", true);
    journal.append({Journal::Kind::result, 9}, Bytes(std::size_t{70} << 20));
    journal.append({Journal::Kind::result, 2}, payload(2));
    journal.forget({Journal::Kind::result, 9}, {Journal::Kind::result, 10});
    journal.tidy();
    CHECK(file_size(scratch.folder() / "j") < 1000);
    CHECK_THROWS_WITH(Journal(scratch / "j", "out", "job"), says("being written by another run"));
  }
  CHECK(sound_records(scratch) == 1);
}

TEST_CASE("results of another cut into tasks are refused, and kept") {
  const Scratch scratch;
  {
    Journal journal(scratch / "j", "out", "job");
    journal.adopt_cut("bands of 4 rows");
    journal.append({Journal::Kind::result, 0}, payload(0));
  }
  CHECK_THROWS_WITH(Journal(scratch / "j", "out", "job").adopt_cut("bands of 5 rows"),
                    says("bands of 4 rows") && says("to drop that work alone"));
  CHECK_NOTHROW(Journal(scratch / "j", "out", "job").adopt_cut("bands of 4 rows"));
  CHECK(sound_records(scratch) == 1);
}

}  // namespace fractalfarm::test

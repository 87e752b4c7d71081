#include "dispatch/spec_relay.hpp"

#include "support/catch.hpp"

namespace fractalfarm::test {
namespace {

/// Workers that do as they are told, on links that take one second for a spec.
struct RelayNetwork : Transport {
  std::set<int> cut_off;  ///< ranks that reach no other worker
  std::set<int> dead;
  std::map<int, int> copies_from;
  std::set<int> has_spec;
  std::map<int, int> assignments;
  std::vector<int> under_way;

  [[nodiscard]] int rank_count() const override { return 1025; }
  [[nodiscard]] bool is_busy() const override { return false; }
  std::optional<Message> poll() override { return std::nullopt; }

  void send(int to, MessageKind kind, SharedBytes body) override {
    if (kind == MessageKind::assignment) {
      REQUIRE((has_spec.contains(to) || std::ranges::count(under_way, to) > 0));
      ++assignments[to];
      return;
    }
    const int from = kind == MessageKind::relay ? to : 0;
    REQUIRE((from == 0 || has_spec.contains(from)));
    ++copies_from[from];
    if (cut_off.contains(from) || dead.contains(from)) return;
    under_way.push_back(from == 0 ? to : from_bytes<Relay>(*body).to);
  }

  /// Gives each rank two tasks, and returns the seconds until all living ranks have them.
  int serve(int ranks, std::size_t spec_size,
            const std::function<void(SpecRelay&, int)>& event = {}) {
    SpecRelay relay(*this, 7, Bytes(spec_size));
    for (int k = 0; k < 2 * ranks; ++k) relay.assign(1 + k % ranks, {7, 0}, 0);
    int now = 0;
    while (std::ssize(assignments) < ranks - std::ssize(dead) && ++now < 1000) {
      for (const int rank : std::exchange(under_way, {})) {
        if (dead.contains(rank)) continue;
        has_spec.insert(rank);
        relay.hear_receipt(rank, 6, now);  // of the job before
        relay.hear_receipt(rank, 7, now);
      }
      if (event) event(relay, now);
      relay.watch(now);
    }
    for (const auto& [rank, count] : assignments) REQUIRE(count == 2);
    return now;
  }
};

}  // namespace

TEST_CASE("a large spec leaves the master once, and its holders double each round") {
  RelayNetwork network;
  CHECK(network.serve(1024, 1 << 20) == 11);
  CHECK(network.copies_from[0] == 1);
}

TEST_CASE("a small spec goes straight to every worker") {
  RelayNetwork network;
  CHECK(network.serve(64, 1000) == 0);
  CHECK(network.copies_from == std::map<int, int>{{0, 64}});
}

TEST_CASE("a spec reaches every worker although no worker reaches another") {
  RelayNetwork network;
  for (int rank = 1; rank <= 16; ++rank) network.cut_off.insert(rank);
  network.serve(16, 1 << 20);
  CHECK(network.assignments.size() == 16);
}

TEST_CASE("a spec reaches the living workers although its first receiver dies") {
  RelayNetwork network;
  network.dead = {1};
  network.serve(16, 1 << 20, [](SpecRelay& relay, int now) {
    if (now == 4) relay.give_up_on(1, now);
  });
  CHECK(network.assignments.size() == 15);
  CHECK(network.copies_from[0] == 2);
}

}  // namespace fractalfarm::test

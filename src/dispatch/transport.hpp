#pragma once

#include <optional>

#include "task/plan.hpp"

namespace fractalfarm {

enum class MessageKind : std::uint8_t {
  hello,       ///< worker: Hello. Its number and layout are the same in every version.
  welcome,     ///< master: Welcome
  spec,        ///< any rank: SpecMessage; a new job ends the one before
  assignment,  ///< master: Assignment
  outcome,     ///< worker: Outcome
  heartbeat,   ///< either; a worker's holds its peak memory
  dismissal,   ///< master: leave
  farewell,    ///< worker: its peak memory, and its last word
  fetch,       ///< any rank: Fetch
  supply,      ///< any rank: some of the parts that were fetched
  loss,        ///< master: the number of a rank that is lost
  relay,       ///< master: Relay
  receipt,     ///< worker: the number of the job whose spec has come
  arriving,    ///< never sent: a long message of that rank is coming in, so the rank is alive
};

struct Message {
  int from = 0;
  MessageKind kind = MessageKind::heartbeat;
  Bytes body;
};

/// Carries messages of any size between ranks, in order for each pair. No call ever waits for
/// another rank, which may be dead. One thread uses it, and must poll often.
class Transport {
 public:
  virtual ~Transport() = default;

  [[nodiscard]] virtual int rank_count() const = 0;
  virtual void send(int to, MessageKind kind, SharedBytes body) = 0;
  virtual std::optional<Message> poll() = 0;

  /// Whether some message is partly sent or received, so that polling speeds it up.
  [[nodiscard]] virtual bool is_busy() const = 0;
  [[nodiscard]] virtual bool is_sending() const { return is_busy(); }

  /// Gives up the messages that still wait for their turn, and the rest of a long one.
  virtual void drop_unsent() {}

  template <class... Values>
  void send_values(int to, MessageKind kind, const Values&... values) {
    send(to, kind, std::make_shared<const Bytes>(to_bytes(values...)));
  }
};

}  // namespace fractalfarm

#pragma once

#include <deque>
#include <map>
#include <set>

#include "dispatch/messages.hpp"
#include "dispatch/transport.hpp"

namespace fractalfarm {

/// Sends assignments, each after its job's spec. A large spec, which holds a reference orbit,
/// leaves the master once. Every worker that has it passes it on, so their number doubles with each
/// round.
class SpecRelay {
 public:
  /// A smaller spec goes to each worker straight from the master.
  static constexpr std::size_t least_relayed_bytes = 256 << 10;

  SpecRelay(Transport& transport, std::uint64_t job, Bytes spec);

  /// The assignment waits here until the rank has the spec.
  void assign(int rank, Assignment assignment, double now);

  void hear_receipt(int rank, std::uint64_t job, double now);
  void give_up_on(int rank, double now);

  /// Has the master send what a worker has failed to pass on in time.
  void watch(double now);

 private:
  struct Transfer {
    int from = 0;
    double started = 0;
  };

  void start_transfers(double now);
  void send_from_master(int rank, double now);

  Transport& transport_;
  std::uint64_t job_;
  SharedBytes message_;
  std::set<int> served_;
  std::map<int, std::vector<Assignment>> waiting_;
  std::deque<int> queue_;              ///< the waiting ranks to which nothing is on its way
  std::deque<int> idle_sources_;       ///< workers that have the spec and are not sending it
  std::map<int, Transfer> transfers_;  ///< by the rank that receives
  double longest_transfer_ = 0;
  int late_transfers_ = 0;
};

}  // namespace fractalfarm

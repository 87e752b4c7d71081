#pragma once

#include <algorithm>

#include "core/system/machine.hpp"

namespace fractalfarm {

/// Says how long to sleep between polls. MPI cannot wake a thread, a blocking call would burn a
/// core, and each poll steals some microseconds from the pool: so it is brief just after a
/// message, when the next is likely, and grows while nothing happens.
class Pacer {
 public:
  void note_activity() { last_activity_ = now_seconds(); }

  /// `in_transit`: a large message moves only while both ends poll.
  [[nodiscard]] double pause(bool in_transit, double longest) const {
    const double quiet = now_seconds() - last_activity_;
    return std::clamp(quiet / (in_transit ? 16 : 2), in_transit ? 5e-5 : 4e-4, longest);
  }

 private:
  double last_activity_ = now_seconds();
};

}  // namespace fractalfarm

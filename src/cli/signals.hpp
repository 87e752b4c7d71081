#pragma once

namespace fractalfarm {

/// From now on INT, TERM, HUP, USR1 and USR2 only ask for a stop, and a file that outgrows its
/// limit or a closed pipe is an error like any other.
void catch_signals();

[[nodiscard]] bool stop_was_requested();

}  // namespace fractalfarm

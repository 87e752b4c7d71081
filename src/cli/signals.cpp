#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace fractalfarm {
namespace {

// A signal handler can reach nothing but a global.
std::atomic<bool> stop_requested = false;

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { stop_requested = true; };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1, SIGUSR2}) sigaction(number, &action, nullptr);
  // Under nohup it is ignored already, and must stay so.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

bool stop_was_requested() { return stop_requested; }

}  // namespace fractalfarm

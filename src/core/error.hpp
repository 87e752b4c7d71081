#pragma once

#include <fmt/core.h>

#include <exception>
#include <functional>
#include <stop_token>
#include <utility>

#include "fractalfarm/error.hpp"

namespace fractalfarm {

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw RunError(fmt::format(format, std::forward<Args>(args)...));
}

/// A run that needs more memory than there is, so that running it again would not help.
struct MemoryError : RunError {
  using RunError::RunError;
};

/// A file that a task finds to be bad. The command ends as if that had been seen before the run.
struct BadFile : InputError {
  using InputError::InputError;
};

/// Unwinds a computation whose result nobody wants any more.
struct Cancelled : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "cancelled"; }
};

/// Slow work calls this many times a second. It throws to give the work up.
using Watch = std::function<void()>;

inline void throw_if_stopped(const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled();
}

}  // namespace fractalfarm

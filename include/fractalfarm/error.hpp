#pragma once

#include <stdexcept>

namespace fractalfarm {

/// A job, an input file or an option is wrong. The message names the cause and, where there is
/// one, the file and line. The program exits with 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A sound job could not be finished, for instance on a full disk. The program exits with 1.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace fractalfarm

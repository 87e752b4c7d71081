#pragma once

#include <cstdlib>

#include "core/system/file.hpp"

namespace fractalfarm {

/// A new folder, which goes with this object. Six characters are added to its name.
class TemporaryFolder {
 public:
  explicit TemporaryFolder(const Path& start_of_name) {
    std::string name = start_of_name.string() + "XXXXXX";
    if (mkdtemp(name.data()) == nullptr) fail("cannot make {}: {}", name, error_text(errno));
    path_ = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    remove_all(path_, ignored);
  }

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace fractalfarm

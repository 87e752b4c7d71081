#pragma once

#include <string>
#include <vector>

#include "core/system/file.hpp"

namespace fractalfarm::test {

inline Path source_folder() { return FRACTALFARM_SOURCE_DIR; }

std::string read_bytes(const Path& path);

/// A folder that is deleted with this object. Its name has a space and an accent.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const Path& folder() const { return folder_; }
  std::string operator/(const std::string& name) const { return folder_ / name; }

  /// Returns the file's path, which not every caller needs.
  // NOLINTNEXTLINE(modernize-use-nodiscard)
  std::string write(const std::string& name, std::string_view bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const {
    return read_bytes(folder_ / name);
  }
  [[nodiscard]] bool has(const std::string& name) const { return exists(folder_ / name); }

  /// 0 if there is no such file.
  [[nodiscard]] std::uintmax_t size_of(const std::string& name) const {
    std::error_code error;
    const std::uintmax_t size = file_size(folder_ / name, error);
    return error ? 0 : size;
  }

  /// The names in a folder below it, sorted.
  [[nodiscard]] std::vector<std::string> names(const std::string& below = ".") const;

 private:
  Path folder_;
};

}  // namespace fractalfarm::test

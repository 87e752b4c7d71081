#pragma once

#include "core/system/pool.hpp"
#include "image/formats/exr_reader.hpp"
#include "job/raw_files.hpp"

namespace fractalfarm {

/// Opens a job's raw files for any number of threads, and keeps each one's last file open.
class RawReaders {
 public:
  explicit RawReaders(std::shared_ptr<const RawFiles> files) : files_(std::move(files)) {}

  /// Throws BadFile if the frame's file is damaged, and RunError if this host does not see it.
  void use(std::int64_t frame, const std::function<void(ExrReader&)>& read) const;

 private:
  struct Open {
    std::int64_t frame = 0;
    std::unique_ptr<ExrReader> reader;
  };

  std::shared_ptr<const RawFiles> files_;
  mutable Pool<Open> open_{[] { return Open(); }};
};

/// Gives the files their stamp. Returns when the last of them was changed.
FileTime stamp(RawFiles& files);

}  // namespace fractalfarm

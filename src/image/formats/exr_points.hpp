#pragma once

// A raw flame keeps the rows of its histogram after its last row of pixels, where other programs do
// not look. docs/files.md gives the format.

#include "core/range_set.hpp"
#include "core/system/file.hpp"

namespace fractalfarm {

/// Gathers the rows while the picture is written.
class PointsWriter {
 public:
  explicit PointsWriter(const Path& picture) : spool_(picture.string() + ".points") {}

  void add(const Bytes& row) { spool_.append(to_bytes(row)); }
  /// Puts them at the end of the picture, before it is sealed.
  void append_to(const File& picture) const;

 private:
  PendingFile spool_;
};

/// Any thread may read the rows.
class StoredPoints {
 public:
  /// Throws BadFile if they are damaged.
  explicit StoredPoints(const Path& picture);

  /// It is 0 for a file that holds none.
  [[nodiscard]] std::size_t rows() const { return places_.size(); }
  [[nodiscard]] Bytes row(std::size_t number) const;

 private:
  File file_;
  std::vector<Range> places_;
};

}  // namespace fractalfarm

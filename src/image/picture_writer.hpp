#pragma once

#include <functional>

#include "core/system/file.hpp"
#include "image/picture.hpp"

namespace fractalfarm {

/// Streams encoded bands, from the top, into a file that takes its name when it is finished.
class PictureWriter {
 public:
  virtual ~PictureWriter() = default;
  virtual void append(ByteView encoded_band) = 0;
  virtual void finish() = 0;
};

/// Takes the parts of a picture's file as they are read, from the top: rows or encoded bands.
using TakePart = std::function<void(ByteView)>;

}  // namespace fractalfarm

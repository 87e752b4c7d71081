#pragma once

#include <tiffio.h>

#include <array>
#include <exception>
#include <memory>

#include "core/system/file.hpp"

namespace fractalfarm {

/// libtiff's handle for one of our files. It prints nothing; its faults wait for check().
class TiffFile {
 public:
  /// Reads the first directory. Throws RunError. The file must outlive this.
  explicit TiffFile(const File& source);

  /// Begins a big-endian file. Throws RunError. The file must outlive this.
  TiffFile(const PendingFile& target, const Path& name, bool is_big_tiff);

  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;

  [[nodiscard]] TIFF* get() const { return handle_.get(); }

  /// Throws RunError with the cause if a call has failed, or has met the end of the file.
  void check(bool has_worked) const;

 private:
  void open(const char* mode);

  static tmsize_t read(thandle_t self, void* data, tmsize_t size);
  static tmsize_t write(thandle_t self, void* data, tmsize_t size);
  static toff_t seek(thandle_t self, toff_t offset, int from);
  static int note_error(TIFF* tiff, void* self, const char* module, const char* format,
                        va_list values);

  const File* source_ = nullptr;
  const PendingFile* target_ = nullptr;
  std::string context_;  ///< stands before libtiff's words in a message
  std::uint64_t size_ = 0;
  std::uint64_t at_ = 0;
  std::exception_ptr file_error_;  ///< an exception must not cross libtiff's C code
  std::array<char, 256> first_error_{};
  std::unique_ptr<TIFF, void (*)(TIFF*)> handle_{nullptr, TIFFClose};
};

}  // namespace fractalfarm

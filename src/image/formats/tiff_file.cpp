#include "image/formats/tiff_file.hpp"

#include <algorithm>
#include <cstdio>

#include "core/error.hpp"

namespace fractalfarm {

TiffFile::TiffFile(const File& source)
    : source_(&source), context_("it is damaged"), size_(source.size()) {
  const Bytes head = source.read_at(0, 2);
  if (view_text(head) != "MM" && view_text(head) != "II") fail("it is not a TIFF file");
  open("rmc");  // neither mapped into memory, nor with its strips cut anew
}

TiffFile::TiffFile(const PendingFile& target, const Path& name, bool is_big_tiff)
    : target_(&target), context_("cannot write " + name.string()) {
  open(is_big_tiff ? "wb8" : "wb");
}

void TiffFile::check(bool has_worked) const {
  if (file_error_) std::rethrow_exception(file_error_);
  if (has_worked) return;
  fail("{}: {}", context_, first_error_[0] != 0 ? first_error_.data() : "libtiff cannot go on");
}

void TiffFile::open(const char* mode) {
  const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(TIFFOpenOptionsAlloc(),
                                                                             TIFFOpenOptionsFree);
  if (!options) throw std::bad_alloc();
  // A damaged file may claim any size.
  TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), 2 * max_text_file_bytes);
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), note_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(
      options.get(), [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
  handle_.reset(TIFFClientOpenExt(
      "TIFF", mode, this, read, write, seek, [](thandle_t) { return 0; },
      [](thandle_t self) { return static_cast<TiffFile*>(self)->size_; }, nullptr, nullptr,
      options.get()));
  check(handle_ != nullptr);
}

tmsize_t TiffFile::read(thandle_t self, void* data, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(self);
  if (file.source_ == nullptr) return 0;
  try {
    const Bytes bytes = file.source_->read_at(file.at_, size);
    if (std::ssize(bytes) < size) fail("it is cut short");
    std::ranges::copy(bytes, static_cast<std::uint8_t*>(data));
    file.at_ += size;
    return size;
  } catch (const std::exception&) {
    file.file_error_ = std::current_exception();
    return 0;
  }
}

tmsize_t TiffFile::write(thandle_t self, void* data, tmsize_t size) {
  auto& file = *static_cast<TiffFile*>(self);
  if (file.target_ == nullptr || file.file_error_) return 0;
  try {
    file.target_->write_at(
        file.at_, {static_cast<const std::uint8_t*>(data), static_cast<std::size_t>(size)});
    file.at_ += size;
    file.size_ = std::max(file.size_, file.at_);
    return size;
  } catch (const std::exception&) {
    file.file_error_ = std::current_exception();
    return 0;
  }
}

toff_t TiffFile::seek(thandle_t self, toff_t offset, int from) {
  auto& file = *static_cast<TiffFile*>(self);
  file.at_ = offset + (from == SEEK_END ? file.size_ : from == SEEK_CUR ? file.at_ : 0);
  return file.at_;
}

int TiffFile::note_error(TIFF* /*tiff*/, void* self, const char* /*module*/, const char* format,
                         va_list values) {
  auto& text = static_cast<TiffFile*>(self)->first_error_;
  if (text[0] == 0) std::vsnprintf(text.data(), text.size(), format, values);
  return 1;
}

}  // namespace fractalfarm

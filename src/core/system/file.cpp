#include "core/system/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "core/error.hpp"
#include "core/text/text.hpp"
#include "core/text/text_encoding.hpp"

namespace fractalfarm {
namespace {

bool is_still_named(const Descriptor& descriptor, const Path& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(descriptor.get(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino && opened.st_dev == named.st_dev;
}

File open_pending(const FileTarget& destination) {
  const Path& target = destination.path;
  make_parent_folders(target);
  std::error_code ignored;
  const auto status = std::filesystem::status(target, ignored);
  if (exists(status) && !is_regular_file(status)) {
    fail("cannot write {}: it is {}", target.string(),
         is_directory(status) ? "a directory" : "not a regular file");
  }
  std::optional<File> file = File::open_locked(PendingFile::temporary_name(target), target);
  for (int turn = 2; !file && destination.is_shared; ++turn) {
    file = File::open_locked(
        PendingFile::temporary_name(fmt::format("{}.{}", target.string(), turn)), target);
  }
  if (!file) fail("cannot write {}: another run is writing it", target.string());
  file->truncate(0);
  return std::move(*file);
}

}  // namespace

std::string error_text(int code) { return std::generic_category().message(code); }

std::string extension_of(const Path& path) { return to_lower(path.extension().string()); }

bool lies_under(const Path& path, const Path& folder) {
  std::error_code error;
  const Path way = weakly_canonical(absolute(path), error).lexically_relative(canonical(folder));
  return !error && !way.empty() && *way.begin() != "..";
}

namespace {

Path& confining_folder() {
  static Path folder;
  return folder;
}

}  // namespace

void confine_text_files(const Path& folder) { confining_folder() = canonical(folder); }

std::string read_text_file(const Path& path) {
  if (!confining_folder().empty() && !lies_under(path, confining_folder())) {
    refuse("{} lies outside the folder in which explore was started", path.string());
  }
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) refuse("cannot read {}: {}", path.string(), error_text(errno));
  std::error_code is_a_pipe;
  const std::uint64_t size = std::filesystem::file_size(path, is_a_pipe);
  const auto check_size = [&](std::uint64_t bytes) {
    if (bytes <= max_text_file_bytes) return;
    refuse("{}: the file is too large; the limit is {} MiB", path.string(),
           max_text_file_bytes >> 20);
  };
  if (!is_a_pipe) check_size(size);

  std::string bytes;
  std::array<char, 65536> block{};
  while (const ssize_t count = read(file.get(), block.data(), block.size())) {
    if (count < 0) refuse("cannot read {}: {}", path.string(), error_text(errno));
    bytes.append(block.data(), count);
    check_size(bytes.size());
  }
  try {
    return decode_text(bytes);
  } catch (const InputError& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

void make_parent_folders(const Path& path) {
  std::error_code error;
  if (path.has_parent_path()) std::filesystem::create_directories(path.parent_path(), error);
  if (error) fail("cannot write {}: {}", path.string(), error.message());
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

File::File(Descriptor descriptor, Path path, Path shown)
    : descriptor_(std::move(descriptor)), path_(std::move(path)), shown_(std::move(shown)) {
  if (!descriptor_) fail_to("open");
}

File File::open_to_read(const Path& path) {
  return {Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC)), path, path};
}

std::optional<File> File::open_if_there(const Path& path) {
  if (std::error_code ignored; !is_regular_file(path, ignored)) return std::nullopt;
  Descriptor descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!descriptor && errno == ENOENT) return std::nullopt;
  return File(std::move(descriptor), path, path);
}

// A run that starts just now tries its lock again, so this moment does it no harm.
bool File::is_locked() const {
  if (flock(descriptor_.get(), LOCK_SH | LOCK_NB) != 0) return errno == EWOULDBLOCK;
  flock(descriptor_.get(), LOCK_UN);
  return false;
}

std::optional<File> File::open_locked(const Path& path, const Path& shown) {
  while (true) {
    Descriptor descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!descriptor) fail("cannot write {}: {}", shown.string(), error_text(errno));
    // Any other error means a file system without locks, on which a run may still work.
    if (flock(descriptor.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return {};
    // The last holder may have moved or deleted the file between our open and our lock.
    if (is_still_named(descriptor, path)) return File(std::move(descriptor), path, shown);
  }
}

std::uint64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_.get(), &status) != 0) fail_to("read");
  return status.st_size;
}

Bytes File::read_at(std::uint64_t offset, std::uint64_t size) const {
  const std::uint64_t end = this->size();
  Bytes bytes(offset < end ? std::min(size, end - offset) : 0);
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pread(descriptor_.get(), bytes.data() + done, bytes.size() - done,
                                static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) fail_to("read");
    if (count == 0) bytes.resize(done);
    if (count > 0) done += count;
  }
  return bytes;
}

std::uint64_t File::checksum(std::uint64_t size, const Watch& watch) const {
  constexpr std::uint64_t block = 1 << 18;
  RunningChecksum sum;
  for (std::uint64_t at = 0; at < size; at += block) {
    watch();
    sum.add(read_at(at, std::min(block, size - at)));
  }
  return sum.value();
}

void File::write_at(std::uint64_t offset, ByteView bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pwrite(descriptor_.get(), bytes.data() + done, bytes.size() - done,
                                 static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) fail_to("write");
    if (count > 0) done += count;
  }
}

void File::truncate(std::uint64_t size) const {
  if (ftruncate(descriptor_.get(), static_cast<off_t>(size)) != 0) fail_to("write");
}

void File::sync() const {
  if (fdatasync(descriptor_.get()) != 0) fail_to("write");
}

void File::commit_as(const Path& target) {
  sync();
  if (rename(path_.c_str(), target.c_str()) != 0) fail_to("write");
  path_ = target;
  const Path folder = target.has_parent_path() ? target.parent_path() : ".";
  const Descriptor directory(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (directory) fsync(directory.get());  // not every file system can sync a folder
}

void File::remove() const noexcept { unlink(path_.c_str()); }

void File::fail_to(const char* verb) const {
  fail("cannot {} {}: {}", verb, shown_.string(), error_text(errno));
}

PendingFile::PendingFile(const FileTarget& target)
    : target_(target.path), file_(open_pending(target)) {}

PendingFile::~PendingFile() {
  if (!committed_) file_.remove();
}

void PendingFile::append(ByteView bytes) {
  file_.write_at(size_, bytes);
  size_ += bytes.size();
}

void PendingFile::commit() {
  file_.commit_as(target_);
  committed_ = true;
}

void write_file(const Path& path, ByteView bytes) {
  PendingFile file(path);
  file.append(bytes);
  file.commit();
}

std::vector<Path> list_folder(const Path& folder) {
  std::vector<Path> paths;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       !error && entry != end; entry.increment(error)) {
    paths.push_back(folder / entry->path().filename());
  }
  return paths;
}

}  // namespace fractalfarm

#include "plans/raw_readers.hpp"

#include "core/error.hpp"

namespace fractalfarm {

void RawReaders::use(std::int64_t frame, const std::function<void(ExrReader&)>& read) const {
  const Path path = files_->paths.at(frame - files_->first_frame);
  open_.lend([&](Open& open) {
    const bool is_open = open.reader && open.frame == frame;
    if (!is_open && !File::open_if_there(path)) {
      fail("{} is not there; every host must see the raw files under the same names",
           path.string());
    }
    try {
      if (!is_open) open = {frame, std::make_unique<ExrReader>(path)};
      read(*open.reader);
    } catch (const InputError& error) {
      throw BadFile(error.what());
    }
  });
}

FileTime stamp(RawFiles& files) {
  FileTime newest = FileTime::min();
  RunningChecksum sum;
  for (const Path path : files.paths) {
    if (path.empty()) continue;
    const FileTime changed = last_write_time(path);
    sum.add(to_bytes(path.string(), file_size(path), changed.time_since_epoch().count()));
    newest = std::max(newest, changed);
  }
  files.stamp = fmt::format("{:016x}", sum.value());
  return newest;
}

}  // namespace fractalfarm

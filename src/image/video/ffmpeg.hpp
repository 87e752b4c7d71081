#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/system/file.hpp"
#include "core/system/process.hpp"

namespace fractalfarm {

using Arguments = std::vector<std::string>;

/// Appends the words of a text, none of which may have a space in it.
void add_words(Arguments& arguments, std::string_view words);

/// With its protocol named, no file name can pass for an option or another protocol.
inline std::string file_argument(const Path& path) { return "file:" + absolute(path).string(); }

/// A file in memory, which a child process can open by its name.
class MemoryFile {
 public:
  MemoryFile();

  [[nodiscard]] int descriptor() const { return descriptor_.get(); }
  [[nodiscard]] Path name() const;
  [[nodiscard]] Bytes read() const;

 private:
  Descriptor descriptor_;
};

/// One run of ffmpeg, which is killed if it is not finished. Failures throw RunError with its last
/// words.
class Ffmpeg {
 public:
  /// With `lenient`, it passes over damage in its input, as it does by default.
  enum class Manner { strict, lenient };

  /// `subject` names the video in messages. ffmpeg runs in `folder`, or else in ours.
  Ffmpeg(std::string subject, const Arguments& arguments, Watch watch, const Path& folder = {},
         Manner manner = Manner::strict);

  void feed(ByteView bytes);

  /// Waits for `condition`, during which ffmpeg must not end.
  void wait_until(const std::function<bool()>& condition);

  /// Returns what it printed.
  std::string finish();

 private:
  std::string subject_;
  Watch watch_;
  Manner manner_;
  Descriptor input_;
  MemoryFile log_;
  std::unique_ptr<Process> process_;
};

}  // namespace fractalfarm

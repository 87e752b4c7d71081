#pragma once

#include "output/frame_output.hpp"

namespace fractalfarm {

/// The finished pieces of one video. Each has a file NAME.sum beside it, with its checksum and that
/// of its job.
class PieceFolder {
 public:
  /// How the names of the pieces that workers encode begin. The sum of the encoder follows, since
  /// pieces of two builds cannot be joined. Those of format version 1 have none.
  static constexpr const char* worker_prefix = "piece-";

  static std::string prefix_for(std::uint64_t encoder_sum) {
    return fmt::format("{}{:016x}-", worker_prefix, encoder_sum);
  }

  /// `spec` must outlive this. The names of the pieces start with `prefix` and `fingerprint`.
  PieceFolder(const OutputSpec& spec, const Path& video, std::string prefix,
              std::string fingerprint, std::string extension);

  [[nodiscard]] const Path& path() const { return folder_; }
  [[nodiscard]] Path path_of(std::size_t piece) const;
  /// The pieces that have a file, numbered from 0.
  [[nodiscard]] RangeSet present(std::size_t count) const;
  /// A piece without a sum, as older releases left them, must decode to so many frames.
  [[nodiscard]] bool is_whole(std::size_t piece, std::uint64_t frames) const;
  void store(std::size_t piece, ByteView bytes) const;

  /// Deletes the pieces that the whole video has made useless, and warns of any others.
  void clear() const;
  /// Deletes the pieces of any job.
  static void drop_all(const Path& video);

 private:
  const OutputSpec& spec_;
  Path folder_;
  std::string prefix_;
  std::string fingerprint_;
  std::string extension_;
  std::string job_sum_;
};

}  // namespace fractalfarm

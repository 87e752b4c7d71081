#pragma once

#include <list>
#include <memory>
#include <vector>

#include "output/files/video_files.hpp"
#include "output/frame_output.hpp"

namespace fractalfarm {

/// How a job's outputs are to be made, apart from what the job itself says.
struct AssemblyOptions {
  bool shared_folder = false;     ///< the workers write a sequence's pictures
  bool version_1_videos = false;  ///< the videos were begun by format version 1
  struct Encoder {
    VideoFormat format;
    std::uint64_t sum = 0;  ///< see probe_encoder()
  };
  std::map<std::string, Encoder> encoders{};  ///< by video
  std::string run_suffix{};  ///< tells runs on other frames of the same outputs apart
};

/// Puts results together into a job's output files. It wants no frame whose files are whole
/// already, or can be made from others that are, and it never holds more than a band or a piece.
class Assembler : public Sink {
 public:
  /// Looks at the files that are there. The job must have all its choices made.
  Assembler(OutputSpec spec, AssemblyOptions options);
  Assembler(const Assembler&) = delete;
  Assembler& operator=(const Assembler&) = delete;
  ~Assembler() override;

  [[nodiscard]] bool is_whole() const;

  /// The frames that some output still lacks.
  [[nodiscard]] RangeSet unfinished_frames() const;

  /// About how many bytes the missing outputs will take on the disk at most, while they are made.
  [[nodiscard]] double typical_missing_bytes() const;

  /// Must come before it serves as a sink. Returns the tasks that it needs beyond the plan's own.
  FrameTasks follow(const PicturePlan& plan, const Anchors& anchors);

  [[nodiscard]] RangeSet selected() const override { return tasks(true); }
  [[nodiscard]] RangeSet wanted() const override { return tasks(false); }
  bool deliver(TaskId task, const std::vector<SharedBytes>& parts) override;
  void finish() override;

 private:
  [[nodiscard]] RangeSet missing_frames() const;
  [[nodiscard]] RangeSet tasks(bool also_finished) const;
  void share_pictures();
  bool deliver_band(const BandPlace& place, const std::vector<SharedBytes>& parts);
  void take_drafts(const FrameTasks::Run& frames, ByteView receipt) const;

  OutputSpec spec_;
  AssemblyOptions options_;

  Range band_tasks_;
  std::vector<std::unique_ptr<FrameOutput>> outputs_;
  std::list<VideoFiles> videos_;
  FrameTasks frame_tasks_;
  RangeSet missing_runs_;  ///< of the shared ones, numbered from 0
};

}  // namespace fractalfarm

#pragma once

// The wide tasks that finish a sequence on the workers: each encodes a piece of a video, or writes
// a run of frames into a folder that all ranks see. They follow the stages of a PicturePlan.

#include "plans/picture_plan.hpp"

namespace fractalfarm {

/// Which of these tasks a job has. It travels to the workers.
struct FrameTasks {
  /// Frames, in the order in which one task takes them.
  using Run = std::vector<std::int64_t>;

  struct Video {
    std::string name;  ///< for messages
    VideoFormat format;
    std::uint64_t encoder_sum = 0;  ///< what probe_encoder() gave on the master
    std::vector<Run> pieces;

    static auto fields(auto& self) {
      return std::tie(self.name, self.format, self.encoder_sum, self.pieces);
    }
  };

  /// A pattern of pictures that the workers write. All paths are absolute.
  struct SharedPictures {
    std::string pattern;
    std::string token;  ///< a file that the master makes in the folder for drafts; frames are there
                        ///< until they are whole

    static auto fields(auto& self) { return std::tie(self.pattern, self.token); }
  };

  /// A frame that a worker has written into the folder for drafts.
  struct Draft {
    std::string name;
    std::uint64_t size = 0;

    static auto fields(auto& self) { return std::tie(self.name, self.size); }
  };

  std::vector<Video> videos;
  std::vector<SharedPictures> shared;
  std::vector<Run> shared_runs;

  static auto fields(auto& self) { return std::tie(self.videos, self.shared, self.shared_runs); }
};

/// Ends the cut of a plan with a video. Version 1's videos were made from bands of PNG instead.
inline constexpr std::string_view raw_video_mark = ", raw video";

/// Cuts frames into runs of at most `most`, whose lengths differ by one at most.
std::vector<FrameTasks::Run> cut_into_runs(const RangeSet& frames, std::uint64_t most);

/// The frames of a piece are all in memory at once, so larger frames make shorter pieces.
std::uint64_t most_frames_in_piece(const Job& job);

/// After the stages of `pictures` come one for each video, and one for the shared pictures if there
/// are any. A video's task returns the encoded piece. A task of pictures returns the drafts
/// that it wrote, by frame and then by pattern.
std::shared_ptr<const Plan> add_frame_tasks(std::shared_ptr<const PicturePlan> pictures,
                                            const Anchors& anchors, FrameTasks tasks);

}  // namespace fractalfarm

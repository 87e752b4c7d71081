#pragma once

#include "image/seal.hpp"
#include "image/video/sound.hpp"
#include "image/video/video.hpp"

namespace fractalfarm {

struct VideoPiece {
  Path path;
  std::uint64_t frames = 0;
};

/// What join_pieces() makes a video of.
struct Joining {
  Path folder;  ///< of the pieces; the joining's own files go there too
  /// A lone piece that is not in that folder is a finished video, whose pictures are taken over.
  std::vector<VideoPiece> pieces;
  VideoFormat format;
  std::optional<Sound> sound;
  std::string comment;
};

/// Joining may begin while pieces are still being made, so that little of it is left after the
/// last. `has_piece` says whether a piece is there yet. The video takes its name only after its
/// frames have been counted.
void join_pieces(const Joining& joining, const Path& video, const Watch& watch,
                 const std::function<bool(std::size_t piece)>& has_piece);

/// Whether a file in the pieces' folder is one that only a joining under way needs.
bool is_joining_file(const Path& path);

struct FoundVideo {
  Origin origin = Origin::absent;
  std::string comment{};  ///< the one that join_pieces() put into it, if that can be read
  bool is_sealed = false;
};

/// Tells whose a video is, without reading its frames.
FoundVideo identify_video(const Path& video, const Watch& watch);

bool matches_video_seal(const Path& video, const Watch& watch);

/// Reads every frame, and with `decodes` also decodes it. Gives nothing if ffmpeg meets damage.
std::optional<std::uint64_t> count_frames(const Path& video, bool decodes, const Watch& watch);

}  // namespace fractalfarm

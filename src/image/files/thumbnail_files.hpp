#pragma once

#include "core/system/file.hpp"
#include "image/thumbnail.hpp"

namespace fractalfarm {

void write_png(const Thumbnail& picture, const Path& path);

/// For a whole picture that fractalfarm wrote.
Thumbnail shrink_file(const Path& picture, int box_width, int box_height);

/// The frame that lies so far through a video, from 0 up to 1.
Thumbnail shrink_video_frame(const Path& video, double share, int box_width, int box_height);

}  // namespace fractalfarm

#pragma once

#include <mutex>

#include "plans/picture_plan.hpp"
#include "task/work.hpp"

namespace fractalfarm {

/// Draws stills into memory, with the pixels that `render` gives them. Any thread may use it.
class Viewer {
 public:
  /// Takes a picture as a PNG.
  using Show = std::function<void(const Bytes& png)>;

  /// Shows a coarse picture first, if it is wanted and the full one needs iterating. If only the
  /// colours differ from the last time, the samples are kept, so that the next such change needs no
  /// iterating.
  void draw(const Job& still, bool wants_coarse, const PrepareContext& context, const Show& show);

 private:
  struct Kept {
    std::string shape;  ///< the job, apart from its colours
    MeasureSettings measures;
    Channels channels;
    PreparedJob prepared;
    std::vector<Samples> bands;  ///< empty unless the colours were changed
  };

  std::mutex mutex_;
  std::shared_ptr<const Kept> kept_;
};

Bytes png_of(int width, int height, const Buffer<Rgba>& colors);

}  // namespace fractalfarm

#pragma once

#include <mutex>

#include "plans/picture_plan.hpp"
#include "task/work.hpp"

namespace fractalfarm {

/// Draws stills into memory, with the pixels that `render` gives them. Any thread may use it.
class Viewer {
 public:
  /// Takes a picture as a PNG. The last one is whole, and any before it are previews.
  using Show = std::function<void(const Bytes& png, bool is_whole)>;

  /// If only the colours differ from the last time, they come from the samples that were kept.
  /// After the whole picture it goes on for a while, to find the channels that lights and most
  /// layers need.
  void draw(const Job& still, const PrepareContext& context, const Show& show);

 private:
  struct Kept {
    PreparedJob prepared;
    double preparing_seconds = 0;
    std::string shape;  ///< the job as it was given, apart from its colours
    Channels channels{};
    std::vector<Samples>
        bands{};  ///< once the whole picture is there, if it has one sample a pixel
  };

  /// Whether the kept samples have all that the still's colours need.
  static bool has_samples_for(const Kept& kept, const Job& still);

  /// Shows previews, and returns the still with its own reference orbit.
  static Kept prepare_after(const Kept* last, const Job& still, const PrepareContext& context,
                            const Show& show);

  void keep(Kept kept);

  std::mutex mutex_;
  std::shared_ptr<const Kept> kept_;
};

/// The whole picture as a PNG.
Bytes draw_once(const Job& still, const PrepareContext& context);

Bytes png_of(int width, int height, const Buffer<Rgba>& colors);

}  // namespace fractalfarm

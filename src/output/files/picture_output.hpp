#pragma once

#include "output/conversion.hpp"
#include "output/guard.hpp"

namespace fractalfarm {

/// A picture, or the pictures of a sequence.
class PictureOutput : public FrameOutput {
 public:
  /// Looks at the files that are there. `spec` must outlive this.
  PictureOutput(const OutputSpec& spec, Path pattern, const Originals& originals);

  [[nodiscard]] const RangeSet& missing() const override { return missing_; }
  void begin_frame(std::int64_t frame) override;
  void add_band(const std::vector<SharedBytes>& parts) override;
  void end_frame() override;
  [[nodiscard]] bool is_settled() const override { return !writer_; }
  /// Makes the frames that have originals.
  void finish() override;

 private:
  [[nodiscard]] FileTarget target_of(std::int64_t frame) const;
  void look_at(std::int64_t frame, Replacements& replacements);
  void warn_of_strays(const RangeSet& others) const;

  const OutputSpec& spec_;
  Path pattern_;
  FileKind kind_;
  RangeSet missing_;
  std::map<std::int64_t, Original> originals_;
  std::int64_t frame_ = 0;
  std::unique_ptr<PictureWriter> writer_;
};

}  // namespace fractalfarm

#pragma once

#include <memory>
#include <vector>

#include "render/frame_output.hpp"
#include "render/picture_plan.hpp"

namespace fractalfarm {

/// Puts bands together into a job's output files. It wants no frame whose files are whole already
/// and carry the same job, and it never holds more than a band.
class Assembler : public Sink {
 public:
  Assembler(const PicturePlan& plan, Anchors anchors, RangeSet frames, FileTime valid_from);

  [[nodiscard]] RangeSet selected() const override { return tasks_of(spec_.frames); }
  [[nodiscard]] RangeSet wanted() const override;
  bool deliver(TaskId task, const std::vector<SharedBytes>& parts) override;
  void finish() override;

 private:
  [[nodiscard]] RangeSet tasks_of(const RangeSet& frames) const;

  OutputSpec spec_;
  BandLayout layout_;
  TaskId first_task_;
  std::vector<std::unique_ptr<FrameOutput>> outputs_;
};

}  // namespace fractalfarm

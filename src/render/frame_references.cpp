#include "render/frame_references.hpp"

#include "core/error.hpp"
#include "escape/orbit_builder.hpp"
#include "escape/reference.hpp"
#include "escape/sampler.hpp"

namespace fractalfarm {

std::shared_ptr<const Reference> FrameReferences::find(std::int64_t frame, const Formula& formula,
                                                       const View& view,
                                                       const std::stop_token& stop) {
  if (!needs_reference(formula, view)) return nullptr;
  if (shared_ && shared_->formula().c == formula.c &&
      length(offset_from(shared_->center(), view)) <= 4 * view.radius()) {
    return shared_;
  }
  const std::shared_ptr<Entry> entry = entry_for(frame);
  const std::lock_guard lock(entry->mutex);
  if (!entry->reference) {
    const auto watch = [&](std::int64_t /*steps*/) { throw_if_stopped(stop); };
    entry->reference = std::make_shared<Reference>(
        formula, view, OrbitBuilder(formula, view).build(formula.limit, watch));
  }
  return entry->reference;
}

std::shared_ptr<FrameReferences::Entry> FrameReferences::entry_for(std::int64_t frame) {
  const std::lock_guard lock(mutex_);
  std::erase_if(recent_, [frame](const auto& entry) { return std::abs(entry.first - frame) > 1; });
  std::shared_ptr<Entry>& entry = recent_[frame];
  if (!entry) entry = std::make_shared<Entry>();
  return entry;
}

}  // namespace fractalfarm

#include "plans/escape/frame_references.hpp"

#include "core/error.hpp"
#include "escape/bla/reference.hpp"
#include "escape/orbit/orbit_builder.hpp"
#include "escape/plain/plain_choice.hpp"
#include "escape/sampler.hpp"

namespace fractalfarm {

std::shared_ptr<const Reference> FrameReferences::find(double number, const Formula& formula,
                                                       const View& view,
                                                       const std::stop_token& stop) {
  const std::shared_ptr<Entry> entry = entry_for(number);
  const std::lock_guard lock(entry->mutex);
  if (!entry->reference) entry->reference = choose(formula, view, stop);
  return *entry->reference;
}

std::shared_ptr<const Reference> FrameReferences::choose(const Formula& formula, const View& view,
                                                         const std::stop_token& stop) const {
  if (!needs_reference(formula, view)) return nullptr;
  if (shared_ && shared_->formula().c == formula.c &&
      length(offset_from(shared_->center(), view)) <= 4 * view.radius()) {
    return shared_;
  }
  const auto watch = [&](std::int64_t /*steps*/) { throw_if_stopped(stop); };
  return std::make_shared<Reference>(formula, view,
                                     OrbitBuilder(formula, view).build(formula.limit, watch));
}

std::shared_ptr<FrameReferences::Entry> FrameReferences::entry_for(double number) {
  const std::lock_guard lock(mutex_);
  std::erase_if(recent_,
                [number](const auto& entry) { return std::abs(entry.first - number) > 1; });
  std::shared_ptr<Entry>& entry = recent_[number];
  if (!entry) entry = std::make_shared<Entry>();
  return entry;
}

}  // namespace fractalfarm

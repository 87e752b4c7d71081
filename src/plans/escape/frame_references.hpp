#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>

#include "core/numbers/view.hpp"
#include "escape/formula/formula.hpp"

namespace fractalfarm {

class Reference;

/// Finds the reference for each view of a job: a frame, or a strip of its exponential map. The
/// job's own serves all frames that have its constant and lie near its centre. Any other is
/// computed where it is needed, and kept for the frame's other bands. Threads may share it.
class FrameReferences {
 public:
  explicit FrameReferences(std::shared_ptr<const Reference> shared) : shared_(std::move(shared)) {}

  /// Null if plain doubles will do. Views with the same `number` must be the same, and are
  /// remembered while the numbers stay near it.
  std::shared_ptr<const Reference> find(double number, const Formula& formula, const View& view,
                                        const std::stop_token& stop);

 private:
  struct Entry {
    std::mutex mutex;
    std::optional<std::shared_ptr<const Reference>> reference;  ///< once it is known
  };

  std::shared_ptr<Entry> entry_for(double number);
  [[nodiscard]] std::shared_ptr<const Reference> choose(const Formula& formula, const View& view,
                                                        const std::stop_token& stop) const;

  std::shared_ptr<const Reference> shared_;
  std::mutex mutex_;
  std::map<double, std::shared_ptr<Entry>> recent_;
};

}  // namespace fractalfarm

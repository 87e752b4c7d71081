#pragma once

#include <functional>
#include <mutex>
#include <vector>

namespace fractalfarm {

/// Large scratch objects that threads borrow. They are kept for the next user, since a fresh one
/// pays for each page of memory that it touches.
template <class T>
class Pool {
 public:
  explicit Pool(std::function<T()> make) : make_(std::move(make)) {}

  /// The object is dropped if `use` throws.
  template <class Use>
  void lend(Use use) {
    std::unique_lock lock(mutex_);
    if (idle_.empty()) idle_.push_back(make_());
    T object = std::move(idle_.back());
    idle_.pop_back();
    lock.unlock();
    use(object);
    lock.lock();
    idle_.push_back(std::move(object));
  }

 private:
  std::function<T()> make_;
  std::mutex mutex_;
  std::vector<T> idle_;
};

}  // namespace fractalfarm

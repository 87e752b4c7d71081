#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace fractalfarm {

/// The keys of an animation, in rising order of frames. There may be one for every frame, so copies
/// share the keys, and those around a moment are found in logarithmic time.
template <class Key>
class KeyList {
 public:
  KeyList() = default;
  explicit KeyList(std::vector<Key> keys) : shared_(std::make_shared<Shared>()) {
    shared_->keys = std::move(keys);
  }

  [[nodiscard]] const std::vector<Key>& all() const {
    static const std::vector<Key> none;
    return shared_ ? shared_->keys : none;
  }
  [[nodiscard]] bool empty() const { return all().empty(); }

  /// The keys that give a value to one member.
  template <class T>
  [[nodiscard]] const std::vector<const Key*>& track(std::optional<T> Key::*member) const {
    static const std::vector<const Key*> none;
    if (empty()) return none;
    const std::lock_guard lock(shared_->mutex);
    const auto [track, is_new] = shared_->tracks.try_emplace(&(all()[0].*member));
    if (!is_new) return track->second;
    for (const Key& key : all()) {
      if (key.*member) track->second.push_back(&key);
    }
    return track->second;
  }

  /// The last key of a track up to a moment, and the first after it. Either may be null.
  template <class T>
  [[nodiscard]] std::pair<const Key*, const Key*> around(std::optional<T> Key::*member,
                                                         double moment) const {
    const std::vector<const Key*>& keys = track(member);
    const auto next = std::ranges::upper_bound(
        keys, moment, {}, [](const Key* key) { return static_cast<double>(key->frame); });
    return {next == keys.begin() ? nullptr : *std::prev(next),
            next == keys.end() ? nullptr : *next};
  }

 private:
  struct Shared {
    std::vector<Key> keys;
    std::mutex mutex;
    std::map<const void*, std::vector<const Key*>>
        tracks;  ///< by their member's place in the first key
  };
  std::shared_ptr<Shared> shared_;
};

}  // namespace fractalfarm

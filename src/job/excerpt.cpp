#include "job/excerpt.hpp"

#include <algorithm>

namespace fractalfarm {
namespace {

/// Lists of up to these lengths stay whole. An excerpt's own are shorter.
constexpr std::size_t most_whole_keys = 128;
constexpr std::size_t most_whole_keyframes = 16;

/// Adds the keys from which the values at a frame follow, and those up to the next frame.
void add_keys_around(const KeyList<FrameKey>& keys, std::int64_t frame,
                     std::vector<const FrameKey*>& kept) {
  const auto add = [&](auto member, std::int64_t at) {
    const auto [before, after] = keys.around(member, static_cast<double>(at));
    kept.insert(kept.end(), {before, after});
    return std::array{before, after};
  };
  std::apply(
      [&](auto... members) { (add(members, frame), ...); },
      std::tuple{&FrameKey::zoom, &FrameKey::rotate, &FrameKey::iterations, &FrameKey::c,
                 &FrameKey::offset, &FrameKey::parameters, &FrameKey::layers, &FrameKey::lights});
  // The way between two centres depends on the zoom at both ends.
  for (const FrameKey* end : add(&FrameKey::center, frame)) {
    if (end != nullptr) add(&FrameKey::zoom, end->frame);
  }
}

template <class Key>
KeyList<Key> list_of(std::vector<const Key*> kept) {
  std::erase(kept, nullptr);
  std::ranges::sort(kept);
  kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
  std::vector<Key> keys(kept.size());
  std::ranges::transform(kept, keys.begin(), [](const Key* key) { return *key; });
  return KeyList(std::move(keys));
}

}  // namespace

KeyList<Keyframe> keyframes_around(const KeyList<Keyframe>& keyframes, std::int64_t frame) {
  const std::vector<Keyframe>& all = keyframes.all();
  const auto next = std::ranges::upper_bound(all, frame, {}, &Keyframe::frame);
  std::vector<const Keyframe*> kept{next == all.end() ? nullptr : &*next,
                                    next == all.begin() ? nullptr : &*std::prev(next)};
  // A spline needs one more keyframe on each side.
  if (next != all.end() && next->spline == true) {
    if (next + 1 != all.end()) kept.push_back(&next[1]);
    if (next - all.begin() > 1) kept.push_back(&next[-2]);
    if (next != all.begin()) frame = next[-1].frame - 1;
  }
  std::apply(
      [&](auto... members) {
        (kept.push_back(keyframes.around(members, static_cast<double>(frame)).first), ...);
      },
      std::tuple{&Keyframe::transforms, &Keyframe::final, &Keyframe::palette, &Keyframe::brightness,
                 &Keyframe::gamma, &Keyframe::vibrancy, &Keyframe::background, &Keyframe::camera,
                 &Keyframe::curves, &Keyframe::gamma_threshold, &Keyframe::highlight_power,
                 &Keyframe::estimator_radius, &Keyframe::estimator_minimum,
                 &Keyframe::estimator_curve, &Keyframe::quality_factor,
                 &Keyframe::quality_doublings});
  return list_of(std::move(kept));
}

Excerpts::Excerpts(Job job)
    : job_(std::move(job)),
      cuts_keys_(job_.sequence.keys.all().size() > most_whole_keys),
      cuts_keyframes_(job_.has<Flame>() &&
                      job_.get<Flame>().keyframes.all().size() > most_whole_keyframes) {
  if (!cuts_keys_) return;
  const KeyList<FrameKey>& keys = job_.sequence.keys;
  add_keys_around(keys, 1, landmarks_);
  add_keys_around(keys, job_.frame_count(), landmarks_);
  const auto add_first_greatest = [&](std::vector<const FrameKey*> track, auto size_of) {
    std::erase_if(track, [&](const FrameKey* key) { return key->frame > job_.frame_count(); });
    if (!track.empty()) {
      add_keys_around(keys, (*std::ranges::max_element(track, std::less<>(), size_of))->frame,
                      landmarks_);
    }
  };
  add_first_greatest(keys.track(&FrameKey::zoom),
                     [](const FrameKey* key) { return key->zoom->to_wide(); });
  add_first_greatest(keys.track(&FrameKey::zoom),
                     [](const FrameKey* key) { return 1 / key->zoom->to_wide(); });
  add_first_greatest(keys.track(&FrameKey::iterations),
                     [](const FrameKey* key) { return *key->iterations; });
}

Job Excerpts::for_frame(std::int64_t frame) const {
  Job excerpt = job_;
  if (are_shorter()) excerpt.sequence.excerpt_for = frame;
  if (cuts_keyframes_) {
    excerpt.get<Flame>().keyframes = keyframes_around(job_.get<Flame>().keyframes, frame);
  }
  if (!cuts_keys_) return excerpt;
  std::vector<const FrameKey*> kept = landmarks_;
  add_keys_around(job_.sequence.keys, frame, kept);
  excerpt.sequence.keys = list_of(std::move(kept));
  return excerpt;
}

}  // namespace fractalfarm

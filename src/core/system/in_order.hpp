#pragma once

#include <deque>
#include <future>

namespace fractalfarm {

/// Makes a value of each item on up to `threads` threads, and uses the values in order on this one.
template <class Items, class Make, class Use>
void make_in_order(const Items& items, int threads, Make make, Use use) {
  std::deque<std::future<decltype(make(*items.begin()))>> under_way;
  for (auto next = items.begin(); next != items.end() || !under_way.empty();
       under_way.pop_front()) {
    for (; next != items.end() && std::ssize(under_way) < threads; ++next) {
      under_way.push_back(
          std::async(threads > 1 ? std::launch::async : std::launch::deferred, make, *next));
    }
    use(under_way.front().get());
  }
}

}  // namespace fractalfarm

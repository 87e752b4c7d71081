#pragma once

#include <algorithm>
#include <deque>

namespace fractalfarm {

/// How fast an amount of work grows. The rate is that of the last third of the time, since a zoom
/// slows down as it goes.
class Pace {
 public:
  void note(double time, double done) {
    if (readings_.empty()) started_ = time;
    const double window = std::max((time - started_) / 3, 10.0);
    latest_ = {time, done};
    if (readings_.empty() || time > readings_.back().time + window / 64) {
      readings_.push_back(latest_);
    }
    while (readings_.size() > 2 && readings_[1].time < time - window) readings_.pop_front();
  }

  /// For each second; 0 until there are two readings.
  [[nodiscard]] double rate() const {
    if (readings_.empty() || latest_.time <= readings_.front().time) return 0;
    return std::max(latest_.done - readings_.front().done, 0.0) /
           (latest_.time - readings_.front().time);
  }

 private:
  struct Reading {
    double time = 0;
    double done = 0;
  };

  std::deque<Reading> readings_;
  Reading latest_;
  double started_ = 0;
};

}  // namespace fractalfarm

#pragma once

// Plain iteration in MPFR, straight from the definitions in docs/jobs.md. It is the standard that
// the kernels are held to, so it takes no shortcut and shares no arithmetic with them.

#include <cstdint>
#include <stop_token>

#include "core/numbers/big_complex.hpp"
#include "job/job.hpp"

namespace fractalfarm {

/// How the orbit of one point ended.
struct PixelValue {
  std::int64_t count = -1;  ///< negative if it did not escape within the limit
  double fraction = 0;      ///< the smooth count is count + fraction

  std::vector<double> measures{};  ///< those of the orbit that the job's colours read

  static auto fields(auto& self) { return std::tie(self.count, self.fraction, self.measures); }
};

struct ExactEscape : PixelValue {
  double turns = 0;                         ///< the angle of the last point
  BigComplex last{BigFloat(), BigFloat()};  ///< only if it has not escaped
};

/// One frame of an escape-time job whose view and limit are known. A *position* counts pixels right
/// and down from the top left corner, so a pixel's centre is at its column and row plus a half.
class ExactFrame {
 public:
  ExactFrame(const Job& job, std::int64_t frame, std::stop_token stop = {});

  [[nodiscard]] ExactEscape iterate(Point position) const;

  /// Whether the count is `count` a thousandth of a pixel away on all four sides.
  [[nodiscard]] bool is_stable(Point position, std::int64_t count) const;

  /// The same for all that agree() compares.
  [[nodiscard]] bool is_stable(Point position, const PixelValue& value) const;

 private:
  [[nodiscard]] Point offset_of(Point position) const;

  Job still_;
  bool is_exponential_map_;
  std::stop_token stop_;
};

/// Whether two values have the same count, smooth counts within 0.02, and measures within 0.005.
bool agree(const PixelValue& a, const PixelValue& b);

}  // namespace fractalfarm

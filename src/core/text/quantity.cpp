#include "core/text/quantity.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <ctime>

namespace fractalfarm {
namespace {

template <std::size_t N>
std::string in_thousands(double value, const std::array<std::string_view, N>& units) {
  std::size_t unit = 0;
  for (; value >= 999.5 && unit + 1 < N; ++unit) value /= 1000;
  return fmt::format("{:.3g}{}", value, units[unit]);
}

}  // namespace

std::string format_bytes(double bytes) {
  return in_thousands<6>(bytes, {" bytes", " kB", " MB", " GB", " TB", " PB"});
}

std::string format_count(double count) {
  if (count < 1e6) return fmt::format("{:.0f}", count);
  if (count >= 1e15) return fmt::format("{:.2g}", count);
  return in_thousands<3>(count / 1e6, {" million", " billion", " trillion"});
}

std::string format_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  if (seconds < 90) return fmt::format("{:.0f} s", seconds);
  const auto in_two_units = [](double small, double ratio, const char* large_unit,
                               const char* small_unit) {
    small = std::round(small);
    return fmt::format("{:.0f} {} {:.0f} {}", std::floor(small / ratio), large_unit,
                       std::fmod(small, ratio), small_unit);
  };
  if (seconds < 3600) return in_two_units(seconds, 60, "min", "s");
  if (seconds < 86400) return in_two_units(seconds / 60, 60, "h", "min");
  return in_two_units(seconds / 3600, 24, "d", "h");
}

std::string format_share(double share) {
  return fmt::format("{:.1f}%", std::floor(1000 * share) / 10);
}

std::string format_time(double seconds) {
  const auto time = static_cast<std::time_t>(seconds);
  std::tm local{};
  std::array<char, 64> text{};
  if (localtime_r(&time, &local) != nullptr) {
    std::strftime(text.data(), text.size(), "%F %T", &local);
  }
  return text.data();
}

std::string plural(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace fractalfarm

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fractalfarm {

/// "1.5 GB", "3 h 20 min", "12.3 million", "1 rank" or "2 ranks".
std::string format_bytes(double bytes);
std::string format_duration(double seconds);
std::string format_count(double count);
std::string plural(std::uint64_t count, std::string_view noun);

/// "42.1%", rounded down so that only the end is 100.
std::string format_share(double share);

/// "2026-12-21 15:40:01" in the local time, for seconds since 1970.
std::string format_time(double seconds);

}  // namespace fractalfarm

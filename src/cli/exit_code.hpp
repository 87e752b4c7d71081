#pragma once

namespace fractalfarm::exit_code {

inline constexpr int whole = 0;
inline constexpr int failed = 1;
inline constexpr int bad_input = 2;
inline constexpr int stopped = 75;

}  // namespace fractalfarm::exit_code

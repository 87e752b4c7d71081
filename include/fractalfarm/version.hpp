#pragma once

#include <string_view>

namespace fractalfarm {

/// The library's version, as in "1.0.0".
std::string_view version();

}  // namespace fractalfarm

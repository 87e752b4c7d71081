#pragma once

namespace fractalfarm {

/// A checksum of the source code that makes reference orbits.
const char* orbit_code_sum();

}  // namespace fractalfarm

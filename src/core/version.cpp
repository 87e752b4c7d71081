#include "fractalfarm/version.hpp"

#include "core/build.hpp"

namespace fractalfarm {

std::string_view version() { return FRACTALFARM_VERSION; }

const char* orbit_code_sum() { return FRACTALFARM_ORBIT_CODE; }

}  // namespace fractalfarm

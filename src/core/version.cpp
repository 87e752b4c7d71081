#include "fractalfarm/version.hpp"

namespace fractalfarm {

std::string_view version() { return FRACTALFARM_VERSION; }

}  // namespace fractalfarm

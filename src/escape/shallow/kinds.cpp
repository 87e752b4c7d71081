#include "escape/shallow/kinds.hpp"

#include <array>

namespace fractalfarm {

// Each name is that of a file here, which defines NAME_kind.
#define FRACTALFARM_SHALLOW_KINDS(X) X(quadratic)

#define FRACTALFARM_DECLARE_KIND(name) extern const ShallowKind name##_kind;
#define FRACTALFARM_LIST_KIND(name) &name##_kind,
FRACTALFARM_SHALLOW_KINDS(FRACTALFARM_DECLARE_KIND)
constexpr std::array shallow_kinds{FRACTALFARM_SHALLOW_KINDS(FRACTALFARM_LIST_KIND)};

const ShallowKind* find_shallow_kind(std::string_view name) {
  const auto* found = std::ranges::find(shallow_kinds, name, &ShallowKind::name);
  return found == shallow_kinds.end() ? nullptr : *found;
}

std::vector<std::string> shallow_names() {
  std::vector<std::string> names;
  for (const ShallowKind* kind : shallow_kinds) {
    if (kind->parameter_count == 0) names.emplace_back(kind->name);
  }
  return names;
}

}  // namespace fractalfarm

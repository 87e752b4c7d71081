#!/usr/bin/env bash
# Runs clang-format, clang-tidy and shellcheck over the whole tree, and checks the layers.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

install_packages "${lint_packages[@]}"
configure build-lint -DFRACTALFARM_TESTS=ON -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON

find src include tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
find scripts tests cluster .ci \( -name '*.sh' -o -name '*.bash' -o -name '*.sbatch' -o -name run \) -print0 |
  xargs -0 shellcheck --external-sources

scripts/layers.sh

flake8 --max-line-length 120 tests/page
command -v npx >/dev/null || install_packages npm
npx --yes --package eslint@8 --package typescript@5 -c \
  'eslint src/serve/page && tsc --allowJs --checkJs --noEmit --strict --target es2022 --module es2022 --lib es2022,dom,dom.iterable src/serve/page/*.js'

# Most of clang-tidy's time goes to the system's headers, so it gets few files that include many. A
# module is one file already. The vector kernels become one, which Highway reads for each target; the
# Fourier transform stays apart, since its vectors are of another kind.
files=$(sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json | grep -v catch_main | tac)
kernels=$(grep -rl '^#include <hwy/foreach_target' "$root/src" | grep -v /fourier.cpp | sort)
modules=$(grep '/kernel_objects.dir/Unity/' <<<"$files")
include_all() { xargs -d '\n' printf '#include "%s"\n' <<<"$1"; }
name_itself=$'#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE "'$root'/build-lint/kernels.cpp"'
{
  printf '%s\n' '#include "simd/targets.hpp"' "$name_itself" '#include <hwy/foreach_target.h>'
  include_all "$kernels"
  echo "$name_itself"
} >build-lint/kernels.cpp
include_all "$modules" >build-lint/modules.cpp

{
  printf '%s\n' "$root"/build-lint/{kernels,modules}.cpp
  grep -vFx -e "$kernels" -e "$modules" <<<"$files"
} | with_huge_pages xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy -p build-lint --quiet \
  --extra-arg=-Wno-unknown-warning-option 2>&1 | { grep -v 'warnings\? generated' || true; }
echo "lint: clean"

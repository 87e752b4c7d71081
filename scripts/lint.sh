#!/usr/bin/env bash
# Runs clang-format, clang-tidy and shellcheck over the whole tree, and checks the layers.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

install_packages "${lint_packages[@]}"
configure build-lint -DFRACTALFARM_TESTS=ON

find src include tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
find scripts tests cluster .ci \( -name '*.sh' -o -name '*.bash' -o -name '*.sbatch' -o -name run \) -print0 |
  xargs -0 shellcheck --external-sources

# A module includes only those of the layers before its own.
below=""
for layer in core simd raster "color escape ifs flame lsystem" "image job task" "import exact" plans "output prepare" "study dispatch" farm "api cli"; do
  for module in $layer; do
    if grep -rn '^#include "' "src/$module" | grep -Ev "\"(fractalfarm|$module$below)/"; then
      fail "src/$module includes a module that is not below it"
    fi
  done
  below+="|${layer// /|}"
done

if grep -rn '^#include "' src/dispatch | grep -Ev '"(fractalfarm|dispatch|task|core)/'; then
  fail "src/dispatch runs any graph of tasks, so it includes only task and core"
fi

# Each library stays in its module.
while read -r header home; do
  if grep -rlE "^#include <($header)" src | grep -Ev "^src/($home)"; then
    fail "<$header> belongs in src/$home alone"
  fi
done <<'LIBRARIES'
mpi.h dispatch/mpi_transport
boost|nlohmann cli/
toml job/
pugixml import/
Imf|openexr|half|zlib|tiff|jpeglib|jerror image/
hwy simd/|raster/|color/|escape/|ifs/|flame/|image/
mpfr core/
LIBRARIES

# A module is linted as it is compiled, in one file, so that its headers are read only once.
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json | grep -v catch_main | tac |
  with_huge_pages xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy -p build-lint --quiet --extra-arg=-Wno-unknown-warning-option 2>&1 |
  { grep -v 'warnings\? generated' || true; }
echo "lint: clean"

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

# A module is linted as it is compiled, in one file, so that its headers are read only once.
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build-lint/compile_commands.json | grep -v catch_main | tac |
  with_huge_pages xargs -d '\n' -P "$(nproc)" -n 1 clang-tidy -p build-lint --quiet --extra-arg=-Wno-unknown-warning-option 2>&1 |
  { grep -v 'warnings\? generated' || true; }
echo "lint: clean"

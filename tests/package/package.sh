#!/usr/bin/env bash
# The installed files and the Debian package work outside the checkout.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
make_scratch
cd "$scratch"

cmake --install "$root/build" --prefix installed >/dev/null
cpack --config "$root/build/CPackConfig.cmake" -B packages >/dev/null
dpkg --extract packages/*.deb unpacked
for needed in openmpi-bin libopenexr libmpfr libtiff libjpeg libboost-program-options; do
  dpkg --field packages/*.deb Depends | grep "$needed" >/dev/null || fail "the package does not depend on $needed"
done

for prefix in "$scratch/installed" "$scratch/unpacked/usr"; do
  ls "$prefix"/bin/fractalfarm-explore "$prefix"/share/man/man1/fractalfarm.1* "$prefix"/share/bash-completion/completions/fractalfarm \
    "$prefix"/share/fractalfarm/cluster/render.sbatch >/dev/null
  "$prefix/bin/fractalfarm" render "$prefix/share/fractalfarm/jobs/julia.toml" --size 64x36 --ranks 2 --restart |
    grep 'on 2 ranks' || fail "$prefix does not render over MPI"
  rm -rf example example.png
  cmake -S "$root/tests/package" -B example -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
  cmake --build example >/dev/null
  output=$(example/example)
  [[ $output == 2073600*"fractal.type must be"* ]] || fail "the library's example printed: $output"
done
echo "package: 2 passed, 0 failed"

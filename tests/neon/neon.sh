#!/usr/bin/env bash
# Cross-compiles the kernel tests for 64-bit ARM, and runs them under qemu-user. The ARM libraries
# are unpacked into the build folder, so the system's own packages stay as they are.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
folder=$root/build-neon
libraries=$folder/root/usr/lib/aarch64-linux-gnu

if [ ! -d "$libraries" ]; then
  mkdir -p "$folder/apt/lists/partial" "$folder/root"
  apt=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$folder/apt/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$folder/apt")
  wanted=(libhwy-dev libmpfr-dev libmpc-dev libgmp-dev libfmt-dev libxxhash-dev)
  apt-get "${apt[@]}" update
  mapfile -t shared < <(apt-cache "${apt[@]}" depends "${wanted[@]}" | awk '$1 == "Depends:" && $2 !~ /^libc6/ { print $2 }')
  (cd "$folder/apt" && apt-get "${apt[@]}" download "${wanted[@]}" "${shared[@]}")
  # Only for its character sets, which the cross compiler's C library lacks.
  (cd "$folder" && apt-get "${apt[@]}" download libc6 && dpkg --extract libc6_*.deb libc)
  for package in "$folder"/apt/*.deb; do dpkg --extract "$package" "$folder/root"; done
fi

PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$folder/root configure build-neon \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
  -DCMAKE_PREFIX_PATH="$folder/root/usr" -DCMAKE_CXX_FLAGS="-isystem $folder/root/usr/include/aarch64-linux-gnu" \
  -DFRACTALFARM_KERNELS_ONLY=ON -DFRACTALFARM_TESTS=ON -DFRACTALFARM_WERROR=ON
build build-neon kernel_tests
qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" \
  -E GCONV_PATH="$folder/libc/usr/lib/aarch64-linux-gnu/gconv" "$folder/kernel_tests"

#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. docs/architecture.md describes each part.
# Usage: scripts/test.sh [--cluster | --package | --sanitize | --neon | --fuzz [SECONDS]]
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# One build by Clang, with warnings as errors, serves the sanitizers and the fuzzers.
build_sanitized() {
  install_packages clang
  install_packages "libclang-rt-$(clang -dumpversion | cut -d. -f1)-dev"
  FRACTALFARM_WERROR=ON build_with_tests build-address -DCMAKE_CXX_COMPILER=clang++ \
    -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DFRACTALFARM_SANITIZE=address,undefined -DFRACTALFARM_FUZZ=ON
}

case ${1:-} in
"")
  install_packages chromium chromium-driver python3-selenium python3-pil
  build_with_tests build
  ctest --test-dir "$root/build" --output-on-failure --parallel $(($(nproc) + 2))
  ;;
--cluster)
  build_with_tests build
  install_packages iproute2 slurmctld slurmd slurm-client munge bindfs
  as_root "$root/tests/cluster/hosts.sh"
  as_root "$root/tests/cluster/launch.sh"
  as_root "$root/tests/cluster/shared_folder.sh"
  as_root "$root/tests/cluster/slurm.sh"
  ;;
--package)
  build_with_tests build
  install_packages dpkg-dev file
  "$root/tests/package/package.sh"
  "$root/tests/package/manual.sh"
  ;;
--sanitize)
  build_sanitized
  "$root/build-address/kernel_tests"
  "$root/build-address/engine_tests"
  # Open MPI keeps memory to the end of the process.
  ASAN_OPTIONS=detect_leaks=0 "$root/build-address/command_tests"
  configure build-thread -DFRACTALFARM_TESTS=ON -DFRACTALFARM_SANITIZE=thread -DCMAKE_CXX_FLAGS_RELEASE=-O1
  build build-thread kernel_tests engine_tests
  # The thread sanitizer needs its own places in the address space.
  for tests in kernel_tests engine_tests; do setarch -R "$root/build-thread/$tests" "[threads]"; done
  ;;
--neon)
  install_packages "${build_packages[@]}" catch2 g++-aarch64-linux-gnu qemu-user
  "$root/tests/neon/neon.sh"
  ;;
--fuzz)
  build_sanitized
  "$root/tests/fuzz/fuzz.sh" "${2:-120}"
  ;;
*)
  sed -n 's/^# Usage/Usage/p' "$0" >&2
  exit 2
  ;;
esac

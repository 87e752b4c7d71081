#!/usr/bin/env bash
# Installs what is missing, builds, and renders on all cores through MPI.
# Usage: scripts/run.sh [JOB [OPTIONS]]
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages "${build_packages[@]}"
configure build
build build program

[ $# -gt 0 ] || set -- "$root/jobs/seahorse-valley.toml" --set image.samples=1
# Ranks share the cores evenly, and a few ranks with many threads need the least memory.
cores=$(nproc)
ranks=(--ranks $((cores % 2 == 0 || cores == 1 ? 2 : cores)))
for word in "$@"; do
  case $word in --ranks* | --hostfile*) ranks=() ;; esac
done
exec "$root/build/fractalfarm" render "$@" "${ranks[@]}"

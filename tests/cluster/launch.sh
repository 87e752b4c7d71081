#!/usr/bin/env bash
# Launches on hosts that are named in full, misnamed or ill-equipped, and on slow links.
set -euo pipefail
# shellcheck source=tests/cluster/network.sh
source "$(dirname "$0")/network.sh"
mkdir "$scratch/job"
cd "$scratch/job"
echo "fractal.type = 'julia'" >job.toml

# expect HOSTFILE PATTERN...: a small render succeeds, and says all that.
expect() {
  local pattern
  echo -e "$1" >"$scratch/hostfile"
  shift
  render job.toml --size 64x36 --restart >"$scratch/launch.log" 2>&1 || { cat "$scratch/launch.log"; fail "the launch failed"; }
  for pattern in "$@"; do
    grep -E "$pattern" "$scratch/launch.log" || { cat "$scratch/launch.log"; fail "it did not say '$pattern'"; }
  done
  rm -f "$scratch"/setup?
}

expect 'node2.farm.test\nnode2.farm.test\n10.77.0.1 max_slots=1\n10.77.0.3 cpu=2' '5 ranks \(3 hosts'

expect 'nosuch\n10.77.0.2' 'host nosuch .*Could not resolve hostname nosuch' '2 ranks \(2 hosts'

echo "mount -t tmpfs none '$(dirname "$program")'" >"$scratch/setup3"
expect '10.77.0.2\n10.77.0.3' 'host 10.77.0.3 .*not installed at the same path' '2 ranks \(2 hosts'

library=$(ldd "$program" | awk '/libmpfr/ { print $3 }')
echo "mount --bind /dev/null '$(realpath "$library")'" >"$scratch/setup3"
expect '10.77.0.2\n10.77.0.3' 'host 10.77.0.3 .*libmpfr' '2 ranks \(2 hosts'

# As with a module, Open MPI lies in a folder that is not on the PATH of the other host.
mkdir -p "$scratch/module/bin"
cp -L "$(command -v mpirun)" "$scratch/module/bin/mpirun"
for helper in orted prted prterun; do
  if command -v "$helper" >/dev/null; then ln -s "$(command -v "$helper")" "$scratch/module/bin"; fi
done
echo "PATH=/nowhere" >"$scratch/setup2"
PATH=$scratch/module/bin:$PATH expect '10.77.0.2' '2 ranks \(2 hosts'

# One result of 10 MB takes twice as long to arrive as rank 0 waits for a heartbeat.
throttle 10
echo 10.77.0.2 >"$scratch/hostfile"
large=(job.toml --size 1200x700 -s output.raw=true -s render.band_rows=700)
render "${large[@]}" --idle-master -o slow.exr 2>&1 | tee "$scratch/slow.log"
! grep -q 'is lost' "$scratch/slow.log" || fail "a worker on a slow link was taken for dead"
[ "$(stat -c %s slow.exr)" -gt 8000000 ] || fail "the result is too small to show anything"
"$program" render "${large[@]}" --quiet -o fast.exr
cmp slow.exr fast.exr
echo "launch: 6 passed, 0 failed"

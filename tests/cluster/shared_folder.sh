#!/usr/bin/env bash
# Each rank sees the frames' folder through a mount of its own that remembers for 30 seconds which
# files are not there, and how large the others are, as NFS does by default.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"
make_scratch
cd "$scratch"
mkdir disk frames

cat >rank.sh <<'RANK'
#!/bin/sh
bindfs -f -o negative_timeout=30,attr_timeout=30,entry_timeout=30 disk frames &
mounting=$!
until mountpoint -q frames; do
  kill -0 "$mounting" || exit
  sleep 0.05
done
code=0
"$@" || code=$?
umount frames
exit "$code"
RANK
chmod +x rank.sh

zoom=("$root/jobs/deep-zoom.toml" --size 64x36 --frames 1-40)
render_shared() {
  timeout 120 mpirun --allow-run-as-root --oversubscribe --bind-to none -n 3 unshare --mount ./rank.sh \
    "$program" render "${zoom[@]}" --shared-folder --idle-master -o 'frames/##.png' "$@" 2>&1 | tee shared.log
  if grep -q 'does not see' shared.log; then fail "a rank did not see the folder"; fi
}

"$program" render "${zoom[@]}" --quiet -o 'alone/##.png'
render_shared
diff -r alone disk || fail "workers behind a cache wrote other frames"

"$program" render "${zoom[@]}" --quiet -s color.palette=ember -o 'alone/##.png'
rm disk/07.png
render_shared -s color.palette=ember
diff -r alone disk || fail "workers behind a cache did not replace the frames"
echo "shared folder: 2 passed, 0 failed"

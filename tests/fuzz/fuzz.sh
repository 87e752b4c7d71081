#!/usr/bin/env bash
# Runs each fuzz target for some seconds, from the project's own files. What it finds is left in
# build-address/found.
# Usage: tests/fuzz/fuzz.sh SECONDS [TARGET...]
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
seconds=$1
shift
[ $# -gt 0 ] || set -- toml kfr ini f3 par ifs l flame cells map kfp script frm ugr ggr gpl png tif jpg journal message words
make_scratch
cd "$root/build-address"
mkdir -p found

for target in "$@"; do
  mkdir -p "corpus/$target"
  find "$root/jobs" "$root/tests/data/formats" "$root/tests/data/format-1" \
    \( -name "*.$target" -o -name "*.$target.toml" \) -exec cp {} "corpus/$target" ';'
  if [[ $target == tif || $target == jpg ]]; then
    ./fractalfarm render "$root/jobs/julia.toml" --size 8x9 -q -o "corpus/$target/seed.$target"
  fi
  TMPDIR=$scratch FRACTALFARM_FUZZ_TARGET=$target ./fuzzer "corpus/$target" -max_total_time="$seconds" -max_len=8192 \
    -timeout=10 -malloc_limit_mb=256 -artifact_prefix="found/$target-" 2>"$target.log" ||
    { tail -n 40 "$target.log"; fail "the target $target found a fault"; }
  echo "$target: $(tail -n 1 "$target.log")"
done

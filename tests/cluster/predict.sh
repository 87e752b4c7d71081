#!/usr/bin/env bash
# Holds the simulation against a real video on throttled links: two hosts of one core each, and an
# idle master. scripts/benchmark.sh runs it.
set -euo pipefail
# shellcheck source=tests/cluster/network.sh
source "$(dirname "$0")/network.sh"
export LC_ALL=C
mkdir "$scratch/job"
cd "$scratch/job"
echo "taskset -c 0" >"$scratch/wrapper2"
echo "taskset -c 1" >"$scratch/wrapper3"

seconds_of() {
  local start=$EPOCHREALTIME
  render "$@" --restart --quiet --idle-master >&2
  awk "BEGIN { printf \"%.2f\", $EPOCHREALTIME - $start }"
}

view=$root/tests/data/reference/deep-4e12.toml
settings=(image.width=640 image.height=360 sequence.frames=1200 sequence.start_zoom=4e6 fractal.iterations=1e5)
# The start is the time of a video with next to no work in it.
launch=$(seconds_of "$view" --size 8x8 -s sequence.frames=2 -s fractal.iterations=1e5 -o small.mp4)
rates=(1000 100)
mapfile -t predicted < <(taskset -c 0 "$root/build/benchmark_tool" predict "$view" "${rates[0]},${rates[1]}" "$launch" "${settings[@]}")
for k in 0 1; do
  megabits=${rates[k]}
  throttle "$megabits"
  echo "| A zoom to .mp4 on links of $megabits Mbit/s | $(seconds_of "$view" "${settings[@]/#/--set=}" -o zoom.mp4) s; predicted ${predicted[k]} s |"
done

# shellcheck shell=bash
# What the cluster tests share. They run as root, and all their traffic stays in network namespaces
# that they make.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"
program=$root/build/fractalfarm
namespaces=()

add_namespace() {
  ip netns add "$1"
  namespaces+=("$1")
  ip -n "$1" link set lo up
}

clean_up() {
  local name
  for name in "${namespaces[@]}"; do
    ip netns pids "$name" | xargs -r kill -KILL 2>/dev/null || true
    ip netns delete "$name"
  done
}

# wait_for WHAT COMMAND...
wait_for() {
  local what=$1
  shift
  for _ in $(seq 1800); do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.1
  done
  tail -n 20 "$scratch"/*.log >&2
  fail "waited in vain for $what"
}

# A job that takes one thread of this machine about 15 seconds, so that a fault can strike a few
# ranks well after their journal has been written, however fast they are. Leaves its arguments in
# $job and the undisturbed picture in expected.png, and enters the job's folder.
prepare_job() {
  mkdir "$scratch/job"
  cd "$scratch/job" || exit
  cp "$root/tests/data/reference/shallow-valley.toml" job.toml
  local start=${EPOCHREALTIME//[.,]/} side
  "$program" render job.toml --size 1000x1000 --threads 1 --quiet -o expected.png
  side=$(awk "BEGIN { print int(1000 * sqrt(15e6 / (${EPOCHREALTIME//[.,]/} - $start))) }")
  job=(job.toml --size "${side}x$side")
  "$program" render "${job[@]}" --quiet -o expected.png
}

#!/usr/bin/env bash
# Three hosts over TCP, whose workers cannot see the job's files; one is cut off mid-run. Then a
# disk that is really full.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"
make_scratch
prefix=fractalfarm-$$

add_namespace "$prefix-switch"
ip -n "$prefix-switch" link add bridge type bridge
ip -n "$prefix-switch" link set bridge up
for host in 1 2 3; do
  add_namespace "$prefix-$host"
  ip -n "$prefix-switch" link add "port$host" type veth peer name eth0 netns "$prefix-$host"
  ip -n "$prefix-switch" link set "port$host" master bridge up
  ip -n "$prefix-$host" address add "10.77.0.$host/24" dev eth0
  ip -n "$prefix-$host" link set eth0 up
  echo "10.77.0.$host" >>"$scratch/hostfile"
done

# Stands in for ssh: it fails if the host's port is down, and hides the job's folder.
cat >"$scratch/agent" <<AGENT
#!/bin/sh
host=\${1##*.}
shift
ip -n $prefix-switch link show "port\$host" up | grep -q . || exit 255
cd /
exec ip netns exec "$prefix-\$host" unshare --uts --mount \\
  sh -c "hostname host\$host && mount -t tmpfs none $scratch/job && \$*"
AGENT
chmod +x "$scratch/agent"
export OMPI_MCA_plm_rsh_agent=$scratch/agent OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp
export OMPI_MCA_btl_tcp_if_include=10.77.0.0/24 OMPI_MCA_oob_tcp_if_include=10.77.0.0/24
export PRTE_MCA_plm_ssh_agent=$scratch/agent PRTE_MCA_oob_tcp_if_include=10.77.0.0/24

render() {
  ip netns exec "$prefix-1" timeout 300 "$program" render "$@" --hostfile "$scratch/hostfile"
}

prepare_job
deep=("$root/jobs/deep-zoom.toml" --size 160x90 --frames 3500-3600x50)
"$program" render "${deep[@]}" --quiet -o 'alone/#.png'
render "${deep[@]}" -o 'shared/#.png' | tee "$scratch/whole.log"
grep -q '3 ranks (3 hosts' "$scratch/whole.log" || fail "not all three hosts took part"
diff -r alone shared || fail "three hosts gave other bytes than one"

render "${job[@]}" --threads 1 -o cut.png >"$scratch/cut.log" 2>&1 &
running=$!
wait_for "the journal" test -s cut.png.journal
ip -n "$prefix-switch" link set port3 down
wait "$running" || { cat "$scratch/cut.log"; fail "the run did not outlive a lost host"; }
cat "$scratch/cut.log"
grep -q 'is lost' "$scratch/cut.log" || fail "the lost host got no warning"
cmp cut.png expected.png

# With the host still down, the launch itself fails, and is made again without it.
render job.toml --size 64x36 -o small.png 2>&1 | tee "$scratch/again.log"
grep -q 'host 10.77.0.3 is lost' "$scratch/again.log" || fail "the lost host was not named"
grep -q '2 ranks (2 hosts' "$scratch/again.log" || fail "the other hosts did not go on"

mkdir disk
# shellcheck disable=SC2016
unshare --mount bash -euc '
  mount -t tmpfs -o "size=$(stat -c %s expected.png)" none disk
  code=0
  "$@" 2>"$0" || code=$?
  [ "$code" -eq 1 ] && [ ! -e disk/full.png ] && [ -s disk/full.png.journal ] || exit 1
  mount -o remount,size=2g disk
  "$@" 2>>"$0"
  cmp disk/full.png expected.png
' "$scratch/disk.log" "$program" render "${job[@]}" -o disk/full.png || fail "a full disk lost work"
grep 'No space left on device' "$scratch/disk.log"
grep 'resuming' "$scratch/disk.log"
echo "hosts: 4 passed, 0 failed"

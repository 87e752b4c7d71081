# shellcheck shell=bash
# Three hosts in network namespaces, joined by a switch, and a stand-in for ssh between them.

# shellcheck source=tests/cluster/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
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

# Stands in for ssh. It knows the hosts by their addresses and as nodeN.farm.test, fails if the
# host's port is down, and hides the job's folder. A command in the file wrapperN is put before what
# runs on host N, and the script setupN runs there first.
cat >"$scratch/agent" <<AGENT
#!/bin/sh
host=\$(echo "\$1" | sed -nE 's/^(10.77.0.([123])|node([123]).farm.test)$/\2\3/p')
[ -n "\$host" ] || { echo "ssh: Could not resolve hostname \$1" >&2; exit 255; }
ip -n $prefix-switch link show "port\$host" up | grep -q . || { echo "ssh: No route to host" >&2; exit 255; }
shift
cd /
exec \$(cat "$scratch/wrapper\$host" 2>/dev/null) ip netns exec "$prefix-\$host" unshare --uts --mount \\
  sh -c "hostname host\$host && mount -t tmpfs none $scratch/job || exit
    [ ! -f $scratch/setup\$host ] || . $scratch/setup\$host
    \$*"
AGENT
chmod +x "$scratch/agent"
export OMPI_MCA_plm_rsh_agent=$scratch/agent OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp
export OMPI_MCA_btl_tcp_if_include=10.77.0.0/24 OMPI_MCA_oob_tcp_if_include=10.77.0.0/24
export PRTE_MCA_plm_ssh_agent=$scratch/agent PRTE_MCA_oob_tcp_if_include=10.77.0.0/24

render() {
  ip netns exec "$prefix-1" timeout 300 "$program" render "$@" --hostfile "$scratch/hostfile"
}

# throttle MEGABITS: limits every link, in both directions.
throttle() {
  local host limit=(root tbf rate "${1}mbit" burst 128kb latency 5ms)
  for host in 1 2 3; do
    tc -n "$prefix-$host" qdisc replace dev eth0 "${limit[@]}"
    tc -n "$prefix-switch" qdisc replace dev "port$host" "${limit[@]}"
  done
}

#!/usr/bin/env bash
# A real one-node Slurm runs cluster/render.sbatch through a requeue, and the program under srun.
set -euo pipefail
# shellcheck source=tests/cluster/common.sh
source "$(dirname "$0")/common.sh"
make_scratch
chmod 755 "$scratch"
# Without this, a Slurm command would ask DNS for its controller.
export SLURM_CONF=$scratch/slurm.conf

# The daemons listen on every address, so they get a network of their own.
network=fractalfarm-slurm-$$
add_namespace "$network"
ip -n "$network" link add eth0 type veth peer name eth1
ip -n "$network" address add 10.78.0.1/24 dev eth0
ip -n "$network" link set eth0 up
ip -n "$network" link set eth1 up
inside() { nsenter --net="/run/netns/$network" "$@"; }

node=$(hostname -s)
mkdir "$scratch/state" "$scratch/spool"
cat >"$SLURM_CONF" <<CONFIGURATION
ClusterName=test
SlurmctldHost=$node(10.78.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=$node NodeAddr=10.78.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=ALL Default=YES State=UP
CONFIGURATION

(umask 077 && head -c 1024 /dev/urandom >"$scratch/munge.key")
inside munged --force --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
  --pid-file="$scratch/munge.pid" --log-file="$scratch/munge.log" --seed-file="$scratch/munge.seed"
inside slurmctld -L "$scratch/slurmctld.log"
inside slurmd -N "$node" -L "$scratch/slurmd.log"

prepare_job
is_idle() { inside sinfo -h -o %t | grep -x idle; }
job_shows() { inside scontrol show job "$id" | grep "$1"; }
wait_for "the node" is_idle

id=$(FRACTALFARM=$program inside sbatch --parsable --nodes=1 --ntasks-per-node=2 --output="$scratch/job.log" \
  "$root/cluster/render.sbatch" "${job[@]}" --threads 1 --restart -o requeued.png)
wait_for "the journal" test -s requeued.png.journal
# What Slurm sends shortly before the time limit.
inside scancel --batch --signal=USR1 "$id"
wait_for "the requeue" job_shows JobState=PENDING
# This skips Slurm's hold of two minutes. The node refuses a credential from the same second in
# which it revoked the first round's, so the start must be later than that.
inside scontrol update JobId="$id" StartTime=now+3
wait_for "the second round" job_shows JobState=COMPLETED
cat "$scratch/job.log"
job_shows 'Restarts=1' >/dev/null || fail "the job was not requeued once"
grep -q resuming "$scratch/job.log" || fail "the second round did not resume"
cmp requeued.png expected.png

inside timeout 120 srun --mpi=pmix -n 2 "$program" render job.toml --size 320x180 -o srun.png | tee "$scratch/srun.log"
grep -q 'on 2 ranks' "$scratch/srun.log" || fail "srun's tasks did not work together"
echo "slurm: 2 passed, 0 failed"

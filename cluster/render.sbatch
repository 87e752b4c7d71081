#!/usr/bin/env bash
# Renders under Slurm, and requeues itself at the time limit until the job is whole.
# Usage: sbatch [--nodes=N --time=T ...] render.sbatch JOB [OPTIONS]
# Set FRACTALFARM to the program's path if it is not on the PATH.
#
#SBATCH --job-name=fractalfarm
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# Only the first round may drop earlier work.
words=()
for word in "$@"; do
  if [ "$word" != --restart ] || [ "${SLURM_RESTART_COUNT:-0}" -eq 0 ]; then
    words+=("$word")
  fi
done

# Slurm 23.02.0 to 23.02.4 set no SLURM_NTASKS unless --ntasks is given. SLURM_TASKS_PER_NODE is as
# in "2(x3),1", for three nodes of two tasks and one of one.
count_tasks() {
  local list=${SLURM_TASKS_PER_NODE:-${SLURM_JOB_NUM_NODES:-${SLURM_NNODES:-1}}}
  list=${list//(x/*(}
  echo $((${list//,/+}))
}

"${FRACTALFARM:-fractalfarm}" render "${words[@]}" --ranks "${SLURM_NTASKS:-$(count_tasks)}" &
renderer=$!
out_of_time=false
trap 'out_of_time=true; kill -USR1 "$renderer"' USR1

# The signal ends the first wait early.
wait "$renderer"
code=$?
if $out_of_time && [ "$code" -gt 128 ]; then
  wait "$renderer"
  code=$?
fi

if $out_of_time && [ "$code" -eq 75 ]; then
  echo "out of time; requeueing job $SLURM_JOB_ID"
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$code"

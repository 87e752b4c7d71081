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

"${FRACTALFARM:-fractalfarm}" render "${words[@]}" --ranks "$SLURM_NTASKS" &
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

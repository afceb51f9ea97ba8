#!/usr/bin/env bash
#SBATCH --job-name=affectance-sweep
#SBATCH --cpus-per-task=1
#SBATCH --requeue
#
# One shard of a sweep for each task of a job array, and then the merge:
#
#     job=$(sbatch --parsable --array=1-16 sweep.sbatch sweep.toml results)
#     sbatch --dependency=afterany:$job sweep.sbatch sweep.toml results
#
# Any unbroken range will do, such as --array=0-15. Every node must see the folder. Set AFFECTANCE
# if the program is not on the PATH. To run only some shards again, give their total:
# SHARDS=16 sbatch --array=3,7 sweep.sbatch ...
set -euo pipefail
config=${1:?usage: sweep.sbatch CONFIG DIR}
folder=${2:?usage: sweep.sbatch CONFIG DIR}
program=${AFFECTANCE:-affectance}

if [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
    exec "$program" merge "$folder"
fi
task=$SLURM_ARRAY_TASK_ID
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
span=$((${SLURM_ARRAY_TASK_MAX:-$shards} - ${SLURM_ARRAY_TASK_MIN:-1} + 1))
if [ -z "${SHARDS:-}" ] && [ "$span" -ne "$shards" ]; then
    echo "the job array has gaps: use an unbroken range, or set SHARDS to the total" >&2
    exit 2
fi
export RAYON_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
# Shards count from 1, so task 0 takes the last one and every other task keeps its number.
exec "$program" sweep "$config" -o "$folder" --shard "$(((task + shards - 1) % shards + 1))/$shards"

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
# Every node must see the folder. Set AFFECTANCE if the program is not on the PATH. To run only
# some shards again, give their total: SHARDS=16 sbatch --array=3,7 sweep.sbatch ...
set -euo pipefail
config=${1:?usage: sweep.sbatch CONFIG DIR}
folder=${2:?usage: sweep.sbatch CONFIG DIR}
program=${AFFECTANCE:-affectance}

if [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
    exec "$program" merge "$folder"
fi
export RAYON_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
exec "$program" sweep "$config" -o "$folder" \
    --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}"

#!/usr/bin/env bash
# Runs an experiment as a Slurm job array, one shard for each task:
#
#     sbatch --array=1-8 batch.sbatch experiment.json results
#
# The output folder must be on a file system that all nodes share; the cache goes into it too.
# Submit the same line again to finish what is left. Further arguments go to pomshield batch.
#SBATCH --job-name=pomshield
#SBATCH --array=1-2
#SBATCH --cpus-per-task=1
set -euo pipefail

if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != SLURM_ARRAY_TASK_COUNT)); then
  echo "the array must be a plain range, such as --array=1-8" >&2
  exit 2
fi
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
exec "${POMSHIELD:-pomshield}" batch "${1:?the experiment file}" --out "${2:?the output folder}" \
  --cache-dir "$2/cache" --shard "$shard" --jobs "${SLURM_CPUS_PER_TASK:-1}" --threads 1 "${@:3}"

#!/usr/bin/env bash
# One task of with-slurm.sh's array: every TASKS-th flight of PENDING, each in a process of its own.
# Slurm runs a copy of this file, so it is told where the others are.
set -euo pipefail
here=$1 pending=$2 tasks=$3
shift 3

mapfile -t names <"$pending"
status=0
for ((i = SLURM_ARRAY_TASK_ID - 1; i < ${#names[@]}; i += tasks)); do
  "$here/one-flight.sh" "${pending%/*}/${names[i]}" "$@" || status=1
done
exit "$status"

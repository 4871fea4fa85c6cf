#!/usr/bin/env bash
# Submits the logs in LIST as a Slurm job array, and a job that then gathers RUNS. Run it again to resume.
# See docs/archive.md.
set -euo pipefail
if (($# < 2)); then
  echo "usage: $0 LIST RUNS [OPTION OF dunlin run]..." >&2
  exit 2
fi
here=$(dirname "$(realpath -- "$0")") list=$1 runs=$(realpath --canonicalize-missing -- "$2")
shift 2
hash "${DUNLIN:-dunlin}" sbatch

# Slurm's own messages. It expands % in this name.
submit=(sbatch --parsable --output="${runs//%/%%}/slurm.log" --open-mode=append)
mkdir -p -- "$runs"
# Each submission has its own list, since the tasks of an earlier one may still be queued.
pending=$(mktemp "$runs/.pending.XXXXXX")
"$here/pending.sh" "$list" "$runs" >"$pending"
count=$(wc -l <"$pending")

after=()
if ((count > 0)); then
  # Slurm's default MaxArraySize allows no more.
  tasks=$((count < ${TASKS:-1000} ? count : ${TASKS:-1000}))
  job=$("${submit[@]}" --job-name=dunlin --array="1-$tasks" \
    "$here/slurm-task.sh" "$here" "$pending" "$tasks" "$@")
  after=(--dependency="afterany:${job%%;*}")
  echo "Job $job runs $count flights in $tasks tasks." >&2
fi
job=$("${submit[@]}" --job-name=dunlin-gather "${after[@]}" /dev/stdin "$pending" "$runs" <<'JOB'
#!/bin/sh
rm -f -- "$1"
exec "${DUNLIN:-dunlin}" gather "$2" --out "$2"
JOB
)
echo "Job $job will write $runs/archive.html." >&2

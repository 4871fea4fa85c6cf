#!/usr/bin/env bash
# Runs the flight of a folder that pending.sh made, and leaves its messages and exit status there.
set -euo pipefail
if (($# < 1)); then
  echo "usage: $0 FOLDER [OPTION OF dunlin run]..." >&2
  exit 2
fi
folder=$1
shift
log=$(<"$folder/log.txt")

# A second start waits for the first, or dunlin would refuse it. Some clusters have no locks.
exec 9>>"$folder/log.txt"
flock 9 || true
[[ ! -s $folder/summary.json ]] || exit 0

rm -f -- "$folder/status.txt" "$folder/summary.json"
status=0
"${DUNLIN:-dunlin}" run "$log" --out "$folder" --threads 1 "$@" 2>"$folder/messages.txt" || status=$?
echo "$status" >"$folder/status.txt"
((status == 0)) || echo "$log: exit status $status; see $folder/messages.txt" >&2
exit "$status"

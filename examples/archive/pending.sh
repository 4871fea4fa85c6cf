#!/usr/bin/env bash
# Makes a folder in RUNS for each log in LIST, and prints the names of those with no result yet.
set -euo pipefail
if (($# != 2)); then
  echo "usage: $0 LIST RUNS" >&2
  exit 2
fi
list=$1 runs=$2

declare -A seen
tr '\r' '\n' <"$list" | while IFS= read -r line || [[ $line ]]; do
  line=${line#$'\xef\xbb\xbf'} # a byte-order mark
  # Spaces around a path are a slip, unless there is such a file.
  [[ -e $line ]] || read -r line <<<"$line"
  [[ $line ]] || continue
  log=$(realpath --canonicalize-missing --no-symlinks -- "$line")
  # The hash parts equal names in different folders, and does not depend on the rest of the list.
  base=${log##*/}
  hash=$(sha256sum <<<"$log")
  name=${base:0:50}-${hash:0:10}
  [[ ! ${seen[$hash]:-} ]] || continue
  seen[$hash]=1
  # dunlin writes summary.json last.
  [[ ! -s $runs/$name/summary.json ]] || continue
  # With this note, a flight that is never reached still gets its row in the table.
  if [[ ! -s $runs/$name/log.txt ]]; then
    mkdir -p -- "$runs/$name"
    printf '%s\n' "$log" >"$runs/$name/log.txt"
  fi
  printf '%s\n' "$name"
done

#!/usr/bin/env bash
# Runs every log in LIST under GNU parallel, then gathers RUNS. Run it again to resume. See docs/archive.md.
set -euo pipefail
if (($# < 2)); then
  echo "usage: $0 LIST RUNS [OPTION OF dunlin run]..." >&2
  exit 2
fi
here=$(dirname "$(realpath -- "$0")") list=$1 runs=$(realpath --canonicalize-missing -- "$2")
shift 2
hash "${DUNLIN:-dunlin}" parallel

pending=$("$here/pending.sh" "$list" "$runs")
status=0
if [[ $pending ]]; then
  parallel --quote "$here/one-flight.sh" "$runs/{}" "$@" <<<"$pending" || status=1
fi
"${DUNLIN:-dunlin}" gather "$runs" --out "$runs"
exit "$status"

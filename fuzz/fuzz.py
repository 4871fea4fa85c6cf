"""Runs each fuzz target for a time, and prints what it found. Corpora grow in build/fuzz/work."""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from campaign import ROOT
from seeds import SEEDS

BUILD = ROOT / "build/fuzz"


def fuzz(name: str, seconds: int) -> bool:
    work = BUILD / "work" / name
    (work / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]()):
        (work / f"corpus/seed-{number}").write_bytes(seed)
    limits = (f"-max_total_time={seconds}", "-timeout=30", "-malloc_limit_mb=1024", "-max_len=40000")
    with (work / "log").open("w") as log:
        command = [str(BUILD / "fuzz/dunlin_fuzz"), f"--target={name}", *limits, "corpus"]
        clean = subprocess.run(command, cwd=work, stderr=log, check=False).returncode == 0
    progress = re.findall(r"^#(\d+).* cov: (\d+)", (work / "log").read_text(errors="replace"), re.MULTILINE)
    runs, edges = progress[-1] if progress else (0, 0)
    print(f"| {name} | {runs} | {edges} | {'none' if clean else f'see {work}/log'} |", flush=True)
    return clean


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(SEEDS)}; all by default")
    parser.add_argument("--seconds", type=int, default=600, help="for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at a time")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(SEEDS):
        parser.error(f"there is no target {', '.join(sorted(unknown))}")
    print("| target | inputs | edges covered | findings |\n|---|---|---|---|")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        clean = list(pool.map(lambda name: fuzz(name, arguments.seconds), arguments.targets or SEEDS))
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())

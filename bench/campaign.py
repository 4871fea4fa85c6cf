"""What every part of the benchmark needs: the programs, a place to work, and tables."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Figures = dict[str, float]
Item = TypeVar("Item")
Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parents[1]
# Recordings, and tools that share no code with dunlin. Their licences keep them out of the repository.
DATA, TOOLS = ROOT.parent / "shared/data", ROOT.parent / "shared/tools"


def call(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))}\n{done.stderr}")
    return done.stdout


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def table(header: str, rows: Iterable[Sequence[str]]) -> str:
    lines = [header, " | ".join("---" for _ in header.split("|")), *(" | ".join(row) for row in rows)]
    return "".join(f"| {line} |\n" for line in lines)


def each(flights: Iterable[Figures], figure: str, form: str) -> str:
    return ", ".join(format(flight[figure], form) if figure in flight else "none" for flight in flights)


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float


@dataclass(frozen=True)
class Bench:
    build: Path
    work: Path

    @property
    def program(self) -> Path:
        return self.build / "dunlin"

    def cached(self, name: str, make: Callable[[Path], None]) -> Path:
        """The folder of that name, made first if it is not there. One that was cut short does not count."""
        folder, part = self.work / name, self.work / f"{name}.part"
        if not folder.is_dir():
            shutil.rmtree(part, ignore_errors=True)
            part.parent.mkdir(parents=True, exist_ok=True)
            make(part)
            part.rename(folder)
        return folder

    def timed(self, *command: object) -> Usage:
        """Not from two threads at once."""
        usage, begun = self.work / "usage.txt", time.monotonic()
        call(shutil.which("time"), "--format", "%U %S %M", "--output", usage, *command)
        wall_s = time.monotonic() - begun
        user_s, system_s, peak_kb = map(float, usage.read_text().split())
        return Usage(wall_s, user_s + system_s, peak_kb / 1e3)

    def fly(self, words: str, seed: int) -> Figures:
        """One simulated flight: a scenario's name, then its changes."""
        scenario, *changes = words.split()
        figures: Figures = json.loads(call(self.build / "bench/dunlin_fly", scenario, seed, *changes))
        return figures

    def fly_all(self, cases: Iterable[str], seeds: Sequence[int]) -> list[list[Figures]]:
        """For each case, a flight with each seed."""
        flights = in_parallel(lambda job: self.fly(*job), [(case, seed) for case in cases for seed in seeds])
        return [flights[i : i + len(seeds)] for i in range(0, len(flights), len(seeds))]

    def reference_flight(self, name: str) -> Path:
        call(TOOLS / "flights.sh", self.work / "flights", name)
        return self.work / "flights" / name

    def score(self, name: str, log: Path, truth: Path, *options: object) -> dict[str, Any]:
        """Runs a log into the folder `name`. Gives the scorer's figures, with the summary and the events."""
        out = self.work / "runs" / name
        call(self.program, "run", log, "--out", out, "--no-report", "--threads", 1, *options)
        figures: dict[str, Any] = json.loads(call(TOOLS / "score.py", out, truth))
        events = [json.loads(line) for line in (out / "events.jsonl").read_text().splitlines()]
        summary = json.loads((out / "summary.json").read_text())
        return figures | {"summary": summary, "events": events, "out": out}

"""What a log ten times as long costs, with its report."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from campaign import Bench, call, table

SHORT_S, LONG_S = 180, 1800


def simulate(bench: Bench, seconds: int, out: Path) -> None:
    changes = ["--set", f"duration_s={seconds}", "--set", "gnss.enabled=true"]
    call(bench.program, "simulate", "survey", "--fast", *changes, "--out", out)


def opening_s(bench: Bench, page: Path) -> float:
    """Until headless Chromium has started, drawn the page with no GPU, and gone."""
    flags = [
        "--headless",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-dev-shm-usage",
        "--enable-unsafe-swiftshader",
        "--no-first-run",
        f"--screenshot={bench.work / 'report.png'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    return float(np.median([bench.timed("chromium", *flags, page.as_uri()).wall_s for _ in range(3)]))


def run(bench: Bench) -> str:
    def replay(seconds: int) -> tuple[float, float]:
        log = bench.cached(f"logs/survey-{seconds}", partial(simulate, bench, seconds))
        usage = bench.timed(bench.program, "run", log, "--out", out(seconds), "--threads", 1)
        return usage.cpu_s, usage.peak_mb

    def out(seconds: int) -> Path:
        return bench.work / f"runs/survey-{seconds}"

    def report(seconds: int) -> tuple[float, float]:
        page = out(seconds) / "report.html"
        return page.stat().st_size / 1e6, opening_s(bench, page)

    # The short one before and after, so that a machine whose pace drifts favours neither.
    before, during, after = replay(SHORT_S), replay(LONG_S), replay(SHORT_S)
    short = np.array([*np.mean([before, after], axis=0), *report(SHORT_S)])
    long = np.array([*during, *report(LONG_S)])
    rows = [
        [name, *(f"{figure:.1f}" for figure in figures)]
        for name, figures in {f"{SHORT_S} s": short, f"{LONG_S} s": long, "ratio": long / short}.items()
    ]
    return table("log | CPU (s) | peak memory (MB) | report (MB) | opens in (s)", rows)

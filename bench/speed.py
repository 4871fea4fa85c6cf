"""Speed and memory in docs/benchmarks.md. Each run is timed next to its yardstick, one at a time."""

import json
import shutil
from pathlib import Path

import numpy as np
from campaign import DATA, TOOLS, Bench, call, table
from PIL import Image

import logs

LAPS = 3


def as_pgm(source: Path, target: Path) -> Path:
    camera = logs.copy_log(source, target) / "mav0/cam0"
    (camera / "data").unlink()
    (camera / "data").mkdir()
    header, rows = logs.read_rows(camera / "data.csv")
    for stamp, name in rows:
        Image.open(source / "mav0/cam0/data" / name).convert("L").save(camera / f"data/{stamp}.pgm")
    logs.write_rows(camera / "data.csv", header, [(stamp, f"{stamp}.pgm") for stamp, _ in rows])
    return target


def timed_run(bench: Bench, log: Path, *options: object) -> tuple[float, float, float]:
    """CPU ms a frame of the estimator and of the whole process, and the peak memory in MB."""
    out, usage = bench.work / "runs/speed", bench.work / "usage.txt"
    timer = [shutil.which("time"), "--format", "%U %S %M", "--output", usage]
    call(*timer, bench.program, "run", log, "--out", out, "--no-report", "--threads", 1, *options)
    user_s, system_s, peak_kb = map(float, usage.read_text().split())
    summary = json.loads((out / "summary.json").read_text())
    return summary["cpu_ms_per_frame"], 1e3 * (user_s + system_s) / summary["frames"], peak_kb / 1e3


def run(bench: Bench) -> str:
    cases = {
        "MH05": as_pgm(DATA / "camera-imu/euroc-mh05", bench.work / "logs/pgm"),
        "square": bench.reference_flight("square"),
    }
    rows = []
    for name, log in cases.items():
        laps = [
            (float(call(TOOLS / "yardstick.py", log / "mav0")), *timed_run(bench, log)) for _ in range(LAPS)
        ]
        yardstick, estimator, process, peak = np.median(laps, axis=0)
        ratios = [f"{estimator / yardstick:.2f}", f"{process / yardstick:.2f}"]
        rows.append([name, f"{yardstick:.2f}", *ratios, f"{peak:.0f}"])
    return table("log | yardstick (ms) | estimator | whole process | peak memory (MB)", rows)

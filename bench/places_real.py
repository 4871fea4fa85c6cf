"""Saved maps and loops on real recordings: docs/places.md."""

import csv
import json
import shutil
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import logs
import numpy as np
from campaign import DATA, TOOLS, Array, Bench, call, in_parallel, rms, table
from frame_costs import Frames
from no_camera import interpolate

RECORDINGS = DATA / "camera-imu"
PLACES = {
    "euroc-mh01": "machine hall",
    "euroc-mh05": "machine hall",
    "karma-coast": "coast",
    "prg-mountain": "mat",
    "prg-straight-line": "mat",
    "tumvi-room1": "room",
}
Z_UP = ("euroc-mh01", "euroc-mh05", "tumvi-room1")


@dataclass(frozen=True)
class Excerpt:
    recording: str
    from_s: float = 0
    to_s: float = 1e3
    second_camera: bool = False

    def __str__(self) -> str:
        since = f" from {self.from_s:g} s" if self.from_s else ""
        until = f" to {self.to_s:g} s" if self.to_s < Excerpt.to_s else ""
        return self.recording + ("-cam1" if self.second_camera else "") + since + until

    def log(self, folder: Path) -> Path:
        log = logs.copy_log(RECORDINGS / self.recording, folder)
        if self.second_camera:
            other = logs.copy_log(RECORDINGS / f"{self.recording}-cam1", folder / "other")
            shutil.rmtree(log / "mav0/cam0")
            (other / "mav0/cam1").rename(log / "mav0/cam0")
            shutil.rmtree(other)
        return logs.begin_at(logs.end_at(log, self.to_s), self.from_s)

    def truth(self, seconds: Array) -> Array:
        """With z down."""
        rows = np.loadtxt(RECORDINGS / self.recording / "truth.tum")
        flip = -1 if self.recording in Z_UP else 1
        return interpolate(seconds, rows[:, 0], rows[:, 1:4] * [1, flip, flip])


@dataclass(frozen=True)
class Placing:
    """Of the rows that say that they are in the map."""

    first_pose_s: float
    placed_s: float
    rms_m: float
    worst_m: float
    within_3_sigma: float
    map_rms_m: float  # of the first flight's smoothed path


def run(bench: Bench, name: str, excerpt: Excerpt, *options: object) -> Path:
    out = bench.work / "runs" / f"places-real-{name}".replace(" ", "-")
    shutil.rmtree(out, ignore_errors=True)
    log = excerpt.log(out / "log")
    call(
        bench.program, "run", log, "--out", out / "run", "--no-report", "--no-gnss", "--threads", 1, *options
    )
    return out


def save_map(bench: Bench, excerpt: Excerpt) -> Path:
    saved = bench.work / f"{excerpt}.map".replace(" ", "-")
    saved.unlink(missing_ok=True)
    out = run(bench, str(excerpt), excerpt, "--save-map", saved)
    saved.rename(out / "saved.map")
    return out


def matches(out: Path, source: str) -> int:
    """All that the recognisers offered, whatever became of them."""
    sources = json.loads((out / "run/summary.json").read_text())["sources"]
    return sum(s["fused"] + s["rejected"] + s["unused"] for s in sources if s["name"] == source)


def place(bench: Bench, first: Excerpt, later: Excerpt) -> Placing | None:
    mapping = save_map(bench, first)
    out = run(bench, f"{later} in {first}", later, "--map", mapping / "saved.map")
    with (out / "run/trajectory.csv").open() as file:
        rows = list(csv.DictReader(file))
    placed = [row for row in rows if row["in_map"] == "1"]
    if not placed:
        return None

    def columns(form: str) -> Array:
        return np.array([[float(row[form.format(a)]) for a in ("north", "east", "down")] for row in placed])

    # The map's frame is the one in which the first flight's smoothed path lies nearest to its truth.
    path = np.loadtxt(mapping / "run/smoothed.tum")
    mapped, true = path[:, 1:4], first.truth(path[:, 0])
    level = [(each - each.mean(axis=0)) @ [1, 1j, 0] for each in (true, mapped)]
    turn = np.exp(1j * np.angle(np.vdot(*level)))
    rotation = np.array([[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [0, 0, 1]])
    seconds = np.array([int(row["timestamp_ns"]) for row in placed]) * 1e-9
    miss = columns("{}_m") - mapped.mean(axis=0) - (later.truth(seconds) - true.mean(axis=0)) @ rotation.T
    begun = logs.read_rows(out / "log/mav0/cam0/data.csv")[1][0][0] * 1e-9
    distance = np.linalg.norm(miss, axis=1)
    return Placing(
        int(rows[0]["timestamp_ns"]) * 1e-9 - begun,
        seconds[0] - begun,
        rms(distance),
        distance.max(),
        (np.abs(miss) < 3 * columns("sigma_{}_m")).all(axis=1).mean(),
        rms(np.linalg.norm(mapped - mapped.mean(axis=0) - (true - true.mean(axis=0)) @ rotation.T, axis=1)),
    )


def second_flights(bench: Bench) -> str:
    cases = [
        (Excerpt("euroc-mh01", to_s=8), Excerpt("euroc-mh01", 8)),
        (Excerpt("euroc-mh01", to_s=15), Excerpt("euroc-mh01", 20)),
        (Excerpt("euroc-mh01", 10), Excerpt("euroc-mh01", to_s=10, second_camera=True)),
        (Excerpt("prg-mountain"), Excerpt("prg-straight-line")),
        (Excerpt("prg-straight-line"), Excerpt("prg-mountain")),
        (Excerpt("tumvi-room1", to_s=5), Excerpt("tumvi-room1", 5)),
    ]
    rows = []
    for (first, later), found in zip(cases, in_parallel(lambda c: place(bench, *c), cases), strict=True):
        figures = ["", "never", "", "", "", ""]
        if found:
            figures = [f"{found.first_pose_s:.1f}", f"{found.placed_s:.1f}", f"{found.rms_m:.3f}"]
            figures += [f"{found.worst_m:.3f}", f"{found.within_3_sigma:.0%}", f"{found.map_rms_m:.3f}"]
        rows.append([str(first), str(later), *figures])
    header = "map | flight | first pose (s) | placed (s) | RMS (m) | worst (m) | within 3 sigma"
    return table(f"{header} | the map's own RMS (m)", rows)


def other_places(bench: Bench) -> str:
    maps = dict(zip(PLACES, in_parallel(lambda name: save_map(bench, Excerpt(name)), PLACES), strict=True))
    pairs = [(first, later) for first, later in permutations(PLACES, 2) if PLACES[first] != PLACES[later]]
    offered = in_parallel(
        lambda pair: matches(
            run(bench, " by ".join(pair), Excerpt(pair[1]), "--map", maps[pair[0]] / "saved.map"), "places"
        ),
        pairs,
    )
    loops = ", ".join(f"{name} {matches(out, 'loops')}" for name, out in maps.items())
    return (
        f"Matches in {len(pairs)} flights with the map of another place: {sum(offered)}.\n\n"
        f"Loops offered within a flight: {loops}.\n"
    )


def cost(bench: Bench) -> str:
    rows = []
    for name in PLACES:
        log = RECORDINGS / name / "mav0"
        ms = Frames(bench, log, "stages")["ground_ms"].mean()
        rows.append([name, f"{ms:.2f}", f"{ms / float(call(TOOLS / 'yardstick.py', log)):.3f}"])
    return table("recording | all recognition (ms a frame) | yardsticks", rows)


def tables(bench: Bench) -> str:
    return f"{second_flights(bench)}\n{other_places(bench)}\n{cost(bench)}"

"""What each frame costs, from dunlin_frames: how evenly, in which stage, and in allocations."""

from pathlib import Path

import numpy as np
from campaign import Array, Bench, call, table

TRACKER = ("following", "corners", "recovery")
STAGES = {
    "following": "tracker: pyramid and following",
    "corners": "tracker: new corners",
    "recovery": "tracker: finding lost points",
    "start": "start",
    "filter": "filter",
    "global": "global estimate and history",
    "ground": "ground: patches and loops",
    "terrain": "terrain",
    "other": "the rest",
}
SETTLING_S = 5  # after the first state; by then each of the filter's copies has been used


class Frames:
    """One run. Indexing gives a column, with a value for every frame."""

    def __init__(self, bench: Bench, log: Path, *options: str) -> None:
        header, *lines = call(bench.build / "bench/dunlin_frames", log, *options).splitlines()
        self.columns: dict[str, Array] = dict(
            zip(header.split(","), np.loadtxt(lines, delimiter=",").T, strict=True)
        )

    def __getitem__(self, column: str) -> Array:
        return self.columns[column][:-1]

    def after_last(self, column: str) -> float:
        return float(self.columns[column][-1])

    def total(self, column: str) -> float:
        return float(self.columns[column].sum())

    def once_running(self, column: str) -> Array:
        started_s = self["time_s"][self["states"] > 0][0]
        running: Array = self[column][self["time_s"] >= started_s + SETTLING_S]
        return running


def evenness_table(cases: dict[str, list[Frames]]) -> str:
    def figures(ms: Array) -> list[float]:
        return [float(ms.mean()), float(np.percentile(ms, 99) / ms.mean()), float(ms.max() / ms.mean())]

    rows = []
    for name, laps in cases.items():
        mean, rare, worst = np.median([figures(lap["all_ms"]) for lap in laps], axis=0)
        rows.append([name, str(len(laps[0]["all_ms"])), f"{mean:.2f}", f"{rare:.1f}", f"{worst:.1f}"])
    return table("log | frames | mean (ms) | 99th percentile over the mean | worst over the mean", rows)


def stage_table(cases: dict[str, Frames]) -> str:
    def cells(frames: Frames, stage: str) -> list[str]:
        ms = frames[f"{stage}_ms"]
        return [f"{ms.sum() / frames.total('all_ms'):.1%}", f"{ms.max():.1f}"]

    rows = [
        [title, *(cell for frames in cases.values() for cell in cells(frames, stage))]
        for stage, title in STAGES.items()
    ]
    ends = [f"{frames.after_last('all_ms') / frames.total('all_ms'):.1%}" for frames in cases.values()]
    rows.append(["smoothing, after the last frame", *(cell for end in ends for cell in (end, ""))])
    return table(" | ".join(["stage", *(f"{name}: share | worst frame (ms)" for name in cases)]), rows)


def allocation_table(cases: dict[str, Frames]) -> str:
    rows = []
    for name, frames in cases.items():
        tracker = sum(frames.once_running(f"{stage}_allocations").sum() for stage in TRACKER)
        in_filter, in_all = (frames.once_running(f"{stage}_allocations") for stage in ("filter", "all"))
        each = [count / len(in_all) for count in (tracker, in_filter.sum(), in_all.sum())]
        rows.append([name, str(len(in_all)), *(f"{figure:.3g}" for figure in each)])
    return table("log | frames | allocations a frame: tracker | filter | whole estimator", rows)

"""The plots and the table of docs/limits.md: rendered flights, with one thing changed at a time."""

from dataclasses import dataclass

import numpy as np
from campaign import Bench, Figures, each, table
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BASE = "square duration_s=75"
SEEDS = (31, 32)
TARGET_PERCENT, TOP_PERCENT = 0.15, 30


@dataclass
class Sweep:
    title: str
    key: str
    values: str

    def cases(self) -> list[str]:
        return [f"{BASE} {self.key}={value}" for value in self.values.split()]


SWEEPS = [
    Sweep("height (m)", "vehicle.height", "30 100 300 600 1000"),
    Sweep("speed (m/s)", "vehicle.speed", "10 18 35 60"),
    Sweep("frame rate (Hz)", "camera.rate_hz", "0.5 1 2 5 20"),
    Sweep("IMU grade", "imu.grade", "tactical consumer poor"),
    Sweep("contrast of the ground", "world.contrast", "0.03 0.1 0.3 1"),
    Sweep("ground", "world.kind", "farmland town forest water"),
]


def draw(axes: Axes, sweep: Sweep, results: list[list[Figures]]) -> None:
    errors = np.array([[flight.get("ate_percent", np.nan) for flight in flights] for flights in results])
    axes.plot(np.minimum(errors, TOP_PERCENT), "o", color="tab:blue")
    for place in np.flatnonzero(np.isnan(errors).any(axis=1)):
        axes.text(float(place), 8, "no\nstart", ha="center", va="center", color="tab:red")
    axes.axhline(TARGET_PERCENT, color="grey", linestyle=":")
    axes.set(
        yscale="log", ylim=(0.005, 1.3 * TOP_PERCENT), xlim=(-0.5, len(results) - 0.5), xlabel=sweep.title
    )
    axes.set_xticks(range(len(results)), sweep.values.split())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(axis="y", alpha=0.3)


def run(bench: Bench) -> str:
    # Each sweep passes through the base flight, which is flown once.
    usual = ("height=100", "speed=18", "rate_hz=20", "grade=consumer", "contrast=1", "kind=farmland")
    flown_as = {case: BASE if case.endswith(usual) else case for sweep in SWEEPS for case in sweep.cases()}
    distinct = sorted(set(flown_as.values()))
    flown = dict(zip(distinct, bench.fly_all(distinct, SEEDS), strict=True))

    figure, rows = Figure(figsize=(10, 6), layout="constrained"), []
    for axes, sweep in zip(figure.subplots(2, 3, sharey=True).flat, SWEEPS, strict=True):
        results = [flown[flown_as[case]] for case in sweep.cases()]
        draw(axes, sweep, results)
        for value, flights in zip(sweep.values.split(), results, strict=True):
            columns = [("ate_percent", ".2f"), ("start_s", ".0f"), ("within_3_sigma", ".0%")]
            rows.append([sweep.title, value, *(each(flights, *column) for column in columns)])
    figure.supylabel("error, % of the path (simulated)")
    figure.savefig(bench.work / "limits.png", dpi=90)
    return table("changed | to | error (%) | starts after (s) | within 3 sigma", rows)

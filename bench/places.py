"""The way home and a second trip, rendered over a real photo: docs/places.md."""

import csv
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import round_trip
from campaign import TOOLS, Array, Bench, call, in_parallel, rms, table
from no_camera import interpolate

CLIMB_ENDS_S = 33
SLOW_DRAG = 0.07  # m/s
TRIPS: dict[str, tuple[object, ...]] = {
    "far": ("--distance", 3000),
    "oblique": ("--tilt", 45, "--detour", 200),
    "beside": ("--seed", 2, "--beside", 15),
}


@dataclass(frozen=True)
class Run:
    out: Path
    columns: dict[str, Array]
    seconds: Array
    truth: Array  # north and east, from the truth's own origin

    def pair(self, form: str) -> Array:
        return np.column_stack([self.columns[form.format(axis)] for axis in ("north", "east")])

    def recognitions(self) -> int:
        sources = json.loads((self.out / "summary.json").read_text())["sources"]
        return sum(int(source["fused"]) for source in sources if source["name"] == "places")


def render(bench: Bench, name: str) -> Path:
    def make(folder: Path) -> None:
        call(TOOLS / "make_round_trip.py", round_trip.PHOTO, folder, "--gsd", 0.3048, *TRIPS[name])

    return bench.cached(f"round-trip-{name}", make)


def fly(bench: Bench, name: str, flight: Path, *options: object) -> Run:
    out = bench.work / f"runs/places-{name}"
    call(bench.program, "run", flight, "--out", out, "--no-report", "--threads", 1, *options)
    with (out / "trajectory.csv").open() as file:
        rows = list(csv.DictReader(file))
    numeric = [key for key in rows[0] if key.endswith(("_m", "_ns")) or key == "in_map"]
    columns = {key: np.array([float(row[key] or "nan") for row in rows]) for key in numeric}
    time, truth = columns["timestamp_ns"] * 1e-9, np.loadtxt(flight / "truth/trajectory.tum")
    return Run(out, columns, time - truth[0, 0], interpolate(time, truth[:, 0], truth[:, 1:3]))


def spoilt(bench: Bench, flight: Path) -> Path:
    """With the IMU silent for 8 s in the turn for home."""

    def make(folder: Path) -> None:
        # The tool wants the truth where a real recording has it.
        shutil.copyfile(flight / "truth/trajectory.tum", flight / "truth.tum")
        call(TOOLS / "spoil.py", flight, folder, "imu-gap", "--at", 119, "--size", 8)
        for name in ("truth", "gnss"):
            shutil.copytree(flight / name, folder / name, dirs_exist_ok=True)

    return bench.cached("round-trip-gap", make)


def slow_drag(flight: Path, to: Path) -> Path:
    header, *lines = (flight / "gnss/clean.csv").read_text().splitlines()
    stamps, fixes = [line.split(",")[0] for line in lines], np.loadtxt(lines, delimiter=",")
    seconds = np.maximum((fixes[:, 0] - fixes[0, 0]) * 1e-9 - 40, 0)
    fixes[:, 1] += SLOW_DRAG * seconds / 111_180
    fixes[:, 4] += SLOW_DRAG * (seconds > 0)
    rows = (",".join([stamp, *map(str, fix[1:])]) for stamp, fix in zip(stamps, fixes, strict=True))
    to.write_text("\n".join([header, *rows, ""]))
    return to


def home_figures(bench: Bench, name: str, flight: Path, fixes: str) -> list[float]:
    run = fly(bench, name, flight, *(("--gnss", flight / fixes) if fixes else ("--no-gnss",)))
    error = run.pair("from_home_{}_m") - (run.truth - run.truth[0])
    sigma = run.columns["from_home_sigma_m"]
    within = (np.abs(error) < 3 * sigma[:, None]).all(axis=1).mean()
    return [float(np.hypot(*error[-1])), sigma[-1], within]


def way_home(bench: Bench) -> str:
    usual = in_parallel(lambda seed: round_trip.render(bench, seed), round_trip.HEADINGS)
    far, oblique = in_parallel(lambda name: render(bench, name), ("far", "oblique"))
    cases = {
        "GNSS lost at the far end": (usual, "gnss/lost.csv"),
        "lost at lift-off": (usual, "gnss-lift-off/lost.csv"),
        "dragged at 0.5 m/s from power-on": (usual, "gnss-power-on/drag_0.5.csv"),
        f"dragged at {SLOW_DRAG} m/s from 40 s": (
            usual[:1],
            str(slow_drag(usual[0], bench.work / "slow-drag.csv")),
        ),
        "lost at the far end, where the odometry restarts": ([spoilt(bench, usual[0])], "gnss/lost.csv"),
        "never any GNSS": (usual, ""),
        "3 km out, lost at the far end": ([far], "gnss/lost.csv"),
        "camera at 45°, home by a detour of 200 m": ([oblique], "gnss/lost.csv"),
    }
    rows = []
    for number, (name, (flights, fixes)) in enumerate(cases.items()):
        jobs = [(f"{number}-{flight.name}", flight, fixes) for flight in flights]
        errors, sigmas, within = zip(*in_parallel(lambda job: home_figures(bench, *job), jobs), strict=True)
        listed = [", ".join(f"{value:.2f}" for value in values) for values in (errors, sigmas)]
        rows.append([name, *listed, f"{min(within):.0%}"])
    return table("flight | error on landing (m) | its sigma (m) | rows within 3 sigma", rows)


def second_trip(bench: Bench) -> str:
    first, second = round_trip.render(bench, 1), render(bench, "beside")
    rows = []
    for name, options in {
        "with GNSS": ("--gnss", first / "gnss/clean.csv"),
        "without": ("--no-gnss",),
    }.items():
        saved = bench.work / f"runs/places-{name.replace(' ', '-')}.map"
        mapping = fly(bench, "mapping", first, *options, "--save-map", saved)
        # The map's frame is the one in which the first flight's smoothed path lies nearest to its truth.
        smoothed = np.loadtxt(mapping.out / "smoothed.tum")[-len(mapping.truth) :, 1:3] @ [1, 1j]
        true = mapping.truth @ [1, 1j]
        turn = np.exp(1j * np.angle(np.vdot(true - true.mean(), smoothed - smoothed.mean())))
        run = fly(bench, "second", second, "--no-gnss", "--map", saved)
        placed = run.columns["in_map"] > 0
        miss = run.pair("{}_m") @ [1, 1j] - (turn * (run.truth @ [1, 1j] - true.mean()) + smoothed.mean())
        elsewhere = fly(bench, "elsewhere", bench.reference_flight("seasons"), "--no-gnss", "--map", saved)
        figures = (f"{run.seconds[placed][0]:.0f}", f"{rms(np.abs(miss[placed])):.2f}")
        rows.append([name, f"{saved.stat().st_size / 1e6:.1f}", *figures, str(elsewhere.recognitions())])
    return table(
        f"first trip | its map (MB) | placed at (s; the climb ends at {CLIMB_ENDS_S}) | RMS from then on (m)"
        " | matches accepted by a flight elsewhere",
        rows,
    )

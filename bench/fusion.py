"""The figures of docs/fusion.md: recorded ranges, g2o files, and three simulated flights of 6 km."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import gtsam
import numpy as np
from campaign import DATA, Array, Bench, call, rms, table

SEEDS = range(11, 16)  # the error model was chosen on lower ones
FLIGHT_S = 335  # 6 km at 18 m/s
# Scenario, height and heading.
VEHICLES = {"square": (100, 30), "s-turns": (130, 60), "straight": (160, 0)}
STATIONS = {"west": (500.0, -800.0, 0.0), "east": (-300.0, 1200.0, 0.0)}
RANGE_SIGMA = 0.5
MUTUAL_PERIOD_S = 5


def positions_at(path: Array, times: Array) -> Array:
    return np.column_stack([np.interp(times, path[:, 0], path[:, axis]) for axis in (1, 2, 3)])


def rms_error(truth: Array, estimate: Path) -> float:
    path = np.loadtxt(estimate)
    path = path[(path[:, 0] >= truth[0, 0]) & (path[:, 0] <= truth[-1, 0])]
    ours, theirs = path[:, 1:4], positions_at(truth, path[:, 0])
    return float(np.sqrt(np.mean(np.sum((ours - theirs) ** 2, axis=1))))


def start_option(name: str, row: Array) -> list[str]:
    return ["--start", f"{name}={','.join(map(str, row[1:8]))}"]


def recorded_error(program: Path, folder: Path, out: Path, starts: bool = True, only: str = "") -> float:
    """The mean over the robots. With `only`, no other robot ranges to a beacon."""
    robots = sorted(path for path in folder.iterdir() if path.is_dir())
    header, *rows = (folder / "ranges.csv").read_text().splitlines()
    out.mkdir(parents=True, exist_ok=True)
    kept = [row for row in rows if not only or "beacon" not in row or only in row.split(",")]
    (out / "ranges.csv").write_text("\n".join([header, *kept, ""]))
    options: list[object] = ["--ranges", out / "ranges.csv", "--anchors", folder / "anchors.csv"]
    for robot in robots:
        options += ["--odometry", f"{robot.name}={robot / 'odometry.tum'}"]
        if starts:
            options += start_option(robot.name, np.loadtxt(robot / "odometry.tum", max_rows=1))
    call(program, "fuse", *options, "--out", out)
    return float(np.mean([rms_error(np.loadtxt(r / "truth.tum"), out / f"{r.name}.tum") for r in robots]))


def recorded_table(program: Path, work: Path) -> str:
    rows = []
    for name, only in [("plaza1", ""), ("plaza2", ""), ("mrclam7", ""), ("mrclam7", "robot1")]:
        errors = [recorded_error(program, DATA / "range" / name, work / name, s, only) for s in (True, False)]
        rows.append(
            [name + (f", only {only} ranges to beacons" if only else ""), *(f"{e:.2f} m" for e in errors)]
        )
    return table("recording | starts given | starts unknown", rows)


def g2o_costs(program: Path, source: Path, out: Path, guess: bool = True) -> tuple[float, float]:
    """What GTSAM makes of our solution, and the least that it reaches from ours or from the file's guess."""
    text = source.read_text()
    out.mkdir(parents=True, exist_ok=True)
    lines = [line for line in text.splitlines(keepends=True) if guess or not line.startswith("VERTEX")]
    (out / "input.g2o").write_text("".join(lines))
    call(program, "fuse", out / "input.g2o", "--out", out)
    in_space = "SE3" in text
    graph, given = gtsam.readG2o(str(source), in_space)
    ours = gtsam.readG2o(str(out / "graph.g2o"), in_space)[1]
    options = gtsam.LevenbergMarquardtParams()
    options.setRelativeErrorTol(1e-9)
    options.setAbsoluteErrorTol(1e-9)
    optima = [gtsam.LevenbergMarquardtOptimizer(graph, start, options).optimize() for start in (given, ours)]
    return graph.error(ours), min(graph.error(optimum) for optimum in optima)


def g2o_table(program: Path, work: Path) -> str:
    rows = []
    for source in sorted(DATA.glob("g2o/*/*.g2o")):
        (guessed, best), (unguessed, _) = (
            g2o_costs(program, source, work / source.stem, g) for g in (True, False)
        )
        rows.append([source.stem, *(f"{cost:.7g}" for cost in (best, guessed, unguessed))])
    return table("file | GTSAM's optimum | ours | ours with no guess", rows)


@dataclass
class Flight:
    """Flown with no GNSS. The receiver's three fixes are kept for `fuse`."""

    name: str
    folder: Path
    truth: Array

    @staticmethod
    def fly(program: Path, name: str, seed: int, folder: Path, seconds: int = FLIGHT_S) -> "Flight":
        height, heading = VEHICLES[name]
        changes = [f"duration_s={seconds}", f"vehicle.height={height}", f"vehicle.heading_deg={heading}"]
        changes += ["gnss.enabled=true", f"gnss.times=15,{seconds // 2},{seconds - 5}"]
        settings = [word for change in changes for word in ("--set", change)]
        call(program, "simulate", name, "--fast", "--seed", seed, *settings, "--out", folder)
        call(program, "run", folder, "--no-gnss", "--no-report", "--out", folder / "run")
        (folder / "mav0/cam0/tracks.csv").unlink()
        return Flight(name, folder, np.loadtxt(folder / "truth/trajectory.tum"))

    @property
    def edges(self) -> Path:
        return self.folder / "run/odometry.edges"

    def options(self) -> list[str]:
        first_s = int.from_bytes(self.edges.read_bytes()[16:24], "little") / 1e9
        before, after = self.truth[np.searchsorted(self.truth[:, 0], first_s) - 1 :][:2].copy()
        after[4:] *= np.sign(before[4:] @ after[4:])
        row = before + (after - before) * (first_s - before[0]) / (after[0] - before[0])
        return ["--odometry", f"{self.name}={self.edges}", *start_option(self.name, row)]

    def fix_options(self) -> list[str]:
        return ["--gnss", f"{self.name}={self.folder / 'mav0/gnss0/data.csv'}"]

    def fanned(self, place: int) -> "Flight":
        """The same flight, begun further east and turned to the right."""
        turn = np.exp(0.5j * place)
        truth = self.truth.copy()
        for columns, factor in [([1, 2], turn), ([4, 5], turn**0.5), ([7, 6], turn**0.5)]:
            turned = truth[:, columns] @ [1, 1j] * factor
            truth[:, columns] = np.column_stack([turned.real, turned.imag])
        truth[:, 2] += 200 * place
        return Flight(f"{self.name}-{place}", self.folder, truth)

    def at(self, time: float) -> Array:
        return positions_at(self.truth, np.array([time])).ravel()


def range_options(path: Path, rows: Sequence[tuple[float, str, str, Array]], seed: int) -> list[str]:
    """A row is the time, both names and the line between them."""
    noise = np.random.default_rng(seed).normal(0, RANGE_SIGMA, len(rows))
    lines = [
        f"{round(time * 1e9)},{near},{far},{np.linalg.norm(line) + error:.3f}\n"
        for (time, near, far, line), error in zip(rows, noise, strict=True)
    ]
    path.write_text("timestamp,from,to,range\n" + "".join(lines))
    return ["--ranges", str(path)]


def station_options(flight: Flight, seed: int) -> list[str]:
    """Five ranges, evenly spread over the flight, to each station in turn."""
    anchors = flight.folder / "anchors.csv"
    anchors.write_text("name,x,y,z\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in STATIONS.items()))
    times = np.linspace(flight.truth[0, 0], flight.truth[-1, 0] - 5, 6)[1:]
    rows = [(t, flight.name, s, flight.at(t) - STATIONS[s]) for t, s in zip(times, itertools.cycle(STATIONS))]
    return ["--anchors", str(anchors), *range_options(flight.folder / "ranges.csv", rows, seed)]


def mutual_options(flights: Sequence[Flight], seed: int) -> list[str]:
    times = np.arange(flights[0].truth[0, 0] + 15, flights[0].truth[-1, 0], MUTUAL_PERIOD_S)
    rows = [
        (t, a.name, b.name, a.at(t) - b.at(t)) for t in times for a, b in itertools.combinations(flights, 2)
    ]
    return range_options(flights[0].folder / "mutual.csv", rows, seed)


def within_3_sigma(flight: Flight, out: Path) -> float:
    rows = np.loadtxt(out / f"{flight.name}.csv", delimiter=",", skiprows=1, usecols=range(7))[1:]
    misses = rows[:, 1:4] - positions_at(flight.truth, rows[:, 0] / 1e9)
    return float(np.mean(np.all(np.abs(misses) <= 3 * rows[:, 4:7], axis=1)))


def fleet_errors(
    fuse: Sequence[object], fleets: dict[int, list[Flight]], seed: int, out: Path
) -> dict[str, Array]:
    """For each case, a row for each flight: its error, and its share of poses within 3 sigma."""

    def judge(group: Sequence[Flight], options: Sequence[str]) -> Array:
        call(*fuse, *(word for flight in group for word in flight.options()), *options, "--out", out)
        return np.array([[rms_error(f.truth, out / f"{f.name}.tum"), within_3_sigma(f, out)] for f in group])

    flights = fleets[seed]
    seeds = [seed, *np.roll(list(fleets), -list(fleets).index(seed))[1:3]]
    alike = [[fleets[s][kind].fanned(place) for place, s in enumerate(seeds)] for kind in range(len(flights))]
    return {
        "odometry alone": judge(flights, []),
        "three fixes": np.vstack([judge([f], f.fix_options()) for f in flights]),
        "five ranges to two stations": np.vstack([judge([f], station_options(f, seed)) for f in flights]),
        "mutual ranges, three alike": np.array([judge(g, mutual_options(g, seed))[0] for g in alike]),
        "mutual ranges, one of each": judge(flights, mutual_options(flights, seed)),
    }


def simulated_table(program_dir: Path, fleets: dict[int, list[Flight]], out: Path) -> str:
    def campaign(*fuse: object) -> dict[str, Array]:
        runs = [fleet_errors(fuse, fleets, seed, out) for seed in fleets]
        return {case: np.array([run[case] for run in runs]) for case in runs[0]}

    def metres(errors: Array) -> str:
        return f"{rms(errors):.1f} m"

    biased = campaign(program_dir / "dunlin", "fuse")
    unbiased = campaign(program_dir / "bench/dunlin_fuse_unbiased")
    alone = biased["odometry alone"][..., 0]
    rows = []
    for case, figures in biased.items():
        errors, plain = figures[..., 0], unbiased[case]
        counts = f"{np.sum(errors < alone)}, {np.sum(errors < alone / 2)} of {errors.size}"
        honesty = f"{figures[..., 1].mean():.0%}"
        without = f"{metres(plain[..., 0])}, {plain[..., 1].mean():.0%}"
        rows.append([case, *map(metres, errors.T), metres(errors), counts, honesty, without])
    largest = max(sum(flight.edges.stat().st_size for flight in flights) for flights in fleets.values())
    header = f"given | {' | '.join(VEHICLES)} | all | improved, halved | within 3 sigma | without the bias"
    return f"{table(header, rows)}\nThe three edge files take at most {largest / 1e6:.3f} MB together.\n"


def run(bench: Bench) -> str:
    program, work = bench.program, bench.work / "fusion"
    fleets = {
        seed: [
            Flight.fly(program, name, len(VEHICLES) * seed + i, work / f"{name}-{seed}")
            for i, name in enumerate(VEHICLES)
        ]
        for seed in SEEDS
    }
    parts = [simulated_table(bench.build, fleets, work / "fused")]
    if DATA.is_dir():
        parts += [recorded_table(program, work), g2o_table(program, work)]
    else:
        parts.append(f"The recordings were skipped: {DATA} is not there.\n")
    return "\n".join(parts)

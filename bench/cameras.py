"""The figures of docs/several-cameras.md."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import logs
import numpy as np
from campaign import DATA, TOOLS, Bench, Figures, call, in_parallel, rms, table

ONE = "--camera", "cam0"
LOW = "multirotor fast=true duration_s=30 vehicle.height=3"
CRUISING = "multirotor fast=true duration_s=20 vehicle.height=3 vehicle.speed=2 vehicle.path=straight"
APART = "camera.tilt_deg=0 camera1.tilt_deg=90"
IN_TURN = "camera.blank=10,15 camera1.blank=20,25"
SEEDS = range(1, 6)


def real_pair(folder: Path) -> Path:
    """The 10 s for which both cameras are there."""
    log = logs.copy_log(DATA / "camera-imu/euroc-mh01", folder)
    second = logs.copy_log(DATA / "camera-imu/euroc-mh01-cam1", folder / "second")
    (second / "mav0/cam1").rename(log / "mav0/cam1")
    shutil.rmtree(second)
    last = logs.read_rows(log / "mav0/cam1/data.csv")[1][-1][0]
    for rows_file in log.glob("mav0/*/data.csv"):
        header, rows = logs.read_rows(rows_file)
        logs.write_rows(rows_file, header, [row for row in rows if row[0] <= last + 20_000_000])
    return log


def recording(bench: Bench) -> str:
    truth = DATA / "camera-imu/euroc-mh01/truth.tum"

    def measure(begun_s: float, *options: str) -> Figures:
        name = f"MH01 pair from {begun_s} {' '.join(options)}"
        log = logs.begin_at(real_pair(bench.work / "logs" / name), begun_s)
        run = bench.score(name, log, truth, *options)
        first_frame = logs.read_rows(log / "mav0/cam0/data.csv")[1][0][0] * 1e-9
        waited_s = np.loadtxt(run["out"] / "odometry.tum", max_rows=1)[0] - first_frame
        return {"waited_s": waited_s, "ate_m": run["odometry"]["ate_m"], "scale": run["odometry"]["scale"]}

    starts = [seconds / 2 for seconds in range(13)]
    rows = []
    for name, options in (("the pair", ()), ("one camera", ONE)):
        runs = in_parallel(lambda begun_s: measure(begun_s, *options), starts)  # noqa: B023
        waits, errors = ([run[key] for run in runs] for key in ("waited_s", "ate_m"))
        scales = [100 * abs(run["scale"] - 1) for run in runs]
        log = real_pair(bench.work / "logs/MH01 pair")
        out = bench.work / "runs/MH01 cost"
        command = bench.program, "run", log, "--out", out, "--no-report", "--threads", 1, *options
        costs = [
            (bench.timed(*command).cpu_s, json.loads((out / "summary.json").read_text())["cpu_ms_per_frame"])
            for _ in range(5)
        ]
        rows.append(
            [
                name,
                f"{np.median(waits):.2f}, {max(waits):.2f}",
                f"{np.median(scales):.1f}, {max(scales):.1f}",
                f"{1e3 * np.median(errors):.1f}, {1e3 * max(errors):.1f}",
                "{1:.2f} | {0:.2f}".format(*np.median(costs, axis=0)),
            ]
        )
    header = "median, worst | starts after (s) | scale off (%) | error (mm) | ms a frame | with reading (s)"
    return table(header, rows)


def render_second_camera(flight: Path, out: Path) -> None:
    """Has the reference flights' own renderer draw the flight again, from 10 cm to the right."""
    out.mkdir()
    shutil.copy(TOOLS / "flights.sh", out)
    shifted = f"""#!{sys.executable}
import sys
sys.dont_write_bytecode = True
sys.path.insert(0, {str(TOOLS)!r})
import make_flight as m
m.CAMERA_IN_BODY = m.CAMERA_IN_BODY + m.np.array([0, 0.1, 0])
draw = m.write_images
m.write_images = lambda *given: draw(*given[:-1], m.np.random.default_rng(1))
m.main()
"""
    (out / "make_flight.py").write_text(shifted)
    (out / "make_flight.py").chmod(0o755)
    script = (out / "flights.sh").read_text().replace("$tools/../data", shlex.quote(str(DATA)))
    (out / "flights.sh").write_text(script)
    call(out / "flights.sh", out, flight.name)


def at_altitude(bench: Bench, flight: Path) -> list[str]:
    second = bench.cached(f"second-cameras/{flight.name}", lambda out: render_second_camera(flight, out))
    log = logs.copy_log(flight, bench.work / "logs" / f"{flight.name} pair")
    (log / "mav0/cam1").symlink_to(second / flight.name / "mav0/cam0")
    one, pair = (
        bench.score(f"{flight.name} {name}", log, flight / "truth/trajectory.tum", "--no-gnss", *options)
        for name, options in (("one", ONE), ("pair", ()))
    )
    cost = pair["summary"]["cpu_ms_per_frame"] / one["summary"]["cpu_ms_per_frame"]
    return [flight.name, f"{one['odometry']['ate_m']:.2f}", f"{pair['odometry']['ate_m']:.2f}", f"{cost:.2f}"]


def reference(bench: Bench) -> str:
    names = "square", "s-turns", "straight", "survey"
    rows = in_parallel(lambda name: at_altitude(bench, bench.reference_flight(name)), names)
    return table("flight | one camera's error (m) | the pair's | CPU, over one camera's", rows)


def steady_leg(bench: Bench) -> str:
    legs = in_parallel(lambda seed: json.loads(call(bench.build / "bench/dunlin_fly_leg", seed)), SEEDS)
    rows = [
        [
            name,
            f"{rms([leg[f'{key}_drift_m'] for leg in legs]):.3f}",
            f"{100 * rms([leg[f'{key}_scale'] - 1 for leg in legs]):.1f}",
            f"{rms([leg[f'{key}_sigma_m'] for leg in legs]):.2f}",
            f"{max(leg[f'{key}_start_s'] for leg in legs):.2f}",
            f"{np.median([leg[f'{key}_cpu_ms'] / leg['one_cpu_ms'] for leg in legs]):.2f}" * (key != "late"),
        ]
        for key, name in (("one", "one camera"), ("pair", "the pair"), ("late", "the pair, begun on the leg"))
    ]
    return table("30 s at 1 m/s | drift (m RMS) | scale off (%) | sigma (m) | starts after (s) | CPU", rows)


def simulated(bench: Bench) -> str:
    cases = {
        "one camera": LOW,
        "a pair, each blinded in turn": f"{LOW} camera1.enabled=true {IN_TURN}",
        "forward and downward, each blinded in turn": f"{LOW} {APART} {IN_TURN}",
        "the same at 20 and 30 Hz, each silent in turn": f"{LOW} {APART} camera1.rate_hz=30 "
        + IN_TURN.replace("blank", "silent"),
        "the same on a fixed wing at 100 m, blinded": f"square fast=true duration_s=30 {APART} {IN_TURN}",
        "a pair 21 ms apart": f"{LOW} camera1.phase_s=0.021",
    }
    faults = {
        "turned by 1°": "turn_error_deg=0,1,0",
        "with a baseline 20% off": "position_error=0.02,0,0",
        "a frame out of step": "time_offset_s=0.05",
        "with a focal length 3% off": "focal_error=0.03",
    }
    for name, fault in faults.items():
        cases[f"a pair {name}"] = f"{LOW} camera1.{fault}"
        cases[f"a pair {name}, begun in steady flight"] = f"{CRUISING} camera1.{fault}"
    rows = [
        [
            name,
            f"{rms([flight['ate_m'] for flight in flights]):.2f}",
            f"{100 * np.mean([flight['within_3_sigma'] for flight in flights]):.0f}",
            f"{sum(flight['lost_s'] for flight in flights):.1f}",
            str(sum(flight.get("cameras_accused", 0) > 0 for flight in flights)),
        ]
        for name, flights in zip(cases, bench.fly_all(cases.values(), SEEDS), strict=True)
    ]
    return table(
        "5 seeds | error (m RMS) | rows within 3 sigmas (%) | lost (s) | flights with an alarm", rows
    )

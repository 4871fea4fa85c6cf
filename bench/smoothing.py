"""The smoothed path against the causal one, in docs/fusion.md: its error, its sigmas and its cost."""

import numpy as np
from campaign import DATA, Bench, Figures, in_parallel, table
from odometry import REFERENCE

RECORDINGS = ("euroc-mh05", "euroc-mh01", "tumvi-room1", "prg-mountain", "prg-straight-line")
SEEDS = range(101, 104)  # the bundle was tuned on lower ones
FLIGHTS = {
    "s-turns": "s-turns",
    "straight, with air data": "straight",
    "multirotor": "multirotor",
    "a pair, 3 m up": "multirotor vehicle.height=3 camera1.enabled=true",
    "a rolling shutter of 25 ms": "multirotor camera.readout_s=0.025",
    "10 ms of jitter in the stamps": "s-turns camera.jitter_s=0.01",
    "no IMU for 0.5 s": "s-turns log.no_imu=30,30.5",
    "no frames for 8 s": "s-turns log.no_frames=30,38",
    "traffic": "traffic",
}


def recorded(bench: Bench) -> str:
    def measure(name: str) -> list[str]:
        real = name in RECORDINGS
        log = DATA / "camera-imu" / name if real else bench.reference_flight(name)
        truth = log / ("truth.tum" if real else "truth/trajectory.tum")
        run = bench.score(name, log, truth, "--no-gnss")
        errors = (f"{run[path]['ate_m']:.{3 if real else 2}f}" for path in ("trajectory", "smoothed"))
        return [name if real else f"{name}, rendered", *errors]

    return table("log | causal (m) | smoothed (m)", in_parallel(measure, RECORDINGS + REFERENCE))


def cost(flight: Figures) -> float:
    return flight["smoothing_cpu_ms"] / flight["cpu_ms"]


def simulated(bench: Bench) -> str:
    flown = bench.fly_all([f"{words} fast=true duration_s=60" for words in FLIGHTS.values()], SEEDS)
    rows = [
        [
            name,
            *(f"{np.mean([f[key] for f in flights]):.3f}" for key in ("causal_ate_m", "smoothed_ate_m")),
            f"{np.mean([f['smoothed_within_3_sigma'] for f in flights]):.1%}",
            f"{max(map(cost, flights)):.2f}",
        ]
        for name, flights in zip(FLIGHTS, flown, strict=True)
    ]
    return table("flights | causal (m) | smoothed (m) | within 3 sigma | CPU over the run's", rows)


def growth(bench: Bench) -> str:
    rows = []
    for seconds in (180, 1800):
        flight = bench.fly(f"survey fast=true gnss.enabled=true duration_s={seconds}", SEEDS[0])
        rows.append(
            [
                f"{seconds} s",
                f"{flight['smoothing_cpu_ms'] / 1e3:.2f}",
                f"{cost(flight):.2f}",
                f"{flight['heap_growth_mb']:.0f}",
            ]
        )
    return table("flight | smoothing (s) | over the run's | heap growth (MB)", rows)


def run(bench: Bench) -> str:
    return "\n".join((simulated(bench), growth(bench)))

"""Honest sigmas and long flights, in docs/benchmarks.md. All are simulated."""

import numpy as np
from campaign import Bench, table

SCENARIOS = ("square", "s-turns", "straight", "survey", "multirotor")
SEEDS = range(101, 111)  # the filter was tuned on lower ones
DIVERGED_PERCENT = 2


def honesty(bench: Bench) -> str:
    by_scenario = bench.fly_all([f"{name} fast=true" for name in SCENARIOS], SEEDS)
    rows = []
    for name, flights in [*zip(SCENARIOS, by_scenario, strict=True), ("all", sum(by_scenario, []))]:
        sound = [f for f in flights if f["started"] and f["ate_percent"] < DIVERGED_PERCENT]
        nees, within, errors = (
            [flight[key] for flight in sound] for key in ("edge_nees", "within_3_sigma", "ate_percent")
        )
        rows.append(
            [
                name,
                f"{len(sound)} of {len(flights)}",
                f"{np.mean(nees):.2f}",
                f"{np.mean(within):.1%}",
                f"{np.median(errors):.3f}, {max(errors):.3f}",
            ]
        )
    return table("flights | sound | edge NEES | within 3 sigma | error (%): median, worst", rows)


def long(bench: Bench) -> str:
    cases = {
        "an hour of survey legs": "survey duration_s=3600",
        "the same with `smoothing.enabled` off": "survey duration_s=3600 navigator.smoothing.enabled=false",
        "100 km in S-turns on the round Earth, with GNSS": "s-turns duration_s=3600 vehicle.speed=31 "
        "earth.real=true gnss.enabled=true",
    }
    flights = bench.fly_all([f"{words} fast=true" for words in cases.values()], SEEDS[:1])
    rows = [
        [
            name,
            f"{flight['late_over_early_cpu']:.2f}",
            f"{flight['heap_growth_mb']:.1f}",
            f"{flight['rms_error_m']:.1f} m" if "rms_error_m" in flight else f"{flight['ate_percent']:.3f}%",
            f"{flight['within_3_sigma']:.1%}",
        ]
        for name, (flight,) in zip(cases, flights, strict=True)
    ]
    return table("flight | late over early CPU | heap growth (MB) | error | within 3 sigma", rows)

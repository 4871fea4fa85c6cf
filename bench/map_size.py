"""How large a long flight's visual map is, and how long it takes to open: docs/places.md."""

import json
from pathlib import Path

from campaign import Bench, call, table

FLIGHT = ("duration_s=1800", "camera.rate_hz=5", "camera.width=320", "camera.height=240", "gnss.enabled=true")


def run(bench: Bench) -> str:
    def simulate(folder: Path) -> None:
        call(bench.program, "simulate", "survey", "--out", folder, *(f"--set={key}" for key in FLIGHT))

    flight, out = bench.cached("half-hour", simulate), bench.work / "runs/half-hour"
    saved = out / "flight.map"
    call(bench.program, "run", flight, "--out", out, "--no-report", "--threads", 1, "--save-map", saved)
    flown_km = json.loads((out / "summary.json").read_text())["path_m"] / 1000
    held = json.loads(call(bench.program, "inspect", saved, "--json"))
    opening = bench.timed(bench.program, "inspect", saved)
    views = f"{held['ground_views']}, {held['point_views']}"
    return table(
        "flown (km) | views: of the ground, of points | file (MB) | CPU to open it (s)",
        [[f"{flown_km:.0f}", views, f"{held['bytes'] / 1e6:.1f}", f"{opening.cpu_s:.2f}"]],
    )

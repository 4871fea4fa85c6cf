"""Reproduces the figures in the docs. Each part prints its tables, and saves them in WORK/PART.md."""

import argparse
from collections.abc import Callable
from pathlib import Path

import cameras
import compass
import fault_campaign
import firmware
import footage
import fusion
import gnss
import ground
import indoors
import lenses
import limits
import live
import map_size
import monte_carlo
import mosaic
import no_camera
import odometry
import places
import places_real
import reading
import rig_calibration
import ros2
import round_trip
import scale
import smoothing
import speed
import survey
import whole_flight
from campaign import DATA, ROOT, Bench

Part = Callable[[Bench], str]

NEED_DATA: dict[str, Part] = {
    "recordings": odometry.recordings,
    "reference": odometry.reference,
    "smoothing-recorded": smoothing.recorded,
    "pair": cameras.recording,
    "pair-reference": cameras.reference,
    "scale-rendered": scale.rendered,
    "rotor-drag": scale.rotor_drag,
    "rig-faults": fault_campaign.run,
    "rig-scene": rig_calibration.scene,
    "speed": speed.run,
    "reading": reading.run,
    "gnss": gnss.reference,
    "round-trip": round_trip.run,
    "way-home": places.way_home,
    "second-trip": places.second_trip,
    "places-real": places_real.tables,
    "maps": ground.maps,
    "map-cost": ground.cost,
    "objects": survey.reference,
    "footage": footage.rendered,
    "footage-real": footage.real,
    "mosaic": mosaic.run,
    "live": live.pace,
    "live-faults": live.faults,
    "ros2": ros2.run,
    "indoor-speed": indoors.speed,
    "lenses-real": lenses.real,
}
PARTS = NEED_DATA | {
    "gnss-faults": gnss.faults,
    "gnss-quiet": gnss.quiet,
    "scale": scale.simulated,
    "whole-flight": whole_flight.run,
    "honesty": monte_carlo.honesty,
    "long": monte_carlo.long,
    "limits": limits.run,
    "loops": ground.loops,
    "map-size": map_size.run,
    "landmarks": ground.landmarks,
    "terrain": survey.simulated,
    "footage-cost": footage.cost,
    "following": survey.following,
    "depth": survey.depth,
    "traffic": survey.traffic,
    "fusion": fusion.run,
    "smoothing": smoothing.run,
    "indoor": indoors.cases,
    "missions": indoors.missions,
    "untagged": indoors.untagged_rooms,
    "aisles": indoors.untagged_aisles,
    "soak": live.soak,
    "races": live.races,
    "no-camera": no_camera.run,
    "compass": compass.run,
    "lenses": lenses.rendered,
    "pair-leg": cameras.steady_leg,
    "cameras": cameras.simulated,
    "firmware-indoors": firmware.indoors,
    "firmware-home": firmware.way_home,
    "firmware-missions": firmware.missions,
    "firmware-fallback": firmware.fallbacks,
    "firmware-failsafes": firmware.failsafes,
    "rig-target": rig_calibration.target,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {' '.join(PARTS)}; by default all")
    parser.add_argument("--work", type=Path, default=ROOT / "build/bench", help="needs 5 GB for all parts")
    parser.add_argument("--build", type=Path, default=ROOT / "build/release", help="holds the programs")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from: {' '.join(PARTS)}")

    bench = Bench(arguments.build.resolve(), arguments.work.resolve())
    bench.work.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or PARTS:
        print(f"## {name}\n", flush=True)
        if name in NEED_DATA and not DATA.is_dir():
            print(f"Skipped: {DATA} is not there.\n")
            continue
        tables = PARTS[name](bench)
        (bench.work / f"{name}.md").write_text(tables)
        print(tables, flush=True)


if __name__ == "__main__":
    main()

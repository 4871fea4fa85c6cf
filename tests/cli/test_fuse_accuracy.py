"""Short versions of the campaigns in bench/fusion.py."""

from pathlib import Path

import fusion
import pytest
from program import PROGRAM

recorded = pytest.mark.skipif(not fusion.DATA.is_dir(), reason=f"{fusion.DATA} is not there")


@recorded
@pytest.mark.parametrize(("name", "starts"), [("plaza1", True), ("plaza2", True), ("plaza2", False)])
def test_radio_ranges_hold_a_mower_within_35_cm(tmp_path: Path, name: str, starts: bool) -> None:
    assert fusion.recorded_error(PROGRAM, fusion.DATA / "range" / name, tmp_path, starts) <= 0.35


@recorded
def test_one_robot_that_sees_beacons_holds_five_within_45_cm(tmp_path: Path) -> None:
    assert fusion.recorded_error(PROGRAM, fusion.DATA / "range/mrclam7", tmp_path, only="robot1") <= 0.45


@recorded
@pytest.mark.parametrize("name", ["intel", "parking-garage"])
def test_recorded_pose_graphs_reach_gtsams_optimum(tmp_path: Path, name: str) -> None:
    ours, best = fusion.g2o_costs(PROGRAM, fusion.DATA / f"g2o/{name}/{name}.g2o", tmp_path)
    assert ours == pytest.approx(best, rel=1e-3)


def test_three_fixes_or_five_ranges_halve_the_error_of_a_straight_flight(tmp_path: Path) -> None:
    flight = fusion.Flight.fly(PROGRAM, "straight", 1, tmp_path / "flight")

    def error(*options: str) -> float:
        fusion.call(PROGRAM, "fuse", *flight.options(), *options, "--out", tmp_path)
        return fusion.rms_error(flight.truth, tmp_path / "straight.tum")

    alone = error()
    for options in (flight.fix_options(), fusion.station_options(flight, 1)):
        assert error(*options) < alone / 2
        assert fusion.within_3_sigma(flight, tmp_path) >= 0.95
    assert flight.edges.stat().st_size < 50_000

"""--save-map and --map, as a user meets them."""

import csv
import json
import re
import shutil
import struct

import numpy as np
import pytest
from companion import Companion
from program import PROGRAM, ROOT, dunlin
from test_recording import messages_of, xyz

SAMPLE = ROOT / "tests/samples/version-1.map"
FLIGHT = ["duration_s=14", "baro.enabled=true", "camera.rate_hz=10", "camera.width=320", "camera.height=240"]
FLIGHT += ["camera.tilt_deg=90", "vehicle.height=25", "vehicle.path=[speed 8, turn 400 14]"]


def simulated(folder, seed):
    dunlin("simulate", "multirotor", "--out", folder, "--seed", seed, *(f"--set={key}" for key in FLIGHT))
    return folder


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("field"), 1)


@pytest.fixture(scope="module")
def first_map(field, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    assert "Map: " in dunlin("run", field, "--out", folder, "--save-map", folder / "field.map").stderr
    return folder / "field.map"


@pytest.fixture
def own_map(first_map, tmp_path):
    return shutil.copy(first_map, tmp_path / "field.map")


def described(path):
    return json.loads(dunlin("inspect", path, "--json").stdout)


def column(folder, name):
    return [row[name] for row in csv.DictReader((folder / "trajectory.csv").read_text().splitlines())]


def test_a_flight_is_found_in_its_map_and_extends_it_in_place(field, own_map, tmp_path):
    before = described(own_map)
    assert before["flights"] == 1 and before["places"] > 3
    result = dunlin("run", field, "--out", tmp_path / "out", "--map", own_map, "--save-map", own_map)
    assert "found in the map after" in result.stderr
    assert column(tmp_path / "out", "in_map")[-1] == "1"
    places = json.loads((tmp_path / "out/summary.json").read_text())["places"]
    assert places["found"] and places["saved"] and places["given"] == before["places"]
    after = described(own_map)
    assert after["flights"] == 2 and after["places"] == places["given"] + places["new"] - places["retired"]
    report = (tmp_path / "out/report.html").read_text()
    assert "Remembered places" in report and "In the visual map" in report


def test_the_stored_sample_opens_whole_and_is_still_recognised(field, tmp_path):
    held = described(SAMPLE)
    assert held["version"] == 1 and held["ground_views"] >= 2 and held["points"] == 400
    dunlin("run", field, "--out", tmp_path, "--map", SAMPLE, "--no-report")
    assert column(tmp_path, "in_map")[-1] == "1"
    # The flight has no receiver, so its latitude is the map's word.
    true_latitude = np.loadtxt(field / "truth/geodetic.csv", delimiter=",")[-1, 1]
    assert float(column(tmp_path, "latitude")[-1]) == pytest.approx(true_latitude, abs=1e-4)


def test_the_way_from_home_is_in_the_trajectory(field, first_map):
    north, east, sigma = (
        float(column(first_map.parent, f"from_home_{name}_m")[-1]) for name in ("north", "east", "sigma")
    )
    first = int(column(first_map.parent, "timestamp_ns")[0]) / 1e9
    truth = np.loadtxt(field / "truth/trajectory.tum")
    way = truth[-1, 1:3] - truth[np.searchsorted(truth[:, 0], first), 1:3]
    assert sigma > 0 and np.hypot(north, east) == pytest.approx(np.linalg.norm(way), abs=2)


def test_a_flight_elsewhere_leaves_the_map_alone_and_loses_nothing(own_map, tmp_path):
    before = own_map.read_bytes()
    elsewhere = simulated(tmp_path / "elsewhere", 2)
    result = dunlin("run", elsewhere, "--out", tmp_path / "out", "--map", own_map, "--save-map", own_map)
    assert re.search(r"warning: The flight was not found .* is unchanged.*field-apart-1.map", result.stderr)
    assert set(column(tmp_path / "out", "in_map")) == {"0"}
    assert own_map.read_bytes() == before
    assert described(tmp_path / "field-apart-1.map")["places"] > 3


DAMAGE = {
    "cut short": lambda data: data[:-100],
    "checksum is wrong": lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
    "version is 2": lambda data: data[:8] + struct.pack("<I", 2) + data[12:],
    "over the limit": lambda data: data[:16] + struct.pack("<I", 2**31) + data[20:],
    "not a visual map": lambda data: b"II*\0" + data,
}


@pytest.mark.parametrize("reason", DAMAGE)
def test_a_bad_map_is_refused_with_the_reason_before_any_work(field, own_map, tmp_path, reason):
    own_map.write_bytes(spoilt := DAMAGE[reason](own_map.read_bytes()))
    for command in ("run", field), ("live", "--replay", field, "--console", "off"):
        result = dunlin(
            *command, "--out", tmp_path / "out", "--map", own_map, "--save-map", own_map, status=2
        )
        assert reason in result.stderr and "field.map" in result.stderr
    assert own_map.read_bytes() == spoilt and not (tmp_path / "out").exists()


def test_so_is_a_place_where_no_map_may_go(field, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for command in ("run", field), ("live", "--replay", field, "--console", "off"):
        for name, reason in ("notes.txt", "not a visual map"), ("notes.txt/a.map", "cannot be written"):
            result = dunlin(*command, "--out", tmp_path / "out", "--save-map", tmp_path / name, status=2)
            assert reason in result.stderr
    taken = dunlin(
        "run", field, "--out", tmp_path / "out", "--save-map", tmp_path / "out/states.csv", status=2
    )
    assert "another result" in taken.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.real_time
def test_a_live_flight_extends_its_map_and_its_recording_still_repeats_it(field, own_map, tmp_path):
    options = "--replay", field, "--map", own_map, "--save-map", own_map, "--set=recording.jpeg_quality=0"
    with Companion(PROGRAM, tmp_path / "flights", *options) as live:
        live.wait_for("in_map: ")
        shown = live.state()
        assert live.wait() == 0, live.said
    assert shown["pose"]["in_map"] and shown["places"]["saved"]
    assert live.events().count("map_saved") == 1 and described(own_map)["flights"] == 2
    states = messages_of(live.recording())["/dunlin/output/state"]
    dunlin("run", live.recording().parent, "--out", tmp_path / "again", "--no-report")
    assert [int(state.in_map) for state in states] == list(map(int, column(tmp_path / "again", "in_map")))
    for name, flown in ("north_m", lambda s: s.pose.position), ("from_home_north_m", lambda s: s.from_home):
        again = [float(cell or "nan") for cell in column(tmp_path / "again", name)]
        np.testing.assert_allclose(again, [xyz(flown(state))[0] for state in states], atol=1e-5, rtol=0)

"""A visual map that is tied to a site: made by `rehearse --tour` or `run`, and flown with no tags."""

import json

import numpy as np
import pytest
from program import dunlin

TAGS = [{"value": i, "size": 200, "f": 0, "r": 1400 + 1200 * i, "d": -900, "hdg": 0} for i in range(2)]


def room(path, length=4600, **more):
    border = [{"f": f, "r": r} for f, r in [(0, 0), (length, 0), (length, 4000), (0, 4000)]]
    path.write_text(json.dumps({"floor": 0, "ceiling": -2600, "border": border} | more))
    return path


def rms_error(out, truth):
    estimate, true = np.loadtxt(out / "trajectory.tum"), np.loadtxt(truth / "truth.tum")
    at = np.column_stack([np.interp(estimate[:, 0], true[:, 0], true[:, axis]) for axis in (1, 2, 3)])
    return np.sqrt(np.mean(np.sum((estimate[:, 1:4] - at) ** 2, axis=1)))


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mapped")
    tour = "--from 2,2,180 --start-at 2.3,1.8,0,186 --tour --record"
    done = dunlin(
        "rehearse",
        room(folder / "room.json"),
        *tour.split(),
        "--save-map",
        folder / "room.map",
        "--out",
        folder,
    )
    assert "tied to the site by its walls" in done.stderr
    return folder


def test_a_room_is_mapped_from_a_rough_start_and_flown_from_another(mapped, tmp_path):
    site = room(tmp_path / "site.json", name="Renamed")
    # The start that was stated for the tour is wrong now, and must count for nothing.
    mission = "--from 1.5,2.5,340 --goal 2.5,2,-1.2,90,0 --seed 2 --start-at 2.3,1.8,0,186"
    done = dunlin("rehearse", site, *mission.split(), "--map", mapped / "room.map", "--out", tmp_path / "out")
    assert "took_off" in done.stderr
    assert rms_error(tmp_path / "out", tmp_path / "out") < 0.06


def test_tags_are_needed_once(tmp_path):
    tagged, file = room(tmp_path / "tagged.json", markers=TAGS), tmp_path / "room.map"
    flight = tmp_path / "flight"
    done = dunlin(
        "rehearse", tagged, "--from", "2,2,180", "--tour", "--record", "--save-map", file, "--out", flight
    )
    assert "tied to the site by its tags" in done.stderr
    for site in (room(tmp_path / "bare.json"), tagged):
        out = tmp_path / site.stem
        dunlin("run", flight, "--site", site, "--map", file, "--no-report", "--out", out)
        assert rms_error(out, flight) < 0.05
        assert "map_contradicted" not in (out / "events.jsonl").read_text()


def test_a_start_that_the_walls_contradict_ties_nothing_and_replaces_no_map(mapped, tmp_path):
    file = tmp_path / "room.map"
    file.write_bytes((mapped / "room.map").read_bytes())
    site = mapped / "room.json"
    options = ["--site", site, "--no-report", "--out", tmp_path / "out"]
    done = dunlin("run", mapped, *options, "--start-at", "2,2,0,140", "--save-map", file)
    assert "not tied to the site" in done.stderr
    assert file.read_bytes() == (mapped / "room.map").read_bytes()
    done = dunlin("run", mapped, *options, "--map", tmp_path / "room-apart-1.map", status=2)
    assert "tied to no site" in done.stderr


def test_what_cannot_place_the_vehicle_is_refused(mapped, tmp_path):
    site, other = mapped / "room.json", room(tmp_path / "other.json", length=6000)
    for arguments, words in [
        ([other, "--map", mapped / "room.map"], "of another site"),
        ([site], "it has no tags"),
        ([site, "--start-at", "9,2,0,0"], "the stated start"),
        ([site, "--map", mapped / "room.map", "--fast"], "need pictures"),
        ([site, "--start-at", "2,2,0,0", "--lifelike", "--bare", "33"], "from 0 to 1"),
    ]:
        done = dunlin("rehearse", *arguments, "--from", "2,2,0", "--out", tmp_path / "out", status=2)
        assert words in done.stderr

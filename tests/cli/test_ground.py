"""Orthophotos and landmarks, through the command line."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from program import dunlin, replace_line

LATITUDE, LONGITUDE, SIDE, PIXEL_DEG = 0.02, 30.0, 1200, 1e-5  # near the equator a pixel is square
WGS84 = 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'


def texture(seed):
    random = np.random.default_rng(seed)
    layers = [Image.fromarray(random.random((n, n), np.float32)) for n in (30, 90, 270)]
    return sum(np.asarray(layer.resize((SIDE, SIDE), Image.Resampling.BICUBIC)) for layer in layers) / 3


def write_map(path, values, longitude=LONGITUDE):
    Image.fromarray(np.clip(255 * values, 0, 255).astype(np.uint8)).save(path)
    half = SIDE * PIXEL_DEG / 2
    path.with_suffix(".wld").write_text(
        f"{PIXEL_DEG}\n0\n0\n{-PIXEL_DEG}\n{longitude - half}\n{LATITUDE + half}\n"
    )
    path.with_suffix(".prj").write_text(WGS84 + 'UNIT["degree",0.0174532925199433]]')
    return path


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """A flight whose GNSS is lost at 12 s, and a map of its ground with other light and other crops."""
    folder = tmp_path_factory.mktemp("mapped")
    ground = write_map(folder / "ground.png", texture(1))
    write_map(folder / "map.png", 1.2 - texture(1) - 0.4 * texture(2))
    changes = [f"world.ortho={ground}", "duration_s=24", "camera.rate_hz=5"]
    changes += ["gnss.enabled=true", "gnss.fault=lost", "gnss.onset_s=12"]
    dunlin("simulate", "square", "--out", folder, *(word for change in changes for word in ("--set", change)))
    return folder


def final_error(flight, out):
    last = np.genfromtxt(out / "trajectory.csv", delimiter=",", names=True)[-1]
    truth = np.loadtxt(flight / "truth/geodetic.csv", delimiter=",")
    place = [np.interp(last["timestamp_ns"], truth[:, 0], truth[:, column]) for column in (1, 2)]
    return 111_000 * np.hypot(last["latitude"] - place[0], last["longitude"] - place[1])


def fixes(out):
    return sum(
        json.loads(line)["event"] == "map_fix" for line in (out / "events.jsonl").read_text().splitlines()
    )


def test_a_map_holds_the_position_and_leaves_the_odometry_alone(mapped, tmp_path):
    for threads in (1, 2):
        dunlin(
            "run",
            mapped,
            "--out",
            tmp_path / str(threads),
            "--ortho",
            mapped / "map.png",
            "--threads",
            threads,
        )
    dunlin("run", mapped, "--out", tmp_path / "plain")
    out = tmp_path / "1"
    assert fixes(out) >= 10
    believed = re.findall(r",map,north,.*,(?:fused|reset)\n", (out / "innovations.csv").read_text())
    assert len(believed) == fixes(out)
    assert final_error(mapped, out) < 2
    assert "On the orthophoto" in (out / "report.html").read_text()
    assert (out / "smoothed.csv").read_bytes() == (tmp_path / "2/smoothed.csv").read_bytes()
    assert (out / "odometry.tum").read_bytes() == (tmp_path / "plain/odometry.tum").read_bytes()


def test_matching_in_the_background_leaves_the_odometry_alone(mapped, tmp_path):
    dunlin(
        "run",
        mapped,
        "--out",
        tmp_path / "a",
        "--ortho",
        mapped / "map.png",
        "--set",
        "ground.background=true",
    )
    dunlin("run", mapped, "--out", tmp_path / "b")
    sources = json.loads((tmp_path / "a/summary.json").read_text())["sources"]
    assert "map" in [source["name"] for source in sources]
    assert (tmp_path / "a/odometry.tum").read_bytes() == (tmp_path / "b/odometry.tum").read_bytes()


def test_start_near_finds_the_flight_with_no_gnss(mapped, tmp_path):
    near = f"{LATITUDE + 0.003},{LONGITUDE - 0.004},800"
    dunlin("run", mapped, "--out", tmp_path, "--no-gnss", "--ortho", mapped / "map.png", "--start-near", near)
    assert final_error(mapped, tmp_path) < 1


@pytest.mark.parametrize(
    ("seed", "longitude", "options", "words"),
    [
        (3, LONGITUDE, [], "a map of this place"),
        (1, LONGITUDE + 1, [], "does not cover the flight"),
        (1, LONGITUDE, ["--no-gnss"], "--start-near"),
    ],
)
def test_a_useless_map_gives_no_fix_and_says_why(mapped, tmp_path, seed, longitude, options, words):
    ortho = write_map(tmp_path / "other.png", texture(seed), longitude)
    stderr = dunlin("run", mapped, "--out", tmp_path, "--ortho", ortho, *options).stderr
    assert fixes(tmp_path) == 0
    assert "other.png: no map fix was accepted" in stderr
    assert words in stderr


@pytest.mark.parametrize(("ending", "words"), [(".wld", "has no georeference"), (".prj", "its projection")])
def test_a_raster_that_does_not_say_where_it_is_is_refused(mapped, tmp_path, ending, words):
    ortho = write_map(tmp_path / "bare.png", texture(1))
    ortho.with_suffix(ending).unlink()
    assert words in dunlin("run", mapped, "--out", tmp_path, "--ortho", ortho, status=2).stderr


@pytest.mark.parametrize("text", ["47,8", "47,8,far", "95,8,100", "47,8,1e6"])
def test_a_bad_start_area_is_refused(mapped, tmp_path, text):
    options = ("--ortho", mapped / "map.png", "--start-near", text)
    assert "start" in dunlin("run", mapped, "--out", tmp_path, *options, status=2).stderr


def test_landmarks_need_a_calibration_and_no_frames(tmp_path: Path):
    dunlin("simulate", "landmarks", "--out", tmp_path, "--set", "duration_s=15")
    table = (tmp_path / "mav0/landmarks0/data.csv").rename(tmp_path / "points.csv")
    (tmp_path / "mav0/landmarks0").rmdir()
    run = ("run", tmp_path, "--out", tmp_path / "out", "--landmarks", table)
    dunlin(*run)
    assert final_error(tmp_path, tmp_path / "out") < 0.5

    calibration = (tmp_path / "mav0/cam0/sensor.yaml").rename(tmp_path / "camera.yaml")
    (tmp_path / "mav0/cam0").rmdir()
    assert "calibration is missing" in dunlin(*run, status=2).stderr
    dunlin(*run, "--calib", calibration)
    replace_line(table, 30, table.read_text().splitlines()[29].rsplit(",", 1)[0] + ",north")
    assert "points.csv:30" in dunlin(*run, "--calib", calibration, status=2).stderr

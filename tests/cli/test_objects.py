"""Terrain and objects, through the command line."""

import csv
import json
import xml.etree.ElementTree as ET
from functools import partial

import numpy as np
import pytest
from PIL import Image
from program import dunlin, simulate_fields

HEADER = "timestamp_ns,id,u,v\n"


simulate = partial(simulate_fields, 16)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("field"), "fast=true", "objects.count=3")


@pytest.fixture(scope="module")
def located(field, tmp_path_factory):
    out = tmp_path_factory.mktemp("located")
    locate(field, field / "mav0/detections.csv", out)
    return out


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def objects_in(out):
    with (out / "objects.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def locate(log, detections, out, *options):
    dunlin("run", log, "--out", out, "--detections", detections, *options)
    return objects_in(out)


def errors(log, rows, number=None):
    """Of each row, on the level, in metres."""
    truth = {(row[0], row[1]): row[2:4] for row in rows_of(log / "truth/objects.csv")}
    pairs = [
        (row["latitude"], row["longitude"], *truth[key])
        for row in rows
        if (key := (row["timestamp_ns"], number or row["id"])) in truth
    ]
    own, true = np.hsplit(np.array(pairs, float), 2)
    return np.hypot(*((own - true) * 111_200 * [1, np.cos(np.radians(true[0, 0]))]).T)


def refusals(out):
    events = [json.loads(line) for line in (out / "events.jsonl").read_text().splitlines()]
    return [event["reason"] for event in events if event["event"] == "detection_refused"]


def frame_numbers(log):
    table = log / "mav0/cam0" / ("data.csv" if (log / "mav0/cam0/data.csv").exists() else "tracks.csv")
    return {stamp: number for number, stamp in enumerate(sorted({row[0] for row in rows_of(table)}), 1)}


def test_each_detection_gets_a_row_or_a_reason(field, located):
    rows = objects_in(located)
    assert len(rows) + len(refusals(located)) == len(rows_of(field / "mav0/detections.csv"))
    assert np.median(errors(field, rows)) < 3
    assert {row["ground"] for row in rows[-50:]} == {"terrain"}


def test_the_terrain_is_the_same_in_every_format(located):
    points = np.genfromtxt(located / "terrain.csv", delimiter=",", names=True)
    assert len(points) > 100
    vertices = np.frombuffer((located / "terrain.ply").read_bytes().split(b"end_header\n")[1], "<f4")
    expected = np.c_[points["east_m"], points["north_m"], -points["down_m"], points["sigma_m"]]
    assert np.allclose(vertices.reshape(-1, 4), expected, atol=0.002)
    first = json.loads((located / "terrain.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert np.allclose(first[:2], [points["longitude"][0], points["latitude"][0]], atol=1e-6, rtol=0)
    assert len(ET.parse(located / "terrain.kml").findall(".//{*}Point")) == len(points)
    assert "Terrain and objects" in (located / "report.html").read_text()


def test_with_no_terrain_an_elevation_model_serves_and_with_neither_they_are_refused(
    field, located, tmp_path
):
    given, unmapped = field / "mav0/detections.csv", ("--set", "terrain.enabled=false")
    rows = locate(field, given, tmp_path, *unmapped, "--dem", located / "terrain.tif")
    assert {row["ground"] for row in rows} == {"dem"}
    assert len(rows) > len(objects_in(located)) / 2
    assert np.median(errors(field, rows)) < 4
    assert not (tmp_path / "terrain.csv").exists()
    assert locate(field, given, tmp_path, *unmapped) == []
    assert "no ground whose height is known" in refusals(tmp_path)[-1]


def test_after_a_takeoff_level_ground_is_the_last_resort(tmp_path):
    path = ("vehicle.kind=multirotor", "vehicle.path=rest 2,takeoff 6,speed 5", "vehicle.height=25")
    log = simulate(tmp_path / "log", "fast=true", "objects.count=2", "world.relief=0", *path)
    rows = locate(log, log / "mav0/detections.csv", tmp_path, "--set", "terrain.enabled=false")
    assert {row["ground"] for row in rows} == {"level"}
    assert np.median(errors(log, rows[-30:])) < 5
    assert "assumed to be level" in (tmp_path / "summary.json").read_text()


def test_bad_detections_are_refused_one_by_one(tmp_path):
    log = simulate(tmp_path / "log", "fast=true", "camera.tilt_deg=25")
    stamps = list(frame_numbers(log))
    now = stamps[-20]
    (tmp_path / "given.csv").write_text(
        f"{HEADER}{stamps[0]},a,320,400\n{now},b,320,5\n{now},c,900,400\n{now},d,320,400\n{now},d,300,400\n"
    )
    assert [row["id"] for row in locate(log, tmp_path / "given.csv", tmp_path)] == ["d"]
    reasons = ("tracking had not begun", "above the horizon", "outside the image", "has its id")
    assert all(words in reason for words, reason in zip(reasons, refusals(tmp_path), strict=True))


@pytest.mark.parametrize("kind", ["mot", "yolo"])
def test_boxes_by_frame_number_land_where_their_pixels_do(field, located, tmp_path, kind):
    numbers, given = frame_numbers(field), tmp_path / "given"
    if kind == "yolo":
        given.mkdir()
    for stamp, name, *pixel in rows_of(field / "mav0/detections.csv"):
        u, v = map(float, pixel)
        with (given / f"clip_{numbers[stamp]}.txt" if kind == "yolo" else given).open("a") as file:
            if kind == "yolo":
                file.write(f"2 {(u + 0.5) / 640} {(v + 0.5) / 480} {2 / 640} {2 / 480} 0.9 {name}\n")
            else:
                file.write(f"{numbers[stamp]},{name},{u + 0.5},{v + 0.5},2,2,1,-1,-1,-1\n")
    rows, expected = locate(field, given, tmp_path / "out"), objects_in(located)
    columns = ("timestamp_ns", "id", "u", "v")
    assert [[row[c] for c in columns] for row in rows] == [[row[c] for c in columns] for row in expected]
    assert np.median(abs(errors(field, rows) - errors(field, expected))) < 0.5


def test_an_id_stays_text(field, tmp_path):
    name = '=SUM(1,"<b>&")'
    with (tmp_path / "given.csv").open("w", newline="") as file:
        file.write(HEADER)
        csv.writer(file).writerows(
            [row[0], name, *row[2:]] for row in rows_of(field / "mav0/detections.csv") if row[1] == "2"
        )
    assert {row["id"] for row in locate(field, tmp_path / "given.csv", tmp_path)} == {"'" + name}
    assert json.loads((tmp_path / "objects.geojson").read_text())["features"][0]["properties"]["id"] == name
    assert ET.parse(tmp_path / "objects.kml").findtext(".//{*}Placemark/{*}name") == name
    assert "<b>&" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "5,1,2,3\n6,1,left,3\n", "given.csv:3"),
        (HEADER + "5,,2,3\n" * 1001, "the limit is 1000 detections in a frame"),
    ],
    ids=["malformed", "crowded"],
)
def test_a_bad_file_is_named_and_nothing_is_written(field, tmp_path, text, words):
    (tmp_path / "given.csv").write_text(text)
    done = dunlin("run", field, "--out", tmp_path / "out", "--detections", tmp_path / "given.csv", status=2)
    assert words in done.stderr
    assert not list(tmp_path.glob("out/*"))


def test_a_gimbals_angles_are_used(tmp_path):
    log = simulate(tmp_path / "log", "fast=true", "objects.count=3", "gimbal.enabled=true")
    rows = locate(log, log / "mav0/detections.csv", tmp_path, "--gimbal", log / "mav0/gimbal.csv")
    assert np.median(errors(log, rows[len(rows) // 2 :])) < 4


def test_a_second_camera_on_a_gimbal_borrows_the_terrain(field, tmp_path):
    second = simulate(
        tmp_path / "log", "fast=true", "objects.count=3", "gimbal.enabled=true", "camera.fov_deg=50"
    )
    options = ("--detector-calib", second / "mav0/cam0/sensor.yaml", "--gimbal", second / "mav0/gimbal.csv")
    rows = locate(field, second / "mav0/detections.csv", tmp_path, *options)
    assert np.median(errors(second, rows)) < 3


def test_one_box_is_followed_through_the_video(tmp_path):
    log = simulate(tmp_path / "log", "objects.count=1", "objects.size=6", "objects.noise_px=0")
    seen = [row for row in rows_of(log / "mav0/detections.csv") if float(row[3]) > 150][40:]
    stamp, _, u, v = seen[0]
    with Image.open(next(log.glob(f"mav0/cam0/data/{stamp}.*"))) as frame:
        assert (
            np.ptp(
                np.asarray(frame)[
                    int(float(v)) - 8 : int(float(v)) + 8, int(float(u)) - 8 : int(float(u)) + 8
                ]
            )
            > 30
        )
    dunlin(
        "run",
        log,
        "--out",
        tmp_path,
        "--follow",
        f"{frame_numbers(log)[stamp]},{float(u) - 7},{float(v) - 8},14,12",
    )
    misses = errors(log, objects_in(tmp_path), "1")
    assert len(misses) > 0.85 * len(seen)
    assert np.percentile(misses, 90) < 6

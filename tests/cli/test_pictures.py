"""--mosaic, the map of what was seen, and the report's pictures in a browser."""

import csv
import io
import json
import shutil
import subprocess
import xml.etree.ElementTree as ET
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
from album import Album, Reading
from browser import Browser, until
from PIL import Image, ImageDraw
from program import dunlin, simulate_fields

NAME = """=cmd|' /C calc'!A0, "<img src=x onerror=alert(1)>" & ]]> é"""


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def apart(first, second):
    """Metres between two latitudes and longitudes."""
    north, east = np.array(first, float) - np.array(second, float)
    return 111_200 * np.hypot(north, east * np.cos(np.radians(float(first[0]))))


def tool(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not there")
    return subprocess.run([*map(str, command)], capture_output=True, text=True, check=True).stdout


def value_at(raster, latitude, longitude):
    return [
        float(v) for v in tool("gdallocationinfo", "-valonly", "-wgs84", raster, longitude, latitude).split()
    ]


simulate = partial(simulate_fields, 14)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """The sky is in view, and the frames are in colour: whatever stands on the ground is a red disc."""
    folder = simulate(
        tmp_path_factory.mktemp("field"), "camera.tilt_deg=32", "objects.count=8", "objects.speed=0"
    )
    seen = defaultdict(list)
    for stamp, _, u, v, *_ in rows_of(folder / "mav0/detections.csv"):
        seen[stamp].append((float(u), float(v)))
    for stamp, name in rows_of(folder / "mav0/cam0/data.csv"):
        path = folder / "mav0/cam0/data" / name
        picture = Image.open(path).convert("RGB")
        for u, v in seen[stamp]:
            ImageDraw.Draw(picture).ellipse([u - 7, v - 7, u + 7, v + 7], fill=(220, 30, 30))
        picture.save(path, "JPEG", quality=92)
    return folder


@pytest.fixture(scope="module")
def mapped(field, tmp_path_factory):
    out = tmp_path_factory.mktemp("mapped")
    dunlin("run", field, "--out", out, "--mosaic")
    return out


@pytest.fixture(scope="module")
def chromium():
    with Browser() as browser:
        yield browser


@pytest.fixture
def album(chromium, mapped):
    chromium.set_screen(1200, 900)
    chromium.get((mapped / "report.html").as_uri())
    chromium.execute_script("localStorage.clear()")
    yield Album(chromium, mapped / "report.html")
    assert chromium.loaded() == []
    assert chromium.errors() == []


def stamp_of(field, shot):
    start = int(rows_of(field / "mav0/imu0/data.csv")[0][0])
    stamps = (int(row[0]) for row in rows_of(field / "mav0/cam0/data.csv"))
    return min(stamps, key=lambda stamp: abs(stamp - start - 1e9 * shot["time_s"]))


def test_both_rasters_are_cloud_optimised_and_on_the_earth(mapped):
    for name, bands in (("mosaic", ["Red", "Green", "Blue", "Alpha"]), ("coverage", ["gsd_m", "views"])):
        info = json.loads(tool("gdalinfo", "-json", mapped / f"{name}.tif"))
        assert [band.get("description", band["colorInterpretation"]) for band in info["bands"]] == bands
        assert "UTM zone" in info["coordinateSystem"]["wkt"]
        assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
        assert ("overviews" in info["bands"][0]) == (max(info["size"]) > 256)
        validator = "osgeo_utils.samples.validate_cloud_optimized_geotiff"
        assert "is a valid" in tool(
            "/usr/bin/python3", "-m", validator, "--full-check=yes", mapped / f"{name}.tif"
        )


def expect_red_things(field, mapped):
    places = {row[1]: row[2:4] for row in rows_of(field / "truth/objects.csv")}
    near = {row[1] for row in rows_of(field / "mav0/detections.csv")[200:] if float(row[3]) > 300}
    assert len(near) >= 2
    for number in near:
        # The smallest disc has a radius of 2 m, and the receiver may be further off than that.
        around = np.array(places[number], float) + 1e-5 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        colours = (value_at(mapped / "mosaic.tif", *place) for place in around)
        assert any(red > 2 * green and alpha == 255 for red, green, _, alpha in colours)
        gsd, views = value_at(mapped / "coverage.tif", *places[number])
        assert 0.2 < gsd < 1 and views > 10


def test_things_are_in_the_mosaic_where_they_stand_and_in_their_colour(field, mapped):
    expect_red_things(field, mapped)


def test_the_mosaic_is_the_same_on_one_thread_and_goes_with_a_run_that_has_none(field, mapped, tmp_path):
    dunlin("run", field, "--out", tmp_path, "--mosaic", "--threads", 1, "--no-report")
    assert (tmp_path / "mosaic.tif").read_bytes() == (mapped / "mosaic.tif").read_bytes()
    dunlin("run", field, "--out", tmp_path)
    assert not (tmp_path / "mosaic.tif").exists() and not (tmp_path / "coverage.tif").exists()
    assert "id='album'" in (tmp_path / "report.html").read_text()


def test_a_flight_with_no_place_gets_maps_in_metres(field, chromium, tmp_path):
    told = dunlin("run", field, "--out", tmp_path, "--mosaic", "--no-gnss").stderr
    assert "no place on the Earth" in told
    assert "coordinateSystem" not in json.loads(tool("gdalinfo", "-json", tmp_path / "mosaic.tif"))
    album = Album(chromium, tmp_path / "report.html")
    album.go(len(album.shots) // 2)
    assert "m north" in album.tap(320, 400)


def test_a_logs_video_is_laid_in_colour(field, tmp_path):
    frames = field / "mav0/cam0/data"
    source = [
        "-framerate",
        "10",
        "-f",
        "image2",
        "-c:v",
        "mjpeg",
        "-pattern_type",
        "glob",
        "-i",
        frames / "*",
    ]
    tool("ffmpeg", "-v", "error", *source, "-preset", "ultrafast", "-crf", 18, "-g", 10, tmp_path / "a.mp4")
    calibration = field / "mav0/cam0/sensor.yaml"
    dunlin("run", field, "--video", tmp_path / "a.mp4", "--calib", calibration, "--out", tmp_path, "--mosaic")
    expect_red_things(field, tmp_path)


def test_what_cannot_have_a_mosaic_says_why(field, tmp_path):
    refusal = dunlin("run", field, "--out", tmp_path, "--mosaic", "--set", "terrain.enabled=false", status=2)
    assert "needs terrain.enabled" in refusal.stderr
    points = simulate(tmp_path / "points", "fast=true")
    told = dunlin("run", points, "--out", tmp_path / "out", "--mosaic").stderr
    assert "mosaic.tif and coverage.tif were not written" in told


def test_a_tap_agrees_with_a_detection_of_that_pixel(album, field, tmp_path):
    readings = []
    for index in (len(album.shots) // 2, len(album.shots) - 2):
        album.go(index)
        for u, v in ((60, 440), (320, 400), (570, 330), (200, 280)):
            readings.append((stamp_of(field, album.shots[index]), album.tap(u, v)))
            assert (readings[-1][1].u, readings[-1][1].v) == pytest.approx((u, v), abs=1)
    lines = [f"{stamp},{number},{at.u},{at.v}" for number, (stamp, at) in enumerate(readings)]
    (tmp_path / "taps.csv").write_text("\n".join(["timestamp_ns,id,u,v", *lines, ""]))
    dunlin("run", field, "--out", tmp_path / "out", "--detections", tmp_path / "taps.csv", "--no-report")
    with (tmp_path / "out/objects_smoothed.csv").open(newline="") as file:
        located = list(csv.DictReader(file))
    assert len(located) == len(readings)
    shares = []
    for row in located:
        reading = readings[int(row["id"])][1]
        radius = 2.45 * max(float(row["sigma_north_m"]), float(row["sigma_east_m"]))
        shares.append(
            apart((reading.latitude, reading.longitude), (row["latitude"], row["longitude"])) / radius
        )
        # The page has the whole flight's terrain, where a detection had only what was mapped by then.
        assert radius / 3 < reading.radius < 2 * radius
    assert max(shares) < 1 and np.median(shares) < 0.25


def test_the_radius_holds_the_truth(album, field):
    truth = {row[1]: row[2:4] for row in rows_of(field / "truth/objects.csv")}
    detections, shares = rows_of(field / "mav0/detections.csv"), []
    for index in range(0, len(album.shots), 3):
        album.go(index)
        stamp = str(stamp_of(field, album.shots[index]))
        for _, number, u, v, *_ in (row for row in detections if row[0] == stamp and float(row[3]) > 150):
            reading = album.tap(float(u), float(v))
            shares.append(apart((reading.latitude, reading.longitude), truth[number]) / reading.radius)
    assert len(shares) >= 8
    assert np.mean(np.array(shares) < 1) >= 0.9
    assert np.median(shares) > 0.1


def test_the_sky_and_far_ground_get_no_coordinates(album):
    answers = [album.tap(320, v) for v in range(2, 130, 12)]
    assert "sky" in answers[0]
    assert any("off the terrain" in answer for answer in answers if isinstance(answer, str))
    assert "Mark" not in album.tap(320, 2)


def yellow_pixels(browser, pane):
    count = """const canvas = document.querySelector(arguments[0] + ' canvas');
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        const yellow = (red, i) => i % 4 === 0 && red > 240 && data[i + 1] > 190 && data[i + 2] < 90;
        return data.filter(yellow).length"""
    browser.wait_for_drawing()
    return browser.execute_script(count, pane)


def test_marks_are_named_kept_shown_exported_and_removed(album, chromium, tmp_path):
    album.go(4)
    reading = album.tap(320, 300)
    chromium.execute_script("navigator.clipboard.writeText = async (text) => { window.copied = text }")
    chromium.press("Copy")
    assert chromium.execute_script("return window.copied").startswith(f"{reading.latitude:.6f}, ")
    chromium.press("Mark")
    chromium.fill("mark", NAME)
    chromium.refresh()
    assert chromium.one("input[name=mark]").get_property("value") == NAME
    album.go(5)
    assert yellow_pixels(chromium, ".picture") > 50 and yellow_pixels(chromium, ".map") > 50

    chromium.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    for kind in ("gpx", "kml", "csv"):
        chromium.press(kind.upper())
        until((tmp_path / f"marks.{kind}").exists, kind)
    point = ET.parse(tmp_path / "marks.gpx").find("{*}wpt")
    placemark = ET.parse(tmp_path / "marks.kml").find(".//{*}Placemark")
    (row,) = csv.DictReader(io.StringIO((tmp_path / "marks.csv").read_text("utf-8-sig")))
    assert [point.findtext("{*}name"), placemark.findtext("{*}name"), row["name"]] == [NAME, NAME, "'" + NAME]
    places = [(point.get("lat"), point.get("lon")), placemark.findtext(".//{*}coordinates").split(",")[::-1]]
    for place in (*places, (row["latitude"], row["longitude"])):
        assert apart(place, (reading.latitude, reading.longitude)) < 0.1
    assert float(row["radius_m"]) == reading.radius

    chromium.press("Remove")
    chromium.press("Undo")
    assert chromium.one("input[name=mark]").get_property("value") == NAME
    chromium.press("Remove")
    chromium.refresh()
    album.go(5)
    assert yellow_pixels(chromium, ".picture") == yellow_pixels(chromium, ".map") == 0


def test_on_a_phone_two_fingers_zoom_and_the_map_leads_to_a_picture(album, chromium):
    chromium.set_screen(390, 844)
    album.go(3)
    chromium.wait_for_drawing()
    assert chromium.execute_script("return document.querySelector('.album').scrollWidth") <= 390
    before = [album.touch(".picture canvas", right, 20) for right in (0, 40)]
    box = chromium.execute_script(
        "return document.querySelector('.picture canvas').getBoundingClientRect().toJSON()"
    )
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 20
    for kind, spread in (("touchStart", 30), ("touchMove", 60), ("touchMove", 120), ("touchEnd", None)):
        fingers = [{"x": x + side * spread, "y": y, "id": side + 1} for side in (-1, 1)] if spread else []
        chromium.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    after = [album.touch(".picture canvas", right, 20) for right in (0, 40)]
    assert (after[0].u, after[0].v) == pytest.approx((before[0].u, before[0].v), abs=2)
    assert after[1].u - after[0].u == pytest.approx((before[1].u - before[0].u) / 4, abs=1)

    chromium.press("›")
    assert chromium.one(".which").text.startswith("5 of")
    chromium.execute_script("document.querySelector('.map').scrollIntoView()")
    assert isinstance(album.touch(".map canvas", 0, 0), Reading)

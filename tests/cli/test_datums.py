"""Anchors and elevation models that state, or do not state, what their heights are above."""

import json

import numpy as np
import pytest
import test_fuse as fleet
import test_objects as seen
from PIL import Image

WGS84 = 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
SIMULATED_GEOID = 49  # m, at 46.8 N 7.2 E


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return seen.simulate(folder, "fast=true", "objects.count=3", "world.relief=0")


@pytest.mark.parametrize("mapping", ["true", "false"])
@pytest.mark.parametrize(("geoid", "words"), [(SIMULATED_GEOID, "Sea level was"), (0, "fit the ellipsoid")])
def test_an_elevation_model_is_above_what_the_flight_fits(plain, tmp_path, mapping, geoid, words):
    ground = float(seen.rows_of(plain / "truth/objects.csv")[0][4])
    Image.fromarray(np.full((200, 200), ground - geoid, np.float32)).save(tmp_path / "dem.tif")
    (tmp_path / "dem.wld").write_text("0.0005\n0\n0\n-0.0005\n7.15\n46.85\n")
    (tmp_path / "dem.prj").write_text(WGS84 + 'UNIT["degree",0.0174532925199433]]', "utf-8-sig")
    options = ["--dem", tmp_path / "dem.tif", "--set", f"terrain.enabled={mapping}"]
    rows = seen.locate(plain, plain / "mav0/detections.csv", tmp_path / "out", *options)
    assert words in str(json.loads((tmp_path / "out/summary.json").read_text())["warnings"])
    assert np.median(seen.errors(plain, rows)) < 8
    assert mapping == "true" or {row["ground"] for row in rows} == {"dem"}


def anchored(folder, heading, height_of, with_fixes):
    path = fleet.truth(1)
    places = {name: fleet.geodetic(point).rsplit(",", 1) for name, point in fleet.ANCHORS.items()}
    rows = "".join(f"{name},{level},{height_of(float(up))}\n" for name, (level, up) in places.items())
    (folder / "own.csv").write_text(f"name,lat,lon,{heading}\n{rows}")
    given = [fleet.odometry(folder, "v", path), fleet.ranges(folder, {"v": path}, fleet.to_anchors("v"))]
    given += [fleet.fixes(folder, "v", path)] * with_fixes
    return fleet.fuse(folder, *given, ["--anchors", folder / "own.csv"])


FLEET_GEOID = -17.3  # m, at 0 N 20 E


@pytest.mark.parametrize(
    ("heading", "height_of", "with_fixes", "words"),
    [
        ("alt_msl", lambda h: h - FLEET_GEOID, False, ""),
        ("height [ft]", lambda h: h / 0.3048, False, ""),
        ("altitude", lambda h: h - FLEET_GEOID, False, "above sea level"),
        ("altitude", lambda h: h - FLEET_GEOID, True, "above sea level"),
        ("altitude", lambda h: h, True, "fit the ellipsoid"),
    ],
)
def test_the_heights_of_anchors(tmp_path, heading, height_of, with_fixes, words):
    summary = anchored(tmp_path, heading, height_of, with_fixes)
    assert summary["origin"][2] == pytest.approx(-fleet.ANCHORS["a"][2], abs=1)
    assert words in str(summary["warnings"])


def test_anchors_and_ranges_in_other_units(tmp_path):
    path = fleet.truth(1)
    rows = "".join(f"{name} {100 * x} {100 * y} {100 * z}\n" for name, (x, y, z) in fleet.ANCHORS.items())
    (tmp_path / "own.txt").write_text("name x [cm] y [cm] z [cm]\n" + rows)
    given = fleet.ranges(tmp_path, {"v": path}, fleet.to_anchors("v"), scale=1000)
    table = tmp_path / "ranges.csv"
    table.write_text(table.read_text().replace("range", "range_mm"))
    anchors = ["--anchors", tmp_path / "own.txt"]
    fleet.fuse(tmp_path, fleet.odometry(tmp_path, "v", path), anchors, given, fleet.start("v", path))
    assert fleet.error(tmp_path, "v", path) < 0.3

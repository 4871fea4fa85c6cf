"""What a run says and exports is true, by the simulator's truth."""

import json
import re
import shutil

import numpy as np
import pytest
from program import ROOT, dunlin
from pyproj import Geod

WORKS = ROOT / "scenarios/indoor/works.json"
LATE = "gnss.intervals=25,40"
DRAGGED = "gnss.fault=drag-off gnss.fault_size=3 gnss.onset_s=20 gnss.position_only=true"


def simulate(folder, changes):
    usual = "duration_s=40 camera.rate_hz=10 gnss.enabled=true world.kind=fields objects.count=8"
    dunlin(
        "simulate", "square", "--fast", "--out", folder, *(f"--set={c}" for c in f"{usual} {changes}".split())
    )
    return folder


def run(flight, out, *options):
    said = dunlin(
        "run", flight, "--out", out, "--detections", flight / "mav0/detections.csv", *options
    ).stderr
    return said, json.loads((out / "summary.json").read_text())


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def metres_off(truth, time, latitude, longitude):
    """`truth` has a stamp first, and a latitude and a longitude next."""
    true = [np.interp(time, truth[:, 0], truth[:, k]) for k in (2, 1)]
    return Geod(ellps="WGS84").inv(longitude, latitude, *true)[2]


def object_errors(flight, path):
    """Of each row that has a place: metres on the level, and the larger sigma."""
    truth, rows = np.loadtxt(flight / "truth/objects.csv", delimiter=","), table(path)
    rows = rows[np.isfinite(rows["latitude"])]
    errors = [
        metres_off(
            truth[truth[:, 1] == r["id"]][:, [0, 2, 3]], r["timestamp_ns"], r["latitude"], r["longitude"]
        )
        for r in rows
    ]
    return np.array(errors), np.maximum(rows["sigma_north_m"], rows["sigma_east_m"])


def features(path):
    return json.loads(path.read_text())["features"]


def exported_errors(flight, out):
    truth = np.loadtxt(flight / "truth/objects.csv", delimiter=",")
    errors = []
    for feature in features(out / "objects.geojson"):
        facts = feature["properties"]
        if facts["part"] == "last":
            own = truth[truth[:, 1] == int(facts["id"])][:, [0, 2, 3]]
            errors.append(metres_off(own, facts["timestamp_ns"], *feature["geometry"]["coordinates"][1::-1]))
    return errors


def played(out):
    return json.loads(re.search(r"id='recording'>(.*?)</script>", (out / "report.html").read_text())[1])


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("late"), LATE)


def test_a_path_that_is_500_m_off_is_said_to_be(tmp_path):
    flight = simulate(tmp_path / "flight", "duration_s=15 gnss.fault=jump gnss.fault_size=500 gnss.onset_s=0")
    said, summary = run(flight, tmp_path / "out")
    unaligned, aligned = map(
        float, re.search(r"([\d.]+) m RMS unaligned; ([\d.]+) m RMS aligned", said).groups()
    )
    assert unaligned == pytest.approx(500, abs=5) and aligned < 2
    rows, truth = (
        table(tmp_path / "out/trajectory.csv"),
        np.loadtxt(flight / "truth/geodetic.csv", delimiter=","),
    )
    errors = metres_off(truth, rows["timestamp_ns"], rows["latitude"], rows["longitude"])
    assert summary["unaligned_error"]["horizontal_m"] == pytest.approx(np.sqrt(np.mean(errors**2)), abs=0.2)
    assert re.search(r"Error, unaligned</dt><dd>(49|50)\d m", (tmp_path / "out/report.html").read_text())

    (flight / "truth/geodetic.csv").unlink()
    said, summary = run(flight, tmp_path / "out")
    assert summary["unaligned_error"] is None
    assert "Only the path's shape was judged" in said and "RMS aligned" in said


@pytest.mark.parametrize("navigates", ["true", "false"])
def test_after_a_late_first_fix_everything_is_in_one_frame(late, tmp_path, navigates):
    _, summary = run(late, tmp_path, "--set", f"camera.navigates={navigates}")
    assert summary["evaluation"]["ate_m"] < 2 and summary["unaligned_error"]["ate_m"] < 6
    errors, sigmas = object_errors(late, tmp_path / "objects_smoothed.csv")
    assert np.mean(errors < 4 * sigmas) > 0.95
    steps = np.diff([pose["position"] for pose in played(tmp_path)["poses"]], axis=0)
    assert np.linalg.norm(steps, axis=1).max() < 10
    if navigates == "true":
        assert len(errors) == len(table(tmp_path / "objects.csv")) and np.median(errors) < 5
        exported = exported_errors(late, tmp_path)
        assert len(exported) == summary["objects"] == len(played(tmp_path)["objects"]) and max(exported) < 10


def test_with_no_smoothing_what_came_before_the_first_fix_is_left_out(late, tmp_path):
    said, summary = run(late, tmp_path, "--set", "smoothing.enabled=false")
    assert min(pose["time_s"] for pose in played(tmp_path)["poses"]) >= 25
    shown = played(tmp_path)["objects"]
    assert min(sighting["time_s"] for track in shown for sighting in track) > 24.8
    assert f"{summary['objects'] - len(shown)} objects are not in the report" in said


@pytest.mark.parametrize("ground", ["terrain", "dem"])
def test_objects_follow_a_rollback(tmp_path, ground):
    flight, out = simulate(tmp_path / "flight", DRAGGED), tmp_path / "out"
    _, summary = run(flight, out)
    if ground == "dem":
        run(flight, out, "--set=terrain.enabled=false", "--dem", shutil.copy(out / "terrain.tif", tmp_path))
    assert summary["rollbacks"]
    assert (out / "objects_smoothed.csv").read_text().count(ground) > 500
    causal, causal_sigmas = object_errors(flight, out / "objects.csv")
    errors, sigmas = object_errors(flight, out / "objects_smoothed.csv")
    assert np.mean(causal < 3 * causal_sigmas) < 0.95 and np.mean(errors < 3 * sigmas) > 0.97
    assert np.percentile(errors, 95) < 0.5 * np.percentile(causal, 95)
    assert max(exported_errors(flight, out)) < 10


def test_lost_time_is_not_tracked_time(tmp_path):
    flight = simulate(tmp_path / "flight", "gnss.enabled=false camera.blank=12,40")
    said, summary = run(flight, tmp_path / "out")
    tracking = np.genfromtxt(tmp_path / "out/trajectory.csv", delimiter=",", dtype=str, usecols=16)[1:]
    assert summary["tracking_lost_s"] == pytest.approx(np.sum(tracking == "lost") / 10, abs=0.2)
    assert summary["tracking_lost_s"] > 20
    assert float(re.search(r"Tracked ([\d.]+) s", said)[1]) == pytest.approx(
        np.sum(tracking != "lost") / 10, abs=0.2
    )
    dunlin("gather", tmp_path / "out", "--out", tmp_path / "all")
    header, row = (line.split(",") for line in (tmp_path / "all/flights.csv").read_text().splitlines())
    assert float(row[header.index("tracked_s")]) == pytest.approx(summary["tracked_s"], abs=0.01)


def test_geojson_is_cut_at_180_degrees(tmp_path):
    changes = (
        "duration_s=15 earth.origin=-16.8,179.999,50 vehicle.heading_deg=90 objects.count=1 objects.speed=0.1"
    )
    flight = simulate(tmp_path / "flight", f"{changes} objects.area=0,106.6,0.1 vehicle.path=straight")
    run(flight, tmp_path)
    kinds = set()
    for feature in features(tmp_path / "path.geojson") + features(tmp_path / "objects.geojson"):
        kind, parts = feature["geometry"]["type"], feature["geometry"]["coordinates"]
        kinds.add(kind)
        lines = {"Point": [], "LineString": [parts], "MultiPolygon": [p[0] for p in parts if kind != "Point"]}
        for line in lines.get(kind, parts):
            assert np.ptp([position[0] for position in line]) < 1
            assert "Polygon" not in kind or line[0] == line[-1]
    assert {"MultiLineString", "MultiPolygon"} <= kinds


def test_site_gives_no_blind_share_where_nothing_can_fly(late):
    camera = late / "truth/camera.yaml"
    assert "ceiling is at 3 m" in dunlin("site", WORKS, "--calib", camera, "--height", 4, status=2).stderr


@pytest.fixture(scope="module")
def hop(tmp_path_factory):
    out = tmp_path_factory.mktemp("hop")
    dunlin("rehearse", WORKS, "--from", "2.5,2.5,180", "--record", "--out", out)
    return out


@pytest.mark.parametrize("height", [{}, {"height": 450000}])
def test_a_site_from_the_settings_exports_a_height_only_if_it_has_one(hop, tmp_path, height):
    site = json.loads(re.sub(r"//.*|,(?=\s*[\]}])", "", WORKS.read_text()))
    site["origin_coordinates"] = {"latitude": 47.4, "longitude": 8.5, "heading": 30} | height
    (tmp_path / "site.json").write_text(json.dumps(site))
    dunlin("run", hop, "--set", f"map.site={tmp_path / 'site.json'}", "--out", tmp_path / "out")
    out, known = tmp_path / "out", bool(height)
    summary = json.loads((out / "summary.json").read_text())
    assert summary["unaligned_error"]["ate_m"] < 0.1
    assert summary["origin"] == [47.4, 8.5, 450 if known else None]
    assert ("<ele>" in (out / "path.gpx").read_text()) == known
    assert ("clampToGround" in (out / "path.kml").read_text()) != known
    assert len(features(out / "path.geojson")[0]["geometry"]["coordinates"][0]) == 2 + known
    for name in ("trajectory.csv", "smoothed.csv"):
        assert set(np.isfinite(table(out / name)["height_m"])) == {known}
    dunlin("gather", out, "--out", tmp_path / "all")


def test_a_calibration_in_the_settings_is_used_unless_an_option_gives_one(late, tmp_path):
    shutil.copytree(late / "mav0", tmp_path / "mav0")
    (tmp_path / "mav0/cam0/sensor.yaml").rename(tmp_path / "camera.yaml")
    (tmp_path / "other.yaml").write_text((tmp_path / "camera.yaml").read_text() + "time_offset_s: 0.004\n")
    (tmp_path / "settings.yaml").write_text("camera:\n  calibration: camera.yaml\n")

    def rows(*options):
        dunlin("run", tmp_path, "--out", tmp_path / "out", "--no-report", *options)
        return (tmp_path / "out/trajectory.tum").read_text()

    config, other = ("--config", tmp_path / "settings.yaml"), ("--calib", tmp_path / "other.yaml")
    assert rows(*config) == rows("--calib", tmp_path / "camera.yaml") != rows(*other) == rows(*config, *other)

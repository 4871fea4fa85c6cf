"""Site maps, `plan`, `site`, `tags`, `rehearse` and `run --site`."""

import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from program import ROOT, dunlin
from pyproj import Geod

WORKS = ROOT / "scenarios/indoor/works.json"
PHOTOS = ROOT.parent / "shared/data/indoor/tag-photos"


def works():
    return json.loads(re.sub(r"//.*|,(?=\s*[\]}])", "", WORKS.read_text()))


def saved(folder, site):
    path = folder / "site.json"
    path.write_text(json.dumps(site))
    return path


def plan(site, *options, status=0):
    return dunlin("plan", site, "--from", "1,1,-1", "--to", "9,11,-1.5", "--json", *options, status=status)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    out = tmp_path_factory.mktemp("walk")
    mission = "--from 2.5,2.5,180 --goal 3,3.2,-1.4,30,0 --goal 2,2,-1.4,290,0 --rear-camera --record"
    dunlin("rehearse", WORKS, *mission.split(), "--out", out)
    return out


def error_of(out, walk, name="trajectory.tum"):
    estimate, truth = np.loadtxt(out / name), np.loadtxt(walk / "truth.tum")
    true = np.column_stack([np.interp(estimate[:, 0], truth[:, 0], truth[:, k]) for k in (1, 2, 3)])
    return np.linalg.norm(estimate[:, 1:4] - true, axis=1).mean()


def test_plan_prints_its_route():
    route = json.loads(plan(WORKS).stdout)
    points = np.array(route["waypoints"])
    assert np.allclose(points[[0, -1]], [[1, 1, -1], [9, 11, -1.5]])
    assert route["length_m"] == pytest.approx(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
    assert {"build_ms", "query_ms"} <= route.keys()
    assert "too narrow" in plan(WORKS, "--buffer", "0.7,0.3", status=1).stderr
    assert "nearest free" in dunlin("plan", WORKS, "--from", "1,1,-1", "--to", "0.1,3,-1").stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_site_opens_however_it_was_saved(tmp_path, encoding):
    text = "/* a, ] */" + WORKS.read_text().replace("Works", "Usine é // <b>,]").replace("\n", "\r\n")
    (tmp_path / "site.json").write_bytes(text.encode(encoding))
    dunlin("site", tmp_path / "site.json", "--svg", tmp_path / "plan.svg")
    assert "Usine é // <b>,]" in ElementTree.parse(tmp_path / "plan.svg").getroot().itertext()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s["border"].insert(1, s["border"].pop(2)), "border: its edges cross at f 5000, r 6000"),
        (lambda s: s["markers"][3].update(value=1), "markers[3], tag 1: its id is repeated"),
        (lambda s: s["markers"][2].update(r=6000), "tag 2: it is inside 'office wall'"),
        (lambda s: s["markers"][2].update(d=1400), "tag 2: it is below the floor"),
        (lambda s: s.update(ceiling=3000), "heights are negative"),
        (lambda s: s["solid_vertical_objects"][11].update(top=750), "'desk': its top, 750, is below"),
        (lambda s: s["markers"][0].pop("size"), "markers[0].size: this key is missing"),
        (lambda s: s.update(solid_objects=s.pop("solid_vertical_objects")), "mean 'solid_vertical_objects'"),
        (lambda s: s.update(marker_family="aruco"), "marker_family"),
        (lambda s: s.update(version=2), "reads version 1"),
    ],
)
def test_a_faulty_site_is_refused_by_its_key(tmp_path, change, words):
    site = works()
    change(site)
    message = plan(saved(tmp_path, site), status=2).stderr
    assert "site.json" in message
    assert words in message


def test_broken_json_is_refused_by_its_line(tmp_path):
    (tmp_path / "site.json").write_text('// a comment\n{"floor": 0,\n"ceiling": -3 "border": []}')
    assert "line 3" in plan(tmp_path / "site.json", status=2).stderr


@pytest.mark.skipif(not PHOTOS.is_dir(), reason="the tag photos are not there")
def test_tags_finds_the_listed_ones_in_real_photos():
    found = json.loads(dunlin("tags", *PHOTOS.glob("*.jpg"), "--json").stdout)
    matched = []
    for photo in PHOTOS.glob("*.jpg"):
        ours = np.array([tag["corners"] for tag in found if tag["image"] == str(photo) and tag["id"] == 0])
        for line in photo.with_suffix(".txt").read_text().splitlines():
            corners = np.array(re.findall(r"\d+\.\d+", line), float).reshape(4, 2)
            matched.append(np.linalg.norm(ours - corners, axis=2).max(axis=1).min() < 2)
    assert len(matched) == 37
    assert np.mean(matched) >= 0.9


def test_tags_gives_poses_and_advice(walk):
    calibration = walk / "mav0/cam0/sensor.yaml"
    picture = min((walk / "mav0/cam0/data").iterdir())
    found = json.loads(dunlin("tags", picture, "--calib", calibration, "--size", 0.2, "--json").stdout)
    assert found[0]["id"] == 0
    assert np.allclose(found[0]["pose"]["position"], [0.7, -0.9, 2.4], atol=0.06)
    sizes = json.loads(dunlin("tags", "--calib", calibration, "--range", 5, "--json").stdout)
    assert sizes["at_60_deg_m"] == pytest.approx(2 * sizes["head_on_m"], abs=0.002)
    assert "% of the floor" in dunlin("site", WORKS, "--calib", calibration).stdout


def test_printed_tags_have_their_true_size(tmp_path):
    dunlin("tags", "--print", "3-4,9", "--size", 0.16, "--out", tmp_path / "tags.pdf")
    pages = re.findall(r"stream\n(.*?)\nf\n", (tmp_path / "tags.pdf").read_text(), re.DOTALL)
    assert len(pages) == 3
    scale, *cells = pages[0].splitlines()
    boxes = np.array([cell.split()[:4] for cell in cells], float) * float(scale.split()[0]) * 25.4 / 72
    assert np.allclose((boxes[:, :2] + boxes[:, 2:]).max(axis=0) - boxes[:, :2].min(axis=0), 160, atol=0.01)


def test_run_places_a_log_in_the_site_and_on_the_earth(walk, tmp_path):
    dunlin("run", walk, "--site", WORKS, "--out", tmp_path)
    assert error_of(tmp_path, walk) < 0.03
    assert error_of(tmp_path, walk, "smoothed.tum") < 0.03
    row = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)[-1]
    bearing, _, distance = Geod(ellps="WGS84").inv(8.5, 47.4, row["longitude"], row["latitude"])
    assert distance == pytest.approx(np.hypot(row["north_m"], row["east_m"]), abs=0.002)
    assert bearing == pytest.approx(30 + np.degrees(np.arctan2(row["east_m"], row["north_m"])), abs=0.05)
    assert json.loads((tmp_path / "summary.json").read_text())["warnings"] == []


def test_a_walk_surveys_the_tags_that_the_map_lacks(walk, tmp_path):
    site = works()
    true = {marker["value"]: marker for marker in site["markers"]}
    site["markers"] = site["markers"][:2]
    dunlin("run", walk, "--site", saved(tmp_path, site), "--survey", 0.2, "--out", tmp_path, "--no-report")
    dunlin("site", tmp_path / "surveyed-site.json")
    markers = json.loads((tmp_path / "surveyed-site.json").read_text())["markers"]
    assert {2, 3, 4} <= {marker["value"] for marker in markers}
    for marker in markers[:5]:
        assert np.linalg.norm([marker[key] - true[marker["value"]][key] for key in "frd"]) < 60
        assert abs((marker["hdg"] - true[marker["value"]]["hdg"] + 180) % 360 - 180) < 5


def test_a_second_camera_alone_is_enough(walk, tmp_path):
    site = works()
    site["markers"] = site["markers"][3:4]
    shutil.copytree(walk / "mav0", tmp_path / "mav0")
    for table in tmp_path.glob("mav0/*/data.csv"):
        header, *rows = table.read_text().splitlines()
        table.write_text("\n".join([header, *(row for row in rows if int(row.split(",")[0]) < 5e9)]) + "\n")
    run = ["run", tmp_path, "--site", saved(tmp_path, site), "--out", tmp_path / "out"]
    dunlin(*run)
    assert error_of(tmp_path / "out", walk) < 0.2
    shutil.rmtree(tmp_path / "mav0/cam1")
    assert "no tag of the site map has been seen" in dunlin(*run, status=1).stderr


def test_rehearse_saves_a_blocked_way_and_flies_round_it_next_time(tmp_path):
    door = works()
    lintel = door["solid_vertical_objects"][1]
    door.update(markers=[], solid_vertical_objects=[lintel | {"bottom": 0}])
    mission = ["--from", "2.5,2.5,180", "--goal", "2.5,8,-1.2,90,0", "--fast", "--out", tmp_path]
    options = ["--unmapped", saved(tmp_path, door), "--memory", tmp_path / "blocked.json"]
    assert "way_blocked" in dunlin("rehearse", WORKS, *mission, *options).stderr
    assert json.loads((tmp_path / "blocked.json").read_text())["blocked"][0]["r"] == pytest.approx(
        5900, abs=150
    )
    assert "way_blocked" not in dunlin("rehearse", WORKS, *mission, *options).stderr

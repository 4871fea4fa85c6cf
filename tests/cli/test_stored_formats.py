"""What dunlin 0.1.0 stored still opens, whole and with its meaning. See tests/samples/README.md."""

import csv
import json
import os
import re
import tarfile

import numpy as np
import pytest
from program import ROOT, dunlin, streams_of

SAMPLES = ROOT / "tests/samples"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    with tarfile.open(SAMPLES / "version-1.tar.xz") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def numbers(path):
    return np.loadtxt(path, delimiter=",", ndmin=2)


def test_settings(stored):
    def values(text):
        return set(re.findall(r"^ +(\w+): (\S+)", text, re.MULTILINE))

    written = values((stored / "settings.yaml").read_text())
    assert {("features", "120"), ("facing", "tags"), ("jpeg_quality", "80")} <= written
    assert written <= values(dunlin("config", "--config", "settings.yaml").stdout)


def test_a_scenario(stored):
    dunlin("simulate", "scenario.yaml", "--out", "again")
    np.testing.assert_allclose(
        np.loadtxt("again/truth/trajectory.tum"),
        np.loadtxt("simulate/truth/trajectory.tum"),
        atol=1e-4,
        rtol=0,
    )


def test_a_simulated_log(stored):
    dunlin("convert", "simulate", "--out", "again")
    for table in ("imu0/data.csv", "gnss0/data.csv", "baro0/data.csv", "cam0/tracks.csv"):
        new, old = numbers(f"again/mav0/{table}"), numbers(f"simulate/mav0/{table}")
        np.testing.assert_allclose(new[:, : old.shape[1]], old, atol=1e-6, rtol=0)
    dunlin("run", "simulate", "--out", "result", "--detections", "simulate/mav0/detections.csv")
    summary = json.loads((stored / "result/summary.json").read_text())
    assert summary["objects"] == 1 and summary["unaligned_error"]["ate_m"] < 8


@pytest.mark.parametrize("log", ["convert", SAMPLES / "version-1.mcap"])
def test_a_converted_log_and_a_recording(stored, log):
    counts = sorted((s["kind"], s["usable"]) for s in streams_of(log).values() if s["kind"] != "other")
    others = ["airspeed", "baro", "camera", "camera", "camera", "depth", "gnss", "landmarks", "velocity"]
    assert counts == sorted([("imu", 30), *((kind, 3) for kind in others)])


def test_a_runs_results(stored):
    dunlin("gather", "run", "--out", "again")
    (new,), (old,) = (
        csv.DictReader((stored / name / "flights.csv").read_text().splitlines())
        for name in ("again", "gather")
    )
    assert new.items() >= old.items()
    result = dunlin("eval", "simulate/truth/trajectory.tum", "run/trajectory.tum", "--json").stdout
    assert json.loads(result)["ate_m"] == pytest.approx(float(old["error_m"]), abs=1e-3)


def test_edge_files_and_what_fuse_wrote(stored):
    dunlin("fuse", "--odometry=a=run/odometry.edges", "--gnss=a=simulate/mav0/gnss0/data.csv", "--out=again")
    np.testing.assert_allclose(np.loadtxt("again/a.tum"), np.loadtxt("fuse/a.tum"), atol=0.5, rtol=0)
    assert "4 poses" in dunlin("fuse", "--odometry=a=fuse/a.tum", "--out=twice").stderr
    assert "3 poses and 2 edges" in dunlin("fuse", "fuse-g2o/graph.g2o", "--out=graph").stderr
    assert "3 poses" in dunlin("fuse", f"--odometry=a={SAMPLES / 'version-1.edges'}", "--out=old").stderr


def test_a_site_map_and_its_blocked_ways(stored):
    assert "120.0 square metres, 3 m high, with 13 objects and 14 tags" in dunlin("site", "site.json").stdout
    before = json.loads((stored / "blocked.json").read_text())["blocked"]
    dunlin("rehearse", "site.json", "--from=2.5,2.5,180", "--fast", "--memory=blocked.json", "--out=flown")
    assert json.loads((stored / "blocked.json").read_text())["blocked"] == before


WRITERS = {
    "simulate": "simulate scenario.yaml --seed 2 --out",
    "run": "run simulate --set tracker.features=30 --out",
    "convert": "convert simulate --out",
    "fuse": "fuse --odometry a=run/odometry.tum --out",
    "fuse-g2o": "fuse graph.g2o --out",
    "gather": "gather run --out",
    "rehearse": "rehearse site.json --from 2.5,2.5,170 --fast --out",
    "plan.svg": "plan site.json --from 1,1,-1 --to 2,2,-1 --svg",
    "tags.pdf": "tags --print 1 --size 0.1 --out",
}


@pytest.mark.parametrize("name", WRITERS)
def test_results_are_still_known_as_dunlins_own(stored, name):
    def contents(path):
        files = [path] if path.is_file() else path.rglob("*")
        timeless = (file for file in files if file.is_file() and file.suffix not in (".manifest", ".html"))
        return {str(f.relative_to(path)): f.name == "summary.json" or f.read_bytes() for f in timeless}

    (stored / "graph.g2o").write_text("EDGE_SE2 0 1 2 0 0 1 0 0 1 0 1\n")
    for out in (name, "fresh"):
        dunlin(*WRITERS[name].split(), out)
    assert contents(stored / name) == contents(stored / "fresh")


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("run", "terrain.tif"),
        ("run", "trajectory.tum"),
        ("convert", "mav0/notes.txt"),
        ("convert", "mav0/cam0/data/5.jpg"),
        ("simulate", "mav0/cam0/sensor.yaml"),
        ("fuse", "a.tum"),
        ("rehearse", "trajectory.tum"),
    ],
)
def test_a_users_file_among_them_is_not(stored, name, file):
    (stored / name / file).write_text("1.0 my own\n")
    assert file in dunlin(*WRITERS[name].split(), name, status=2).stderr
    assert (stored / name / file).read_text() == "1.0 my own\n"


def test_nor_is_one_that_was_edited_later_or_that_another_command_wrote(stored):
    os.utime(stored / "convert/mav0/cam0/sensor.yaml", (4e9, 4e9))
    assert "sensor.yaml" in dunlin(*WRITERS["convert"].split(), "convert", status=2).stderr
    for command, folder in ("fuse", "run"), ("run", "fuse"), ("run", "rehearse"), ("simulate", "convert"):
        assert "did not write" in dunlin(*WRITERS[command].split(), folder, status=2).stderr

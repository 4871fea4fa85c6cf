"""No command loses a file: docs/commands.md, "Outputs"."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from program import PROGRAM, ROOT, dunlin

SMALL = "demo --fast --set duration_s=6 --set gnss.enabled=true --set objects.count=1 --set camera.rate_hz=10"
# Each command, and a file that it writes to out/.
WRITERS = {
    "run": ("run flight --detections flight/mav0/detections.csv --out out", "terrain.tif"),
    "convert": ("convert flight --out out", "mav0/imu0/data.csv"),
    "simulate": (f"simulate {SMALL} --out out", "truth/trajectory.tum"),
    "fuse": ("fuse --odometry a=result/odometry.edges --out out", "a.csv"),
    "gather": ("gather result --out out", "flights.csv"),
    "rehearse": ("rehearse site.json --from 2.5,2.5,180 --fast --out out", "truth.tum"),
    "site": ("site site.json --svg out/plan.svg", "plan.svg"),
    "plan": ("plan site.json --from 1,1,-1 --to 2,2,-1 --svg out/plan.svg", "plan.svg"),
    "tags": ("tags --print 0 --size 0.1 --out out/tags.pdf", "tags.pdf"),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    flight = folder / "flight"
    dunlin("simulate", *SMALL.split(), "--out", flight)
    dunlin("run", flight, "--detections", flight / "mav0/detections.csv", "--out", folder / "result")
    shutil.copy(ROOT / "scenarios/indoor/works.json", folder / "site.json")
    return folder


@pytest.fixture(autouse=True)
def here(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "here"))


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refused(command):
    """What it says; and nothing at all has changed."""
    before = everything()
    message = dunlin(*command.split(), status=2).stderr
    assert everything() == before
    return message


@pytest.mark.parametrize("name", WRITERS)
def test_a_command_replaces_its_own_file_and_nobody_elses(name):
    command, file = WRITERS[name]
    for _ in range(2):
        dunlin(*command.split())
    assert [path.name for path in Path("out").glob(".*") if path.suffix != ".manifest"] == []
    Path("out", file).write_text("my own")
    assert file in refused(command)
    for manifest in Path("out").glob(".*"):
        manifest.unlink()
    assert "did not write" in refused(command)


@pytest.mark.parametrize(
    "command",
    [
        "run flight --out result --dem result/terrain.tif",
        "run flight --out result --detections result/objects.csv",
        "run flight --out result --truth result/trajectory.tum",
        "run flight --out result --set map.dem=result/terrain.tif",
        "run flight --out flight/../result/. --truth linked/smoothed.tum",
        "run flight --out linked --truth soft.tum",
        "run flight --out result --truth hard.tum",
        "run with-truth --out result",
        "site site.json --svg site.json",
        "site site.json --svg soft.json",
        "plan soft.json --from 1,1,-1 --to 2,2,-1 --svg ./site.json",
        "tags --print 0 --size 0.1 --calib flight/truth/camera.yaml --out flight/truth/camera.yaml",
        "fuse --odometry trajectory=result/trajectory.tum --out result",
    ],
)
def test_an_input_is_never_replaced_however_it_is_spelt(command):
    os.symlink("result", "linked")
    os.symlink("result/trajectory.tum", "soft.tum")
    os.symlink("site.json", "soft.json")
    os.link("result/trajectory.tum", "hard.tum")
    shutil.copytree("flight/mav0", "with-truth/mav0")
    os.symlink("../result/smoothed.tum", "with-truth/truth.tum")
    assert "would replace this input" in refused(command)


@pytest.mark.parametrize(
    "log", ["b", "b/mav0", "b/mav0/imu0/data.csv", "links", "flight --gnss b/mav0/gnss0/data.csv"]
)
def test_convert_never_replaces_what_it_reads(log):
    dunlin("convert", "flight", "--out", "b")
    os.makedirs("links/mav0")
    os.symlink("../../b/mav0/imu0", "links/mav0/imu0")
    assert "would replace this input" in refused(f"convert {log} --out b")


@pytest.mark.parametrize("name", ["convert", "simulate"])
def test_a_file_added_to_a_written_log_is_kept(name):
    dunlin(*WRITERS[name][0].split())
    Path("out/mav0/cam0/notes.txt").write_text("the lens was cleaned")
    assert "notes.txt" in refused(WRITERS[name][0])


def test_fuse_leaves_a_runs_summary_and_its_own_input():
    assert "summary.json" in refused("fuse --odometry a=result/odometry.edges --out result")
    Path("in.g2o").write_text("EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n")
    dunlin("fuse", "in.g2o", "--out", "out")
    assert "would replace this input" in refused("fuse out/graph.g2o --out out")


def test_a_run_removes_its_own_outdated_files_and_leaves_those_of_others():
    Path("result/objects.kml").write_text("my own")
    dunlin("run", "flight", "--out", "result", "--no-gnss")
    written = json.loads(Path("result/summary.json").read_text())["files"]
    assert {path.name for path in Path("result").glob("[!.]*")} == {*written, "objects.kml"}
    assert not {"terrain.tif", "objects.csv", "objects.kml", "path.gpx"} & set(written)
    assert Path("result/objects.kml").read_text() == "my own"


def test_the_refusal_comes_before_the_log_is_read():
    Path("result/trajectory.csv").write_text("my own")
    assert "trajectory.csv" in refused("run no-such-log --out result")


@contextmanager
def waiting_run():
    """A run into result/ that has begun, and waits at a pipe for its truth."""
    os.mkfifo("pipe")
    command = [PROGRAM, "run", "flight", "--out", "result", "--truth", "pipe"]
    with subprocess.Popen(command) as first, open("pipe", "wb") as pipe:
        yield first, pipe


def test_a_second_writer_is_refused_and_the_first_finishes():
    rows = Path("result/trajectory.csv").read_text()
    with waiting_run() as (first, pipe):
        for command in ("run flight --no-gnss --out ./result/", "gather result --out result"):
            assert "another dunlin is writing there" in refused(command)
        pipe.write(Path("flight/truth/trajectory.tum").read_bytes())
    assert first.returncode == 0
    assert Path("result/trajectory.csv").read_text() == rows


def test_a_killed_writer_holds_nothing():
    with waiting_run() as (first, _):
        first.kill()
    dunlin("run", "flight", "--out", "result")
    assert [path.name for path in Path("result").glob(".*")] == [".dunlin-run.manifest"]


def test_temporary_files_go_to_tmpdir(monkeypatch):
    monkeypatch.setenv("TMPDIR", "absent")
    assert "TMPDIR" in refused("inspect flight")
    os.mkdir("absent")
    dunlin("inspect", "flight")
    assert os.listdir("absent") == []


def test_a_memory_is_not_written_over_a_result(tmp_path):
    site, memory = ROOT / "scenarios/indoor/works.json", tmp_path / "out/truth.tum"
    words = ["--from", "2.5,2.5,180", "--fast", "--memory", memory, "--out", memory.parent]
    assert "one of the results has that name" in dunlin("rehearse", site, *words, status=2).stderr
    assert not memory.parent.exists()

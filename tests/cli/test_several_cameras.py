"""Logs and live flights with more than one camera."""

import json
import re
import shutil

import numpy as np
import pytest
from companion import Companion
from program import PROGRAM, ROOT, dunlin
from test_recording import messages_of, xyz

SMALL = "duration_s=7", "camera.width=320", "camera.height=240", "vehicle.height=2"
REAL = ROOT.parent / "shared/data/camera-imu"


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Rendered. The first camera is black from 4.5 to 6 s, in the climb."""
    folder = tmp_path_factory.mktemp("pair")
    changes = *SMALL, "camera1.enabled=true", "camera.blank=4.5,6"
    dunlin("simulate", "multirotor", "--out", folder, *(f"--set={change}" for change in changes))
    return folder


def run(log, out, *options):
    said = dunlin("run", log, "--out", out, "--no-report", *options).stderr
    return json.loads((out / "summary.json").read_text()), said


def tracked_pair(folder, *changes):
    """Simulated tracks, with no pictures."""
    settings = (f"--set={change}" for change in ("camera1.enabled=true", *changes))
    dunlin("simulate", "multirotor", "--fast", "--seed=9", "--out", folder / "log", *settings)
    return folder / "log"


def copy_of(log, folder):
    return shutil.copytree(log / "mav0", folder / "mav0")


def test_each_calibrated_camera_navigates_and_the_second_carries_on(pair, tmp_path):
    summary, said = run(pair, tmp_path)
    assert "2 cameras navigate: 0 is cam0, 1 is cam1" in said
    assert summary["further_cameras"][0]["paired_with"] == 0
    events = (tmp_path / "events.jsonl").read_text()
    assert "by the pair" in events and "camera_dropped" in events and "tracking_" not in events


@pytest.mark.parametrize("option", ["--camera=cam0", "--set=further.enabled=false"])
def test_one_alone_gives_what_a_log_of_that_one_gives(pair, tmp_path, option):
    log = copy_of(pair, tmp_path)
    shutil.rmtree(log / "cam1")
    run(log, tmp_path / "alone")
    assert run(pair, tmp_path / "picked", option)[0]["further_cameras"] == []
    assert (tmp_path / "picked/odometry.tum").read_bytes() == (tmp_path / "alone/odometry.tum").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda log: (log / "cam1/sensor.yaml").unlink(), "cam1 does not navigate"),
        (lambda log: (log / "cam1/sensor.yaml").write_text("intrinsics: [1"), "cam1 does not navigate"),
        (lambda log: shutil.copy(log / "cam0/sensor.yaml", log / "cam1"), "a copy of that one"),
        (lambda log: shutil.rmtree(log / "cam1/data"), "cam1"),
    ],
)
def test_a_second_camera_that_cannot_be_used_is_named_and_stops_nothing(pair, tmp_path, spoil, words):
    log = copy_of(pair, tmp_path)
    spoil(log)
    summary, _ = run(log, tmp_path / "out")
    assert any(words in warning for warning in summary["warnings"]), summary["warnings"]


@pytest.mark.real_time
@pytest.mark.parametrize("quality", [0, 92])
def test_run_repeats_a_live_flight_of_a_pair(pair, tmp_path, quality):
    with Companion(PROGRAM, tmp_path, "--replay", pair, f"--set=recording.jpeg_quality={quality}") as live:
        assert live.wait() == 0, live.said

    flown = np.array([xyz(s.pose.position) for s in messages_of(live.recording())["/dunlin/output/state"]])
    summary, _ = run(live.recording(), tmp_path / "again")
    again = np.loadtxt(tmp_path / "again/trajectory.tum")[:, 1:4]
    assert summary["further_cameras"][0]["frames"] > 20
    assert again.shape == flown.shape and np.abs(again - flown).max() < 0.51e-6


def test_a_real_pair_starts_at_once_with_true_scale(tmp_path):
    if not (REAL / "euroc-mh01-cam1").is_dir():
        pytest.skip(f"{REAL} is not there")
    for name, source in {"cam0": "euroc-mh01", "imu0": "euroc-mh01", "cam1": "euroc-mh01-cam1"}.items():
        (tmp_path / "mav0").mkdir(exist_ok=True)
        (tmp_path / "mav0" / name).symlink_to(REAL / source / "mav0" / name)
    summary, _ = run(tmp_path / "mav0", tmp_path / "out")
    first_frame = np.loadtxt(tmp_path / "mav0/cam0/data.csv", delimiter=",", usecols=0)[0] * 1e-9
    assert np.loadtxt(tmp_path / "out/odometry.tum")[0, 0] - first_frame < 0.3
    assert not any("calibrated" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("late_s", [0, 0.02])
def test_a_camera_that_never_saw_is_not_judged_and_the_other_is_held_against_the_imu(tmp_path, late_s):
    log = tracked_pair(tmp_path, "camera.blank=0,70")
    with (log / "mav0/cam1/sensor.yaml").open("r+") as file:
        lines = [line for line in file if not line.startswith("time_offset_s")]
        file.seek(0)
        file.truncate()
        file.writelines([*lines, f"time_offset_s: {late_s}\n"])
    summary, said = run(log, tmp_path / "out")
    assert summary["time_offset_s"] == 0 and summary["camera"]["correction_deg"] < 1e-6
    states = np.genfromtxt(tmp_path / "out/states.csv", delimiter=",", names=True)
    assert "time_offset_s" not in states.dtype.names or np.isnan(states["time_offset_s"]).all()
    assert "give the camera" not in said and "against camera 0" not in said
    assert abs(summary["further_cameras"][0]["time_offset_s"]) < 0.002
    told = [float(ms) for ms in re.findall(r"against the IMU, it is stamped (\S+) ms late", said)]
    assert told == pytest.approx([1e3 * late_s] if late_s else [], abs=2)


def test_inspect_and_run_name_every_camera_that_navigates(pair, tmp_path):
    listed = dunlin("inspect", pair).stdout
    assert re.findall(r"^(cam\d) .* used", listed, re.MULTILINE) == ["cam0", "cam1"]
    for said in listed, run(pair, tmp_path)[1]:
        assert "2 cameras navigate" in said and "chooses another" not in said


def test_an_empty_camera_is_named(tmp_path):
    log = tracked_pair(tmp_path, "duration_s=7", "camera.silent=0,70")
    for said in dunlin("inspect", log).stdout, run(log, tmp_path / "out")[1]:
        assert "cam0 does not navigate: it has no frames" in said


def assert_swap_is_named(log, folder):
    summary, said = run(log, folder / "both")
    assert "left and right swapped" in summary["warnings"][0]
    assert "IMU's axes" not in said and "Camera 1 was blind" not in said
    assert "left and right seem swapped" in (folder / "both/events.jsonl").read_text()
    run(log, folder / "alone", "--camera=cam0")
    both, alone = (np.loadtxt(folder / name / "odometry.tum")[:100, 1:4] for name in ("both", "alone"))
    assert np.abs(both - alone).max() < 0.05


def test_a_swapped_pair_is_named_and_not_used(tmp_path):
    log = tracked_pair(tmp_path, "duration_s=12")
    first, second = (log / "mav0" / name / "tracks.csv" for name in ("cam0", "cam1"))
    tracks = first.read_bytes()
    second.replace(first)
    second.write_bytes(tracks)
    assert_swap_is_named(log, tmp_path)


def test_a_swapped_real_pair_is_named_though_its_lenses_hide_the_sign(tmp_path):
    if not (REAL / "euroc-mh01-cam1").is_dir():
        pytest.skip(f"{REAL} is not there")
    log, cameras = tmp_path / "mav0", (REAL / "euroc-mh01/mav0/cam0", REAL / "euroc-mh01-cam1/mav0/cam1")
    for own, other in cameras, cameras[::-1]:
        (log / own.name).mkdir(parents=True)
        (log / own.name / "sensor.yaml").symlink_to(own / "sensor.yaml")
        (log / own.name / "data").symlink_to(other / "data")
        rows = (other / "data.csv").read_text().splitlines(keepends=True)
        (log / own.name / "data.csv").write_text("".join(rows[:201]))
    (log / "imu0").symlink_to(REAL / "euroc-mh01/mav0/imu0")
    assert_swap_is_named(log, tmp_path)


def test_a_warning_says_only_what_differs(tmp_path):
    log = tracked_pair(tmp_path, "duration_s=25", "camera1.focal_error=0.03")
    said = run(log, tmp_path / "out")[1]
    assert re.search(r"against camera 0, its focal length is \S+ times the stated one\. This was", said), said

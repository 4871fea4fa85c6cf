"""`dunlin calibrate` on a log: a slice of bench/rig_calibration.py, and what it refuses."""

import re
import shutil
import subprocess

import logs
import numpy as np
import pytest
from browser import Browser, until
from campaign import DATA, TOOLS, Bench
from program import PROGRAM, dunlin
from rig_calibration import GRID, Errors, calibrate, in_sigmas, numbers_after, poor_guess, published, wave

needs_data = pytest.mark.skipif(not (DATA.is_dir() and TOOLS.is_dir()), reason=f"{DATA} is not there")


@pytest.fixture(scope="module")
def waved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waved")
    return folder, wave(PROGRAM.parent, folder, GRID, 1, 10)


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    """A simulated flight whose focal length is stated 5% wrong, and the truth."""
    folder = tmp_path_factory.mktemp("tracked")
    for name, error in (("true", 0), ("wrong", 0.05)):
        changes = ["--set", "duration_s=25", "--set", f"camera.focal_error={error}"]
        dunlin("simulate", "s-turns", "--fast", *changes, "--out", folder / name)
    return folder / "wrong", published(folder / "true")


@pytest.fixture(scope="module")
def paired(tmp_path_factory):
    """A simulated pair's log, the file that the scene gives for it, and what was said."""
    folder = tmp_path_factory.mktemp("paired")
    changes = "--set=duration_s=25", "--set=camera1.enabled=true"
    dunlin("simulate", "s-turns", "--fast", *changes, "--out", folder / "log")
    return folder / "log", folder / "rig.yaml", calibrate(PROGRAM, folder / "log", folder / "rig.yaml")


def scale_imu(source, folder, factors):
    log = logs.copy_log(source, folder)
    header, rows = logs.read_rows(log / "mav0/imu0/data.csv")
    scaled = [(t, ",".join(map(str, np.array(rest.split(","), float) * factors))) for t, rest in rows]
    logs.write_rows(log / "mav0/imu0/data.csv", header, scaled)
    return log


def test_a_rendered_target_gives_the_whole_rig_within_its_sigmas(waved, tmp_path):
    log, truth = waved
    result = calibrate(PROGRAM, log, tmp_path / "rig.yaml", "--target", GRID)
    errors = Errors.of(result["cameras"][0], truth["cameras"][0])
    assert errors.rotation_deg < 0.1 and errors.position_mm < 3 and errors.offset_ms < 0.3
    assert result["cameras"][0]["readout_s"] == pytest.approx(truth["cameras"][0]["readout_s"], abs=3e-4)
    ratios = in_sigmas(result, truth)
    assert len(ratios) >= 20 and max(map(abs, ratios.values())) < 4
    assert "what the recording showed" in (tmp_path / "rig.html").read_text()
    assert "T_cam_imu" in (tmp_path / "rig-camchain.yaml").read_text()


def test_a_rig_that_is_only_panned_is_refused_and_the_old_file_stays(tmp_path):
    wave(PROGRAM.parent, tmp_path / "log", GRID, 1, 5, 1, 0, 1, 0)
    out = tmp_path / "rig.yaml"
    out.write_text(old := "# A calibration, written by dunlin 0.1.0\n")
    said = dunlin("calibrate", tmp_path / "log", "--target", GRID, "--out", out, status=1).stderr
    assert "tilt it" in said and "roll it" in said
    assert out.read_text() == old


def test_what_a_rig_cannot_be_calibrated_from_is_said(waved, tracked, tmp_path):
    def error(log, *options):
        return dunlin("calibrate", log, "--out", tmp_path / "rig.yaml", *options, status=2).stderr

    assert "target's size" in error(waved[0], "--target", "checkerboard:8x6")
    assert "--keep-lens needs a lens" in error(waved[0], "--keep-lens")
    assert "needs a target" in error(tracked[0], "--model", "double-sphere")
    assert "leave out --target" in error(tracked[0], "--target", GRID)
    blind = logs.copy_log(waved[0], tmp_path / "no-imu")
    shutil.rmtree(blind / "mav0/imu0")
    assert "no IMU" in error(blind)


def test_a_flight_gives_its_lens_with_no_target_and_leaves_a_lever_that_it_cannot_show(tracked, tmp_path):
    log, truth = tracked
    result = calibrate(PROGRAM, log, tmp_path / "rig.yaml")
    camera = result["cameras"][0]
    assert Errors.of(camera, truth).focal_percent < 0.5
    assert any("its position is known only to" in warning for warning in result["warnings"])
    assert camera["position"] == pytest.approx(published(log)["position"])


def test_a_kept_lens_is_written_as_it_was_given(tracked, tmp_path):
    log = tracked[0].parent / "true"
    result = calibrate(PROGRAM, log, tmp_path / "rig.yaml", "--keep-lens")
    assert result["cameras"][0]["intrinsics"] == list(tracked[1]["intrinsics"])


def test_a_pair_that_is_calibrated_from_the_scene_does_not_navigate_as_one(paired, tmp_path):
    log, rig, result = paired
    assert any("stereo pair" in warning and "--target" in warning for warning in result["warnings"])
    assert ["position" in camera for camera in result["cameras"]] == [True, False]
    for calibration in (rig, rig.with_name("rig-camchain.yaml")):
        said = dunlin("run", log, "--calib", calibration, "--out", tmp_path, "--no-report").stderr
        assert "cam1 does not navigate" in said


@needs_data
@pytest.mark.parametrize(("share", "words"), [(1.05, "% too long"), (0.95, "--keep-lens"), (1, None)])
def test_a_kept_lens_with_a_wrong_focal_length_is_refused(tmp_path, share, words):
    recording, lens = DATA / "camera-imu/euroc-mh01", tmp_path / "lens.yaml"
    text = (recording / "mav0/cam0/sensor.yaml").read_text()
    intrinsics = numbers_after("intrinsics", text) * [share, share, 1, 1]
    lens.write_text(re.sub(r"intrinsics: \[.*?\]", f"intrinsics: {intrinsics.tolist()}", text))
    options = "--camera", "cam0", "--calib", lens, "--keep-lens"
    refusals = calibrate(PROGRAM, recording, tmp_path / "rig.yaml", *options)["refusals"]
    assert (tmp_path / "rig.yaml").exists() == (words is None)
    assert words is None or any("kept lens" in each and words in each for each in refusals)


@needs_data
@pytest.mark.parametrize("name", ["euroc-mh01", "tumvi-room1"])
def test_the_noise_that_is_written_draws_no_complaint(tmp_path, name):
    recording, rig = DATA / "camera-imu" / name, tmp_path / "rig.yaml"
    calibrate(PROGRAM, recording, rig, "--camera", "cam0")
    said = dunlin(
        "run", recording, "--calib", rig, "--camera", "cam0", "--out", tmp_path / "run", "--no-report"
    )
    assert "noise is stated" not in said.stderr


def test_the_page_of_two_cameras_is_in_order_names_each_and_hides_no_row(paired):
    with Browser() as browser:
        browser.get(paired[1].with_suffix(".html").as_uri())
        tops = [card.rect["y"] for card in browser.find_elements("css selector", "main > *")]
        titles = {title.text for title in browser.find_elements("css selector", "h2")}
        boxes = browser.find_elements("css selector", ".scroll")
        assert all(box.get_property("scrollHeight") <= box.get_property("clientHeight") for box in boxes)
    assert tops == sorted(tops)
    assert {"cam0: coverage", "cam1: coverage", "cam1: mount and timing"} <= titles


def test_a_gyro_in_degrees_is_refused(tracked, tmp_path):
    log = scale_imu(tracked[0], tmp_path / "log", [57.3] * 3 + [1] * 3)
    assert "gyro" in dunlin("calibrate", log, "--out", tmp_path / "rig.yaml", status=1).stderr


def test_run_writes_a_refined_calibration_that_is_nearer_the_truth(tracked, tmp_path):
    log, truth = tracked
    dunlin("run", log, "--out", tmp_path / "first", "--no-report")
    refined = tmp_path / "first/refined_calibration.yaml"
    assert numbers_after("intrinsics", refined.read_text())[0] == pytest.approx(
        truth["intrinsics"][0], rel=0.01
    )
    again = dunlin("run", log, "--calib", refined, "--out", tmp_path / "second", "--no-report")
    assert "lens" not in again.stderr


@needs_data
def test_euroc_is_calibrated_from_a_poor_guess_and_then_flown(recording, tmp_path):
    guess, out = poor_guess(recording, 1.1, tmp_path / "guess.yaml"), tmp_path / "rig.yaml"
    errors = Errors.of(
        calibrate(PROGRAM, recording, out, "--calib", guess)["cameras"][0], published(recording)
    )
    assert errors.focal_percent < 1 and errors.rotation_deg < 0.5 and errors.offset_ms < 2
    flown = Bench(PROGRAM.parent, tmp_path).score("run", recording, recording / "truth.tum", "--calib", out)
    assert flown["odometry"]["ate_m"] <= 0.15


@needs_data
def test_a_fisheye_is_found_with_no_calibration_at_all(tmp_path):
    recording = DATA / "camera-imu/tumvi-room1"
    log = logs.copy_log(recording, tmp_path / "log")
    (log / "mav0/cam0/sensor.yaml").unlink()
    camera = calibrate(PROGRAM, log, tmp_path / "rig.yaml")["cameras"][0]
    assert camera["model"] == "equidistant"
    assert Errors.of(camera, published(recording)).focal_percent < 2


@needs_data
def test_a_gentle_flight_is_refused_with_its_sigmas_and_the_missing_motion(tmp_path):
    result = calibrate(PROGRAM, DATA / "camera-imu/karma-coast", tmp_path / "rig.yaml")
    focal = result["unwritten"]["cam0"]["fx_px"]
    assert focal["sigma"] > 0.01 * focal["value"]
    assert any("focal length" in refusal and "pan it" in refusal for refusal in result["refusals"])
    assert not (tmp_path / "rig.yaml").exists()


@needs_data
@pytest.mark.real_time
def test_the_console_guides_a_recording_that_then_calibrates(tmp_path):
    recording, said = DATA / "camera-imu/tumvi-room1", tmp_path / "stderr"
    guess = poor_guess(recording, 1.1, tmp_path / "guess.yaml")
    command = [PROGRAM, "live", "--calibrate", "--replay", recording, "--calib", guess, "--out", tmp_path]
    with Browser() as browser, said.open("w") as stderr:
        live = subprocess.Popen([*command, "--console", "127.0.0.1:0"], stderr=stderr)
        try:
            browser.get(until(lambda: re.search(r"Console: (\S+)\n", said.read_text()), "the console")[1])
            panel = until(lambda: browser.find_elements("css selector", ".calibration"), "the panel")[0]
            until(lambda: re.search(r"[1-9]\d*% of the picture is covered", panel.text), "coverage")
            assert live.wait(120) == 0
        finally:
            live.kill()
    assert "calibration: Point it at" in said.read_text() and "Sent 0 poses" in said.read_text()
    result = calibrate(PROGRAM, next(tmp_path.glob("*/flight.mcap")), tmp_path / "rig.yaml")
    errors = Errors.of(result["cameras"][0], published(recording))
    assert errors.focal_percent < 2 and errors.rotation_deg < 0.5

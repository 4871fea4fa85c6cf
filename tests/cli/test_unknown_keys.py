"""What people type into calibrations and site maps is used, or refused."""

import json

import pytest
from program import dunlin

CAMERA = """sensor_type: camera
T_BS: unknown
resolution: [640,480]
intrinsics: [320, 320, 319.5, 239.5]
distortion_model: radial-tangential
distortion_coefficients: """


def calibrate(tmp_path, text, status=0):
    (tmp_path / "log/cam0").mkdir(parents=True)
    (tmp_path / "log/cam0/tracks.csv").write_text("timestamp,id,u,v\n1,1,2,3\n")
    (tmp_path / "given.yaml").write_text(text)
    options = ["--calib", tmp_path / "given.yaml", "--out", tmp_path / "out"]
    return dunlin("convert", tmp_path / "log", *options, status=status).stderr


@pytest.mark.parametrize(
    ("start", "line"),
    [
        *(
            (CAMERA + "[0, 0, 0, 0]", line)
            for line in ("time_offset: 0.03", "readout_ms: 20", "timeshift_cam_imu: 0.1", "latency: 30 ms")
        ),
        ("sensor_type: imu", "gyro_noise: 0.001"),
        ("sensor_type: imu", "T_SB: [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,0,1]"),
        ("sensor_type: gnss", "latency_ms: 200"),
        ("sensor_type: gnss", "lever_arm: [0, 0, -0.3]"),
    ],
)
def test_a_key_that_would_change_a_calibration_is_refused(tmp_path, start, line):
    assert f"'{line.split(':')[0]}' is not known" in calibrate(tmp_path, f"{start}\n{line}\n", status=2)


def test_a_model_may_be_typed_in_capitals(tmp_path):
    calibrate(
        tmp_path, CAMERA.replace("radial-tangential", "Equidistant") + "[0, 0, 0, 0]\ncamera_model: PINHOLE"
    )
    assert "equidistant" in (tmp_path / "out/mav0/cam0/sensor.yaml").read_text()


def test_keys_that_only_describe_are_let_be(tmp_path):
    calibrate(tmp_path, CAMERA + "[0,0, 0,0]\nserial: 1234\nname: front\nrate_hz: 20\ntime_offset: 0.0\n")


@pytest.mark.parametrize("typed", ["[-0,06, 0,012]", "[-0,06,0,012]", "[-0,28, 0.07, 0, 0]", "[0,1, 0,2]"])
def test_commas_that_may_be_decimal_are_refused(tmp_path, typed):
    assert "decimal points" in calibrate(tmp_path, CAMERA + typed, status=2)


@pytest.mark.parametrize("typed", ["[-0,06, 0,012, 0, 0]", "[-0.06,0.012,0,0]", "[-0.06,0.012, 0,0]"])
def test_commas_that_can_be_read_only_one_way(tmp_path, typed):
    calibrate(tmp_path, CAMERA + typed)
    assert "[-0.06, 0.012, 0, 0]" in (tmp_path / "out/mav0/cam0/sensor.yaml").read_text()


SQUARE = [{"f": f, "r": r} for f, r in ((0, 0), (0, 6000), (9000, 6000), (9000, 0))]
WALL = {
    "bottom": 0,
    "top": -3000,
    "corners": [{"f": 100 + p["f"] / 9, "r": 100 + p["r"] / 9} for p in SQUARE],
}
TAG = {"value": 7, "size": 160, "r": 3000, "f": 9000, "d": -1500, "hdg": 180}
ORIGIN = {"latitude": 47.4, "longitude": 8.5, "heading": 0}


def site(tmp_path, status, **keys):
    (tmp_path / "site.json").write_text(json.dumps({"floor": 0, "ceiling": -3000, "border": SQUARE} | keys))
    return dunlin("site", tmp_path / "site.json", "--svg", tmp_path / "site.svg", status=status).stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"obstacles": [WALL]}, "mean 'solid_vertical_objects'"),
        ({"solid_vertical_objects": [], "pillar": WALL}, "pillar: this key is not known"),
        ({"walls": [[[0, 0], [0, 100], [100, 100]]]}, "walls: this key is not known"),
        ({"tags": [TAG]}, "mean 'markers'"),
        ({"markers": [TAG | {"pitch_deg": 90}]}, "mean 'pitch'"),
        ({"units": "cm"}, "always in millimetres"),
        ({"origin_coordinates": ORIGIN | {"altitude": 450}}, "mean 'altitude_m'"),
        ({"origin_coordinates": ORIGIN | {"altitude_m": 450, "height_m": 497}}, "Keep one"),
    ],
)
def test_a_key_that_would_change_a_site_is_refused(tmp_path, keys, words):
    assert words in site(tmp_path, 2, **keys)


def test_other_keys_of_a_site_are_only_named(tmp_path):
    assert "author" in site(tmp_path, 0, author="Ada", history=[{"revision": 3}], units="mm")

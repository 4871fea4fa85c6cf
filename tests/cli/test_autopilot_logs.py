"""Real logs, against other people's readers."""

import json

import numpy as np
import pytest
import pyulog
import reading
from program import PROGRAM, ROOT, converted, dunlin, streams_of
from pymavlink import mavutil
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

LOGS = ROOT.parent / "shared/data/logs"
pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason=f"{LOGS} is not there")
CANBERRA_GEOID = 19.3  # m


def find(pattern):
    return sorted(LOGS.glob(pattern))


def records(path, kind):
    log = mavutil.mavlink_connection(str(path))
    return list(iter(lambda: log.recv_match(type=kind), None))


@pytest.mark.parametrize("path", find("ulog/*/*.ulg"), ids=lambda path: path.parent.name)
def test_ulog_agrees_with_pyulog(path, tmp_path):
    log, streams, tables = pyulog.ULog(str(path)), streams_of(path), converted(path, tmp_path)
    for topic in log.data_list:
        name = topic.name + (f".{topic.multi_id}" if topic.multi_id else "")
        assert streams[name]["count"] == len(topic.data["timestamp"])
    imu, gps = log.get_dataset("sensor_combined").data, log.get_dataset("vehicle_gps_position").data
    names = [f"{vector}[{axis}]" for vector in ("gyro_rad", "accelerometer_m_s2") for axis in range(3)]
    assert np.array_equal(
        tables["imu0"], np.column_stack([imu["timestamp"] * 1000, *(imu[name] for name in names)])
    )
    height = gps["altitude_ellipsoid_m"] if "altitude_ellipsoid_m" in gps else gps["alt_ellipsoid"] / 1e3
    fixed = gps["fix_type"] >= 3
    assert tables.get("gnss0", np.zeros((0, 5)))[:, 3] == pytest.approx(height[fixed], abs=1e-3)


def test_dataflash_agrees_with_pymavlink(tmp_path):
    (path,) = find("dataflash/*/*.bin")
    tables = converted(path, tmp_path)
    imu = [[m.TimeMS * 1e6, m.GyrX, m.GyrY, m.GyrZ, m.AccX, m.AccY, m.AccZ] for m in records(path, "IMU")]
    assert np.array_equal(tables["imu0"], imu)
    fixes = np.array([[m.T * 1e6, m.Lat, m.Lng, m.Alt, m.VZ] for m in records(path, "GPS") if m.Status >= 3])
    assert tables["gnss0"][:, [0, 1, 2, 6]] == pytest.approx(fixes[:, [0, 1, 2, 4]], abs=1e-6, rel=0)
    assert tables["gnss0"][:, 3] == pytest.approx(fixes[:, 3] + CANBERRA_GEOID, abs=1)


def test_tlog_agrees_with_pymavlink(tmp_path):
    (path,) = find("tlog/*/*.tlog")
    tables = converted(path, tmp_path)
    imu = np.array([[m.xgyro, m.ygyro, m.zgyro, m.xacc, m.yacc, m.zacc] for m in records(path, "RAW_IMU")])
    assert tables["imu0"][:, 1:] == pytest.approx(imu * np.repeat([1e-3, 9.80665e-3], 3))
    heights = np.array([m.alt / 1e3 for m in records(path, "GPS_RAW_INT") if m.fix_type >= 3])
    assert tables["gnss0"][:, 3] == pytest.approx(heights + CANBERRA_GEOID, abs=1)


@pytest.mark.parametrize("path", find("nmea/*/*.log"), ids=lambda path: path.parent.name)
def test_nmea_agrees_with_gpsd(path, tmp_path):
    lines = path.with_suffix(".log.chk").read_text().splitlines()
    reports = [json.loads(line) for line in lines if '"altHAE"' in line]
    theirs = np.array([[report[key] for key in ("lat", "lon", "altHAE")] for report in reports])
    ours = converted(path, tmp_path)["gnss0"]
    sentences = [line.split(",") for line in path.read_text().splitlines() if line[3:6] == "GGA"]
    assert len(ours) == sum(fields[6] != "0" for fields in sentences)
    agreed = sum((np.abs(theirs - fix[1:4]) < [2e-9, 2e-9, 1e-3]).all(axis=1).any() for fix in ours)
    assert agreed == len(ours) - (path.stem == "bt451")  # gpsd drops the fix at which that capture is spliced


@pytest.mark.parametrize("path", find("ros1/*/*.bag") + find("ros2/[ts]*"), ids=lambda path: path.name)
def test_bags_agree_with_rosbags(path):
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
        theirs = {name: topic.msgcount for name, topic in reader.topics.items() if topic.msgcount}
    assert {name: stream["count"] for name, stream in streams_of(path).items()} == theirs


@pytest.mark.parametrize(
    "pattern", ["ulog/*fast/*.ulg", "ulog/*wing*/*.ulg", "dataflash/*/*.bin", "ros1/husky*/*.bag"]
)
def test_a_real_log_is_flown_along_its_fixes(pattern, tmp_path):
    (path,) = find(pattern)
    across, up, rejected = reading.follow_fixes(PROGRAM, path, tmp_path)
    assert (np.percentile(across, 95) < 5, np.percentile(up, 95) < 8, rejected) == (True, True, 0)


@pytest.mark.parametrize(
    "pattern", ["ulog/*fast/*.ulg", "dataflash/*/*.bin", "tlog/*/*.tlog", "ros1/husky*/*.bag"]
)
def test_a_cut_or_damaged_log_gives_what_is_left(pattern, tmp_path):
    (path,) = find(pattern)
    whole, copy = path.read_bytes(), tmp_path / "copy"
    count = next(iter(streams_of(path).values()))["count"]
    middle, noise = len(whole) // 2, np.random.default_rng(1).bytes(4096)
    for damaged, least, most, words in (
        (whole[: middle + 7], 0.35, 0.6, "cut short"),
        (whole[:middle] + noise + whole[middle + 4096 :], 0.85, 1, "damaged"),
    ):
        copy.write_bytes(damaged)
        found = json.loads(dunlin("inspect", copy, "--json").stdout)
        assert least * count < found["streams"][0]["count"] < most * count
        assert any(words in warning for warning in found["warnings"])

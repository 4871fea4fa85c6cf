"""Formats for which a small log can be made here; the limits; the exports."""

import bz2
import json
import resource
import struct
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from program import PROGRAM, converted, dunlin, streams_of
from pymavlink.dialects.v20 import common

ZURICH_GEOID = 47.4  # m


def ulog(*messages):
    return (
        b"ULog\x01\x12\x35\x01"
        + bytes(8)
        + b"".join(struct.pack("<Hc", len(body), kind) + body for kind, body in messages)
    )


def test_an_old_ulog_gets_its_height_from_the_geoid_and_its_barometer_from_the_imu(tmp_path):
    combined = b"sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;"
    (tmp_path / "old").write_bytes(
        ulog(
            (b"F", combined + b"int32_t baro_timestamp_relative;float baro_alt_meter;uint8_t[4] _padding0;"),
            (
                b"F",
                b"vehicle_gps_position:uint64_t timestamp;int32_t lat;int32_t lon;"
                b"int32_t alt;uint8_t fix_type;",
            ),
            (b"A", b"\0\0\0sensor_combined"),
            (b"A", b"\0\1\0vehicle_gps_position"),
            (b"D", struct.pack("<HQ6fif", 0, 5000, 1, 2, 3, 4, 5, 6, -1000, 0)),
            (b"D", struct.pack("<HQ3iB", 1, 6000, 474_000_000, 85_000_000, 400_000, 3)),
        )
    )
    tables = converted(tmp_path / "old", tmp_path)
    assert tables["imu0"].tolist() == [[5e6, 1, 2, 3, 4, 5, 6]]
    assert tables["baro0"].tolist() == [[4e6, 101325]]
    assert tables["gnss0"][0, 1:] == pytest.approx([47.4, 8.5, 400 + ZURICH_GEOID], abs=1)


def test_a_new_dataflash_log_has_its_instances_apart(tmp_path):
    described = struct.pack(
        "<BB4s16s64s", 9, 36, b"IMU", b"QBffffff", b"TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"
    )
    samples = [b"\xa3\x95\x09" + struct.pack("<QB6f", 1000 * k, k % 2, *[k] * 6) for k in range(1, 7)]
    (tmp_path / "new").write_bytes(b"\xa3\x95\x80" + described + b"".join(samples) + b"\xff" * 900)
    assert converted(tmp_path / "new", tmp_path)["imu0"][:, 1].tolist() == [2, 4, 6]
    assert converted(tmp_path / "new", tmp_path, "--imu", "IMU.1")["imu0"][:, 1].tolist() == [1, 3, 5]


def test_mavlink_2_with_signatures_and_trimmed_payloads(tmp_path):
    link = common.MAVLink(None, 1, 1)
    link.signing.secret_key = bytes(32)
    with (tmp_path / "two").open("wb") as file:
        for k in range(1, 5):
            link.signing.sign_outgoing = k % 2 == 0
            for message in (
                link.highres_imu_encode(k * 5000, 4, 5, 6, 1, 2, 3, *[0] * 8),
                link.attitude_encode(k, 0, 0, 0, 0, 0, 0),
                link.gps_raw_int_encode(
                    k * 5000, 3, 474_000_000, 85_000_000, 400_000, 0, 0, 0, 0, 9, 451_000, 1500
                ),
            ):
                file.write(struct.pack(">Q", 1_700_000_000_000_000 + k * 5100) + message.pack(link))
    tables = converted(tmp_path / "two", tmp_path)
    assert tables["imu0"][:, 1:].tolist() == [[1, 2, 3, 4, 5, 6]] * 4
    assert tables["gnss0"][:, [3, 7]].tolist() == [[451, 1.5]] * 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_with_named_columns_and_dates(tmp_path, encoding):
    (tmp_path / "table.txt").write_text(
        "Flight 7\r\n\r\nLAT;LON;Alt MSL (m);Accel_X;Accel_Y;Accel_Z;Gyro_X;Gyro_Y;Gyro_Z;Time;Note\r\n"
        '47,4;8,5;400;4;5;6;1;2;3;2023-11-14T23:13:20,5+01:00;"a;b"\r\n'
        "47,4;8,5;400;4;5;6;1;2;3,5;2023-11-14 22:13:20.75;\r\n",
        encoding,
        newline="",
    )
    tables = converted(tmp_path / "table.txt", tmp_path)
    assert tables["imu0"].tolist() == [
        [1.7000000005e18, 1, 2, 3, 4, 5, 6],
        [1.70000000075e18, 1, 2, 3.5, 4, 5, 6],
    ]
    assert tables["gnss0"][:, 3] == pytest.approx([400 + ZURICH_GEOID], abs=1)


def test_units_in_a_row_of_their_own(tmp_path):
    (tmp_path / "log").write_text("time,gx,gy,gz,ax,ay,az\nms,deg/s,deg/s,deg/s,g,g,m/s^2\n5,180,0,0,1,0,2\n")
    assert converted(tmp_path / "log", tmp_path)["imu0"][0] == pytest.approx(
        [5e6, np.pi, 0, 0, 9.80665, 0, 2]
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk"])
def test_gpx_in_any_encoding(tmp_path, encoding):
    point = '<trkpt lat="47.4" lon="8.5"><ele>400</ele><time>2024-03-23T10:00:00Z</time></trkpt>'
    text = f'<?xml version="1.0" encoding="{encoding}"?><gpx><trk><name>Zürich</name>{point}</trk></gpx>'
    (tmp_path / "log").write_text(text, encoding)
    assert converted(tmp_path / "log", tmp_path)["gnss0"][0, 1:3] == pytest.approx([47.4, 8.5])


@pytest.mark.parametrize("kind", ["csv", "gpx"])
@pytest.mark.parametrize(
    "noise", [bytes(100_000), np.random.default_rng(2).bytes(3000)], ids=["zeros", "random"]
)
def test_a_damaged_block_of_text_costs_only_its_rows(tmp_path, kind, noise):
    times = [f"2024-03-23T10:{k // 60:02}:{k % 60:02}Z" for k in range(900)]
    if kind == "csv":
        text = "time,lat,lon,height\n" + "".join(f"{time},47.4,8.5,400\n" for time in times)
    else:
        points = (f'<trkpt lat="47.4" lon="8.5"><ele>4</ele><time>{time}</time></trkpt>' for time in times)
        text = f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"
    (tmp_path / "log").write_bytes(text[:20_000].encode() + noise + text[20_050:].encode())
    found = json.loads(dunlin("inspect", tmp_path / "log", "--json").stdout)
    assert 897 <= found["streams"][0]["usable"] < 900
    assert "damaged" in found["warnings"][0]


def test_px4s_own_column_names(tmp_path):
    names = [f"{vector}[{k}]" for vector in ("accelerometer_m_s2", "gyro_rad") for k in range(3)]
    (tmp_path / "imu0").mkdir()
    (tmp_path / "imu0/data.csv").write_text(f"timestamp,{','.join(names)}\n5,4,5,6,1,2,3\n")
    assert converted(tmp_path, tmp_path / "out")["imu0"].tolist() == [[5, 1, 2, 3, 4, 5, 6]]
    (tmp_path / "imu0/data.csv").write_text("timestamp,acc1,acc2,acc3,g1,g2,g3\n5,4,5,6,1,2,3\n")
    assert "'acc1' cannot be taken" in dunlin("inspect", tmp_path, status=2).stderr


def test_kitti(tmp_path):
    drive = tmp_path / "drive"
    for sensor in ("oxts", "image_00"):
        (drive / sensor / "data").mkdir(parents=True)
        (drive / sensor / "timestamps.txt").write_text("2011-09-26 13:02:25.964389445\n")
    (drive / "oxts/data/0000000000.txt").write_text("47.4 8.5 " + " ".join(map(str, range(2, 30))))
    Image.new("L", (8, 4)).save(drive / "image_00/data/0000000000.png")
    (tmp_path / "calib_cam_to_cam.txt").write_text(
        "calib_time: 09-Jan-2012 13:57:47\nS_rect_00: 8 4\nR_rect_00: 1 0 0 0 1 0 0 0 1\n"
        "P_rect_00: 70 0 4 0 0 70 2 0 0 0 1 0\n"
    )
    (tmp_path / "calib_velo_to_cam.txt").write_text("R: 0 -1 0 0 0 -1 1 0 0\nT: 0 0 -0.25\n")
    (tmp_path / "calib_imu_to_velo.txt").write_text("R: 1 0 0 0 1 0 0 0 1\nT: -0.75 0 0\n")
    tables = converted(drive, tmp_path / "out")
    assert tables["imu0"][0, 1:].tolist() == [17, 18, 19, 11, 12, 13]
    assert tables["gnss0"][0, 3:7] == pytest.approx([2 + ZURICH_GEOID, 6, 7, -10], abs=1)
    first_row = (tmp_path / "out/mav0/cam0/sensor.yaml").read_text().split("data: [")[1].split(",")[:4]
    assert list(map(float, first_row)) == pytest.approx([0, 0, 1, 1])  # it looks ahead, from a metre ahead


def test_tum_vi_finds_its_chain(tmp_path):
    for folder in ("dso", "mav0/cam0/data"):
        (tmp_path / folder).mkdir(parents=True)
    Image.fromarray(np.full((4, 8), 0x8080, np.uint16)).save(tmp_path / "mav0/cam0/data/5.png")
    (tmp_path / "mav0/cam0/data.csv").write_text("#timestamp [ns],filename\n5,5.png\n")
    (tmp_path / "dso/camchain.yaml").write_text(
        "cam0: {intrinsics: [19, 19, 4, 2], resolution: [8, 4], "
        "distortion_model: equidistant, distortion_coeffs: [0, 0, 0, 0]}"
    )
    dunlin("convert", tmp_path, "--out", tmp_path / "out")
    assert "equidistant" in (tmp_path / "out/mav0/cam0/sensor.yaml").read_text()


def ros1_chunk(method, size, data, stated_length=None):
    fields = b"".join(
        struct.pack("<I", len(f)) + f
        for f in (b"op=\5", b"compression=" + method, b"size=" + struct.pack("<I", size))
    )
    return (
        b"#ROSBAG V2.0\n"
        + struct.pack("<I", len(fields))
        + fields
        + struct.pack("<I", stated_length or len(data))
        + data
    )


OVER_THE_LIMIT = {
    "record": lambda: ros1_chunk(b"none", 10, b"x" * 99, 4_000_000_000),
    "stated chunk": lambda: ros1_chunk(b"bz2", 4_000_000_000, b"BZh"),
    "lying chunk": lambda: ros1_chunk(b"bz2", 10, bz2.compress(bytes(140 << 20))),
    "mcap record": lambda: b"\x89MCAP0\r\n\x06" + struct.pack("<Q", 1 << 62) + bytes(50),
    "ulog nesting": lambda: ulog((b"F", b"a:a x;"), (b"A", b"\0\0\0a")),
    "ulog size": lambda: ulog((b"F", b"a:double[60000] x;"), (b"A", b"\0\0\0a")),
    "gpx nesting": lambda: b"<gpx>" + b"<a>" * 100_000,
    "gpx entities": lambda: b'<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>',
    "line": lambda: b"timestamp," * 100_000,
}


@pytest.mark.parametrize("name", OVER_THE_LIMIT)
def test_input_over_a_limit_is_refused_in_a_gigabyte(tmp_path, name):
    (tmp_path / "log").write_bytes(OVER_THE_LIMIT[name]())

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    done = subprocess.run(
        [PROGRAM, "inspect", tmp_path / "log"], capture_output=True, text=True, preexec_fn=cap
    )
    assert (done.returncode, "limit" in done.stderr) == (2, True), done.stderr


def test_exports_hold_the_path_and_the_gpx_reads_back(tmp_path):
    changes = ("duration_s=20", "camera.enabled=false", "gnss.enabled=true", "earth.origin=47.4,8.5,500")
    dunlin(
        "simulate", "square", "--out", tmp_path, *(word for change in changes for word in ("--set", change))
    )
    dunlin("run", tmp_path, "--out", tmp_path / "out")
    out = tmp_path / "out"
    last = np.genfromtxt(out / "smoothed.csv", delimiter=",", names=True)[-1]
    place = [last["longitude"], last["latitude"], last["height_m"]]
    line = json.loads((out / "path.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert line[-1] == pytest.approx(place, abs=0.01)
    corner = ElementTree.parse(out / "path.kml").find(".//{*}coordinates").text.split()[-1].split(",")
    assert float(corner[2]) == pytest.approx(place[2] - ZURICH_GEOID, abs=1)
    assert streams_of(out / "path.gpx")["trkpt"]["count"] == len(line)
    assert converted(out / "path.gpx", tmp_path / "back")["gnss0"][-1, [2, 1, 3]] == pytest.approx(
        place, abs=0.02
    )
    ned, enu = (np.loadtxt(out / name)[-1] for name in ("trajectory.tum", "trajectory_enu.tum"))
    assert enu[1:4] == pytest.approx([ned[2], ned[1], -ned[3]])
    dunlin("run", tmp_path, "--out", tmp_path / "again", "--gnss", out / "path.gpx")

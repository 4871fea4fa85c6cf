"""PX4's newer names, and the airspeeds and velocities of autopilots' and receivers' logs."""

import struct

import numpy as np
import pytest
from program import converted
from pymavlink.dialects.v20 import common
from test_formats import ulog


def parameter(name, value):
    key = f"{'int32_t' if isinstance(value, int) else 'float'} {name}".encode()
    return b"P", bytes([len(key)]) + key + struct.pack("<i" if isinstance(value, int) else "<f", value)


@pytest.mark.parametrize(
    "parameters",
    [
        {"EKF2_GPS_DELAY": 125.0, "EKF2_GPS_POS_Z": -0.25},
        {"SENS_GPS0_DELAY": 125, "SENS_GPS0_OFFZ": -0.25, "SENS_GPS1_DELAY": 9},
        {"SENS_GNSS_PRIME": 1, "SENS_GNSS0_DELAY": 9, "SENS_GNSS1_DELAY": 125, "SENS_GNSS1_OFFZ": -0.25},
    ],
)
def test_a_ulog_gives_its_receivers_delay_and_antenna(tmp_path, parameters):
    fields = b"double latitude;double longitude;double altitude_ellipsoid;"
    fields += b"float vel_north;float vel_east;float vel_down;uint8_t fix_type;"
    (tmp_path / "log").write_bytes(
        ulog(
            (b"F", b"sensor_gnss:uint64_t timestamp;" + fields),
            (b"F", b"vehicle_gnss:uint64_t timestamp;sensor_gnss receiver;"),
            *(parameter(name, value) for name, value in parameters.items()),
            (b"A", b"\0\0\0vehicle_gnss"),
            (b"D", struct.pack("<HQQ3d3fB", 0, 6000, 1, 47.4, 8.5, 450, 1, 2, 3, 3)),
        )
    )
    assert converted(tmp_path / "log", tmp_path / "out")["gnss0"][0, :7].tolist() == [
        6e6,
        47.4,
        8.5,
        450,
        1,
        2,
        3,
    ]
    assert "[0, 0, -0.25]\nlatency_s: 0.125" in (tmp_path / "out/mav0/gnss0/sensor.yaml").read_text()


def test_a_tlog_gives_true_airspeed_and_velocity(tmp_path):
    link = common.MAVLink(None, 1, 1)
    messages = (
        link.heartbeat_encode(common.MAV_TYPE_FIXED_WING, common.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 0, 0),
        link.scaled_pressure_encode(5, 701.1, 0, 0),
        link.vfr_hud_encode(20, 0, 0, 0, 0, 1.5),
        link.gps_raw_int_encode(5000, 3, 474_000_000, 85_000_000, 3_000_000, 0, 0, 2500, 9000, 9),
        link.scaled_imu2_encode(5, 0, 0, -1000, 500, 0, 0, 0, 0, 0),
    )
    stamp = struct.pack(">Q", 1_700_000_000_000_000)
    (tmp_path / "log").write_bytes(b"".join(stamp + message.pack(link) for message in messages))
    tables = converted(tmp_path / "log", tmp_path / "out")
    # The standard atmosphere has 701.1 hPa and 0.9091 kg/m^3 at 3000 m.
    assert tables["airspeed0"][0, 1] == pytest.approx(20 * np.sqrt(1.225 / 0.9091), rel=1e-3)
    assert tables["gnss0"][0, 4:7] == pytest.approx([0, 25, -1.5], abs=1e-5)
    assert tables["imu0"][0, 1:] == pytest.approx([0.5, 0, 0, 0, 0, -9.80665])


def test_a_dataflash_log_gives_true_airspeed(tmp_path):
    log = b""
    for kind, name, column, value in ((9, b"BARO", b"Press", 70110), (10, b"ARSP", b"Airspeed", 20)):
        log += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", kind, 15, name, b"Qf", b"TimeUS," + column)
        log += b"\xa3\x95" + struct.pack("<BQf", kind, 1000, value)
    (tmp_path / "log").write_bytes(log)
    tables = converted(tmp_path / "log", tmp_path / "out")
    assert tables["airspeed0"][0, 1] == pytest.approx(20 * np.sqrt(1.225 / 0.9091), rel=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_nmea_gives_a_level_velocity(tmp_path, order):
    lines = []
    for time, motion in (("100000", "36.0,90.0"), ("100001", "0.1,"), ("100002", "18.0,180.0")):
        place = "4724.0,N,00830.0,E"
        gga, rmc = (
            f"$GPGGA,{time},{place},1,08,0.9,400,M,47,M,,",
            f"$GPRMC,{time},A,{place},{motion},230324,,",
        )
        lines += [gga, rmc][::order]
    (tmp_path / "log").write_text("\n".join(lines) + "\n")
    velocities = converted(tmp_path / "log", tmp_path / "out")["gnss0"][:, 4:7]
    expected = [[0, 18.52, np.nan], [np.nan] * 3, [-9.26, 0, np.nan]]
    np.testing.assert_allclose(velocities, expected, atol=1e-6)

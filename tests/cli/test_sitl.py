"""`dunlin sitl`, against a script that speaks ArduPilot's physics interface, and against ArduCopter."""

import json
import os
import re
import sys

import numpy as np
import pytest
from program import ROOT, dunlin

SITE = ("--site", ROOT / "scenarios/indoor/works.json", "--from", "2.5,2.5,180")
SMALL = ("--world", "camera.width=160", "--world", "camera.height=120")

# It climbs from the second second on, dawdles now and then, and streams its IMU as ArduPilot does.
SCRIPT = """
import json, socket, struct, sys, time
from pymavlink.dialects.v20 import common

options = dict(word.split("=", 1) for word in sys.argv[1:])
physics, companion = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
physics.connect(("127.0.0.1", int(options["--sim-port-out"])))
companion.connect(("127.0.0.1", int(options["--serial2"].split(":")[2])))
link = common.MAVLink(companion.makefile("wb", 0), 1, 1)
with open("states.jsonl", "w", 1) as states:
    for count in range({steps}):
        physics.send(struct.pack("<HHI16H", 18458, 1000, count, *[1000 if count < 2000 else 1600] * 16))
        state = json.loads(physics.recv(4096))
        print(json.dumps(state), file=states)
        if count % 1000 == 0:
            link.heartbeat_send(2, 3, 1, 0, 3)
            time.sleep({dawdle})
        if count % 5 == 4:
            imu = state["imu"]
            link.highres_imu_send(1000 * count + 1000, *imu["accel_body"], *imu["gyro"], *[0] * 7, 63)
"""


def stand_in(folder, steps=10**6, dawdle=0):
    program = folder / "arducopter"
    program.write_text(f"#!{sys.executable}\n" + SCRIPT.format(steps=steps, dawdle=dawdle))
    program.chmod(0o755)
    return program


def sitl(program, out, *options, status=0):
    return dunlin("sitl", program, "--fast", "--console", "off", "--out", out, *options, status=status)


def events(result):
    return re.findall(r"^ *[\d.]+ s  .*", result.stderr, re.MULTILINE)


def test_a_slow_firmware_only_slows_the_flight(tmp_path):
    options = (*SMALL, "--duration", 6, "--fault", "cover:1@1s")
    quick = sitl(stand_in(tmp_path), tmp_path / "quick", *options)
    slow = sitl(stand_in(tmp_path, dawdle=0.6), tmp_path / "slow", *options)
    assert events(slow) == events(quick)
    assert {"started", "tracking_degraded"} <= set(re.findall(r"s  (\w+):", slow.stderr))

    (folder,) = (tmp_path / "slow").iterdir()
    states = [json.loads(line) for line in (folder / "firmware/states.jsonl").read_text().splitlines()]
    # As ArduPilot counts time.
    assert {int(1e6 * step) for step in np.diff([state["timestamp"] for state in states])} == {1000}
    assert np.loadtxt(folder / "truth.tum")[-1, 1:4] == pytest.approx(states[-1]["position"], abs=1e-4)
    assert states[-1]["position"][2] < -5
    streams = json.loads(dunlin("inspect", folder / "flight.mcap", "--json").stdout)["streams"]
    assert {"imu", "camera"} <= {stream["kind"] for stream in streams}


def test_a_killed_companion_is_started_again_with_a_recording_of_its_own(tmp_path):
    result = sitl(stand_in(tmp_path), tmp_path / "out", *SMALL, "--duration", 6, "--fault", "kill:1@0.5s")
    assert result.stderr.count("autopilot_heard") == 2
    assert len(list(tmp_path.glob("out/*/start-2/flight.mcap"))) == 1


def test_the_users_parameters_outrank_the_recommended_ones(tmp_path):
    sitl(stand_in(tmp_path), tmp_path / "out", *SITE, "--duration", 1, "--param", "GUID_TIMEOUT=2")
    (defaults,) = tmp_path.glob("out/*/firmware/defaults.parm")
    assert {"GUID_TIMEOUT,2", "VISO_TYPE,1"} <= set(defaults.read_text().split())
    assert defaults.read_text().count("GUID_TIMEOUT") == 1


def test_a_parameter_that_the_firmware_never_gives_ends_the_flight(tmp_path):
    options = ("--world", "camera.enabled=false", "--param", "GPS2_TYP=0")
    assert (
        "GPS2_TYP: the firmware has no such" in sitl(stand_in(tmp_path), tmp_path, *options, status=2).stderr
    )


def test_a_fault_that_never_began_is_told(tmp_path):
    result = sitl(stand_in(tmp_path), tmp_path, *SMALL, "--duration", 1, "--fault", "jump@500m")
    assert "before the fault 'jump' began" in result.stderr


def test_a_firmware_that_exits_is_named_and_the_flight_is_kept(tmp_path):
    result = sitl(stand_in(tmp_path, steps=500), tmp_path / "out", *SMALL, status=2)
    assert re.search(r"the firmware exited with status 0. See \S+output.txt", result.stderr)
    assert len(np.loadtxt(next(tmp_path.glob("out/*/truth.tum")))) >= 9


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (("--scenario", "square"), "begins in the air"),
        (("--scenario", "launch"), "flown as a multirotor"),
        (("--fault", "jam@5s"), "the faults are"),
        (("--param", "A B=1"), "a name and a number"),
        (("--param", "LAND_SPEED=fast"), "a name and a number"),
        (SITE[:2], "needs --from"),
        ((*SITE, "--fault", "lost@5s"), "no GNSS in a site"),
        ((*SITE[:3], "-5,2,0"), "outside the site"),
        (("--ortho", "absent.tif"), "absent.tif"),
        (("--gcs", "nonsense"), "nonsense"),
    ],
)
def test_bad_input_is_refused_with_its_reason_and_leaves_nothing(tmp_path, options, reason):
    assert reason in sitl(stand_in(tmp_path), tmp_path / "out", *options, status=2).stderr
    assert not list(tmp_path.glob("out/*"))


def test_a_program_that_is_no_firmware_is_refused(tmp_path):
    assert "no program there" in sitl(tmp_path / "arducopter", tmp_path, status=2).stderr
    assert "known by its name" in sitl(sys.executable, tmp_path, status=2).stderr


@pytest.mark.skipif("DUNLIN_ARDUCOPTER" not in os.environ, reason="DUNLIN_ARDUCOPTER is not set")
def test_arducopter_is_kept_off_a_receiver_that_has_jumped(tmp_path):
    result = sitl(os.environ["DUNLIN_ARDUCOPTER"], tmp_path, "--duration", 75, "--fault", "jump:50@10s")
    assert "fallback_barred: GPS_AUTO_SWITCH is 0" in result.stderr
    truth = np.loadtxt(next(tmp_path.glob("*/truth.tum")))
    assert np.linalg.norm(truth[:, 1:3], axis=1).max() < 3
    assert truth[-1, 3] < -40

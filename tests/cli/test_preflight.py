"""The pre-flight check, the autopilot's reports and Copter's landing, with pymavlink as the autopilot."""

import json
import re
import struct
import threading
import time

import pytest
from autopilot import ARDUPILOT, PX4, Autopilot, Udp, mav
from browser import Browser, until
from companion import Companion
from mcap.reader import make_reader
from program import PROGRAM, ROOT, dunlin

pytestmark = pytest.mark.real_time

SITE = ROOT / "scenarios/indoor/works.json"
INT32, REAL32 = mav.MAV_PARAM_TYPE_INT32, mav.MAV_PARAM_TYPE_REAL32
GUIDED, ALT_HOLD, LAND = 4, 2, 9
CAMERA = """T_BS: {data: [0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1]}
resolution: [640, 480]
intrinsics: [400, 400, 320, 240]
distortion_model: radial-tangential
distortion_coefficients: [0, 0, 0, 0]
"""


def shipped(name):
    """Values and types by name."""
    lines = (ROOT / "packaging/parameters" / name).read_text().splitlines()
    rows = [re.split("[,\t]", line) for line in lines if line and not line.startswith("#")]
    if name.endswith(".params"):
        return {row[2]: (float(row[3]), int(row[4])) for row in rows}
    return {row[0]: (float(row[1]), REAL32) for row in rows} | {"AHRS_EKF_TYPE": (3, REAL32)}


class Multirotor(Autopilot):
    """It stands indoors, set up as we recommend but for `changes`, and answers from a thread of its own."""

    def __init__(self, make, **changes):
        super().__init__(Udp(), make)
        self.type, self.log_minus_unix = mav.MAV_TYPE_QUADROTOR, -time.time_ns() + 10**10
        self.table = shipped("px4-indoors.params" if make == PX4 else "arducopter-indoors.parm")
        self.table |= {name: (value, self.table[name][1]) for name, value in changes.items()}
        self.origin, self.landed, self.to_say, self.running = None, mav.MAV_LANDED_STATE_ON_GROUND, [], True
        self.thread = threading.Thread(target=self.run)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.running = False
        self.thread.join()

    def run(self):
        answered, due = 0, time.monotonic()
        while self.running:
            due += 0.005
            self.listen(due - time.monotonic())
            self.send("imu0", self.clock() // 1000, [0, 0, 0, 0, 0, -9.8])
            self.codec.extended_sys_state_send(0, self.landed)
            while self.to_say:
                self.codec.statustext_send(mav.MAV_SEVERITY_CRITICAL, self.to_say.pop(0))
            for message in self.heard[answered:]:
                self.answer(message)
            answered = len(self.heard)

    def answer(self, message):
        kind = message.get_type()
        if kind == "SET_GPS_GLOBAL_ORIGIN":
            self.origin = message.latitude, message.longitude, message.altitude
        elif kind == "COMMAND_LONG":
            self.codec.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED)
            self.mode = LAND if message.command == mav.MAV_CMD_NAV_LAND else self.mode
            if self.origin and message.param1 == mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
                self.codec.gps_global_origin_send(*self.origin)
        elif kind.startswith("PARAM_") and (name := message.param_id or min(self.table)) in self.table:
            value, held_as = self.table[name]
            layout = "<i" if held_as == INT32 else "<f"
            if kind == "PARAM_SET" and message.param_type == held_as:
                (value,) = struct.unpack(layout, struct.pack("<f", message.param_value))
                self.table[name] = value, held_as
            (wire,) = struct.unpack("<f", struct.pack(layout, int(value) if held_as == INT32 else value))
            self.codec.param_value_send(name.encode(), wire, held_as, len(self.table), 0)

    def commands(self, number):
        return [message for message in self.all("COMMAND_LONG") if message.command == number]


def checked(vehicle, *options, status):
    with vehicle:
        result = dunlin(
            "preflight", "--mavlink", vehicle.line.url, "--site", SITE, "--json", *options, status=status
        )
    return json.loads(result.stdout) | {"said": result.stderr}


def problems(report):
    return {one["subject"]: one["change"] for one in report["findings"] if one["gravity"] == "problem"}


def test_a_copter_that_is_set_up_passes_and_is_given_the_sites_origin():
    copter = Multirotor(ARDUPILOT)
    report = checked(copter, status=0)
    assert (report["verdict"], report["set_up"]) == ("ready", "arducopter-indoors")
    assert report["streams"][0]["rate_hz"] == pytest.approx(200, rel=0.2)
    assert copter.origin[:2] == (474_000_000, 85_000_000) and not copter.all("PARAM_SET")


def test_what_is_wrong_is_named_and_left_alone():
    px4 = Multirotor(PX4, EKF2_EV_CTRL=4)
    assert problems(checked(px4, status=1)) == {"EKF2_EV_CTRL": {"from": 4, "to": 15, "needs_reboot": True}}
    assert not px4.all("PARAM_SET")


@pytest.mark.parametrize(("make", "name", "value"), [(PX4, "EKF2_EV_CTRL", 15), (ARDUPILOT, "VISO_TYPE", 1)])
def test_apply_sets_it_and_asks_for_a_reboot(make, name, value):
    vehicle = Multirotor(make, **{name: 0})
    report = checked(vehicle, "--apply", status=1)
    assert vehicle.table[name][0] == value and {m.param_id for m in vehicle.all("PARAM_SET")} == {name}
    assert list(report["changed"]) == [name] and list(problems(report)) == ["reboot"]


def test_nothing_is_set_while_it_is_armed():
    copter = Multirotor(ARDUPILOT, VISO_TYPE=0)
    copter.armed = True
    assert "armed" in checked(copter, "--apply", status=1)["said"]
    assert not copter.all("PARAM_SET") and copter.origin is None


def test_no_autopilot_and_a_bad_origin_are_status_2():
    line = Udp()
    assert "no autopilot is heard" in dunlin("preflight", "--mavlink", line.url, "--wait", 1, status=2).stderr
    assert "--origin" in dunlin("preflight", "--mavlink", line.url, "--origin", "91,0,0", status=2).stderr
    assert "--mavlink" in dunlin("preflight", status=2).stderr


def beside(vehicle, folder, *options):
    """With a camera that is unplugged, so that there is never a pose."""
    (folder / "camera.yaml").write_text(CAMERA)
    camera = "--calib", folder / "camera.yaml", f"--set=camera.source={folder / 'video0'}"
    return Companion(PROGRAM, folder, "--mavlink", vehicle.line.url, "--site", SITE, *camera, *options)


def test_the_console_shows_texts_as_text_and_sets_only_what_was_shown_while_disarmed(tmp_path):
    with (
        Multirotor(ARDUPILOT, VISO_DELAY_MS=99) as copter,
        beside(copter, tmp_path) as live,
        Browser() as page,
    ):
        live.wait_for("preflight_")
        copter.to_say.append(b"PreArm: <img src=x>\x1b[2J\nlow")
        live.wait_for(re.escape("autopilot_prearm: <img src=x>?[2J low\n"))
        page.get(live.wait_for(r"Console: (\S+)")[1])
        page.wait_for_text(".events", "<img src=x>")
        page.wait_for_text(".pills", "Stabilize")
        assert page.execute_script("return document.images.length") == 0

        assert live.command("set_parameters", changes="others")["status"] == 409
        copter.armed = True
        live.wait_for("autopilot_armed")
        assert (
            "armed" in live.command("set_parameters", changes=live.state()["preflight"]["changes"])["refused"]
        )
        copter.armed = False
        live.wait_for("autopilot_disarmed")
        until(lambda: live.state()["preflight"]["verdict"] == "checking", "it to check again")
        until(lambda: live.state()["preflight"]["verdict"] != "checking", "it to finish")
        page.wait_for_text(".preflight", "It is 99")
        assert not copter.all("PARAM_SET")
        page.press("Set parameters")
        page.press("Apply")
        page.wait_for_text(".preflight", "Reboot the autopilot")
        assert copter.table["VISO_DELAY_MS"][0] == 10 and live.stop() == 0
        recording = live.recording()
    with recording.open("rb") as file:
        events = b"".join(message.data for _, _, message in make_reader(file).iter_messages())
    assert b"autopilot_prearm" in events and b"parameter_set" in events


@pytest.mark.parametrize("stopping", [False, True])
def test_copter_is_told_to_land_when_no_pose_can_be_sent_but_never_in_the_pilots_mode(tmp_path, stopping):
    copter = Multirotor(ARDUPILOT)
    copter.armed, copter.mode, copter.landed = True, ALT_HOLD, mav.MAV_LANDED_STATE_IN_AIR
    with copter, beside(copter, tmp_path, "--set=autopilot.setpoints=true") as live:
        until(lambda: live.state()["time_s"] > (1 if stopping else 4.5), "it to have had time to act")
        assert not copter.commands(mav.MAV_CMD_NAV_LAND)
        copter.mode = GUIDED
        live.wait_for("engaged: the pilot")
        if stopping:
            assert live.stop() == 0
        else:
            live.wait_for("autopilot_mode: Land")
            until(lambda: live.state()["autopilot"]["mode"] == "Land", "the console to say so")
    assert "landing_commanded" in live.events() and copter.mode == LAND


def test_the_simulated_autopilot_passes_the_check(tmp_path):
    flight = "--simulate", "indoor", "--site", SITE, "--from", "2.5,2.5,180", "--set=recording.enabled=false"
    with Companion(PROGRAM, tmp_path, *flight) as live:
        live.wait_for("preflight_passed: PX4 is set up as in px4-indoors")

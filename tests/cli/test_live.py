"""`dunlin live` with pymavlink as the autopilot. The flights take real time, so they all fly at once."""

import re
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from autopilot import ARDUPILOT, PX4, SYSTEM, Autopilot, Tcp, Terminal, Udp, mav, rows_of
from companion import Companion
from PIL import Image
from program import PROGRAM, ROOT, dunlin, streams_of
from scipy.spatial.transform import Rotation, Slerp

pytestmark = pytest.mark.real_time

KEY = bytes(range(32))
SITE = ROOT / "scenarios/indoor/works.json"
DIAGONAL = [0, 6, 11, 15, 18, 20]
OFFBOARD, GUIDED = 6 << 16, 4


def simulated(folder, *changes):
    sensors = ["gnss.enabled=true", "baro.enabled=true", "airspeed.enabled=true", "duration_s=26"]
    dunlin("simulate", "demo", "--fast", "--out", folder, *(f"--set={x}" for x in [*sensors, *changes]))
    return folder


def fly_outdoors(folder, autopilot, log, *options, script=lambda seconds, live: None):
    with Companion(PROGRAM, folder / "flights", "--mavlink", autopilot.line.url, *options) as live:
        for seconds in autopilot.stream(rows_of(log)):
            script(seconds, live)
        state = live.state()
        return SimpleNamespace(autopilot=autopilot, live=live, log=log, state=state, status=live.stop())


def px4_signed_over_udp(folder):
    more = [
        "velocity.enabled=true",
        "compass.enabled=true",
        "rangefinder.enabled=true",
        "rangefinder.max_range=600",
    ]
    log = simulated(folder / "log", "gnss.fault=jump", "gnss.onset_s=20", *more)
    (folder / "key").write_text(KEY.hex() + "\n")
    options = f"--set=camera.source=log:{log}", f"--set=autopilot.key_file={folder / 'key'}"
    return fly_outdoors(folder, Autopilot(Udp(), PX4, KEY), log, *options)


def ardupilot_over_a_noisy_terminal(folder):
    log = simulated(folder / "log")
    autopilot = Autopilot(Terminal(folder / "tty"), ARDUPILOT, garbage=0.05)
    stalled = []

    def stall_the_console(_, live):
        port = int(live.wait_for(r"Console: \S+:(\d+)").group(1))
        while len(stalled) < 8:
            stalled.append(socket.create_connection(("127.0.0.1", port)))
            stalled[-1].sendall(b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n" + b"\r\n" * (len(stalled) % 2))

    return fly_outdoors(folder, autopilot, log, f"--set=camera.source=log:{log}", script=stall_the_console)


def lossy_udp(folder):
    log = simulated(folder / "log")
    options = f"--set=camera.source=log:{log}", "--set=autopilot.global_position=off"
    return fly_outdoors(folder, Autopilot(Udp(), PX4, loss=0.2), log, *options)


def rebooted(folder, line):
    autopilot = Autopilot(line, PX4)

    def reboot(seconds, _):
        if autopilot.on == (12 < seconds < 14):
            autopilot.switch_off() if autopilot.on else autopilot.switch_on()

    log = simulated(folder / "log")
    return fly_outdoors(folder, autopilot, log, f"--set=camera.source=log:{log}", script=reboot)


def rebooted_over_tcp(folder):
    return rebooted(folder, Tcp())


def rebooted_over_a_terminal(folder):
    return rebooted(folder, Terminal(folder / "tty"))


def indoor_log(folder):
    """It takes off and hovers. From 12 to 19 s the camera gives nothing. The depth camera sees a wall
    4 m off to the left, a thing at 2 m to the right, and nothing straight ahead."""
    dunlin("rehearse", SITE, "--from=2.5,2.5,180", "--goal=2.5,2.5,-1.2,180,17", "--record", "--out", folder)
    log = folder / "mav0"
    header, *rows = (log / "cam0/data.csv").read_text().splitlines()
    stamps = [int(row.split(",")[0]) for row in rows]
    kept = [row for row, stamp in zip(rows, stamps, strict=True) if not 12e9 < stamp - stamps[0] < 19e9]
    (log / "cam0/data.csv").write_text("\n".join([header, *kept]))
    depth = np.zeros((480, 640), np.uint16)
    depth[:, :220], depth[:, 420:] = 4000, 2000
    (log / "depth0/data").mkdir(parents=True)
    Image.fromarray(depth).save(log / "depth0/data/wall.png")
    shutil.copy(log / "cam0/sensor.yaml", log / "depth0")
    (log / "depth0/data.csv").write_text("\n".join([header, *(f"{t},wall.png" for t in stamps[:240:2])]))
    return folder


def steered_indoors(folder):
    """The pilot arms at 4 s and chooses offboard at 5 s. Its frame is a quarter turn from ours."""
    log, autopilot = indoor_log(folder / "log"), Autopilot(Udp(), PX4)
    autopilot.type = mav.MAV_TYPE_QUADROTOR
    options = (
        "--replay",
        log,
        "--site",
        SITE,
        "--set=autopilot.setpoints=true",
        "--set=commander.routing=direct",
    )
    with Companion(PROGRAM, folder / "flights", "--mavlink", autopilot.line.url, *options) as live:

        def until(condition):
            def echo():
                for pose in autopilot.all("ODOMETRY")[-1:]:
                    yaw = Rotation.from_quat(pose.q, scalar_first=True).as_euler("ZYX")[0]
                    autopilot.codec.local_position_ned_send(0, 10 - pose.y, 20 + pose.x, pose.z, 0, 0, 0)
                    autopilot.codec.attitude_send(0, 0, 0, yaw + np.pi / 2, 0, 0, 0)
                return condition()

            autopilot.until(echo)

        def flown(seconds):
            return lambda: any(
                pose.time_usec > 1e6 * (1 + seconds) for pose in autopilot.all("ODOMETRY")[-1:]
            )

        until(flown(4))
        autopilot.armed = True
        until(flown(5))
        refusal = live.command("go_to", position=[1.5, 2.5, -1.2], heading_deg=180)
        autopilot.mode, before = OFFBOARD, len(autopilot.heard)
        until(lambda: live.command("go_to", position=[1.5, 2.5, -1.2], heading_deg=180)["status"] == 200)
        until(lambda: live.process.poll() is not None)
        return SimpleNamespace(
            autopilot=autopilot, live=live, refusal=refusal, before=before, status=live.wait()
        )


def on_a_full_disk(folder):
    autopilot, log = (
        Autopilot(Udp(), ARDUPILOT),
        simulated(folder / "log", "gnss.fault=lost", "gnss.onset_s=18"),
    )
    options = "--replay", log, "--mavlink", autopilot.line.url, "--set=autopilot.global_position=reset"
    with Companion(PROGRAM, folder / "flights", *options, before=("prlimit", "--fsize=300000")) as live:
        autopilot.until(lambda: live.process.poll() is not None, 120)
        return SimpleNamespace(autopilot=autopilot, live=live, log=log, status=live.wait())


def with_a_stereo_pair(folder):
    """The second camera, 0.1 m to the right, sees the first's picture 20 pixels over: a wall at 1.6 m."""
    log, autopilot = simulated(folder / "log", "duration_s=3") / "mav0", Autopilot(Udp(), PX4)
    lens = (log / "cam0/sensor.yaml").read_text().split("resolution")[1].replace("-0.06, 0.012", "0, 0")
    shutil.rmtree(log / "cam0")
    texture = np.random.default_rng(1).integers(0, 256, (120, 165), np.uint8).repeat(4, 0).repeat(4, 1)
    stamps = [stamp for stamp, name, _ in rows_of(log.parent) if name == "imu0"][::20]
    for i in (0, 1):
        (log / f"cam{i}/data").mkdir(parents=True)
        Image.fromarray(texture[:, 20 * i : 20 * i + 640]).save(log / f"cam{i}/data/wall.png")
        (log / f"cam{i}/data.csv").write_text("#t,file\n" + "".join(f"{t},wall.png\n" for t in stamps))
        mounting = [0, 0, 1, 0, 1, 0, 0, 0.1 * i, 0, 1, 0, 0, 0, 0, 0, 1]
        (log / f"cam{i}/sensor.yaml").write_text(
            f"T_BS: {{cols: 4, rows: 4, data: {mounting}}}\nresolution{lens}"
        )
    sources = (f"--set={name}.source=log:{log}" for name in ("camera", "stereo"))
    return fly_outdoors(folder, autopilot, log.parent, *sources)


def in_a_fleet(folder):
    log, spare = simulated(folder / "log", "duration_s=15"), Udp()
    spare.socket.close()
    links = {"one": spare.url.replace("udpout", "udpin"), "two": spare.url}
    options = {name: (f"--set=fleet.name={name}", f"--set=fleet.url={url}") for name, url in links.items()}
    with (
        Companion(PROGRAM, folder / "one", "--replay", log, *options["one"]) as one,
        Companion(PROGRAM, folder / "two", "--replay", log, *options["two"]) as two,
    ):
        return SimpleNamespace(status=(one.wait(), two.wait()), folder=one.recording().parent)


def killed(folder):
    autopilot = Autopilot(Udp(), PX4)
    with Companion(PROGRAM, folder / "flights", "--simulate", "demo") as live:
        autopilot.until(lambda: live.state()["time_s"] > 3 or autopilot.listen(0.3))
        seconds = live.state()["time_s"]
        return SimpleNamespace(live=live, seconds=seconds, status=live.stop(signal.SIGKILL))


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    flights = [steered_indoors, px4_signed_over_udp, ardupilot_over_a_noisy_terminal, lossy_udp]
    flights += [rebooted_over_tcp, rebooted_over_a_terminal, on_a_full_disk, killed]
    flights += [with_a_stereo_pair, in_a_fleet]
    with ThreadPoolExecutor(len(flights)) as pool:
        results = {fly: pool.submit(fly, tmp_path_factory.mktemp(fly.__name__)) for fly in flights}
    return lambda fly: results[fly].result()


def truth_at(log, microseconds):
    """Attitudes, positions and velocities."""
    rows = np.loadtxt(log / "truth/trajectory.tum")
    times, asked = rows[:, 0] - rows[0, 0], np.minimum(microseconds / 1e6, rows[-1, 0]) - rows[0, 0]
    at = [np.interp(asked, times, x) for x in [*rows.T[1:4], *np.gradient(rows[:, 1:4], times, axis=0).T]]
    return Slerp(times, Rotation.from_quat(rows[:, 4:]))(asked), np.transpose(at[:3]), np.transpose(at[3:])


def worst(errors):
    return np.quantile(np.linalg.norm(errors, axis=1), 0.95)


@pytest.mark.parametrize(
    "fly", [px4_signed_over_udp, ardupilot_over_a_noisy_terminal, lossy_udp, on_a_full_disk]
)
def test_odometry_has_the_frames_and_signs_of_the_true_flight(flown, fly):
    flight = flown(fly)
    column = flight.autopilot.columns
    assert flight.status == 0
    kinds = column("ODOMETRY", "frame_id", "child_frame_id", "estimator_type")
    assert len(kinds) > 200
    assert (kinds == [mav.MAV_FRAME_LOCAL_FRD, mav.MAV_FRAME_BODY_FRD, mav.MAV_ESTIMATOR_TYPE_VIO]).all()
    stamps = column("ODOMETRY", "time_usec")[:, 0]
    assert np.diff(stamps).min() > 0

    attitude, position, velocity = truth_at(flight.log, stamps)
    sent = Rotation.from_quat(column("ODOMETRY", "q")[:, 0], scalar_first=True)
    world_R_odometry = (attitude * sent.inv()).mean()
    assert np.degrees(np.linalg.norm(world_R_odometry.as_rotvec()[:2])) < 1
    assert np.degrees(worst((attitude.inv() * world_R_odometry * sent).as_rotvec())) < 1.5
    error = world_R_odometry.apply(column("ODOMETRY", "x", "y", "z")) - position
    assert np.ptp(position, axis=0).max() > 100 and worst(error - error.mean(axis=0)) < 5
    assert worst(column("ODOMETRY", "vx", "vy", "vz") - attitude.inv().apply(velocity)) < 1
    rate = (attitude.inv() * truth_at(flight.log, stamps + 10_000)[0]).as_rotvec() / 0.01
    assert np.abs(rate).max() > 0.2
    assert worst(column("ODOMETRY", "rollspeed", "pitchspeed", "yawspeed") - rate) < 0.1

    for name in ("pose_covariance", "velocity_covariance"):
        triangles = column("ODOMETRY", name)[:, 0]
        matrices = np.zeros((len(triangles), 6, 6))
        matrices[:, *np.triu_indices(6)] = triangles
        assert (triangles[:, DIAGONAL] > 0).all() and (np.linalg.eigvalsh(matrices, "U") > 0).all()
    sigma = np.sqrt(triangles[:, DIAGONAL[:3]])
    assert (
        np.abs(column("ODOMETRY", "vx", "vy", "vz") - attitude.inv().apply(velocity)) < 4 * sigma
    ).mean() > 0.9


def test_it_asks_for_its_streams_and_never_for_anything_else(flown):
    autopilot = flown(px4_signed_over_udp).autopilot
    assert {message.get_type() for message in autopilot.heard} == {
        *("HEARTBEAT", "TIMESYNC", "COMMAND_LONG", "ODOMETRY", "GLOBAL_POSITION_SENSOR", "STATUSTEXT"),
        "PARAM_REQUEST_READ",
    }
    assert all(message.get_signed() for message in autopilot.heard)
    commands = autopilot.all("COMMAND_LONG")
    assert {(c.command, c.target_system) for c in commands} == {
        (mav.MAV_CMD_SET_MESSAGE_INTERVAL, SYSTEM),
        (mav.MAV_CMD_REQUEST_MESSAGE, SYSTEM),
    }
    asked = {mav.mavlink_map[int(c.param1)].msgname: c.param2 for c in commands}
    assert (
        asked["HIGHRES_IMU"] <= 5000
        and {"GPS_RAW_INT", "SCALED_PRESSURE", "VFR_HUD", "DISTANCE_SENSOR"} <= asked.keys()
    )
    beat = autopilot.all("HEARTBEAT")[-1]
    assert (beat.get_srcSystem(), beat.get_srcComponent()) == (
        SYSTEM,
        mav.MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY,
    )
    assert (beat.type, beat.autopilot) == (mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID)


def test_timesync_is_answered_on_the_clock_of_the_stamps(flown):
    autopilot = flown(px4_signed_over_udp).autopilot
    answers = [sync for sync in autopilot.all("TIMESYNC") if sync.tc1 != 0]
    inside = [sync.ts1 - 5e6 < sync.tc1 < sync.arrived + autopilot.log_minus_unix + 5e6 for sync in answers]
    assert len(inside) > 20 and np.mean(inside) > 0.9


def test_every_sensor_reaches_the_estimator_and_the_recording(flown):
    flight = flown(px4_signed_over_udp)
    details = {source["name"]: source["detail"] for source in flight.state["sources"]}
    for name in ("barometer", "airspeed", "velocity"):
        used, refused = map(int, re.search(r"(\d+) used, (\d+) refused", details[name]).groups())
        assert used > 50 and refused < used / 5, details
    recorded = {stream["kind"]: stream["count"] for stream in streams_of(flight.live.recording()).values()}
    for stream in streams_of(flight.log).values():
        assert recorded[stream["kind"]] > 0.95 * stream["count"], stream
    assert "whole" not in dunlin("inspect", flight.live.recording()).stderr


def metres_from_truth(log, microseconds, latitude, longitude):
    truth = np.loadtxt(log / "truth/geodetic.csv", delimiter=",")
    north, east = (
        1e-7 * x - np.interp(1e3 * microseconds, truth[:, 0], truth[:, i])
        for i, x in [(1, latitude), (2, longitude)]
    )
    return 111e3 * np.hypot(north, east * np.cos(np.radians(truth[0, 1])))


def test_px4_gets_a_true_position_and_a_warning_while_gnss_lies(flown):
    flight = flown(px4_signed_over_udp)
    stamps, *place, sigma = flight.autopilot.columns(
        "GLOBAL_POSITION_SENSOR", "time_usec", "lat", "lon", "eph"
    ).T
    assert stamps[-1] / 1e6 % 1000 > 25
    assert metres_from_truth(flight.log, stamps, *place)[-30:].max() < min(8, 4 * sigma[-1])
    severity, text = next(said for said in flight.autopilot.texts() if "GNSS rejected" in said[1])
    assert severity == mav.MAV_SEVERITY_CRITICAL
    assert text.removeprefix("dunlin: GNSS rejected: ") in flight.live.said


def test_ardupilot_gets_its_position_as_a_second_receiver(flown):
    flight = flown(ardupilot_over_a_noisy_terminal)
    stamps, *place = flight.autopilot.columns("GPS_INPUT", "time_usec", "lat", "lon").T
    assert len(stamps) > 50 and metres_from_truth(flight.log, stamps, *place).max() < 8
    assert (
        worst(flight.autopilot.columns("GPS_INPUT", "vn", "ve", "vd") - truth_at(flight.log, stamps)[2]) < 1
    )
    last = flight.autopilot.all("GPS_INPUT")[-1]
    assert (last.gps_id, last.fix_type, last.ignore_flags) == (1, 3, 0)
    assert last.alt == pytest.approx(650 - 49, abs=10)  # EGM96 lies 49 m above the ellipsoid there
    gps_seconds = 604800 * last.time_week + last.time_week_ms / 1e3
    assert gps_seconds + 315964800 - 18 == pytest.approx(last.arrived / 1e9, abs=5)
    assert "damaged" in flight.state["sources"][0]["detail"]


def test_a_reset_is_sent_only_when_asked_for_and_gnss_is_not_trusted(flown):
    assert not flown(lossy_udp).autopilot.all("GLOBAL_POSITION_SENSOR")
    flight = flown(on_a_full_disk)
    reset = flight.autopilot.all("COMMAND_INT")[-1]
    before = [m for m in flight.autopilot.all("ODOMETRY") if m.arrived <= reset.arrived][-1].time_usec
    assert reset.command == mav.MAV_CMD_EXTERNAL_POSITION_ESTIMATE and np.isnan(reset.z)
    assert before / 1e6 % 1000 > 18 and metres_from_truth(flight.log, before, reset.x, reset.y) < 8


@pytest.mark.parametrize("fly", [rebooted_over_tcp, rebooted_over_a_terminal])
def test_poses_return_after_a_reboot_with_the_reset_counter_raised(flown, fly):
    flight = flown(fly)
    stamps, resets = flight.autopilot.columns("ODOMETRY", "time_usec", "reset_counter").T
    seconds = stamps / 1e6 % 1000
    assert seconds[0] < 12 and seconds[-1] > 25 and not ((seconds > 12.5) & (seconds < 14)).any()
    assert resets[0] == 0 and resets[seconds > 14][0] == resets[seconds < 14][-1] + 1
    assert "autopilot_restarted" in flight.live.events() and flight.status == 0
    rebooted_at = flight.autopilot.all("ODOMETRY")[np.argmax(seconds > 14) - 1].arrived
    assert flight.autopilot.all("COMMAND_LONG")[-1].arrived > rebooted_at


def test_setpoints_only_hold_until_the_pilot_hands_over(flown):
    flight = flown(steered_indoors)
    kind = "SET_POSITION_TARGET_LOCAL_NED"
    early = [message for message in flight.autopilot.heard[: flight.before] if message.get_type() == kind]
    assert len(early) > 50 and {(m.type_mask, m.vx, m.vy, m.vz) for m in early} == {(3527, 0, 0, 0)}
    assert flight.refusal["status"] == 409 and "pilot" in flight.refusal["refused"]
    assert {c.command for c in flight.autopilot.all("COMMAND_LONG")} == {
        mav.MAV_CMD_SET_MESSAGE_INTERVAL,
        mav.MAV_CMD_REQUEST_MESSAGE,
    }
    assert not flight.autopilot.all("SET_MODE") and not flown(lossy_udp).autopilot.all(kind)

    # The goal is straight ahead: along our x, and the autopilot's y.
    targets = [message for message in flight.autopilot.all(kind) if message.type_mask == 2048]
    fastest = max(targets, key=lambda m: np.hypot(m.vx, m.vy))
    assert fastest.coordinate_frame == mav.MAV_FRAME_LOCAL_NED and fastest.target_system == SYSTEM
    assert fastest.vy > 0.2 and abs(fastest.vx) < 0.1 and fastest.yaw == pytest.approx(np.pi / 2, abs=0.15)
    assert 20 < fastest.y < 21.1 and (fastest.x, fastest.z) == pytest.approx((10, -1.1), abs=0.25)


def test_obstacles_run_clockwise_from_the_nose_and_the_unseen_is_not_called_clear(flown):
    rings = flown(steered_indoors).autopilot.all("OBSTACLE_DISTANCE")
    last = rings[-1]
    assert len(rings) > 50 and (last.frame, last.increment, last.angle_offset) == (
        mav.MAV_FRAME_BODY_FRD,
        5,
        0,
    )
    # Each bin's nearest is at its edge that is nearer the nose. The camera is 0.1 m ahead of the centre.
    assert last.distances[5] == pytest.approx(210 / np.cos(np.radians(22.5)), rel=0.03)
    assert last.distances[-5] == pytest.approx(410 / np.cos(np.radians(22.5)), rel=0.03)
    assert {last.distances[0], *last.distances[9:-9]} == {65535}


def test_a_stereo_pair_gives_obstacles_with_no_site(flown):
    ring = flown(with_a_stereo_pair).autopilot.all("OBSTACLE_DISTANCE")[0]
    assert ring.distances[0] == pytest.approx(160, rel=0.05) and ring.distances[36] == 65535


def test_each_vehicle_of_a_fleet_ends_with_edges_that_fuse_reads(flown, tmp_path):
    flight = flown(in_a_fleet)
    files = {name: next(flight.folder.rglob(f"{name}.edges")) for name in ("one", "two")}
    dunlin("fuse", "--odometry", f"two={files['two']}", "--out", tmp_path)
    assert flight.status == (0, 0) and np.ptp(np.loadtxt(tmp_path / "two.tum")[:, 1:3], axis=0).max() > 50


def test_poses_stop_while_the_camera_is_gone_and_return_with_it(flown):
    flight = flown(steered_indoors)
    events = flight.live.events()
    assert events.index("camera_lost") < events.index("camera_recovered") and flight.status == 0
    assert events.index("tracking_lost") < events.index("tracking_recovered") and "handed_back" in events
    lost, recovered = (
        1 + float(re.search(rf"([\d.]+) s  tracking_{x}", flight.live.said)[1]) for x in ("lost", "recovered")
    )
    stamps, resets = flight.autopilot.columns("ODOMETRY", "time_usec", "reset_counter").T
    after = stamps / 1e6 > recovered - 0.1
    assert stamps[~after][-1] / 1e6 < lost + 1.5 < recovered and after.sum() > 20
    assert resets[after][0] == resets[~after][-1] + 1
    assert any(text.startswith("dunlin: tracking lost") for _, text in flight.autopilot.texts())


def test_a_full_disk_stops_the_recording_and_not_the_poses(flown):
    flight = flown(on_a_full_disk)
    stopped = float(re.search(r"([\d.]+) s  recording_stopped", flight.live.said)[1])
    assert stopped < 20 and flight.autopilot.all("ODOMETRY")[-1].time_usec / 1e6 % 1000 > 25
    assert streams_of(flight.live.recording())["/imu0"]["count"] > 100


def test_a_recording_that_was_killed_holds_all_but_the_last_second(flown):
    flight = flown(killed)
    assert flight.status == -signal.SIGKILL
    imu = streams_of(flight.live.recording())["/imu0"]
    assert imu["count"] / imu["rate_hz"] > flight.seconds - 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Give --mavlink"),
        (["--mavlink", "udp:127.0.0.1:9"], "udpin:HOST:PORT"),
        (["--mavlink", "{folder}/tty:1234"], "baud rate"),
        (["--replay", "{folder}/none"], "none"),
        (["--simulate", "indoor"], "--site and --from"),
        (["--simulate", "demo", "--replay", "x"], "cannot be used with"),
        (["--mavlink", "{folder}/tty:921600", "--set=autopilot.setpoints=true"], "needs a site map"),
        (["--mavlink", "{folder}/tty:921600", "--set=camera.source={folder}/video"], "needs a calibration"),
        (["--mavlink", "{folder}/tty:921600", "--set=autopilot.key_file={folder}/key"], "key"),
        (["--mavlink", "{folder}/tty:921600", "--console", "nonsense"], "nonsense"),
    ],
)
def test_what_can_never_work_is_refused_at_once_and_leaves_nothing(tmp_path, options, words):
    given = [option.format(folder=tmp_path) for option in options]
    assert words in dunlin("live", "--out", tmp_path / "flights", *given, status=2).stderr
    assert not list(tmp_path.rglob("*.*"))

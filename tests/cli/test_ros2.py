"""`dunlin live --ros2` beside a node whose messages rosbags makes and reads. All traffic is on loopback.

The flights take real time, so they all fly at once. DUNLIN_DDS_PEER=fastdds puts that node on Fast DDS.
"""

import itertools
import os
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from autopilot import PX4, Autopilot, Udp, rows_of
from companion import Companion
from logs import read_rows
from PIL import Image
from program import PROGRAM, ROOT, dunlin, streams_of
from pyproj import Transformer
from ros_peer import ANNOUNCEMENTS, RosPeer, dds_topic, dds_type, pose_row, stamp_of
from rosbags.typesys import Stores, get_typestore
from ruamel.yaml import YAML
from scipy.spatial.transform import Rotation, Slerp

pytestmark = pytest.mark.real_time

PEER = PROGRAM.parent / f"bench/dds_peer/dunlin_{os.environ.get('DUNLIN_DDS_PEER', 'cyclone')}_peer"
DOMAINS = (1 + number % 100 for number in itertools.count(os.getpid() * 20))
OUTPUTS = {
    "/dunlin/odometry": "nav_msgs/msg/Odometry",
    "/dunlin/map_odometry": "nav_msgs/msg/Odometry",
    "/dunlin/fix": "sensor_msgs/msg/NavSatFix",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/tf_static": "tf2_msgs/msg/TFMessage",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
IMU, IMAGE, FIX = (f"sensor_msgs/msg/{name}" for name in ("Imu", "Image", "NavSatFix"))


def rigid(degrees=(0, 0, 0), position=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix(), position
    return matrix


# The simulator's body is its IMU, and is forward, right and down. The vehicle's origin is elsewhere, and the
# IMU's driver has axes of its own.
BODY_T_BASE = rigid((180, 0, 0), (-0.4, 0.3, 0.2))
BODY_T_IMU = rigid((20, -90, 35))
ENU_T_NED = rigid((180, 0, 90))
ANTENNA = (-0.1, 0.05, -0.25)


@contextmanager
def node_and_peer(folder, *options, jazzy=False, space=""):
    domain = next(DOMAINS)
    # Were it obeyed, the second would stop dunlin.
    environment = "env", f"ROS_DOMAIN_ID={domain}", "CYCLONEDDS_URI=<NoSuchElement/>"
    with (
        RosPeer([PEER, domain], jazzy) as peer,
        Companion(PROGRAM, folder / "flights", "--ros2", *options, before=environment) as live,
    ):
        for topic, kind in OUTPUTS.items():
            peer.subscribe(
                topic.replace("/dunlin", space + "/dunlin"), kind, "rl" if topic == "/tf_static" else "r"
            )
        yield live, peer


def in_frame(frame, message):
    message.header.frame_id = frame
    return message


def imu_messages(make, log, late=0):
    for stamp, name, values in rows_of(log):
        if name == "imu0":
            turned = (np.reshape(values, (2, 3)) @ BODY_T_IMU[:3, :3]).ravel()
            yield "/imu/data_raw", stamp + late, in_frame("imu", make.imu(stamp + late, list(turned)))
        elif name == "gnss0":
            variances = np.diag(np.square([values[6], values[6], values[7]])).ravel()
            status = make.make("sensor_msgs/NavSatStatus", 0, 1)
            fix = make.stamped("sensor_msgs/NavSatFix", stamp + late, status, *values[:3], variances, 2)
            yield "/gps/fix", stamp + late, in_frame("gps", fix)


def frames_of(log):
    return [
        (stamp, log / "mav0/cam0/data" / name) for stamp, name in read_rows(log / "mav0/cam0/data.csv")[1]
    ]


def padded_colour(make, stamp, path):
    grey = np.asarray(Image.open(path))
    rows = np.pad(np.repeat(grey, 3, axis=1), ((0, 0), (0, 13)), constant_values=255)
    return in_frame(
        "optical",
        make.stamped("sensor_msgs/Image", stamp, *grey.shape, "bgr8", 0, rows.shape[1], rows.ravel()),
    )


def camera_of(log):
    camera = YAML(typ="safe").load(log / "mav0/cam0/sensor.yaml")
    return SimpleNamespace(**camera, body_T_camera=np.reshape(camera["T_BS"]["data"], (4, 4)))


def camera_info(make, log):
    camera = camera_of(log)
    fx, fy, cx, cy = camera.intrinsics
    distortion = np.array([*camera.distortion_coefficients, 0][:5], float)
    lens = distortion, np.array([fx, 0, cx, 0, fy, cy, 0, 0, 1.0]), np.eye(3).ravel(), np.zeros(12)
    whole = make.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    return make.stamped(
        "sensor_msgs/CameraInfo", 0, *camera.resolution[::-1], "plumb_bob", *lens, 0, 0, whole
    )


def sensor_links(log):
    """With the camera as their root, and nothing of the vehicle."""
    link_T_body = np.linalg.inv(rigid((170, 5, 10), (0.1, 0, 0)))
    return [
        ("camera_link", "optical", link_T_body @ camera_of(log).body_T_camera),
        ("camera_link", "imu", link_T_body @ BODY_T_IMU),
        ("camera_link", "gps", link_T_body @ rigid(position=ANTENNA)),
    ], ("base_link", "camera_link", np.linalg.inv(link_T_body @ BODY_T_BASE))


def sockets_of(process):
    """The local addresses of its IP sockets, as /proc has them."""
    own = {os.readlink(path) for path in Path(f"/proc/{process.pid}/fd").iterdir() if path.exists()}
    tables = (Path(f"/proc/{process.pid}/net/{name}") for name in ("udp", "udp6", "tcp", "tcp6", "raw"))
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    return [row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in own]


def advertise_sensors(peer, log):
    peer.advertise("/imu/data_raw", IMU, "-")
    peer.advertise("/gps/fix", FIX)
    peer.advertise("/camera/image_raw", IMAGE)
    # None of these is to be taken.
    peer.advertise("/camera/depth/image_raw", IMAGE)
    peer.advertise("/imu/data", IMU)
    peer.advertise("/a_filter/global_position/global", FIX)
    peer.latch("/camera/camera_info", camera_info(peer.make, log))
    peer.await_readers("/imu/data_raw", "/gps/fix", "/camera/image_raw")
    pictures = [
        ("/camera/image_raw", stamp, padded_colour(peer.make, stamp, path)) for stamp, path in frames_of(log)
    ]
    return [*imu_messages(peer.make, log), *pictures]


def ended(live, peer, log, space="", **more):
    time.sleep(1.5)
    sockets, announced = sockets_of(live.process), peer.newest(ANNOUNCEMENTS)
    status = live.stop()
    published = {topic: peer.messages(topic.replace("/dunlin", space + "/dunlin")) for topic in OUTPUTS}
    return SimpleNamespace(
        live=live,
        peer=peer,
        log=log,
        status=status,
        sockets=sockets,
        announced=announced,
        published=published,
        **more,
    )


def with_no_settings(folder, log):
    with node_and_peer(folder) as (live, peer):
        links, to_vehicle = sensor_links(log)
        peer.latch("/tf_static", peer.make.transforms([*links, to_vehicle]))
        for _ in peer.play(advertise_sensors(peer, log)):
            pass
        return ended(live, peer, log)


def feeding_an_autopilot(folder, log):
    """Its mount on the vehicle is not told at first."""
    autopilot = Autopilot(Udp(), PX4)
    options = "--mavlink", autopilot.line.url, "--set=ros2.imu=/imu/data_raw", "--set=ros2.namespace=uav1"
    with node_and_peer(folder, *options, jazzy=True, space="/uav1") as (live, peer):
        links, to_vehicle = sensor_links(log)
        peer.latch("/tf_static", peer.make.transforms(links))
        messages = advertise_sensors(peer, log)
        first = [
            next(m for m in messages if m[0] == topic)
            for topic in ("/imu/data_raw", "/gps/fix", "/camera/image_raw")
        ]
        while "does not say where the IMU's frame 'imu' is from 'base_link'" not in live.said:
            assert live.process.poll() is None, live.said
            for topic, _, message in first:
                peer.send(topic, message)
            time.sleep(0.2)
        peer.send("/tf_static", peer.make.transforms([*links, to_vehicle]))
        live.wait_for("Console")
        for _ in peer.play(messages):
            autopilot.listen(0)
        return ended(live, peer, log, "/uav1", autopilot=autopilot)


def beside_an_autopilot(folder, log):
    """The autopilot has the IMU, and the pictures are stamped with the system's time."""
    autopilot = Autopilot(Udp(), PX4)
    options = "--mavlink", autopilot.line.url, "--calib", log / "mav0/cam0/sensor.yaml"
    with node_and_peer(folder, *options, "--set=depth.source=ros2:/depth/image") as (live, peer):
        peer.latch("/depth/camera_info", camera_info(peer.make, log))
        peer.latch("/tf_static", peer.make.transforms([("base_link", "depth", rigid((-90, 0, -90)))]))
        peer.advertise("/depth/image", IMAGE)
        wall = np.full((240, 320), 3000, np.uint16)
        peer.until(
            lambda: (
                peer.send("/depth/image", in_frame("depth", peer.make.image(0, wall, "16UC1")))
                or "Console" in live.said
            )
        )
        topic, frames, rows = "/camera/image_raw/compressed", frames_of(log), rows_of(log)
        peer.advertise(topic, "sensor_msgs/msg/CompressedImage", "-")
        peer.await_readers(topic)
        for seconds in autopilot.stream(rows):
            late = -autopilot.log_minus_unix
            if frames and frames[0][0] - rows[0][0] < 1e9 * (seconds - 0.02):
                stamp, path = frames.pop(0)
                if len(frames) % 10 == 0:
                    peer.send("/depth/image", in_frame("depth", peer.make.image(stamp + late, wall, "16UC1")))
                data = np.fromfile(path, np.uint8)
                peer.send(
                    topic,
                    in_frame(
                        "optical", peer.make.stamped("sensor_msgs/CompressedImage", stamp + late, "png", data)
                    ),
                )
        return ended(live, peer, log, late=late, autopilot=autopilot)


def a_looped_bag_with_no_camera(folder, log):
    with node_and_peer(folder, "--set=ros2.base_frame=imu") as (live, peer):
        peer.advertise("/imu/data_raw", IMU)
        peer.advertise("/gps/fix", FIX)
        peer.await_readers("/imu/data_raw", "/gps/fix")
        for _ in range(2):
            for _ in peer.play(imu_messages(peer.make, log), 2):
                pass
        return ended(live, peer, log)


def with_troubles(folder, log):
    """Each trouble is mended, which shows the next."""
    options = "--set=ros2.imu=/imu", "--set=ros2.gnss=/fix", "--set=camera.source=ros2:/camera/image_raw"
    with node_and_peer(folder, *options) as (live, peer), ThreadPoolExecutor(1) as pool:
        make, sent = peer.make, {}

        def keep_sending():
            while live.process.poll() is None:
                for topic, message in list(sent.items()):
                    peer.send(topic, message(time.time_ns()))
                time.sleep(0.05)

        sender = pool.submit(keep_sending)
        try:
            live.wait_for("Waiting for ROS 2: nobody publishes /imu, and no node is heard")
            peer.advertise("/imu0", IMU)
            live.wait_for("nobody publishes /imu. Of that type there is: /imu0")
            peer.advertise("/imu", IMU)
            live.wait_for("/imu has a publisher, but no message comes")
            sent["/imu"] = lambda now: in_frame("imu", make.imu(now, [0, 0, 0, 0, 0, 9.8]))
            peer.advertise("/camera/image_raw", IMAGE)
            sent["/camera/image_raw"] = lambda now: in_frame(
                "optical", make.image(now, np.zeros((4, 6), np.uint8))
            )
            live.wait_for("nobody publishes /camera/camera_info")
            peer.latch("/camera/camera_info", camera_info(make, log))
            live.wait_for("does not say where the camera's frame 'optical' is from 'imu'")
            waiting = peer.newest("/diagnostics")
            peer.latch("/tf_static", make.transforms(sensor_links(log)[0]))
            live.wait_for("its pictures are 6 x 4, but the calibration is for 320 x 240")
            peer.advertise("/fix", "std_msgs/msg/String")
            sent["/imu"] = lambda now: make.imu(now, [0, 0, 0, np.nan, 0, 0])
            live.wait_for("topic_silent: the IMU: /imu: its values are not numbers")
            live.wait_for("the receiver: /fix carries std_msgs/msg/String, not sensor_msgs/msg/NavSatFix")
            return SimpleNamespace(waiting=waiting, status=live.stop(), live=live, peer=peer)
        finally:
            live.process.kill()
            sender.result()


def with_incompatible_qos(folder, log):
    with node_and_peer(folder, "--mavlink", Udp().url, "--calib", log / "mav0/cam0/sensor.yaml") as (
        live,
        peer,
    ):
        peer.advertise("/image", IMAGE, "re")
        peer.subscribe("/dunlin/fix", FIX, "rl")
        live.wait_for("the publisher of /image has an incompatible QoS: ownership")
        live.wait_for("subscriber_incompatible: a subscriber of /dunlin/fix .* QoS: durability")
        return SimpleNamespace(status=live.stop())


def in_another_domain(folder, _):
    with RosPeer([PEER, next(DOMAINS)]) as stranger, node_and_peer(folder) as (live, _):
        stranger.advertise("/imu", IMU)
        live.wait_for(r"no node is heard on this computer in domain \d+")
        return SimpleNamespace(status=live.stop(), stranger=stranger, folder=folder)


FLIGHTS = [with_no_settings, feeding_an_autopilot, beside_an_autopilot, a_looped_bag_with_no_camera]
TROUBLES = [with_troubles, with_incompatible_qos, in_another_domain]


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """Gives what came of one of those functions."""
    log = tmp_path_factory.mktemp("log")
    changes = (
        "duration_s=24",
        "camera.width=320",
        "camera.height=240",
        "camera.rate_hz=10",
        "gnss.enabled=true",
    )
    dunlin(
        "simulate",
        "demo",
        "--out",
        log,
        *(f"--set={x}" for x in [*changes, f"gnss.lever_arm={','.join(map(str, ANTENNA))}"]),
    )
    everything = FLIGHTS + TROUBLES
    with ThreadPoolExecutor(len(everything)) as pool:
        futures = {fly: pool.submit(fly, tmp_path_factory.mktemp(fly.__name__), log) for fly in everything}
        yield lambda fly: futures[fly].result()
    shutil.rmtree(log)


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def matrices(rows):
    """From rows as in a TUM file."""
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = Rotation.from_quat(rows[:, 4:]).as_matrix(), rows[:, 1:4]
    return poses


def transform_of(link):
    turn = link.transform.rotation
    return matrices(np.array([[0, *xyz(link.transform.translation), *xyz(turn), turn.w]]))[0]


def angles_deg(a, b):
    return np.degrees(Rotation.from_matrix(a[..., :3, :3].swapaxes(-1, -2) @ b[..., :3, :3]).magnitude())


def true_poses(log, seconds, body_T_base=BODY_T_BASE):
    """Of base_link, east, north and up."""
    truth = np.loadtxt(log / "truth/trajectory.tum")
    seconds = np.clip(seconds, truth[0, 0], truth[-1, 0])
    positions = [np.interp(seconds, truth[:, 0], truth[:, axis]) for axis in (1, 2, 3)]
    turns = Slerp(truth[:, 0], Rotation.from_quat(truth[:, 4:]))(seconds).as_quat()
    return ENU_T_NED @ matrices(np.column_stack([seconds, *positions, turns])) @ body_T_base


def last_seconds(flight, topic, late=0, body_T_base=BODY_T_BASE):
    """The odometry of 5 s near the end, with the truth."""
    end = np.loadtxt(flight.log / "truth/trajectory.tum")[-1, 0]
    messages = [m for m in flight.published[topic] if end - 6 < (stamp_of(m) - late) / 1e9 < end - 1]
    assert len(messages) > 15, flight.live.said
    rows = np.array([pose_row(message) for message in messages])
    seconds = rows[:, 0] - late / 1e9
    before, truth, after = (true_poses(flight.log, seconds + step, body_T_base) for step in (-0.02, 0, 0.02))
    turn = Rotation.from_matrix(before[:, :3, :3].swapaxes(1, 2) @ after[:, :3, :3])
    return SimpleNamespace(
        messages=messages,
        poses=matrices(rows),
        truth=truth,
        velocity=np.einsum("nji,nj->ni", truth[:, :3, :3], after[:, :3, 3] - before[:, :3, 3]) / 0.04,
        rate=turn.as_rotvec() / 0.04,
    )


def statuses_of(diagnostics):
    return {status.name: status for status in diagnostics.status}


@pytest.mark.parametrize("fly", FLIGHTS)
def test_rosbags_decodes_every_message_and_would_write_the_same_bytes(flown, fly):
    flight = flown(fly)
    assert flight.status == 0, flight.live.said
    for topic, kind in flight.peer.kinds.items():
        received = flight.peer.received[dds_topic(topic)]
        assert received, topic
        for data in received[-1:] if topic == ANNOUNCEMENTS else received:
            again = bytes(
                flight.peer.store.serialize_cdr(flight.peer.store.deserialize_cdr(data, kind), kind)
            )
            assert data[4:] == again[4:] + bytes(len(data) - len(again)) and len(data) - len(again) < 4


def test_topics_have_the_names_hashes_and_qos_that_ros_expects(flown):
    writers, jazzy = flown(with_no_settings).peer.writers, get_typestore(Stores.ROS2_JAZZY)
    assert set(writers) == {ANNOUNCEMENTS, *(f"rt{topic}" for topic in OUTPUTS)}
    for topic, kind in OUTPUTS.items():
        writer = writers[f"rt{topic}"]
        assert (writer.dds_type, writer.reliable, writer.latched) == (
            dds_type(kind),
            True,
            topic == "/tf_static",
        )
        assert writer.user_data.decode() == f"typehash={jazzy.hash_rihs01(kind)};"


@pytest.mark.parametrize(
    "fly, space, size", [(with_no_settings, "/", 24), (feeding_an_autopilot, "/uav1", 16)]
)
def test_the_node_announces_itself_as_its_peers_release_does(flown, fly, space, size):
    flight = flown(fly)
    (node,) = flight.announced.node_entities_info_seq
    assert (node.node_namespace, node.node_name) == (space, "dunlin")
    guids = {writer.guid for topic, writer in flight.peer.writers.items() if topic != ANNOUNCEMENTS}
    assert {bytes(gid.data) for gid in node.writer_gid_seq} == {guid.ljust(size, b"\0") for guid in guids}
    assert bytes(flight.announced.gid.data) == (guids.pop()[:12] + b"\0\0\1\xc1").ljust(size, b"\0")
    assert len(node.reader_gid_seq) == 5


def test_every_socket_is_bound_to_loopback(flown):
    # So none can hear a multicast group, either.
    sockets = flown(with_no_settings).sockets
    assert len(sockets) >= 3 and set(sockets) == {"0100007F"}


def test_it_finds_the_sensors_by_itself(flown):
    heard = re.findall("topic_heard: (.*)", flown(with_no_settings).live.said)
    assert set(heard) == {
        "the IMU is /imu/data_raw, and not /imu/data",
        "the camera is /camera/image_raw",
        "the receiver is /gps/fix",
    }


@pytest.mark.parametrize("topic, frame", [("/dunlin/odometry", "odom"), ("/dunlin/map_odometry", "map")])
@pytest.mark.parametrize("fly", FLIGHTS[:3])
def test_odometry_is_of_a_base_that_is_forward_left_and_up_with_its_twist_in_that_frame(
    flown, fly, topic, frame
):
    flight = flown(fly)
    autopilots = (
        {"late": flight.late, "body_T_base": rigid((180, 0, 0))} if fly == beside_an_autopilot else {}
    )
    end = last_seconds(flight, topic, **autopilots)
    assert {(m.header.frame_id, m.child_frame_id) for m in end.messages} == {(frame, "base_link")}
    assert np.abs(end.poses[:, 2, :3] - end.truth[:, 2, :3]).max() < 0.03  # which way is up
    assert np.abs([xyz(m.twist.twist.linear) for m in end.messages] - end.velocity).max() < 2
    assert np.abs(end.rate).max() > 0.15
    assert np.abs([xyz(m.twist.twist.angular) for m in end.messages] - end.rate).mean() < 0.02
    moved, truly = (np.linalg.inv(poses[0]) @ poses[-1] for poses in (end.poses, end.truth))
    assert np.linalg.norm(moved[:3, 3] - truly[:3, 3]) < 0.1 * np.linalg.norm(truly[:3, 3])
    assert angles_deg(moved, truly) < 3


def test_the_map_is_east_north_and_up_from_the_origin_that_the_diagnostics_give(flown):
    flight = flown(with_no_settings)
    end = last_seconds(flight, "/dunlin/map_odometry")
    assert angles_deg(end.poses, end.truth).max() < 3
    navigation = statuses_of(flight.published["/diagnostics"][-2])["dunlin: navigation"]
    latitude, longitude, height = {v.key: v.value for v in navigation.values}["map_origin"].split(", ")
    to_map = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +step +proj=topocentric "
        f"+lat_0={latitude} +lon_0={longitude} +h_0={height}"
    )
    fixes = {stamp_of(fix): fix for fix in flight.published["/dunlin/fix"]}
    places = np.loadtxt(flight.log / "truth/geodetic.csv", delimiter=",", skiprows=1)
    for odometry, pose in zip(end.messages, end.poses, strict=True):
        fix = fixes[stamp_of(odometry)]
        assert to_map.transform(fix.longitude, fix.latitude, fix.altitude) == pytest.approx(
            pose[:3, 3], abs=0.05
        )
        variances = np.diag(odometry.pose.covariance.reshape(6, 6))[:3]
        assert np.diag(fix.position_covariance.reshape(3, 3)) == pytest.approx(variances)
        true = [np.interp(stamp_of(fix), places[:, 0], places[:, column]) for column in (2, 1, 3)]
        assert (np.abs(to_map.transform(*true) - pose[:3, 3]) < 4 * np.sqrt(variances) + 0.6).all()


@pytest.mark.parametrize("topic", ["/dunlin/odometry", "/dunlin/map_odometry"])
@pytest.mark.parametrize(
    "fly, body_T_base", [(with_no_settings, BODY_T_BASE), (a_looped_bag_with_no_camera, BODY_T_IMU)]
)
def test_covariances_hold_the_truth_from_the_first_pose_when_north_is_not_known(
    flown, fly, body_T_base, topic
):
    flight = flown(fly)
    messages = flight.published[topic]
    messages = messages[: 1 + np.argmax(np.diff([*map(stamp_of, messages), 0]) < 0)]
    rows = np.array([pose_row(message) for message in messages])
    poses, truth = matrices(rows), true_poses(flight.log, rows[:, 0], body_T_base)
    # The odometry's frame is arbitrary, so it is laid on the truth where the flight ends.
    turn = Rotation.from_matrix(poses[-1, :3, :3] @ truth[-1, :3, :3].T).as_rotvec()[2] * (
        topic == "/dunlin/odometry"
    )
    truth = rigid((0, 0, np.degrees(turn))) @ truth
    moved = truth[:, :3, 3] - truth[0, :3, 3]
    errors = np.column_stack(
        [
            poses[:, :3, 3] - poses[0, :3, 3] - moved if topic == "/dunlin/odometry" else 0 * moved,
            Rotation.from_matrix(poses[:, :3, :3] @ truth[:, :3, :3].swapaxes(1, 2)).as_rotvec(),
            [xyz(m.twist.twist.linear) for m in messages]
            - np.einsum("nji,nj->ni", truth[:, :3, :3], np.gradient(moved, rows[:, 0], axis=0)),
        ]
    )
    sigmas = np.sqrt([[*m.pose.covariance[::7], *m.twist.covariance[:15:7]] for m in messages])
    assert np.degrees(np.abs(errors[:, 5]).max()) > 30
    assert np.abs(errors / sigmas)[1:-1].max(axis=0) == pytest.approx(np.zeros(9), abs=4)
    assert sigmas[-1, 3:5].max() < 0.05 and sigmas[-1, 5] < 1 and sigmas[-1, 6:].max() < 2


def test_tf_leads_from_map_through_odom_to_the_base(flown):
    flight = flown(with_no_settings)
    frames = {stamp_of(message.transforms[0]): message.transforms for message in flight.published["/tf"]}
    local, best = (last_seconds(flight, f"/dunlin/{name}") for name in ("odometry", "map_odometry"))
    for message, odom_T_base, map_T_base in zip(local.messages, local.poses, best.poses, strict=True):
        upper, lower = frames[stamp_of(message)]
        assert [(link.header.frame_id, link.child_frame_id) for link in (upper, lower)] == [
            ("map", "odom"),
            ("odom", "base_link"),
        ]
        assert transform_of(lower) == pytest.approx(odom_T_base, abs=1e-6)
        assert transform_of(upper) @ transform_of(lower) == pytest.approx(map_T_base, abs=1e-6)


def test_tf_static_has_only_the_mounts_that_nobody_else_gives(flown):
    assert flown(with_no_settings).published["/tf_static"][-1].transforms == []
    flight = flown(beside_an_autopilot)
    links = {link.child_frame_id: link for link in flight.published["/tf_static"][-1].transforms}
    assert {name: link.header.frame_id for name, link in links.items()} == {
        "imu_link": "base_link",
        "optical": "base_link",
    }
    assert transform_of(links["optical"]) == pytest.approx(
        rigid((180, 0, 0)) @ camera_of(flight.log).body_T_camera, abs=1e-6
    )


def test_the_autopilot_is_sent_the_vehicles_attitude_and_not_the_imus(flown):
    flight = flown(feeding_an_autopilot)
    sent = flight.autopilot.all("ODOMETRY")[-100:-30]
    truth = true_poses(flight.log, np.array([m.time_usec / 1e6 for m in sent]), np.eye(4))
    down = Rotation.from_quat([[*m.q[1:], m.q[0]] for m in sent]).as_matrix()[:, 2]
    assert len(sent) == 70 and np.abs(down + truth[:, 2, :3]).max() < 0.05


def test_a_depth_camera_is_mounted_by_tf_static(flown):
    distances = flown(beside_an_autopilot).autopilot.all("OBSTACLE_DISTANCE")[-1].distances
    assert distances[0] == pytest.approx(300, abs=15) and distances[36] == 0xFFFF


def test_in_a_site_the_map_is_the_sites_with_z_up(tmp_path):
    options = "--simulate=indoor", "--site", ROOT / "scenarios/indoor/works.json", "--from=2.5,2.5,180"
    with node_and_peer(tmp_path, *options, "--set=recording.enabled=false") as (_, peer):
        peer.until(lambda: len(peer.received["rt/dunlin/map_odometry"]) > 10)
        odometry = peer.newest("/dunlin/map_odometry")
    (pose,) = matrices(np.array([pose_row(odometry)]))
    assert pose[:2, 3] == pytest.approx([2.5, -2.5], abs=0.2) and angles_deg(pose, rigid((0, 0, 180))) < 5
    assert abs(stamp_of(odometry) - time.time_ns()) < 600e9


def test_a_bag_that_starts_again_is_followed_with_its_own_stamps(flown):
    flight = flown(a_looped_bag_with_no_camera)
    assert "No camera is published" in flight.live.said
    seconds = np.array([stamp_of(message) / 1e9 for message in flight.published["/dunlin/fix"]])
    first, *_, last = np.loadtxt(flight.log / "truth/trajectory.tum")[:, 0]
    (jump,) = np.flatnonzero(np.diff(seconds) < 0)
    assert (
        min(seconds[jump], seconds[-1]) > last - 2
        and first <= seconds[jump + 1 :].min()
        and seconds[-1] <= last
    )


def test_the_flight_is_recorded_and_run_repeats_it(flown, tmp_path):
    flight = flown(with_no_settings)
    assert {"imu", "camera", "gnss"} <= {
        stream["kind"] for stream in streams_of(flight.live.recording()).values()
    }
    dunlin("run", flight.live.recording(), "--out", tmp_path, "--no-report")
    end, repeated = last_seconds(flight, "/dunlin/odometry"), np.loadtxt(tmp_path / "odometry.tum")
    nearest = np.abs(repeated[:, 0] - stamp_of(end.messages[-1]) / 1e9).argmin()
    assert repeated[nearest, 1:4] * [1, -1, -1] == pytest.approx(end.poses[-1, :3, 3], abs=1e-3)


@pytest.mark.parametrize("fly", TROUBLES)
def test_it_says_why_nothing_comes_and_can_be_stopped(flown, fly):
    assert flown(fly).status == 0


def test_the_diagnostics_tell_of_trouble(flown):
    troubled = flown(with_troubles)
    waiting = statuses_of(troubled.waiting)["dunlin: navigation"]
    assert waiting.level == 2 and waiting.message.startswith("waiting for ROS 2")
    assert statuses_of(troubled.peer.newest("/diagnostics"))["dunlin: camera"].level == 2
    levels = [
        statuses_of(message)["dunlin: navigation"].level
        for message in flown(with_no_settings).published["/diagnostics"]
    ]
    assert levels[0] == 2 and 0 in levels


def test_another_domain_hears_nothing(flown):
    flight = flown(in_another_domain)
    assert not flight.stranger.writers and "rt/imu" not in flight.stranger.matched
    assert not list(flight.folder.glob("flights/*"))


@pytest.mark.parametrize(
    "options, words",
    [
        (["--ros2", "--set=ros2.imu=/a b"], "ros2.imu: '/a b' is not a ROS 2 name"),
        (["--ros2", "--set=ros2.odom_frame=map"], "needs a name of its own"),
        (["--ros2", "--set=ros2.interface=lo'/>"], "neither an interface's name nor"),
        (["--ros2", "--set=ros2.interface=absent0"], "absent0"),
        (["--ros2", "--mavlink=udpin:127.0.0.1:0", "--set=ros2.gnss=/fix"], "ros2.gnss needs ros2.imu"),
        (["--mavlink=udpin:127.0.0.1:0", "--set=camera.source=ros2:/image"], "Give --ros2 too"),
    ],
)
def test_bad_settings_are_refused(tmp_path, monkeypatch, options, words):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(next(DOMAINS)))
    assert words in dunlin("live", "--out", tmp_path, *options, status=2).stderr

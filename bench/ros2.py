"""The figures of docs/ros2.md. DUNLIN_ROS2_SPEED=0.5 plays at half speed, for a busy machine."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from campaign import DATA, Bench, call, table
from companion import Companion
from ros_peer import ANNOUNCEMENTS, RosPeer, pose_row

MH05 = DATA / "camera-imu/euroc-mh05"
DOMAIN = 77
OUTPUTS = {
    "/dunlin/odometry": "nav_msgs/msg/Odometry",
    "/dunlin/map_odometry": "nav_msgs/msg/Odometry",
    "/tf": "tf2_msgs/msg/TFMessage",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
# A network of its own, with only loopback. The second address stands for a computer's outward one.
ISOLATED = ("unshare", "--map-root-user", "--net", "sh", "-c")
SET_UP = 'ip link set lo up && ip address add 192.0.2.1/32 dev lo && exec "$@"'


def fly(bench: Bench, compressed: bool, flags: str, *peer_options: str) -> list[str]:
    speed, folder = float(os.environ.get("DUNLIN_ROS2_SPEED", "1")), bench.work / "ros2"
    shutil.rmtree(folder, ignore_errors=True)
    files = (f"--calib={MH05 / 'mav0' / sensor / 'sensor.yaml'}" for sensor in ("cam0", "imu0"))
    with (
        RosPeer([bench.build / "bench/dds_peer/dunlin_fastdds_peer", DOMAIN, *peer_options]) as peer,
        Companion(bench.program, folder, "--ros2", *files, before=("env", f"ROS_DOMAIN_ID={DOMAIN}")) as live,
    ):
        messages = list(peer.make.of_folder(MH05, compressed))
        kinds = {topic: message.__msgtype__ for topic, _, message in messages}
        for topic, kind in kinds.items():
            peer.advertise(topic, kind, flags)
        for topic, kind in OUTPUTS.items():
            peer.subscribe(topic, kind)
        peer.subscribe("/tf_static", "tf2_msgs/msg/TFMessage", "rl")
        peer.await_readers(*kinds)
        for _ in peer.play(messages, speed):
            pass
        time.sleep(1)
        live.stop()
        decoded = sum(len(peer.messages(topic)) for topic in (*OUTPUTS, "/tf_static", ANNOUNCEMENTS))
    (folder / "said.txt").write_text(live.said)
    errors = []
    for topic in ("/dunlin/odometry", "/dunlin/map_odometry"):
        np.savetxt(
            folder / "published.tum", [pose_row(odometry) for odometry in peer.messages(topic)], "%.9f"
        )
        errors.append(
            json.loads(call(bench.program, "eval", MH05 / "truth.tum", folder / "published.tum", "--json"))[
                "ate_m"
            ]
        )
    frames, dropped = map(int, live.wait_for(r"Of (\d+) frames, (\d+) were dropped").groups())
    sent = sum(topic.startswith("/cam0") for topic, _, _ in messages)
    poses = len(peer.messages("/dunlin/odometry"))
    return [
        f"{speed:g}",
        f"{frames - dropped} of {sent}",
        str(poses),
        str(decoded),
        *(f"{error:.3f}" for error in errors),
    ]


def with_defaults(bench: Bench) -> list[str]:
    if subprocess.run([*ISOLATED, SET_UP, "-", "true"], capture_output=True, check=False).returncode != 0:
        return ["skipped: there is no network namespace to be had", *[""] * 5]
    row: list[str] = json.loads(
        call(*ISOLATED, SET_UP, "-", sys.executable, __file__, bench.build, bench.work)
    )
    return row


def run(bench: Bench) -> str:
    call("cmake", "--build", bench.build, "--target", "dunlin_fastdds_peer")
    rows = [
        ["on loopback; `Image`, reliable", *fly(bench, False, "r")],
        ["on loopback; `CompressedImage`, best effort", *fly(bench, True, "-")],
        ["with its defaults; `Image`, reliable", *with_defaults(bench)],
    ]
    return table(
        "Fast DDS | speed | frames used | poses | messages decoded | error (m): `odometry` | `map_odometry`",
        rows,
    )


if __name__ == "__main__":  # inside the namespace
    print(json.dumps(fly(Bench(*map(Path, sys.argv[1:3])), False, "r", "--defaults")))

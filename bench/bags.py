"""A log folder written again by other people's software: as each kind of ROS bag, and as a video."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import logs
import numpy as np
from campaign import Array, call
from evo.core.transformations import quaternion_from_matrix
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

KINDS = (
    "ros1",
    "ros1-bz2",
    "ros1-lz4",
    "sqlite",
    "sqlite-zstd-file",
    "sqlite-zstd-message",
    "mcap",
    "mcap-zstd-file",
    "mcap-zstd-storage",
)
Message = tuple[str, int, Any]  # topic, stamp, message


class Builder:
    def __init__(self, kind: str) -> None:
        self.first = kind.startswith("ros1")
        self.store = get_typestore(Stores.ROS1_NOETIC if self.first else Stores.ROS2_HUMBLE)

    def make(self, name: str, *values: Any) -> Any:
        package, kind = name.split("/")
        return self.store.types[f"{package}/msg/{kind}"](*values)

    def stamped(self, name: str, stamp: int, *values: object) -> Any:
        time = self.make("builtin_interfaces/Time", *divmod(stamp, 10**9))
        return self.make(name, self.make("std_msgs/Header", *[0][: self.first], time, "base"), *values)

    def imu(self, stamp: int, values: list[float]) -> Any:
        rate, force = (self.make("geometry_msgs/Vector3", *part) for part in (values[:3], values[3:]))
        level, unknown = self.make("geometry_msgs/Quaternion", 0, 0, 0, 1), np.zeros(9)
        return self.stamped("sensor_msgs/Imu", stamp, level, unknown, rate, unknown, force, unknown)

    def image(self, stamp: int, pixels: Any, encoding: str = "mono8") -> Any:
        data = np.frombuffer(pixels.tobytes(), np.uint8)
        return self.stamped(
            "sensor_msgs/Image", stamp, *pixels.shape[:2], encoding, 0, len(data) // len(pixels), data
        )

    def transforms(self, links: list[tuple[str, str, Array]]) -> Any:
        """Each is a parent, a child, and the 4 x 4 matrix that takes the child's points to the parent's."""
        stamped = []
        for parent, child, matrix in links:
            w, *axis = quaternion_from_matrix(matrix)
            position = self.make("geometry_msgs/Vector3", *matrix[:3, 3])
            transform = self.make(
                "geometry_msgs/Transform", position, self.make("geometry_msgs/Quaternion", *axis, w)
            )
            stamped.append(self.stamped("geometry_msgs/TransformStamped", 0, child, transform))
            stamped[-1].header.frame_id = parent
        return self.make("tf2_msgs/TFMessage", stamped)

    def of_folder(self, log: Path, compressed: bool = False) -> Iterator[Message]:
        """All of the IMU comes first, as no recorder would write it."""
        for stamp, text in logs.read_rows(log / "mav0/imu0/data.csv")[1]:
            yield "/imu0", stamp, self.imu(stamp, [float(value) for value in text.split(",")])
        for stamp, name in logs.read_rows(log / "mav0/cam0/data.csv")[1]:
            path = log / "mav0/cam0/data" / name
            if compressed:
                message = self.stamped(
                    "sensor_msgs/CompressedImage", stamp, path.suffix[1:], np.fromfile(path, np.uint8)
                )
                yield "/cam0/image_raw/compressed", stamp, message
            else:
                yield "/cam0/image_raw", stamp, self.image(stamp, np.asarray(Image.open(path)))


def open_writer(kind: str, path: Path) -> Any:
    container, _, packing = kind.partition("-")
    if container == "ros1":
        first = rosbag1.Writer(path)
        if packing:
            first.set_compression(first.CompressionFormat[packing.upper()])
        return first
    plugin = rosbag2.StoragePlugin.MCAP if container == "mcap" else rosbag2.StoragePlugin.SQLITE3
    second = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    if packing:
        second.set_compression(rosbag2.CompressionMode[packing[5:].upper()], rosbag2.CompressionFormat.ZSTD)
    return second


def write_bag(kind: str, path: Path, messages: Iterator[Message] | list[Message]) -> Path:
    builder, connections = Builder(kind), {}
    serialise = builder.store.serialize_ros1 if builder.first else builder.store.serialize_cdr
    with open_writer(kind, path) as writer:
        for topic, stamp, message in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, message.__msgtype__, typestore=builder.store
                )
            writer.write(connections[topic], stamp + 3_000_000, serialise(message, message.__msgtype__))
    return path


def write_video(log: Path, path: Path, rate_hz: int = 20) -> Path:
    first = next((log / "mav0/cam0/data").iterdir())
    frames = ("-framerate", rate_hz, "-pattern_type", "glob", "-i", first.with_stem("*"))
    call("ffmpeg", "-y", "-nostdin", *frames, "-pix_fmt", "yuv420p", "-preset", "veryfast", "-crf", 20, path)
    return path

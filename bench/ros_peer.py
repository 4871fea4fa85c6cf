"""Another ROS 2 node: rosbags makes and reads its messages, and a program of bench/dds_peer carries them."""

import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from bags import Builder, Message
from rosbags.typesys import Stores, get_typestore

ANNOUNCEMENTS = "ros_discovery_info"


def dds_topic(topic: str) -> str:
    return topic if topic == ANNOUNCEMENTS else f"rt{topic}"


def dds_type(kind: str) -> str:
    package, _, name = kind.split("/")
    return f"{package}::msg::dds_::{name}_"


@dataclass(frozen=True)
class Writer:
    dds_type: str
    reliable: bool
    latched: bool
    guid: bytes
    user_data: bytes


class RosPeer:
    """Flags are those of bench/dds_peer/pipe.hpp. It announces itself as Humble does, or as Jazzy."""

    def __init__(self, command: Iterable[object], jazzy: bool = False) -> None:
        self.make = Builder("sqlite")
        self.store = get_typestore(Stores.ROS2_JAZZY) if jazzy else self.make.store
        self.jazzy = jazzy
        self.process = subprocess.Popen(
            [str(word) for word in command], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.lock = threading.Lock()
        self.received: dict[str, list[bytes]] = defaultdict(list)
        self.writers: dict[str, Writer] = {}
        self.matched: set[str] = set()
        self.kinds: dict[str, str] = {}
        self.reader = threading.Thread(target=self.read)
        self.reader.start()
        self.advertise(ANNOUNCEMENTS, "rmw_dds_common/msg/ParticipantEntitiesInfo", "rl")
        self.subscribe(ANNOUNCEMENTS, "rmw_dds_common/msg/ParticipantEntitiesInfo", "rl")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self.reader.join()

    def read(self) -> None:
        assert self.process.stdout
        while line := self.process.stdout.readline():
            verb, topic, kind, flags, size = line.decode().split()
            data = self.process.stdout.read(int(size))
            if verb == "data":
                self.received[topic].append(data)
            elif verb == "writer":
                self.writers[topic] = Writer(kind, "r" in flags, "l" in flags, data[:16], data[16:])
            else:
                self.matched.add(topic)

    def order(self, verb: str, topic: str, data: bytes, kind: str = "-", flags: str = "-") -> None:
        assert self.process.stdin
        with self.lock:
            self.process.stdin.write(
                f"{verb} {dds_topic(topic)} {kind} {flags} {len(data)}\n".encode() + data
            )
            self.process.stdin.flush()

    def user_data(self, kind: str) -> bytes:
        return f"typehash={self.store.hash_rihs01(kind)};".encode() if self.jazzy else b""

    def advertise(self, topic: str, kind: str, flags: str = "r") -> None:
        self.order("publish", topic, self.user_data(kind), dds_type(kind), flags)

    def subscribe(self, topic: str, kind: str, flags: str = "r") -> None:
        self.kinds[topic] = kind
        self.order("subscribe", topic, self.user_data(kind), dds_type(kind), flags)

    def pack(self, message: Any) -> bytes:
        return bytes(self.make.store.serialize_cdr(message, message.__msgtype__))

    def send(self, topic: str, message: Any) -> None:
        self.order("send", topic, self.pack(message))

    def latch(self, topic: str, message: Any) -> None:
        self.advertise(topic, message.__msgtype__, "rl")
        self.send(topic, message)

    def messages(self, topic: str) -> list[Any]:
        return [
            self.store.deserialize_cdr(data, self.kinds[topic]) for data in self.received[dds_topic(topic)][:]
        ]

    def newest(self, topic: str) -> Any:
        received = self.received[dds_topic(topic)]
        return self.store.deserialize_cdr(received[-1], self.kinds[topic]) if received else None

    def until(self, condition: Callable[[], object], patience_s: float = 60) -> None:
        end = time.monotonic() + patience_s
        while not condition():
            if time.monotonic() > end:
                raise TimeoutError(f"it has matched {self.matched}, and found {set(self.writers)}")
            time.sleep(0.02)

    def await_readers(self, *topics: str) -> None:
        self.until(lambda: self.matched >= {dds_topic(topic) for topic in topics})
        time.sleep(0.3)  # the reader learns of the match a little later

    def play(self, messages: Iterable[Message], speed: float = 1) -> Iterator[float]:
        """Yields the seconds of the log, before each message."""
        packed = sorted((stamp, topic, self.pack(message)) for topic, stamp, message in messages)
        began = time.monotonic()
        for stamp, topic, data in packed:
            seconds = (stamp - packed[0][0]) / 1e9
            yield seconds
            time.sleep(max(began + seconds / speed - time.monotonic(), 0))
            self.order("send", topic, data)


def stamp_of(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


def pose_row(odometry: Any) -> list[float]:
    """Seconds, position and quaternion, as in a TUM file."""
    position, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
    return [stamp_of(odometry) / 1e9, position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w]

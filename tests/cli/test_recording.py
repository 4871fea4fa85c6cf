"""Flight recordings, read by the mcap and rosbags packages."""

import io
from collections import defaultdict

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.records import Chunk, MessageIndex
from mcap.stream_reader import StreamReader
from PIL import Image
from program import ROOT, converted, dunlin
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

SAMPLE = ROOT / "tests/samples/version-1.mcap"
ROS = get_typestore(Stores.ROS2_HUMBLE)


def messages_of(path):
    """By topic. Standard types are decoded by ROS's own definitions, and not by the file's."""
    messages = defaultdict(list)
    with AnyReader([path]) as bag:
        for connection, _, raw in bag.messages():
            store = bag.typestore if connection.msgtype.startswith("dunlin_msgs/") else ROS
            message = store.deserialize_cdr(raw, connection.msgtype)
            assert bytes(store.serialize_cdr(message, connection.msgtype)) == raw, connection.topic
            messages[connection.topic].append(message)
    return messages


def assert_valid(path):
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary = reader.get_summary()
        assert reader.get_header().profile == "ros2"
        assert sum(1 for _ in reader.iter_messages()) == summary.statistics.message_count
        assert next(reader.iter_metadata()).metadata["format_version"] == "1"
        assert "dunlin/cam0/sensor.yaml" in {attachment.name for attachment in reader.iter_attachments()}

        def record_at(offset):
            file.seek(offset)
            return next(StreamReader(file, skip_magic=True, emit_chunks=True).records)

        indexed = defaultdict(int)
        for index in summary.chunk_indexes:
            assert isinstance(record_at(index.chunk_start_offset), Chunk)
            for channel, offset in index.message_index_offsets.items():
                entries = record_at(offset)
                assert isinstance(entries, MessageIndex) and entries.channel_id == channel
                assert all(
                    index.message_start_time <= t <= index.message_end_time for t, _ in entries.records
                )
                indexed[channel] += len(entries.records)
        assert indexed == summary.statistics.channel_message_counts

    for schema in summary.schemas.values():
        assert schema.encoding == "ros2msg"
        for name, (_, fields) in get_types_from_msg(schema.data.decode(), schema.name).items():
            assert name.startswith("dunlin_msgs/") or fields == ROS.fielddefs[name][1], name


def stamp(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def test_the_stored_sample_means_the_same_to_ros():
    """The values are those of tests/recorder/sample_flight.hpp."""
    assert_valid(SAMPLE)
    first = {topic: messages[0] for topic, messages in messages_of(SAMPLE).items()}
    assert stamp(first["/imu0"]) == 1_700_000_000_123_456_789
    assert xyz(first["/imu0"].linear_acceleration) == [0.4, 0.5, -9.8]
    assert first["/gnss0"].sigma_speed == 0.125
    assert first["/gnss0/fix"].position_covariance[::4].tolist() == [0.25, 0.25, 0.5625]
    assert first["/cam0/camera_info"].k.tolist() == [30, 0, 15.5, 0, 31, 11.25, 0, 0, 1]
    assert first["/depth0/image"].data.view("<u2").reshape(24, 32)[:, 5].tolist() == [*range(0, 65000, 2800)]
    assert first["/dunlin/output/fix"].position_covariance[::4].tolist() == [4, 1, 9]  # east comes first
    assert (first["/dunlin/output/state"].tracking, first["/dunlin/output/state"].gnss) == (
        "degraded",
        "suspect",
    )
    assert first["/dunlin/output/setpoint"].control == "flying"
    assert first["/dunlin/output/events"].msg == "it drifts"
    frames = {
        t.child_frame_id: t.transform for topic in ("/tf", "/tf_static") for t in first[topic].transforms
    }
    assert xyz(frames["odometry"].translation) == [
        12,
        24,
        -30,
    ]  # half a turn, so (11, 22, -33) - (-1, -2, -3)
    assert xyz(frames["cam1"].translation) == [0.125, 0.0625, -0.25]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    small = ("duration_s=3", "camera.rate_hz=10", "camera.width=320", "camera.height=240")
    dunlin("simulate", "hover", "--out", folder, *(word for change in small for word in ("--set", change)))
    return folder


def test_a_live_flight_is_recorded_whole(source, tmp_path):
    dunlin("live", "--replay", source, "--console", "off", "--out", tmp_path / "flights")
    (file,) = (tmp_path / "flights").glob("????-??-??_??-??-??/flight.mcap")
    assert_valid(file)
    messages = messages_of(file)
    imu = np.loadtxt(source / "mav0/imu0/data.csv", delimiter=",")[:, 1:]
    assert [xyz(m.angular_velocity) + xyz(m.linear_acceleration) for m in messages["/imu0"]] == imu.tolist()
    frame = messages["/cam0/image/compressed"][0]
    recorded = np.asarray(Image.open(io.BytesIO(frame.data)), float)
    (original,) = source.glob(f"mav0/cam0/data/{stamp(frame)}.*")
    assert np.abs(recorded - np.asarray(Image.open(original))).mean() < 3
    poses, estimates = messages["/dunlin/output/state"], messages["/dunlin/output/estimates"]
    assert messages["/dunlin/output/pose"]
    assert [(stamp(m), m.v_down, m.sigma_v_down) for m in estimates] == [
        (stamp(m), m.velocity.z, pytest.approx(m.velocity_sigma.z)) for m in poses
    ]
    assert ("camera", "pixels") in {(m.source, m.axis) for m in messages["/dunlin/output/innovations"]}

    assert np.array_equal(converted(file, tmp_path / "folder")["imu0"][:, 1:], imu)
    dunlin("run", file.parent, "--out", tmp_path / "again", "--no-report")
    assert np.loadtxt(tmp_path / "again/trajectory.tum").size > 0

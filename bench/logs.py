"""Altered copies of a log folder. Images are linked, not copied."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np

# Takes a frame's index, its seconds since the first frame and its stamp; gives a stamp, or None to drop it.
Restamp = Callable[[int, float, int], int | None]


def read_rows(path: Path) -> tuple[str, list[tuple[int, str]]]:
    header, *lines = path.read_text().splitlines()
    return header, [(int(stamp), rest) for stamp, rest in (line.split(",", 1) for line in lines)]


def write_rows(path: Path, header: str, rows: list[tuple[int, str]]) -> None:
    path.write_text("\n".join([header, *(f"{stamp},{rest}" for stamp, rest in rows)]) + "\n")


def copy_log(source: Path, target: Path) -> Path:
    shutil.rmtree(target, ignore_errors=True)
    for sensor in (source / "mav0").iterdir():
        folder = target / "mav0" / sensor.name
        folder.mkdir(parents=True)
        for item in sensor.iterdir():
            if item.is_dir():
                (folder / item.name).symlink_to(item.resolve())
            else:
                shutil.copyfile(item, folder / item.name)
    return target


def begin_at(log: Path, seconds: float) -> Path:
    """Cuts off everything before that long after the first frame."""
    first = read_rows(log / "mav0/cam0/data.csv")[1][0][0] + round(seconds * 1e9)
    for table in log.glob("mav0/*/data.csv"):
        header, rows = read_rows(table)
        write_rows(table, header, [row for row in rows if row[0] >= first])
    return log


def end_at(log: Path, seconds: float) -> Path:
    """Cuts off everything from that long after the first frame."""
    last = read_rows(log / "mav0/cam0/data.csv")[1][0][0] + round(seconds * 1e9)
    for table in log.glob("mav0/*/data.csv"):
        header, rows = read_rows(table)
        write_rows(table, header, [row for row in rows if row[0] < last])
    return log


def restamp_frames(log: Path, restamp: Restamp) -> Path:
    table = log / "mav0/cam0/data.csv"
    header, rows = read_rows(table)
    stamps = [restamp(i, (stamp - rows[0][0]) * 1e-9, stamp) for i, (stamp, _) in enumerate(rows)]
    kept = [(stamp, name) for stamp, (_, name) in zip(stamps, rows, strict=True) if stamp is not None]
    write_rows(table, header, sorted(kept))
    return log


def jitter_frames(log: Path, sigma_s: float) -> Path:
    random = np.random.default_rng(1)
    return restamp_frames(log, lambda _i, _t, stamp: stamp + round(random.normal(0, sigma_s) * 1e9))


def blank_frames(log: Path, from_s: float, to_s: float) -> Path:
    """For a log of 640 x 480 frames."""
    folder = log / "mav0/cam0"
    pictures = (folder / "data").resolve()
    (folder / "data").unlink()
    (folder / "data").mkdir()
    (folder / "blank.pgm").write_bytes(b"P5 640 480 255\n" + bytes([200]) * (640 * 480))
    _, rows = read_rows(folder / "data.csv")
    for stamp, name in rows:
        blank = from_s <= (stamp - rows[0][0]) * 1e-9 < to_s
        (folder / "data" / name).symlink_to((folder / "blank.pgm").resolve() if blank else pictures / name)
    return log


def turn_camera(log: Path, axis: tuple[float, float, float], degrees: float) -> Path:
    """Makes the stated calibration wrong by that angle."""
    path = log / "mav0/cam0/sensor.yaml"
    before, numbers, after = re.split(r"(?<=data: \[)([^\]]*)", path.read_text(), maxsplit=1)
    pose = np.array(numbers.split(","), float).reshape(4, 4)
    cross = np.cross(np.eye(3), np.array(axis) / np.linalg.norm(axis))
    angle = np.radians(degrees)
    pose[:3, :3] = (np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross) @ pose[:3, :3]
    path.write_text(before + ", ".join(f"{value:.12f}" for value in pose.flat) + after)
    return log

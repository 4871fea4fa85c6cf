import json
import os
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import floats, stamps
from ._calls import File, relayed_warnings, word
from ._errors import InputError
from ._load import native
from ._tables import POSE, POSE_FIELDS, Table, from_poses

_STATE_FIELDS = ("north_m", "east_m", "down_m", "roll_deg", "pitch_deg", "yaw_deg")
_LATEST_NS = 4.4e18  # as for the readers: beyond it, differences could overflow


def read_tum(file: File) -> Table:
    """A TUM file as records: timestamp_ns, x, y, z, qx, qy, qz, qw."""
    with relayed_warnings() as warnings:
        return from_poses(native.read_tum(word("file", file), warnings))


def _quaternions(roll_pitch_yaw_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    half = np.radians(roll_pitch_yaw_deg.T) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(half), np.sin(half)
    x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
    z, w = cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy
    return np.column_stack([x, y, z, w])


def _stamps_and_poses(name: str, path: Any) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    fields = set(path.dtype.names or ()) if isinstance(path, np.ndarray) else set()
    if not fields:
        rows = floats(name, path)
        if rows.shape[1:] != (8,) or not (np.abs(rows[:, 0]) * 1e9 < _LATEST_NS).all():
            raise InputError(f"{name} must have rows of: t in seconds, x, y, z, qx, qy, qz, qw.")
        return np.rint(rows[:, 0] * 1e9).astype(np.int64), rows[:, 1:]
    for wanted in (POSE_FIELDS, _STATE_FIELDS):
        if fields >= {"timestamp_ns", *wanted}:
            values = np.column_stack([floats(f"{name}.{field}", path[field]) for field in wanted])
            if wanted is _STATE_FIELDS:
                values = np.column_stack([values[:, :3], _quaternions(values[:, 3:])])
            return stamps(path["timestamp_ns"]), values
    raise InputError(f"{name} must have the fields of a Result's trajectory, or those that read_tum() gives.")


def _packed(name: str, path: File | ArrayLike, warnings: native.Messages) -> bytes:
    if isinstance(path, str | bytes | os.PathLike):
        return bytes(native.read_tum(word(name, path), warnings))
    times, values = _stamps_and_poses(name, path)
    for trouble, wrong in (
        ("is not finite", ~np.isfinite(values).all(axis=1)),
        ("has a quaternion whose length is not 1", abs(np.linalg.norm(values[:, 3:], axis=1) - 1) > 0.1),
        ("has an impossible stamp", np.abs(times.astype(float)) >= _LATEST_NS),
        ("is no later than the one before", np.r_[False, times[1:] <= times[:-1]]),
    ):
        if wrong.any():
            raise InputError(f"{name}: row {wrong.argmax()} {trouble}.")
    poses = np.empty(len(times), POSE)
    for field, column in zip(("timestamp_ns", *POSE_FIELDS), (times, *values.T), strict=True):
        poses[field] = column
    return poses.tobytes()


def evaluate(
    truth: File | ArrayLike,
    estimate: File | ArrayLike,
    *,
    align: Literal["none", "yaw", "se3", "sim3"] = "se3",
) -> dict[str, Any]:
    """Absolute and relative error and drift, as `dunlin eval --json` prints them.

    Each path is a TUM file, its rows as an (N, 8) array, what read_tum() gives, or a Result's trajectory.
    """
    with relayed_warnings() as warnings:
        paths = _packed("truth", truth, warnings), _packed("estimate", estimate, warnings)
        figures: dict[str, Any] = json.loads(native.evaluate(*paths, align))
        return figures

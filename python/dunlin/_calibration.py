from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import floats, integers, shaped
from ._calls import File, relayed_warnings, word
from ._errors import InputError
from ._load import native

Vector = Sequence[float] | NDArray[Any]
_MOUNTS = ("body_T_imu", "body_T_rangefinder")


class Pose(NamedTuple):
    """`a_T_b` takes a point from frame b to frame a. The rotation is a quaternion: x, y, z, w."""

    position: Vector = (0, 0, 0)
    rotation: Vector = (0, 0, 0, 1)


@dataclass(eq=False)
class Camera:
    """Its x is right, y down and z along the optical axis. Pixel (0, 0) is the centre of the top left one."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    _: KW_ONLY
    body_T_camera: Pose = Pose()
    distortion: Literal["radial_tangential", "equidistant"] = "radial_tangential"
    coefficients: Vector = ()  # k1, k2, p1, p2, k3, or k1 to k4; the rest are 0
    time_offset_s: float = 0  # IMU time = camera time + offset
    readout_s: float = 0  # of a rolling shutter
    mask: NDArray[Any] | None = field(default=None, repr=False)  # (height, width); 0 on the airframe
    gives_frames: bool = True  # False for one that gives only Landmarks


@dataclass(eq=False)
class Calibration:
    """What a Navigator must know of its sensors. A noise value of 0 is taken from the data."""

    camera: Camera | None = None
    _: KW_ONLY
    body_T_imu: Pose = Pose()
    gyro_noise: float = 0  # rad/s/sqrt(Hz)
    gyro_walk: float = 0  # rad/s^2/sqrt(Hz)
    accel_noise: float = 0  # m/s^2/sqrt(Hz)
    accel_walk: float = 0  # m/s^3/sqrt(Hz)
    gnss_antenna: Vector = (0, 0, 0)  # in the body frame
    gnss_latency_s: float = 0
    body_T_rangefinder: Pose = Pose()  # it looks along its own z
    further_cameras: Sequence[Camera] = ()  # which navigate with the first, numbered from 1

    @staticmethod
    def read(*files: File) -> "Calibration":
        """From any files that `--calib` takes. A later one replaces what an earlier one says of a sensor."""
        with relayed_warnings() as warnings:
            return from_fields(native.read_calibration([word("a file", file) for file in files], warnings))


def from_fields(fields: dict[str, Any]) -> Calibration:
    def pose(numbers: list[float]) -> Pose:
        return Pose(tuple(numbers[:3]), tuple(numbers[3:]))

    def camera(own: dict[str, Any]) -> Camera:
        mask = np.frombuffer(own["mask"], np.uint8).reshape(-1, own["width"]) if own["mask"] else None
        return Camera(**own | {"mask": mask, "body_T_camera": pose(own["body_T_camera"])})

    if "camera" in fields:
        fields["camera"] = camera(fields["camera"])
    fields["further_cameras"] = [camera(own) for own in fields["further_cameras"]]
    for name in _MOUNTS:
        fields[name] = pose(fields[name])
    return Calibration(**fields)


def _pose_numbers(name: str, pose: Pose) -> list[float]:
    if len(pose) != 2:
        raise InputError(f"{name} must be a Pose: a position, and a quaternion x, y, z, w.")
    return [*shaped(f"{name}.position", pose[0], 3), *shaped(f"{name}.rotation", pose[1], 4)]


def _numbers(owner: object, *names: str) -> dict[str, Any]:
    return {name: float(shaped(name, getattr(owner, name))) for name in names}


def _camera_fields(camera: Camera) -> dict[str, Any]:
    most = {"radial_tangential": 5, "equidistant": 4}.get(camera.distortion)
    if most is None:
        raise InputError(
            f"distortion cannot be {camera.distortion!r}. Give radial_tangential or equidistant."
        )
    coefficients = floats("coefficients", camera.coefficients).ravel().tolist()
    if any(coefficients[most:]):
        raise InputError(f"{camera.distortion} distortion has {most} coefficients, not {len(coefficients)}.")
    width, height = integers("width and height", [camera.width, camera.height], np.int32, "pixels").tolist()
    mask = b"" if camera.mask is None else np.where(camera.mask, np.uint8(255), np.uint8(0)).tobytes()
    if camera.mask is not None and np.shape(camera.mask) != (height, width):
        raise InputError(f"mask must have the shape {(height, width)}, not {np.shape(camera.mask)}.")
    return _numbers(camera, "fx", "fy", "cx", "cy", "time_offset_s", "readout_s") | {
        "width": width,
        "height": height,
        "body_T_camera": _pose_numbers("body_T_camera", camera.body_T_camera),
        "distortion": camera.distortion,
        "coefficients": (coefficients + [0.0] * 5)[:5],
        "mask": mask,
        "gives_frames": bool(camera.gives_frames),
    }


def to_fields(calibration: Calibration) -> dict[str, Any]:
    fields = _numbers(calibration, "gyro_noise", "gyro_walk", "accel_noise", "accel_walk", "gnss_latency_s")
    fields |= {name: _pose_numbers(name, getattr(calibration, name)) for name in _MOUNTS}
    fields["gnss_antenna"] = shaped("gnss_antenna", calibration.gnss_antenna, 3).tolist()
    fields["further_cameras"] = [_camera_fields(camera) for camera in calibration.further_cameras]
    if calibration.camera is not None:
        fields["camera"] = _camera_fields(calibration.camera)
    return fields

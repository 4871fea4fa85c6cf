"""What a Log gives and a Navigator takes.

Frames and sightings are stamped on the camera's clock, and all else on the IMU's.
"""

from typing import ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import integers, rows, stamp, stamps
from ._errors import InputError

_ROW = np.dtype([("time", np.int64), ("values", np.float64, 9)])
_POINT = np.dtype([("id", np.uint64), ("pixel", np.float64, 2)])


class Samples:
    """One sample of a sensor, or N of them. Each attribute has a row for each stamp."""

    _kind: ClassVar[str]
    _columns: ClassVar[dict[str, int | slice]]  # each attribute's place in a row of the log folder's table
    timestamp_ns: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.timestamp_ns)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} samples>"

    def _pack(self) -> bytes:
        table = np.zeros(len(self), _ROW)
        table["time"] = self.timestamp_ns
        for name, place in self._columns.items():
            table["values"][:, place] = getattr(self, name)
        return table.tobytes()

    @classmethod
    def _unpack(cls, data: bytearray) -> Self:
        table = np.frombuffer(data, _ROW)
        samples = cls.__new__(cls)
        samples.timestamp_ns = table["time"].copy()
        for name, place in cls._columns.items():
            setattr(samples, name, table["values"][:, place].copy())
        return samples


class Imu(Samples):
    """Angular rate (rad/s) and specific force (m/s^2; up when at rest), each (N, 3), in the IMU's axes."""

    _kind, _columns = "imu", {"angular_rate": slice(0, 3), "specific_force": slice(3, 6)}

    def __init__(self, timestamp_ns: ArrayLike, angular_rate: ArrayLike, specific_force: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.angular_rate = rows("angular_rate", angular_rate, len(self), 3)
        self.specific_force = rows("specific_force", specific_force, len(self), 3)


class Gnss(Samples):
    """Fixes. Each attribute is (N, 3), with NaN for what the receiver does not give.

    `place` is latitude, longitude and height above the ellipsoid; `velocity` is north, east and down, of
    which the last may be missing; `sigma` is horizontal, vertical and of speed, each per axis.
    """

    _kind, _columns = "gnss", {"place": slice(0, 3), "velocity": slice(3, 6), "sigma": slice(6, 9)}

    def __init__(
        self,
        timestamp_ns: ArrayLike,
        place: ArrayLike,
        velocity: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
    ) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.place = rows("place", place, len(self), 3)
        self.velocity = rows("velocity", velocity, len(self), 3)
        self.sigma = rows("sigma", sigma, len(self), 3)
        north, east, down = np.isnan(self.velocity).T
        if ((north != east) | (north & ~down)).any():
            raise InputError("velocity must have both north and east, or NaN for all three axes.")


class Baro(Samples):
    """Static pressure in Pa, (N,)."""

    _kind, _columns = "baro", {"pressure": 0}

    def __init__(self, timestamp_ns: ArrayLike, pressure: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.pressure = rows("pressure", pressure, len(self))


class Airspeed(Samples):
    """True airspeed, (N,)."""

    _kind, _columns = "airspeed", {"true_airspeed": 0}

    def __init__(self, timestamp_ns: ArrayLike, true_airspeed: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.true_airspeed = rows("true_airspeed", true_airspeed, len(self))


class Magnetometer(Samples):
    """The magnetic field in the body frame, in microtesla, (N, 3)."""

    _kind, _columns = "magnetometer", {"field": slice(0, 3)}

    def __init__(self, timestamp_ns: ArrayLike, field: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.field = rows("field", field, len(self), 3)


class Range(Samples):
    """A rangefinder's distance, (N,), along the z of `body_T_rangefinder`. Leave out what had no echo."""

    _kind, _columns = "rangefinder", {"distance": 0}

    def __init__(self, timestamp_ns: ArrayLike, distance: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.distance = rows("distance", distance, len(self))


class Velocity(Samples):
    """Another device's velocity in the body frame, (N, 3), and its sigma per axis, (N,), or NaN."""

    _kind, _columns = "velocity", {"velocity": slice(0, 3), "sigma": 3}

    def __init__(self, timestamp_ns: ArrayLike, velocity: ArrayLike, sigma: ArrayLike | None = None) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.velocity = rows("velocity", velocity, len(self), 3)
        self.sigma = rows("sigma", sigma, len(self))


class Landmarks(Samples):
    """Surveyed places, (N, 3) as in Gnss, and the raw pixels at which they were seen, (N, 2)."""

    _kind, _columns = "landmarks", {"place": slice(0, 3), "pixels": slice(3, 5)}

    def __init__(self, timestamp_ns: ArrayLike, place: ArrayLike, pixels: ArrayLike) -> None:
        self.timestamp_ns = stamps(timestamp_ns)
        self.place = rows("place", place, len(self), 3)
        self.pixels = rows("pixels", pixels, len(self), 2)


def _camera_number(camera: int) -> int:
    if not isinstance(camera, int | np.integer) or not 0 <= camera < 2**31:
        raise InputError(f"camera must be 0, or the number of a further camera, not {camera!r}.")
    return int(camera)


class Frame:
    """A grey image, (height, width), from 0 to 255. The stamp is that of its middle row's exposure."""

    def __init__(self, timestamp_ns: ArrayLike, image: ArrayLike, *, camera: int = 0) -> None:
        self.camera = _camera_number(camera)
        self.timestamp_ns = stamp(timestamp_ns)
        self.image = integers("image", image, np.uint8, "8-bit grey levels")
        if self.image.ndim == 3 and self.image.shape[2] == 1:
            self.image = self.image[:, :, 0]
        if self.image.ndim != 2:
            raise InputError(f"image must be grey, of shape (height, width), not {self.image.shape}.")

    def __repr__(self) -> str:
        return f"<Frame at {self.timestamp_ns} of shape {self.image.shape}>"


class Tracks:
    """Stands in for a Frame when points are followed elsewhere: their ids, (N,), and raw pixels, (N, 2)."""

    def __init__(
        self, timestamp_ns: ArrayLike, ids: ArrayLike, pixels: ArrayLike, *, camera: int = 0
    ) -> None:
        self.camera = _camera_number(camera)
        self.timestamp_ns = stamp(timestamp_ns)
        self.ids = integers("ids", ids, np.uint64, "one for each point").ravel()
        self.pixels = rows("pixels", pixels, len(self.ids), 2)

    def __repr__(self) -> str:
        return f"<Tracks at {self.timestamp_ns} of {len(self.ids)} points>"

    def _pack(self) -> bytes:
        points = np.empty(len(self.ids), _POINT)
        points["id"], points["pixel"] = self.ids, self.pixels
        return points.tobytes()


Measurement: TypeAlias = Samples | Frame | Tracks

_SAMPLES = {kind._kind: kind for kind in Samples.__subclasses__()}


def unpack(kind: str, data: bytearray, time: int, width: int, camera: int) -> Measurement:
    if kind == "frame":
        return Frame(time, np.frombuffer(data, np.uint8).reshape(-1, width), camera=camera)
    if kind == "tracks":
        points = np.frombuffer(data, _POINT)
        return Tracks(time, points["id"], points["pixel"], camera=camera)
    return _SAMPLES[kind]._unpack(data)

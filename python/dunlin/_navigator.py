import json
from dataclasses import dataclass
from typing import Any

from ._calibration import Calibration, to_fields
from ._calls import File, Numbers, Settings, relayed_warnings, word, words
from ._load import native
from ._measurements import Frame, Measurement, Samples, Tracks
from ._tables import Table, from_csv, from_json_lines, from_poses


@dataclass(frozen=True, eq=False, kw_only=True)
class Output:
    """What became known since the last Navigator.take(), in the forms that a Result has."""

    trajectory: Table
    odometry: Table
    events: list[dict[str, Any]]
    innovations: Table
    states: Table


class Navigator:
    """The estimator: measurements in, states and events out. The keywords are those of run()."""

    def __init__(
        self,
        calibration: Calibration,
        *,
        ortho: File | None = None,
        dem: File | None = None,
        start_near: Numbers | None = None,
        site: File | None = None,
        start_at: Numbers | None = None,
        map: File | None = None,
        config: File | None = None,
        set: Settings | None = None,
    ) -> None:
        if not isinstance(calibration, Calibration):
            raise TypeError(f"calibration must be a Calibration, not {type(calibration).__name__}")
        given = words(
            ortho=ortho,
            dem=dem,
            start_near=start_near,
            site=site,
            start_at=start_at,
            map=map,
            config=config,
            set=set,
        )
        with relayed_warnings() as warnings:
            self._native = native.Navigator(to_fields(calibration), given, warnings)

    def add(self, measurement: Measurement) -> None:
        """Add them as they arrive. What is unusable raises InputError, and the Navigator can go on."""
        if isinstance(measurement, Samples):
            self._native.add_rows(measurement._kind, measurement._pack())
        elif isinstance(measurement, Frame):
            height, width = measurement.image.shape
            self._native.add_frame(
                measurement.timestamp_ns, width, height, measurement.image.tobytes(), measurement.camera
            )
        elif isinstance(measurement, Tracks):
            self._native.add_tracks(measurement.timestamp_ns, measurement._pack(), measurement.camera)
        else:
            raise TypeError(f"add() takes an Imu, a Frame and the like, not {type(measurement).__name__}")

    def finish(self) -> None:
        """Says that no more is coming, so that nothing is left waiting for the IMU."""
        self._native.finish()

    def take(self) -> Output:
        """A state for each frame once tracking has started; with no camera, at least ten a second."""
        trajectory, odometry, events, innovations, states = self._native.take()
        return Output(
            trajectory=from_csv(trajectory),
            odometry=from_poses(odometry),
            events=from_json_lines(events),
            innovations=from_csv(innovations),
            states=from_csv(states),
        )

    def smoothed(self) -> Table:
        """The states so far, each given everything added since."""
        return from_csv(self._native.smoothed())

    def save_map(self, path: File) -> None:
        """The places so far, with those of `map`, as --save-map writes them. It warns as that does."""
        with relayed_warnings() as warnings:
            self._native.save_map(word("path", path), warnings)

    def summary(self) -> dict[str, Any]:
        """The estimator's keys of summary.json, and `waiting_for`: why tracking has not started, if so."""
        text, waiting_for = self._native.summary()
        whole = json.loads(text)
        keys = ("frames", "origin", "time_offset_s", "further_cameras", "sources", "rollbacks", "warnings")
        return {key: whole[key] for key in keys} | {"waiting_for": waiting_for}

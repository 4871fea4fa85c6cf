import json
from collections.abc import Iterator
from typing import Any, TypeVar

from ._calibration import Calibration, from_fields
from ._calls import File, Files, words
from ._load import native
from ._measurements import Measurement, Samples, unpack

Kind = TypeVar("Kind", bound=Samples)


class Log:
    """A recorded flight in any format that dunlin reads. The keywords are those of run()."""

    def __init__(
        self,
        log: File,
        *,
        calib: Files | None = None,
        imu: str | None = None,
        camera: str | None = None,
        video: File | None = None,
        mask: File | None = None,
        gnss: File | None = None,
        no_gnss: bool = False,
        landmarks: File | None = None,
    ) -> None:
        keywords = {name: value for name, value in locals().items() if name not in ("self", "log")}
        self._native = native.Log(words(log, **keywords))
        self.calibration: Calibration = from_fields(self._native.calibration())

    def read(self, kind: type[Kind]) -> Kind:
        """Every sample of one sensor, such as `read(dunlin.Imu)`; none if the log lacks it."""
        if not (isinstance(kind, type) and issubclass(kind, Samples)):
            raise TypeError("read() takes a kind of samples, such as Imu, Gnss or Baro. Loop for frames.")
        return kind._unpack(self._native.rows(kind._kind))

    def __iter__(self) -> Iterator[Measurement]:
        """From the start, in the order of time. A new loop ends the last, which then raises RuntimeError."""
        number = self._native.rewind()
        while (item := self._native.next(number)) is not None:
            yield unpack(*item)

    @property
    def warnings(self) -> list[str]:
        """What has been passed over so far. Frames are only looked at in a loop."""
        messages = native.Messages()
        self._native.warnings(messages)
        return messages.list()


def inspect(
    log: File,
    *,
    calib: Files | None = None,
    imu: str | None = None,
    camera: str | None = None,
    video: File | None = None,
    mask: File | None = None,
    gnss: File | None = None,
    no_gnss: bool = False,
    landmarks: File | None = None,
    telemetry: File | None = None,
    gps_order: str | None = None,
) -> dict[str, Any]:
    """What a log or a visual map holds and what is wrong with it, as `dunlin inspect --json` prints it."""
    keywords = {name: value for name, value in locals().items() if name != "log"}
    description: dict[str, Any] = json.loads(native.inspect(words(log, **keywords)))
    return description

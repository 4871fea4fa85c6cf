import json
import os
import tempfile
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._calls import File, Files, Numbers, Settings, relayed_warnings, word, words
from ._load import native
from ._tables import Table, from_csv, from_json_lines, from_poses


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The files of a run, by their names. What the run did not write is None."""

    trajectory: Table = field(repr=False)
    smoothed: Table | None = field(repr=False)
    odometry: Table = field(repr=False)
    innovations: Table = field(repr=False)
    states: Table = field(repr=False)
    terrain: Table | None = field(repr=False)
    objects: Table | None = field(repr=False)
    objects_smoothed: Table | None = field(repr=False)
    events: list[dict[str, Any]] = field(repr=False)
    summary: dict[str, Any]
    report: Path | None


def _read(folder: Path) -> Result:
    def text(name: str) -> str:
        return (folder / name).read_bytes().decode(errors="replace")

    summary = json.loads(text("summary.json"))
    written = summary["files"]  # the folder may hold the user's own files too

    def optional(name: str, **types: str) -> Table | None:
        return from_csv(text(name), **types) if name in written else None

    return Result(
        trajectory=from_csv(text("trajectory.csv")),
        smoothed=optional("smoothed.csv"),
        odometry=from_poses(native.read_tum(os.fsencode(folder / "odometry.tum"), native.Messages())),
        innovations=from_csv(text("innovations.csv")),
        states=from_csv(text("states.csv")),
        terrain=optional("terrain.csv", id="i8"),
        objects=optional("objects.csv", id="U"),
        objects_smoothed=optional("objects_smoothed.csv", id="U"),
        events=from_json_lines(text("events.jsonl")),
        summary=summary,
        report=folder / "report.html" if "report.html" in written else None,
    )


def run(
    log: File,
    out: File | None = None,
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
    photos: File | None = None,
    photo_start: float | None = None,
    ortho: File | None = None,
    dem: File | None = None,
    start_near: Numbers | None = None,
    site: File | None = None,
    start_at: Numbers | None = None,
    map: File | None = None,
    save_map: File | None = None,
    survey: float | None = None,
    detections: File | None = None,
    follow: Numbers | Iterable[Numbers] | None = None,
    detector_calib: File | None = None,
    gimbal: File | None = None,
    gimbal_from_horizon: bool = False,
    mosaic: bool = False,
    truth: File | None = None,
    config: File | None = None,
    set: Settings | None = None,
    threads: int | None = None,
    afresh: bool = False,
    no_report: bool = False,
) -> Result:
    """Turns a recorded flight into a trajectory, as `dunlin run` does, with its options as keywords.

    With `out`, writes the same files there. Without, keeps no file and makes no report.
    Raises InputError, or NoResult if tracking never starts.
    """
    keywords = dict(locals())
    del keywords["log"]
    with (
        relayed_warnings() as warnings,
        tempfile.TemporaryDirectory(prefix="dunlin-") if out is None else nullcontext(out) as folder,
    ):
        keywords.update(out=folder, no_report=no_report or out is None)
        native.run(words(log, **keywords), warnings)
        return _read(Path(os.fsdecode(word("out", folder))))

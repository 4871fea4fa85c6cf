"""dunlin's tables as record arrays."""

import csv
import io
import json
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = np.recarray[Any, np.dtype[np.record]]

POSE_FIELDS = ("x", "y", "z", "qx", "qy", "qz", "qw")
POSE = np.dtype([("timestamp_ns", np.int64), *((name, np.float64) for name in POSE_FIELDS)])

# Words have one width whichever of them occur, so that any two tables can be concatenated.
_TYPES = {"timestamp_ns": "i8", "confirmed": "i8", "in_map": "i8"} | dict.fromkeys(
    ("tracking", "gnss", "motion", "ground", "source", "axis", "outcome"), "U16"
)


def _column(cells: tuple[str, ...], dtype: str) -> NDArray[Any]:
    if dtype == "f8":
        return np.array([float(cell or "nan") for cell in cells], dtype)
    return np.array([int(cell) for cell in cells] if dtype == "i8" else cells, dtype)


def from_csv(text: str, **types: str) -> Table:
    """An empty cell becomes NaN."""
    names, *rows = csv.reader(io.StringIO(text, newline=""))
    types = _TYPES | types
    cells = zip(*rows, strict=True) if rows else [()] * len(names)
    columns = {name: _column(own, types.get(name, "f8")) for name, own in zip(names, cells, strict=True)}
    table = np.empty(len(rows), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table.view(np.recarray)


def from_poses(data: bytearray) -> Table:
    return np.frombuffer(data, POSE).view(np.recarray)


def from_json_lines(text: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in text.split("\n") if line]

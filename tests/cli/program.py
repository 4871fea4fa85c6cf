"""Runs the built program as a user would."""

import json
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build/release/dunlin"


def dunlin(*arguments: object, status: int | None = 0) -> subprocess.CompletedProcess[str]:
    result = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert result.returncode in ((0, 1) if status is None else (status,)), result.stderr
    return result


def streams_of(log, *options):
    return {
        stream["name"]: stream
        for stream in json.loads(dunlin("inspect", log, "--json", *options).stdout)["streams"]
    }


def converted(log, out, *options):
    """The tables of numbers that `convert` writes, by their folders' names."""
    dunlin("convert", log, "--out", out, *options)
    tables = [path for path in out.glob("mav0/*/data.csv") if not (path.parent / "data").exists()]
    return {path.parent.name: np.loadtxt(path, delimiter=",", ndmin=2) for path in tables}


def replace_line(path: Path, number: int, text: str) -> None:
    lines = path.read_text().splitlines()
    lines[number - 1] = text
    path.write_text("\n".join(lines) + "\n")


def simulate_fields(seconds, folder, *changes):
    changes = (
        f"duration_s={seconds}",
        "camera.rate_hz=10",
        "gnss.enabled=true",
        "world.kind=fields",
        *changes,
    )
    dunlin("simulate", "square", "--out", folder, *(word for change in changes for word in ("--set", change)))
    return folder

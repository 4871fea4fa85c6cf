import csv
import json
import os
import pty
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from program import PROGRAM, dunlin

CAUSAL = [
    "odometry.tum",
    "trajectory.tum",
    "trajectory_enu.tum",
    "trajectory.csv",
    "events.jsonl",
    "innovations.csv",
    "states.csv",
    "odometry.edges",
]
SMOOTHED = ["smoothed.tum", "smoothed.csv"]
MANIFEST = ".dunlin-run.manifest"


def assert_same(a: Path, b: Path, names: list[str]) -> None:
    assert [name for name in names if (a / name).read_bytes() != (b / name).read_bytes()] == []


def test_writes_the_documented_files_with_no_nan(result: Path) -> None:
    assert {path.name for path in result.iterdir()} == {
        *CAUSAL,
        *SMOOTHED,
        "terrain.csv",
        "terrain.ply",
        "refined_calibration.yaml",
        "summary.json",
        "report.html",
        MANIFEST,
    }
    for name in {*CAUSAL, *SMOOTHED} - {"odometry.edges"}:
        assert not re.search(r"\b(nan|inf)\b", (result / name).read_text(), re.IGNORECASE), name


def test_csv_and_tum_hold_the_same_row_for_each_frame(flight: Path, result: Path) -> None:
    rows = list(csv.DictReader((result / "trajectory.csv").read_text().splitlines()))
    tum = [line.split() for line in (result / "trajectory.tum").read_text().splitlines()]
    assert [int(row["timestamp_ns"]) for row in rows] == [int(row[0].replace(".", "")) for row in tum]
    positions = [[float(row[name]) for name in ("north_m", "east_m", "down_m")] for row in rows]
    np.testing.assert_allclose(positions, np.array(tum, dtype=float)[:, 1:4], atol=1e-4)

    frames = np.loadtxt(flight / "mav0/cam0/data.csv", delimiter=",", usecols=0, skiprows=1, dtype=np.int64)
    assert abs(len(rows) - np.sum(frames >= int(rows[0]["timestamp_ns"]))) <= 2


def test_summary_and_events_describe_the_run(flight: Path, result: Path) -> None:
    summary = json.loads((result / "summary.json").read_text())
    assert summary["format_version"] == 1
    assert summary["frames"] == len(list((flight / "mav0/cam0/data").iterdir()))
    assert summary["cpu_ms_per_frame"] > 0
    assert {"origin", "time_offset_s", "warnings", "sources", "camera"} <= summary.keys()
    events = [json.loads(line) for line in (result / "events.jsonl").read_text().splitlines()]
    assert all(event.keys() == {"timestamp_ns", "event", "reason"} for event in events)
    assert "started" in [event["event"] for event in events]


def test_report_shows_error_and_frames_and_needs_no_network(result: Path) -> None:
    whole = (result / "report.html").read_text()
    assert "default-src 'none'" in whole
    # The player and its data are watched in a browser, by test_console.py.
    data = "type='application/json' id='(?:recording|album)'|type='text/plain' class='plate'"
    page = re.sub(rf"<script(?: (?:{data}))?>.*?</script>", "", whole, flags=re.S)
    assert "<h2>Error</h2>" in page
    assert page.count("data:image/jpeg") == 7  # six frames and the terrain
    assert "<script" not in page
    assert not re.search(r"https?://", page)


def test_output_is_the_same_for_any_thread_count(flight: Path, result: Path, tmp_path: Path) -> None:
    dunlin("run", flight, "--out", tmp_path, "--threads", 4)
    assert_same(result, tmp_path, CAUSAL + SMOOTHED)


def test_estimate_is_the_same_without_truth_or_report(log: Path, result: Path, tmp_path: Path) -> None:
    out = Path(shutil.copytree(result, tmp_path / "out"))
    process = dunlin("run", log, "--out", out, "--no-report", "--set", "smoothing.enabled=false")
    assert_same(result, out, CAUSAL)
    assert {path.name for path in out.iterdir()} == {
        *CAUSAL,
        "refined_calibration.yaml",
        "summary.json",
        MANIFEST,
    }
    assert process.stdout == ""
    assert "\r" not in process.stderr


def test_log_cut_short_gives_the_same_rows(log: Path, result: Path, tmp_path: Path) -> None:
    whole = (result / "trajectory.csv").read_text().splitlines()
    shared_rows = len(whole) // 2
    # Just after a state, as a power cut would leave it: every table ends inside a row.
    cut_ns = int(whole[shared_rows].split(",")[0]) + 20_000_000
    for table in log.glob("*/data.csv"):
        header, *rows = table.read_text().splitlines()
        kept = [row for row in rows if int(row.split(",")[0]) <= cut_ns]
        table.write_text("\n".join([header, *kept, rows[len(kept)][:7]]))

    process = dunlin("run", log, "--out", tmp_path / "out", "--no-report")
    assert re.search(r"imu0/data.csv:\d+: the last row is cut", process.stderr)
    for name in ["odometry.tum", "trajectory.csv"]:
        short = (tmp_path / "out" / name).read_text().splitlines()
        assert short[:shared_rows] == (result / name).read_text().splitlines()[:shared_rows]


def test_unreadable_frames_are_skipped_and_counted(log: Path, tmp_path: Path) -> None:
    cut, missing = sorted((log / "cam0/data").iterdir())[30:32]
    start = cut.read_bytes()[:100]
    cut.unlink()
    cut.write_bytes(start)
    missing.unlink()
    dunlin("run", log, "--out", tmp_path / "out")
    warnings = json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    assert any(cut.name in warning and "2 like this" in warning for warning in warnings)
    assert cut.name in (tmp_path / "out/report.html").read_text()


def test_too_short_a_log_says_why_and_shows_progress_on_a_terminal(log: Path, tmp_path: Path) -> None:
    for table, rows in [("imu0/data.csv", 12), ("cam0/data.csv", 2)]:
        (log / table).write_text("".join((log / table).read_text().splitlines(keepends=True)[:rows]))
    screen, terminal = pty.openpty()
    status = subprocess.call([PROGRAM, "run", log, "--out", tmp_path / "out"], stderr=terminal)
    os.write(terminal, b"\0")  # a terminal passes its text on in pieces, so mark the end
    received = b""
    while b"\0" not in received:
        received += os.read(screen, 65536)
    shown = received.decode()
    os.close(screen)
    os.close(terminal)
    assert status == 1
    assert "100%" in shown
    assert re.search(r"tracking never started: \w+", shown)
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize("stated", [True, False])
def test_a_rolling_shutter_is_reported_only_if_the_calibration_lacks_it(tmp_path, stated):
    changes = "duration_s=20", "camera.readout_s=0.02", f"camera.state_readout={str(stated).lower()}"
    dunlin("simulate", "demo", "--fast", "--out", tmp_path, *(f"--set={change}" for change in changes))
    said = dunlin("run", tmp_path, "--out", tmp_path / "result", "--no-report").stderr
    found = [float(ms) for ms in re.findall(r"shutter rolls over about (\d+) ms", said)]
    assert found == ([] if stated else [pytest.approx(20, abs=4)])

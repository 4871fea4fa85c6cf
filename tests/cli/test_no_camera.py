"""Real logs with an IMU and GNSS. Their licences keep them out of the repository."""

import csv
import json

import pytest
from program import ROOT, dunlin

LOGS = ROOT.parent / "shared/data/imu-gnss"
pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason=f"{LOGS} is not there")


def rows_of(folder):
    with (folder / "trajectory.csv").open() as file:
        return list(csv.DictReader(file))


def test_real_glitch_is_doubted_throughout_and_reported(tmp_path):
    result = dunlin("run", LOGS / "f450-gps-glitch", "--out", tmp_path)
    trust = [(int(row["timestamp_ns"]) * 1e-9, row["gnss"]) for row in rows_of(tmp_path)]
    assert {word for time, word in trust if 124.7 <= time <= 126} in ({"rejected"}, {"suspect", "rejected"})
    assert "rejected" not in {word for time, word in trust if time < 110}
    rollback = json.loads((tmp_path / "summary.json").read_text())["rollbacks"][0]
    assert 110e9 < rollback["from_ns"] < 123.5e9 < rollback["to_ns"]
    assert "GNSS: Trusted for" in result.stderr
    assert "<h2>Taken back</h2>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", ["px4-fixed-wing", "quad-3dr", "rtk-drive", "rtk-walk"])
def test_honest_receiver_is_never_rejected(name, tmp_path):
    dunlin("run", LOGS / name, "--out", tmp_path, "--no-report", "--set", "smoothing.enabled=false")
    trust = [row["gnss"] for row in rows_of(tmp_path)]
    assert "rejected" not in trust
    assert trust.count("trusted") > 0.95 * len(trust)

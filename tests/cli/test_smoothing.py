import json
from pathlib import Path

from program import dunlin


def test_a_real_flight_is_smoothed_to_5_cm(recording: Path, tmp_path: Path) -> None:
    dunlin("run", recording, "--out", tmp_path, "--no-report")
    judged = dunlin("eval", recording / "truth.tum", tmp_path / "smoothed.tum", "--align", "se3", "--json")
    assert json.loads(judged.stdout)["ate_m"] < 0.05
    assert "bundle adjustment" not in (tmp_path / "summary.json").read_text()

from pathlib import Path

import pytest
from program import dunlin


def test_printed_settings_read_back_the_same(tmp_path: Path) -> None:
    printed = dunlin("config", "--set", "tracker.features=77", "--set", "smoothing.enabled=off").stdout
    assert "  features: 77\n" in printed
    assert "  enabled: false\n" in printed
    (tmp_path / "c.yaml").write_text(printed)
    assert dunlin("config", "--config", tmp_path / "c.yaml").stdout == printed


def test_dotted_keys_are_read_and_set_wins(tmp_path: Path) -> None:
    (tmp_path / "c.yaml").write_text("tracker.features: 77\nfilter.clones: 5\nsmoothing:\n")
    printed = dunlin("config", "--set", "filter.clones=6", "--config", tmp_path / "c.yaml").stdout
    assert "  features: 77\n" in printed
    assert "  clones: 6\n" in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "tracker:\n  feature: 50\n",
            "c.yaml:2: unknown setting 'tracker.feature'. Did you mean 'tracker.features'?",
        ),
        (
            "version: 1\ntracker.features: 5\n",
            "c.yaml:2: tracker.features cannot be '5'. Give a whole number from",
        ),
        ("version: 2\n", "c.yaml:1: this dunlin reads settings of version 1"),
        ("tracker.features = 50\n", "c.yaml:1: not usable as YAML"),
    ],
)
def test_bad_file_is_named_with_the_fix(tmp_path: Path, text: str, message: str) -> None:
    (tmp_path / "c.yaml").write_text(text)
    assert message in dunlin("config", "--config", tmp_path / "c.yaml", status=2).stderr

"""Each fault gives exit status 2, a message that names its place, and no results."""

from pathlib import Path

import pytest
from program import dunlin, replace_line


def refusal(log: Path, *options: object) -> str:
    out = log.parent / "out"
    process = dunlin("run", log, "--out", out, *options, status=2)
    assert process.stdout == ""
    assert not out.exists() or list(out.iterdir()) == []
    return process.stderr


def test_missing_folder(tmp_path: Path) -> None:
    assert "nowhere: no such folder" in refusal(tmp_path / "nowhere")


@pytest.mark.parametrize("name", ["imu0/data.csv", "cam0/data.csv", "cam0/sensor.yaml"])
def test_missing_file(log: Path, name: str) -> None:
    (log / name).unlink()
    assert name in refusal(log)


@pytest.mark.parametrize("key", ["T_BS", "resolution", "intrinsics", "distortion_model"])
def test_missing_key(log: Path, key: str) -> None:
    calibration = log / "cam0/sensor.yaml"
    calibration.write_text(calibration.read_text().replace(f"{key}:", "other:"))
    assert f"cam0/sensor.yaml: the key '{key}' is missing" in refusal(log)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("row", "cause"),
    [("{t},0,0", "missing"), ("{t},0,0,0,0,NaN,0", "'NaN'"), ("-1,0,0,0,0,0,9.8", "backwards")],
)
def test_bad_row(log: Path, row: str, cause: str, threads: int) -> None:
    table = log / "imu0/data.csv"
    replace_line(table, 200, row.format(t=table.read_text().splitlines()[199].split(",")[0]))
    message = refusal(log, "--threads", threads)
    assert "imu0/data.csv:200:" in message
    assert cause in message


def test_image_of_the_wrong_size(log: Path) -> None:
    frame = sorted((log / "cam0/data").iterdir())[4]
    frame.unlink()
    frame.write_bytes(b"P5 32 24 255\n" + bytes(32 * 24))
    message = refusal(log)
    assert "cam0/data.csv:6:" in message
    assert f"{frame.name} is 32 x 24" in message


@pytest.mark.parametrize("option", ["--calib", "--config", "--gnss", "--mask", "--truth"])
def test_option_that_names_no_file(log: Path, option: str) -> None:
    assert "absent.txt" in refusal(log, option, log / "absent.txt")


@pytest.mark.parametrize("options", [["--threads", "0"], ["--gnss", "x", "--no-gnss"], ["--fast"]])
def test_bad_usage(log: Path, options: list[str]) -> None:
    assert options[0] in refusal(log, *options)


def test_mistyped_command_suggests_the_nearest() -> None:
    assert "'eval'?" in dunlin("evla", status=2).stderr

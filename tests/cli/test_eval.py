"""`dunlin eval` against evo, which shares no code with it."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from program import dunlin

MILLIMETRE = 1e-3


def evaluate(truth: Path, estimate: Path, align: str) -> Any:
    return json.loads(dunlin("eval", truth, estimate, "--align", align, "--json").stdout)


def evo_statistics(metric: Any, truth: Path, estimate: Path, align: str) -> Any:
    reference, estimated = sync.associate_trajectories(
        file_interface.read_tum_trajectory_file(truth), file_interface.read_tum_trajectory_file(estimate)
    )
    if align == "origin":
        estimated.align_origin(reference)
    elif align != "none":
        estimated.align(reference, correct_scale=align == "sim3")
    metric.process_data((reference, estimated))
    return {**metric.get_all_statistics(), "last": metric.error[-1]}


@pytest.fixture
def paths(tmp_path: Path) -> tuple[Path, Path]:
    """A truth, and at every fifth of its stamps an estimate that is turned, scaled and wandering."""
    t = np.arange(3000) * 0.01
    zero = np.zeros_like(t)
    truth = np.column_stack(
        [t + 1.7e9, 20 * np.cos(t / 4), 9 * np.sin(t / 2), t / 3, zero, zero, np.sin(t / 8), np.cos(t / 8)]
    )
    estimate = truth[::5].copy()
    wander = np.random.default_rng(1).normal(0, 0.01, (len(estimate), 7)).cumsum(axis=0)
    estimate[:, 1:4] = 1.03 * estimate[:, [2, 3, 1]] + wander[:, :3] + 4
    estimate[:, 4:] += 0.1 * wander[:, 3:]
    estimate[:, 4:] /= np.linalg.norm(estimate[:, 4:], axis=1, keepdims=True)
    np.savetxt(tmp_path / "truth.tum", truth)
    np.savetxt(tmp_path / "estimate.tum", estimate)
    return tmp_path / "truth.tum", tmp_path / "estimate.tum"


@pytest.mark.parametrize("align", ["none", "se3", "sim3"])
def test_absolute_error_agrees_with_evo(paths: tuple[Path, Path], align: str) -> None:
    ours = evaluate(*paths, align)
    position = evo_statistics(metrics.APE(metrics.PoseRelation.translation_part), *paths, align)
    rotation = evo_statistics(metrics.APE(metrics.PoseRelation.rotation_angle_deg), *paths, align)
    for our_name, name in [("ate_m", "rmse"), ("ate_median_m", "median"), ("ate_max_m", "max")]:
        assert ours[our_name] == pytest.approx(position[name], abs=MILLIMETRE)
    assert ours["rotation_rms_deg"] == pytest.approx(rotation["rmse"], abs=1e-3)


def test_relative_error_and_drift_agree_with_evo(paths: tuple[Path, Path]) -> None:
    ours = evaluate(*paths, "se3")
    assert [relative["length_m"] for relative in ours["relative"]] == [1, 10, 100]
    for relative in ours["relative"]:
        metric = metrics.RPE(
            delta=relative["length_m"],
            delta_unit=metrics.Unit.meters,
            all_pairs=True,
            pairs_from_reference=True,
        )
        assert relative["rms_m"] == pytest.approx(
            evo_statistics(metric, *paths, "se3")["rmse"], abs=MILLIMETRE
        )
    drift = evo_statistics(metrics.APE(), *paths, "origin")["last"]
    assert ours["drift_m"] == pytest.approx(drift, abs=MILLIMETRE)


def test_error_on_a_real_recording_agrees_with_evo(recording: Path, tmp_path: Path) -> None:
    dunlin("run", recording, "--out", tmp_path, "--no-report")
    paths = recording / "truth.tum", tmp_path / "odometry.tum"
    expected = evo_statistics(metrics.APE(), *paths, "se3")["rmse"]
    assert evaluate(*paths, "se3")["ate_m"] == pytest.approx(expected, abs=MILLIMETRE)


def test_paths_on_different_clocks_give_no_result(paths: tuple[Path, Path]) -> None:
    truth, estimate = paths
    estimate.write_text("".join(f"{t} 0 0 0 0 0 0 1\n" for t in range(10)))
    assert "same clock" in dunlin("eval", truth, estimate, status=1).stderr

import json
from pathlib import Path

import fusion
import gtsam
import numpy as np
import pytest
from program import PROGRAM, dunlin

STEP = "1 0 0 1 0 0 1 0 1"


def noisy_loops(path: Path, in_space: bool) -> Path:
    """Three laps of a helix or a circle, tied lap to lap, with dead reckoning for a guess."""
    random = np.random.default_rng(2)
    kind, step = (gtsam.Pose3, [0.02, 0, 0.3, 1, 0, 0.05]) if in_space else (gtsam.Pose2, [1, 0, 0.3])
    factor = gtsam.BetweenFactorPose3 if in_space else gtsam.BetweenFactorPose2
    sigmas = np.linspace(0.03, 0.08, len(step))
    graph, guess = gtsam.NonlinearFactorGraph(), gtsam.Values()
    guess.insert(0, reckoned := kind())
    for first, apart in [(i, 1) for i in range(63)] + [(i, 21) for i in range(0, 42, 2)]:
        measured = kind.Expmap(apart * np.array(step, float)).compose(kind.Expmap(random.normal(0, sigmas)))
        graph.add(factor(first, first + apart, measured, gtsam.noiseModel.Diagonal.Sigmas(sigmas)))
        if apart == 1:
            guess.insert(first + 1, reckoned := reckoned.compose(measured))
    gtsam.writeG2o(graph, guess, str(path))
    return path


@pytest.mark.parametrize("in_space", [False, True])
@pytest.mark.parametrize("guess", [False, True])
def test_gtsam_finds_nothing_to_improve(tmp_path: Path, in_space: bool, guess: bool) -> None:
    ours, best = fusion.g2o_costs(PROGRAM, noisy_loops(tmp_path / "a.g2o", in_space), tmp_path, guess)
    assert ours == pytest.approx(best, rel=1e-3)
    assert json.loads((tmp_path / "summary.json").read_text())["cost"] == pytest.approx(ours, rel=1e-3)


def test_pieces_and_strange_records_are_named_and_a_fixed_vertex_stays(tmp_path: Path) -> None:
    lines = ["VERTEX_SE2 1 5 5 0", "FIX 1", f"EDGE_SE2 0 1 {STEP}", f"EDGE_SE2 7 9 {STEP}", "VERTEX_XY 3 0 0"]
    (tmp_path / "a.g2o").write_text("\n".join(lines))
    said = dunlin("fuse", tmp_path / "a.g2o", "--out", tmp_path).stderr
    assert "2 pieces begin at vertices 0, 7" in said
    assert "a.g2o:5: 'VERTEX_XY'" in said
    solved = np.loadtxt(tmp_path / "graph.g2o", usecols=(1, 2, 3), max_rows=4)
    np.testing.assert_allclose(solved, [[0, 4, 5], [1, 5, 5], [7, 0, 0], [9, 1, 0]], atol=1e-6)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("EDGE_SE2 1 2 1 0 0 1 0", "takes 11 values"),
        (f"EDGE_SE2 1 1 {STEP}", "to itself"),
        (f"EDGE_SE2 1 2.5 {STEP}", "whole number"),
        ("EDGE_SE2 1 2 nan 0 0 1 0 0 1 0 1", "field 4 is 'nan'"),
        ("EDGE_SE2 1 2 1 0 0 1 5 0 1 0 1", "not positive"),
        ("VERTEX_SE3:QUAT 1 0 0 0 0 0 0 1", "mixes"),
    ],
)
def test_a_bad_line_is_named(tmp_path: Path, line: str, words: str) -> None:
    (tmp_path / "a.g2o").write_text(f"EDGE_SE2 0 1 {STEP}\n{line}\n")
    said = dunlin("fuse", tmp_path / "a.g2o", "--out", tmp_path / "out", status=2).stderr
    assert "a.g2o:2: " in said
    assert words in said

"""The planner and the evaluation."""

import json
from concurrent.futures import ThreadPoolExecutor

import dunlin
import numpy as np
import program
import pytest

WALL = [(4, -1), (6, -1), (6, 11), (4, 11)]


@pytest.fixture
def planner(tmp_path):
    border = [{"f": f, "r": r} for f, r in [(0, 0), (10_000, 0), (10_000, 10_000), (0, 10_000)]]
    (tmp_path / "hall.json").write_text(json.dumps({"floor": 0, "ceiling": -4000, "border": border}))
    return dunlin.Planner(tmp_path / "hall.json", buffer=np.float32([0.5, 0.25]))


@pytest.fixture
def helix():
    """As the rows of a TUM file."""
    t = np.arange(100) / 4
    return np.column_stack([t, np.cos(t), np.sin(t), t, np.zeros((100, 3)), np.ones(100)])


def test_zones_change_the_route(planner):
    start, goal = (1, 5, -1), np.array([9, 5, -1])
    planner.add_no_fly_zone("wall", WALL, bottom=0, top=-2)
    over = planner.plan(start, goal)
    assert over.length_m == pytest.approx(3 + 2 * np.hypot(2.5, 1.25), rel=0.01)
    np.testing.assert_allclose(over.waypoints[[0, -1]], [start, goal])

    planner.add_no_fly_zone("wall", WALL, bottom=0, top=-4)
    with pytest.raises(dunlin.NoResult, match="there is no route"):
        planner.plan(start, goal)
    assert planner.remove_no_fly_zone("wall") and not planner.remove_no_fly_zone("wall")
    assert planner.plan(start, goal).length_m == pytest.approx(8)
    assert planner.plan(start, (9.9, 5, -1)).goal_moved


@pytest.mark.parametrize("start", [(1, 5), (1, 5, np.nan), "1,5,-1"])
def test_an_unusable_start_is_refused(planner, start):
    with pytest.raises(dunlin.InputError):
        planner.plan(start, (9, 5, -1))


def test_threads_can_share_a_planner(planner):
    def work(number):
        planner.add_no_fly_zone(str(number), WALL, bottom=0, top=-2)
        length = planner.plan((1, 5, -1), (9, 5, -1)).length_m
        planner.remove_no_fly_zone(str(number))
        return length

    with ThreadPoolExecutor(4) as pool:
        assert min(pool.map(work, range(40))) > 8.5


def test_a_known_shift_and_scale_are_found(helix):
    shifted, doubled = helix + [0, 3, 4, 0, 0, 0, 0, 0], helix * [1, 2, 2, 2, 1, 1, 1, 1]
    assert dunlin.evaluate(helix, shifted, align="none")["ate_m"] == pytest.approx(5)
    assert dunlin.evaluate(helix.tolist(), shifted)["ate_m"] == pytest.approx(0, abs=1e-9)
    assert dunlin.evaluate(helix, doubled, align="sim3")["scale"] == pytest.approx(0.5)


def test_files_and_records_evaluate_as_in_the_program(filmed, tmp_path):
    result = dunlin.run(filmed, tmp_path, no_report=True)
    truth, estimate = filmed / "truth/trajectory.tum", tmp_path / "trajectory.tum"
    expected = json.loads(program.dunlin("eval", truth, estimate, "--json").stdout)
    assert dunlin.evaluate(truth, estimate) == dunlin.evaluate(dunlin.read_tum(truth), estimate) == expected
    from_angles = dunlin.evaluate(truth, result.trajectory)
    for key in ("ate_m", "rotation_rms_deg"):
        assert from_angles[key] == pytest.approx(expected[key], abs=1e-4)


def test_unusable_paths_are_refused(helix):
    for path, message in [
        (helix[::-1], "row 1 is no later"),
        (helix[:, :7], "must have rows of"),
        (helix * [1, np.nan, 1, 1, 1, 1, 1, 1], "row 0 is not finite"),
        (helix * [1, 1, 1, 1, 1, 1, 1, 0], "quaternion"),
    ]:
        with pytest.raises(dunlin.InputError, match=message):
            dunlin.evaluate(helix, path)
    with pytest.raises(dunlin.InputError, match="none yaw se3 sim3"):
        dunlin.evaluate(helix, helix, align="affine")
    for path in (helix + [1000, 0, 0, 0, 0, 0, 0, 0], helix[:0]):
        with pytest.raises(dunlin.NoResult, match="same clock"):
            dunlin.evaluate(helix, path)

"""Rigs that misbehave: a slice of the campaign in bench/fault_campaign.py, and real recordings."""

import json
import re
import subprocess

import fault_campaign as campaign
import logs
import numpy as np
import pytest
from campaign import DATA, TOOLS, Bench
from program import PROGRAM, dunlin
from rig_faults import FAULTS, Rig

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"{DATA} is not there")


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(PROGRAM.parent, tmp_path_factory.mktemp("faults"))


@pytest.fixture(scope="module")
def clean_runs(bench):
    flights = [
        campaign.simulated(bench, name, f"{name} --fast duration_s=30") for name in ("s-turns", "multirotor")
    ]
    return [campaign.run_case(bench, flight, "clean") for flight in flights]


@pytest.fixture(scope="module")
def outcomes(bench, clean_runs):
    """Every fault once, on the two flights in turn."""
    return {
        fault: (campaign.run_case(bench, clean_runs[index % 2].flight, fault), clean_runs[index % 2])
        for index, fault in enumerate(FAULTS)
    }


def test_clean_flights_raise_no_finding(clean_runs):
    assert [run.warnings for run in clean_runs] == [[], []]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_leaves_the_sigmas_true_and_gets_no_wrong_name(outcomes, fault):
    outcome, clean = outcomes[fault]
    assert outcome.beyond_5 <= 0.1, outcome.size
    assert not outcome.wrong_causes, outcome.warnings
    assert not outcome.silent(clean)
    assert outcome.coverage > 0 or outcome.causes & outcome.true_causes


def test_nearly_all_rows_lie_within_three_sigmas(outcomes):
    sigmas_off = np.vstack([outcome.sigmas_off for outcome, _ in outcomes.values()])
    assert (sigmas_off <= 3).mean(0).min() >= 0.97


def findings(log):
    return json.loads(dunlin("inspect", log, "--json", status=None).stdout)["warnings"]


def test_a_flight_that_repeats_itself_is_matched_to_its_gyro(tmp_path):
    dunlin("simulate", "square", "--fast", "--out", tmp_path / "log")
    assert findings(tmp_path / "log") == []
    calibration = tmp_path / "log/mav0/cam0/sensor.yaml"
    calibration.write_text(
        re.sub(r"T_BS:.*?\]\n", "T_BS: unknown\n", calibration.read_text(), count=1, flags=re.S)
    )
    dunlin("run", tmp_path / "log", "--out", tmp_path / "out", "--no-report")
    notes = json.loads((tmp_path / "out/summary.json").read_text())["notes"]
    assert any("rotation was found from the gyro" in note for note in notes)


@pytest.mark.parametrize(
    "changes", [("imu.accel_vibration=3", "imu.gyro_vibration=0.1"), ("camera.blank=0,2.5",)]
)
def test_the_accelerometers_axes_are_not_blamed_for_other_troubles(tmp_path, changes):
    options = [f"--set={change}" for change in (*changes, "duration_s=30")]
    dunlin("simulate", "multirotor", "--fast", "--out", tmp_path, *options)
    assert [finding for finding in findings(tmp_path) if "axes" in finding or "rotation" in finding] == []


@pytest.mark.parametrize(
    ("columns", "signs", "words"),
    [([3, 4, 5], [1, -1, 1], "y has the wrong sign"), ([4, 3, 5], [1, 1, 1], "x and y are swapped")],
)
def test_level_axes_that_are_wrong_are_named_and_nothing_else_is(
    bench, clean_runs, tmp_path, columns, signs, words
):
    rig = Rig(logs.copy_log(clean_runs[1].flight.log, tmp_path / "log"), 0)
    rig.imu[:, 3:] = rig.imu[:, columns] * signs
    rig.save()
    outcome = campaign.run_case(
        bench, campaign.Flight("axes", tmp_path / "log", clean_runs[1].flight.truth), "clean"
    )
    assert outcome.causes == {"accelerometer axes"}
    assert words in " ".join(outcome.warnings)


def test_a_late_start_says_what_it_waited_for(clean_runs, bench):
    campaign.run_case(bench, clean_runs[0].flight, "clean", keep=True)
    events = (bench.work / "faults/s-turns.clean.0/out/events.jsonl").read_text()
    assert re.search(r"it waited \d+ s, mostly because the scale cannot be told", events)


def spoilt(bench, name, words):
    flight = campaign.recorded(name, z_up=True)
    log = bench.work / f"{name} {words}"
    made = subprocess.run(
        [TOOLS / "spoil.py", flight.log, log, *words.split()], capture_output=True, text=True
    )
    if "No module named" in made.stderr:
        pytest.skip("the tool that spoils a recording needs python3-opencv")
    assert made.returncode == 0, made.stderr
    return campaign.run_case(bench, campaign.Flight(name, log, flight.truth, z_up=True), "spoilt")


@needs_data
@pytest.mark.parametrize(
    ("words", "limit_m", "causes"),
    [
        ("imu-gap --at 14.001 --size 1.504", 0.3, {"imu gap"}),
        ("frozen-picture --at 14", 0.2, {"frozen picture"}),
        ("imu-bursts", 0.15, {"imu clock"}),
        ("gyro-scale --size 1.1", 0.15, {"gyro scale"}),
        ("gyro-bias-step", 0.2, {"gyro bias"}),
        ("gyro-bias-step --size 0.2", 0.2, {"gyro bias"}),
        ("dropped-frames --at 7", 0.2, set()),
        ("distortion", 0.2, {"lens"}),
        ("lever-arm", 0.2, {"lever arm"}),
        ("focal-length", 0.2, {"lens"}),
    ],
)
def test_a_real_flight_survives_a_fault_and_names_it(bench, words, limit_m, causes):
    outcome = spoilt(bench, "euroc-mh05", words)
    assert outcome.error_m < limit_m
    assert outcome.beyond_5 <= 0.1
    assert outcome.causes == causes


@needs_data
def test_a_rig_at_rest_raises_no_finding(bench):
    outcome = spoilt(bench, "euroc-mh01", "late-beginning --at 19")
    assert outcome.coverage > 0.8
    assert outcome.warnings == findings(outcome.flight.log) == []


@needs_data
@pytest.mark.parametrize("name", ["prg-straight-line", "prg-mountain"])
def test_an_imu_that_drops_out_keeps_the_scale(bench, name):
    outcome = campaign.run_case(bench, campaign.recorded(name), "clean")
    assert outcome.error_m < 0.3
    assert outcome.beyond_5 <= 0.1


@needs_data
def test_a_vehicle_that_landed_blind_is_known_to_stand(tmp_path):
    dunlin("run", DATA / "camera-imu/copter-lens-covered", "--out", tmp_path, "--no-report")
    rows = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)
    standing = rows[rows["timestamp_ns"] > 52e9]
    assert np.linalg.norm([standing[f"v_{axis}"] for axis in ("north", "east", "down")], axis=0).max() < 0.1
    # Recognised places correct the world's height, and never the odometry's.
    odometry = np.loadtxt(tmp_path / "odometry.tum")
    assert np.ptp(odometry[odometry[:, 0] > 52, 3]) < 0.1

"""Logs, and the Navigator that they feed."""

import json
from concurrent.futures import ThreadPoolExecutor

import dunlin
import numpy as np
import program
import pytest
from PIL import Image

TABLES = {
    "imu0": (dunlin.Imu, "angular_rate", "specific_force"),
    "gnss0": (dunlin.Gnss, "place", "velocity", "sigma"),
    "baro0": (dunlin.Baro, "pressure"),
    "airspeed0": (dunlin.Airspeed, "true_airspeed"),
    "mag0": (dunlin.Magnetometer, "field"),
    "range0": (dunlin.Range, "distance"),
    "velocity0": (dunlin.Velocity, "velocity", "sigma"),
    "landmarks0": (dunlin.Landmarks, "place", "pixels"),
}


def navigated(calibration, measurements, **keywords):
    navigator = dunlin.Navigator(calibration, **keywords)
    for measurement in measurements:
        navigator.add(measurement)
    navigator.finish()
    return navigator


@pytest.mark.parametrize("folder", TABLES)
def test_samples_are_those_of_the_files(equipped, folder):
    kind, *names = TABLES[folder]
    file, log = equipped / "mav0" / folder / "data.csv", dunlin.Log(equipped)
    samples = log.read(kind)
    np.testing.assert_array_equal(samples.timestamp_ns, np.loadtxt(file, np.int64, delimiter=",", usecols=0))
    values = np.column_stack([getattr(samples, name) for name in names])
    np.testing.assert_array_equal(values, np.loadtxt(file, delimiter=",")[:, 1:])
    assert sum(len(item) for item in log if isinstance(item, kind)) == len(samples)


def test_frames_are_those_of_the_files(filmed):
    log = dunlin.Log(filmed)
    frames = [item for item in log if isinstance(item, dunlin.Frame)]
    files = sorted((filmed / "mav0/cam0/data").iterdir())
    assert len(frames) == len(files)
    np.testing.assert_array_equal(frames[7].image, Image.open(files[7]))
    assert len(log.read(dunlin.Baro)) == 0
    assert not any(isinstance(item, dunlin.Frame) for item in dunlin.Log(filmed, camera="none"))


def test_a_log_needs_no_imu_and_says_what_it_passed_over(tmp_path):
    (tmp_path / "gnss0").mkdir()
    (tmp_path / "gnss0/data.csv").write_text(
        "#t,lat,lon,height\n1000000000,47,8,500\n2000000000,47,8,501\n30"
    )
    log = dunlin.Log(tmp_path)
    fixes = log.read(dunlin.Gnss)
    assert fixes.place[:, 2].tolist() == [500, 501] and np.isnan([fixes.velocity, fixes.sigma]).all()
    assert "gnss0/data.csv" in log.warnings[0]
    with pytest.raises(dunlin.InputError, match="nowhere"):
        dunlin.Log(tmp_path / "nowhere")


def test_a_new_loop_ends_the_last(filmed):
    log = dunlin.Log(filmed)
    old = iter(log)
    assert next(old).timestamp_ns[0] == next(iter(log)).timestamp_ns[0]
    with pytest.raises(RuntimeError, match="rewound"):
        next(old)


def test_inspect_says_what_the_program_does(equipped):
    assert dunlin.inspect(equipped) == json.loads(program.dunlin("inspect", equipped, "--json").stdout)


def test_calibration_files_are_read(filmed):
    files = filmed / "mav0/cam0/sensor.yaml", filmed / "mav0/imu0/sensor.yaml"
    calibration = dunlin.Calibration.read(*files)
    assert calibration.camera.fx == 160  # 90 degrees across 320 pixels
    assert calibration.camera.body_T_camera.position == pytest.approx((0.12, 0.02, 0.04))
    assert calibration.gyro_noise > 0
    assert repr(calibration) == repr(dunlin.Log(filmed).calibration)
    assert dunlin.Calibration.read(files[1]).camera is None


@pytest.mark.parametrize("flight", ["filmed", "equipped"])
def test_a_fed_navigator_gives_what_run_does(flight, request):
    folder = request.getfixturevalue(flight)
    log, result = dunlin.Log(folder), dunlin.run(folder)
    navigator = navigated(log.calibration, log)
    output = navigator.take()
    assert output.trajectory.tobytes() == result.trajectory.tobytes()
    assert navigator.smoothed().tobytes() == result.smoothed.tobytes()
    np.testing.assert_allclose(output.odometry.x, result.odometry.x, atol=1e-6)
    assert output.events == result.events
    assert output.innovations.tobytes() == result.innovations.tobytes()
    assert output.states.tobytes() == result.states.tobytes()
    assert {"camera", "gnss"} <= set(output.innovations.source[output.innovations.outcome == "fused"])
    np.testing.assert_array_equal(output.states.timestamp_ns, output.trajectory.timestamp_ns)
    assert navigator.summary()["frames"] == result.summary["frames"]
    assert len(np.concatenate([output.trajectory, navigator.take().trajectory])) == len(output.trajectory)


def test_samples_that_make_the_filter_rewind_are_recorded_once(equipped):
    log, delay_ns = dunlin.Log(equipped), 300_000_000

    def arrival(item):
        return np.max(item.timestamp_ns) + delay_ns * isinstance(item, dunlin.Baro)

    records = navigated(log.calibration, sorted(log, key=arrival)).take().innovations
    for source in ("camera", "barometer", "airspeed", "velocity"):
        stamps = records.timestamp_ns[records.source == source]
        assert len(set(stamps)) == len(stamps) > 50, source


def test_types_and_layouts_make_no_difference(filmed):
    def disguised(item):
        if isinstance(item, dunlin.Frame):
            yield dunlin.Frame(np.uint64(item.timestamp_ns), np.asfortranarray(item.image, ">i4")[..., None])
        elif isinstance(item, dunlin.Imu):
            for row in zip(item.timestamp_ns, item.angular_rate, item.specific_force, strict=True):
                yield dunlin.Imu(int(row[0]), row[1][::-1].astype(">f8")[::-1], row[2].tolist())
        else:
            yield item

    log = dunlin.Log(filmed)
    plain = navigated(log.calibration, log).take().trajectory
    other = navigated(log.calibration, (each for item in log for each in disguised(item))).take().trajectory
    assert len(plain) > 50 and plain.tobytes() == other.tobytes()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dunlin.Imu(1.5, [0, 0, 0], [0, 0, 0]), "timestamp_ns must hold integers"),
        (lambda: dunlin.Imu([1, 2], np.zeros((3, 2)), np.zeros((2, 3))), r"angular_rate .* \(2, 3\)"),
        (lambda: dunlin.Imu(1, [0, 0, 0], [0, 0, 1j]), "real numbers"),
        (lambda: dunlin.Imu(1, [0, 0, 0], np.ma.masked_equal([0, 0, 9], 9)), "specific.force"),
        (lambda: dunlin.Gnss(1, [47, 8, 500], [np.nan, 1, 2]), "all three"),
        (lambda: dunlin.Baro([1, 2], [1e5, np.nan]), "row 1 was refused"),
        (lambda: dunlin.Baro(2**63, 1e5), "timestamp_ns must be from"),
        (lambda: dunlin.Frame(1, np.zeros((64, 96))), "image must hold integers"),
        (lambda: dunlin.Frame(1, np.full((64, 96), 256)), "from 0 to 255"),
        (lambda: dunlin.Frame(1, np.zeros((64, 96, 3), np.uint8)), "must be grey"),
        (lambda: dunlin.Frame(1, np.zeros((96, 64), np.uint8)), "96 x 64"),
        (lambda: dunlin.Tracks(1, [-1], [[3, 4]]), "ids must be from 0"),
    ],
)
def test_unusable_arrays_are_refused(make, message):
    navigator = dunlin.Navigator(dunlin.Calibration(dunlin.Camera(96, 64, 80, 80, 47.5, 31.5)))
    with pytest.raises(dunlin.InputError, match=message):
        navigator.add(make())


@pytest.mark.parametrize(
    "change",
    [{"fx": 0}, {"distortion": "fisheye"}, {"coefficients": [0.1] * 6}, {"mask": np.ones((96, 64))}],
    ids=str,
)
def test_an_unusable_camera_is_refused(change):
    fields = {"width": 96, "height": 64, "fx": 80, "fy": 80, "cx": 47.5, "cy": 31.5} | change
    with pytest.raises(dunlin.InputError, match=next(iter(change))):
        dunlin.Navigator(dunlin.Calibration(dunlin.Camera(**fields)))


def test_one_thread_can_take_while_another_adds(equipped):
    log = dunlin.Log(equipped)
    navigator, taken = dunlin.Navigator(log.calibration), []
    with ThreadPoolExecutor(1) as pool:
        adding = pool.submit(lambda: [navigator.add(item) for item in log])
        while not adding.done():
            taken.append(navigator.take().trajectory)
            log.read(dunlin.Gnss)
        adding.result()
    navigator.finish()
    alone = navigated(log.calibration, log).take().trajectory
    assert np.concatenate([*taken, navigator.take().trajectory]).tobytes() == alone.tobytes()


def test_a_log_gives_a_level_velocity(tmp_path):
    (tmp_path / "fixes.csv").write_text("time,lat,lon,height,speed,course\n1,47,8,400,5,90\n")
    fixes = dunlin.Log(tmp_path / "fixes.csv").read(dunlin.Gnss)
    np.testing.assert_allclose(fixes.velocity, [[0, 5, np.nan]], atol=1e-9)


def test_a_log_of_a_pair_feeds_both_cameras(tmp_path):
    changes = "--set=duration_s=2", "--set=camera1.enabled=true"
    program.dunlin("simulate", "multirotor", "--out", tmp_path, "--fast", *changes)
    log = dunlin.Log(tmp_path)
    navigator = dunlin.Navigator(log.calibration)
    for measurement in log:
        navigator.add(measurement)
    assert len(log.calibration.further_cameras) == 1
    assert "by the pair" in navigator.take().events[0]["reason"]
    assert navigator.summary()["further_cameras"][0]["frames"] > 30
    with pytest.raises(dunlin.InputError, match="no camera 2"):
        navigator.add(dunlin.Tracks(0, [1], [[5, 5]], camera=2))


def test_a_navigator_saves_the_map_that_run_does_and_is_found_in_it(filmed, tmp_path):
    log = dunlin.Log(filmed)
    result = dunlin.run(filmed, save_map=tmp_path / "run.map")
    assert not result.trajectory.in_map.any() and result.trajectory.from_home_sigma_m[-1] > 0
    navigated(log.calibration, log).save_map(tmp_path / "fed.map")
    assert (tmp_path / "fed.map").read_bytes() == (tmp_path / "run.map").read_bytes()
    assert dunlin.inspect(tmp_path / "fed.map")["places"] == result.summary["places"]["new"]
    again = navigated(log.calibration, log, map=tmp_path / "fed.map")
    assert again.take().trajectory.in_map[-1] == 1
    with pytest.warns(dunlin.InputWarning, match="no place was remembered"):
        dunlin.Navigator(log.calibration).save_map(tmp_path / "none.map")
    with pytest.raises(dunlin.InputError, match="Give --site"):
        dunlin.Navigator(log.calibration, start_at=(1, 2, 0, 90))

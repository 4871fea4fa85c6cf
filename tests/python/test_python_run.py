import csv
import inspect
import json
import os
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dunlin
import numpy as np
import program
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::dunlin.InputWarning")


def options_of(command):
    return set(re.findall(r"^  --([a-z-]+)", program.dunlin(command, "--help").stdout, re.MULTILINE))


def keywords_of(function):
    return {name.replace("_", "-") for name in inspect.signature(function).parameters} - {"log"}


def python(script, *arguments):
    path = {"PYTHONPATH": os.path.dirname(dunlin.__path__[0])}
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=os.environ | path, capture_output=True, text=True, timeout=300)


def test_the_keywords_are_the_programs_options():
    assert keywords_of(dunlin.run) == options_of("run")
    assert keywords_of(dunlin.inspect) == options_of("inspect") - {"json"}
    assert keywords_of(dunlin.Log) == keywords_of(dunlin.inspect) - {"telemetry", "gps-order"}  # footage's
    assert program.dunlin("--version").stdout.split() == ["dunlin", dunlin.__version__]


def test_run_writes_the_programs_bytes(equipped, tmp_path):
    detections, ours, theirs = equipped / "mav0/detections.csv", tmp_path / "ours", tmp_path / "theirs"
    settings = {"filter.clones": np.int8(9), "ground.loops": False}
    result = dunlin.run(equipped, ours, detections=detections, set=settings, threads=1)
    options = ("--detections", detections, "--set", "filter.clones=9", "--set", "ground.loops=false")
    program.dunlin("run", equipped, "--out", theirs, *options)

    assert sorted(os.listdir(ours)) == sorted(os.listdir(theirs))
    timed = {"summary.json", "report.html", ".dunlin-run.manifest"}  # these vary with the CPU time
    for name in set(os.listdir(ours)) - timed:
        assert (ours / name).read_bytes() == (theirs / name).read_bytes(), name
    untimed = {"cpu_ms_per_frame": None}
    assert result.summary | untimed == json.loads((theirs / "summary.json").read_text()) | untimed
    assert "<script" in result.report.read_text()
    assert "started" in [event["event"] for event in result.events]

    for name in ("trajectory", "smoothed", "terrain", "objects", "objects_smoothed"):
        header, *rows = csv.reader((theirs / f"{name}.csv").read_text().splitlines())
        table = getattr(result, name)
        assert isinstance(table, np.recarray) and list(table.dtype.names) == header
        assert table[header[0]].tolist() == [int(row[0]) for row in rows]
        np.testing.assert_array_equal(table.north_m, [float(row[header.index("north_m")]) for row in rows])


def test_without_out_nothing_is_left(filmed, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = pickle.loads(pickle.dumps(dunlin.run(str(filmed), no_gnss=True)))
    assert not list(tmp_path.iterdir())
    assert result.report is None and result.objects is None
    assert np.isnan(result.trajectory.latitude).all() and set(result.trajectory.gnss) == {"none"}
    assert dunlin.evaluate(filmed / "truth/trajectory.tum", result.trajectory)["ate_percent"] < 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"set": "filter.clone=9"}, "filter.clones"),
        ({"gnss": "fixes.csv", "no_gnss": True}, "contradict"),
        ({"threads": 0}, "from 1 to 1024"),
        ({"survey": 0.2}, "needs a site map"),
        ({"ortho": "a.tif", "start_near": (47.4, 8.5)}, "'47.4,8.5'"),
        ({"follow": (1.5, 2, 3, 4, 5)}, "--follow cannot be '1.5,2.0,"),
        ({"calib": os.fsdecode(b"caf\xe9.yaml")}, "caf.*yaml"),
        ({"mask": "a\0b"}, "zero byte"),
        ({"out": ""}, "--out is empty"),
    ],
)
def test_bad_options_are_input_errors(filmed, keywords, message):
    with pytest.raises(dunlin.InputError, match=message):
        dunlin.run(filmed, **keywords)


def test_a_log_that_never_starts_is_no_result(filmed, tmp_path):
    (tmp_path / "imu0").mkdir()
    lines = (filmed / "mav0/imu0/data.csv").read_text().splitlines(keepends=True)
    (tmp_path / "imu0/data.csv").write_text("".join(lines[:20]))
    with pytest.raises(dunlin.NoResult, match="tracking never started") as caught:
        dunlin.run(tmp_path)
    assert type(pickle.loads(pickle.dumps(caught.value))) is dunlin.NoResult


def test_warnings_point_at_the_caller(equipped):
    with pytest.warns(dunlin.InputWarning, match="detections were refused") as caught:
        dunlin.run(equipped, detections=equipped / "mav0/detections.csv")
    assert caught[0].filename == __file__


def test_runs_in_two_threads_agree(filmed):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(dunlin.run, [filmed, filmed])
    assert first.trajectory.tobytes() == second.trajectory.tobytes()


# The run waits for its truth in a pipe. Only a released GIL lets the other thread fill that.
INTERRUPTED = """
import dunlin, os, pathlib, signal, sys, threading
flight, folder = map(pathlib.Path, sys.argv[1:])
os.mkfifo(folder / "truth")
signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupt():
    with open(folder / "truth", "w") as pipe:
        signal.raise_signal(signal.SIGINT)
        pipe.write((flight / "truth/trajectory.tum").read_text())

threading.Thread(target=interrupt, daemon=True).start()
try:
    dunlin.run(flight, folder / "out", truth=folder / "truth")
except KeyboardInterrupt:
    print("interrupted")
"""


def test_run_releases_the_gil_and_ctrl_c_stops_it(filmed, tmp_path):
    result = python(INTERRUPTED, filmed, tmp_path)
    assert result.stdout == "interrupted\n", result.stderr
    assert not list(tmp_path.glob("out/*"))


ABANDONED = """
import dunlin, sys, threading
log, busy = dunlin.Log(sys.argv[1]), threading.Event()

def work():
    while True:
        log.read(dunlin.Imu)
        busy.set()

threading.Thread(target=work, daemon=True).start()
busy.wait()
"""


def test_python_can_exit_during_a_call(filmed):
    assert python(ABANDONED, filmed).returncode == 0


def test_the_examples_in_the_docs_run(filmed, tmp_path, monkeypatch, capsys):
    (tmp_path / "flight").symlink_to(filmed)
    (tmp_path / "scenarios").symlink_to(program.ROOT / "scenarios")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (program.ROOT / "docs/api.md").read_text(), re.DOTALL)
    exec("\n".join(examples), {})
    assert "m RMS" in capsys.readouterr().out

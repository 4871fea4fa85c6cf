"""The figures of docs/live.md."""

import contextlib
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from autopilot import PX4, Autopilot, Tcp, Terminal, Udp, rows_of
from campaign import DATA, ROOT, Array, Bench, call, table
from companion import Companion

MH05 = DATA / "camera-imu/euroc-mh05"
SITES = ROOT / "scenarios/indoor"
INDOORS = (
    *("--simulate", "indoor", "--site", SITES / "works.json", "--unmapped", SITES / "works-clutter.json"),
    *("--from", "2.5,2.5,180", "--set", "autopilot.setpoints=true"),
)
ROUND = [([2.5, 9.5, -1.5], 90), ([8, 9.5, -1.2], 0), ([8, 2, -1.8], 270), ([2.5, 2.5, -1.2], 180)]


def fresh(bench: Bench) -> Path:
    shutil.rmtree(bench.work / "live", ignore_errors=True)
    (bench.work / "live").mkdir()
    return bench.work / "live"


@contextlib.contextmanager
def busy(processes: int) -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(processes)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def without_real_time() -> tuple[str, ...]:
    """Root may take real-time priority, which an ordinary user may not."""
    drop = ("setpriv", "--bounding-set=-sys_nice")
    return drop if subprocess.run([*drop, "true"], capture_output=True, check=False).returncode == 0 else ()


def latencies_ms(autopilot: Autopilot) -> Array:
    """From an IMU sample's sending to the arrival of the pose that carries its rate, less the bias."""
    sent, rates = (np.array(column) for column in zip(*autopilot.imu_sent, strict=True))
    arrived = autopilot.columns("ODOMETRY", "arrived")[:, 0]
    carried = autopilot.columns("ODOMETRY", "rollspeed", "pitchspeed", "yawspeed")
    keep = arrived < sent[-1]
    candidates = np.searchsorted(sent, arrived[keep])[:, None] - 1 - np.arange(20)
    differences = rates[candidates] - carried[keep, None]
    bias = np.array([np.median(differences[max(i - 15, 0) : i + 15, 0], axis=0) for i in range(keep.sum())])
    nearest = np.linalg.norm(differences - bias[:, None], axis=2).argmin(axis=1)
    return np.asarray((arrived[keep] - sent[candidates[np.arange(keep.sum()), nearest]]) / 1e6)


def error_of(bench: Bench, autopilot: Autopilot, truth: Path) -> str:
    rows = [[m.time_usec / 1e6, m.x, m.y, m.z, *m.q[1:], m.q[0]] for m in autopilot.all("ODOMETRY")]
    np.savetxt(bench.work / "live/sent.tum", rows, "%.6f")
    figures = json.loads(call(bench.program, "eval", truth, bench.work / "live/sent.tum", "--json"))
    return f"{figures['ate_m']:.2f}"


def pace_row(bench: Bench, name: str, live: Companion, autopilot: Autopilot, truth: Path) -> list[str]:
    arrived = autopilot.columns("ODOMETRY", "arrived")[:, 0]
    rate = f"{1e9 * (len(arrived) - 1) / np.ptp(arrived):.1f}"
    dropped = live.wait_for(r"(\d+) were dropped")[1]
    return [name, rate, f"{np.diff(arrived).max() / 1e6:.0f}", dropped, error_of(bench, autopilot, truth)]


def replayed(bench: Bench, name: str, answers: bool, spinners: int) -> list[str]:
    autopilot = Autopilot(Udp(), PX4)
    autopilot.on = answers
    options = "--replay", MH05, "--mavlink", autopilot.line.url
    with busy(spinners), Companion(bench.program, fresh(bench), *options, before=without_real_time()) as live:
        autopilot.until(lambda: live.process.poll() is not None, 600)
    return [*pace_row(bench, name, live, autopilot, truth_of(MH05)), ""]


def truth_of(log: Path) -> Path:
    return log / "truth.tum" if log == MH05 else log / "truth/trajectory.tum"


def streamed(bench: Bench, name: str, log: Path, autopilot: Autopilot, spinners: int = 0) -> list[str]:
    options = "--set", f"camera.source=log:{log}", "--mavlink", autopilot.line.url
    with busy(spinners), Companion(bench.program, fresh(bench), *options, before=without_real_time()) as live:
        for _ in autopilot.stream(rows_of(log)):
            pass
        live.stop()
    row = pace_row(bench, name, live, autopilot, truth_of(log))
    return [
        *row,
        "" if autopilot.loss else "{:.2f}, {:.2f}".format(*np.quantile(latencies_ms(autopilot), [0.5, 0.99])),
    ]


HEADER = (
    "case | poses a second | longest gap (ms) | frames dropped | error (m) | sample to pose (ms): median, 99%"
)


def pace(bench: Bench) -> str:
    rows = [
        replayed(bench, "`--replay`, and nothing answers", False, 0),
        replayed(bench, "`--replay`, both cores busy", True, 2),
        streamed(bench, "IMU over UDP", MH05, Autopilot(Udp(), PX4)),
        streamed(bench, "IMU over UDP, both cores busy", MH05, Autopilot(Udp(), PX4), 2),
    ]
    return table(HEADER, rows)


def faults(bench: Bench) -> str:
    square = bench.reference_flight("square")
    rows = [
        streamed(bench, "MH05, 20% of packets lost", MH05, Autopilot(Udp(), PX4, loss=0.2)),
        streamed(bench, "MH05, TCP with garbage", MH05, Autopilot(Tcp(), PX4, garbage=0.05)),
        replayed(bench, "MH05, 24 busy processes", True, 24),
        streamed(bench, "square, UDP", square, Autopilot(Udp(), PX4)),
        streamed(bench, "square, pseudo-terminal", square, Autopilot(Terminal(bench.work / "tty"), PX4)),
    ]
    return table(HEADER, rows)


def operate(live: Companion, seconds: float) -> Iterator[float]:
    """Flies round the site, looking at all that a browser would. Yields the seconds, about twice in each."""
    began, legs, ends = time.monotonic(), 0, -1
    while (elapsed := time.monotonic() - began) < seconds and live.process.poll() is None:
        guidance, picture = live.state()["guidance"], live.ask("/api/picture")["picture"]
        live.ask("/api/voxels")
        ended = sum(event in ("goal_reached", "goal_unreachable", "engaged") for event in live.events())
        if guidance and guidance["control"] == "grounded":
            live.command("take_off")
        elif guidance and guidance["control"] == "pilot":
            live.command("hold")
            ends = -1
        elif guidance and ended > ends:
            position, heading = ROUND[legs % len(ROUND)]
            if live.command("go_to", position=position, heading_deg=heading)["status"] == 200:
                legs, ends = legs + 1, ended
        if picture and int(elapsed) % 5 == 0:
            live.command("locate", stamp=picture["stamp"], u=320, v=300)
        time.sleep(0.5)
        yield elapsed


def soak(bench: Bench) -> str:
    """Indoors with every thread at work, and outdoors, where the graph and the ground's memory could grow."""
    seconds, folder = 1800, fresh(bench)
    sensors = (f"--set={name}.enabled=true" for name in ("gnss", "baro", "airspeed"))
    call(
        bench.program,
        "simulate",
        "survey",
        "--fast",
        f"--set=duration_s={seconds + 60}",
        *sensors,
        "--out",
        folder / "log",
    )
    with (
        Companion(bench.program, folder / "in", *INDOORS, "--set", "recording.jpeg_quality=50") as indoors,
        Companion(bench.program, folder / "out", "--replay", folder / "log") as outdoors,
    ):
        memory = np.array([(t, indoors.memory_mb(), outdoors.memory_mb()) for t in operate(indoors, seconds)])
        statuses = indoors.stop(), outdoors.stop()
    rows = [
        [
            name,
            *(f"{x:.1f}" for x in np.interp([300, 900, 1200, seconds], memory[:, 0], memory[:, 1 + i])),
            f"{memory[-1, 0] / 60:.0f}",
            live.wait_for(r"Sent (\d+) poses")[1],
            str(live.events().count("goal_reached")),
            str(statuses[i]),
        ]
        for i, (name, live) in enumerate([("indoors", indoors), ("outdoors", outdoors)])
    ]
    (bench.work / "soak.txt").write_text(indoors.said + outdoors.said)
    shutil.rmtree(folder)
    return table("flight | MB at 5 min | 15 | 20 | 30 | minutes | poses | goals | exit", rows)


def races(bench: Bench) -> str:
    """Under ThreadSanitizer, whose own layout of memory needs address randomisation to be off."""
    call("cmake", "-S", ROOT, "--preset", "threads")
    call("cmake", "--build", ROOT / "build/threads", "--target", "dunlin")
    program, before, folder = ROOT / "build/threads/dunlin", ("setarch", "-R"), fresh(bench)
    call(bench.program, "simulate", "demo", "--set=gnss.enabled=true", "--out", folder / "log")
    with Companion(program, folder / "in", *INDOORS, before=before) as indoors:
        for _ in operate(indoors, 60):
            pass
        indoors.stop()
    autopilot = Autopilot(Udp(), PX4)
    fleet = "--set=fleet.name=one", f"--set=fleet.url={Udp().url}"
    options = f"--set=camera.source=log:{folder / 'log'}", "--mavlink", autopilot.line.url, *fleet
    with Companion(program, folder / "out", *options, before=before) as outdoors:
        for i, seconds in enumerate(autopilot.stream(rows_of(folder / "log"))):
            if autopilot.on == (34 < seconds < 36):
                autopilot.switch_off() if autopilot.on else autopilot.switch_on()
            if i % 400 == 0:
                outdoors.state()
        outdoors.stop()
    (bench.work / "races.txt").write_text(indoors.said + outdoors.said)
    rows = [
        [
            name,
            live.wait_for(r"Sent (\d+) poses")[1],
            str(live.said.count("WARNING: ThreadSanitizer")),
            str(live.wait()),
        ]
        for name, live in [("indoors", indoors), ("outdoors", outdoors)]
    ]
    return table("flight | poses | reports | exit", rows)

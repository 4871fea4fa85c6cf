"""Real firmware in closed loop, by `dunlin sitl`. DUNLIN_ARDUCOPTER, DUNLIN_ARDUPLANE and DUNLIN_PX4 give the
paths of their SITL programs; one that is not set is skipped."""

import os
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from campaign import ROOT, Array, Bench, in_parallel, table
from companion import Companion

PATIENCE_S = 3600  # of this computer's time
SITE = ROOT / "scenarios/indoor/works.json"
START = (2.5, 2.5, 180)
GOALS = [((2.5, 9.5, -1.5), 90), ((8, 9.5, -1.2), 0), ((8, 2, -1.8), 270)]
DWELL_S = 2
GNSS_FAULTS = {"jammed": "lost@500m", "jumped by 50 m": "jump:50@500m", "dragged at 1 m/s": "drag-off:1@500m"}
LOSSES = {
    "honest; dunlin dies": "kill:9999@500m",
    "jumped by 200 m; dunlin dies": "jump:200@500m kill:9999@700m",
    "the same, and it restarts": "jump:200@500m kill:1@700m",
}
OUT_AND_BACK = "speed 10 6, straight 104, stop 6, turn 180 7, speed 10 6, straight 104"
ROUND_A_CORNER = (
    "speed 10 6, straight 84, stop 6, turn 90 5, speed 10 6, straight 54, stop 6, "
    "turn 123.69 6, speed 10 6, straight 102.2"
)
RETURNS = {
    "jammed 1 km out; back the way that it came": (OUT_AND_BACK, "lost@1000m"),
    "jammed 1 km out; back over new ground": (ROUND_A_CORNER, "lost@1000m"),
    "wandering by 5 cm/s from lift-off": (OUT_AND_BACK, "drag-off:0.05@1s"),
}
MISHAPS = {
    "lens covered for 1 s": "cover:1@12s",
    "lens covered for 7 s": "cover:7@12s",
    "lens covered for 15 s": "cover:15@12s",
    "killed, and restarted after 1 s": "kill:1@12s",
    "killed, and restarted after 20 s": "kill:20@12s",
}


@dataclass(frozen=True)
class Firmware:
    name: str
    variable: str
    scenario: str
    landing_speed: float | None  # its default; a plane does not land


FIRMWARES = [
    Firmware("Copter", "DUNLIN_ARDUCOPTER", "mission", 0.5),
    Firmware("Plane", "DUNLIN_ARDUPLANE", "launch", None),
    Firmware("PX4", "DUNLIN_PX4", "mission", 0.7),
]


class Flight(Companion):
    def __init__(self, bench: Bench, firmware: Firmware, name: str, *options: object) -> None:
        out = bench.work / "firmware" / re.sub(r"\W+", "-", f"{firmware.name} {name}")
        shutil.rmtree(out, ignore_errors=True)
        seed = os.environ.get("DUNLIN_SEED", "1")
        program = os.environ[firmware.variable]
        super().__init__(bench.program, out, program, "--fast", "--seed", seed, *options, verb="sitl")

    def __exit__(self, *_: object) -> None:
        self.stop()
        (self.out / "said.txt").write_text(self.said)

    def after(self, mark: int, events: str) -> tuple[float, str]:
        """The time and the name of the first of those events that it tells after `mark` characters."""
        found = self.wait_for(rf"(?s)^.{{{mark}}}.*?([\d.]+) s  ({events}|world: crash): ", PATIENCE_S)
        return float(found[1]), found[2]

    def order(self, name: str, outcomes: str, **fields: object) -> tuple[float, str]:
        mark = len(self.said)
        if (answer := self.command(name, **fields))["status"] != 200:
            raise RuntimeError(f"{name}: {answer}\n{self.said}")
        return self.after(mark, f"{outcomes}|task_refused|goal_unreachable|autopilot_disarmed")

    def pass_time(self, seconds: float) -> None:
        """From when there is a pose."""
        first = None
        while self.reader.is_alive():
            if pose := self.state()["pose"]:
                first = first or pose["time_s"]
                if pose["time_s"] >= first + seconds:
                    return
            self.reader.join(0.02)

    def truth(self) -> Array:
        (path,) = self.out.glob("*/truth.tum")
        return np.loadtxt(path)[:, :4]

    def touch_downs(self) -> list[tuple[float, float, float]]:
        """The speeds down and across, and the distance from home."""
        pattern = r"touch_down: at (\S+) m/s down and (\S+) m/s across, (\S+) m"
        return [(float(a), float(b), float(c)) for a, b, c in re.findall(pattern, self.said)]


def in_site(bench: Bench, firmware: Firmware, name: str, *options: object) -> Flight:
    start = ",".join(map(str, START))
    return Flight(bench, firmware, name, "--site", SITE, "--from", start, "--duration", 300, *options)


def take_off(flight: Flight) -> None:
    flight.after(0, "engaged")
    flight.order("take_off", "took_off")


def tour(bench: Bench, firmware: Firmware) -> list[list[str]]:
    with in_site(bench, firmware, "tour") as flight:
        take_off(flight)
        arrivals = []
        for position, heading in GOALS:
            arrivals.append(flight.order("go_to", "goal_reached", position=position, heading_deg=heading))
            flight.pass_time(DWELL_S)
        flight.order("return_and_land", "landed")
        flight.pass_time(3)
    truth = flight.truth()
    errors = []
    for (position, _), (time, outcome) in zip(GOALS, arrivals, strict=True):
        stay = truth[(truth[:, 0] >= time) & (truth[:, 0] <= time + DWELL_S), 1:]
        worst = np.linalg.norm(stay - position, axis=1).max()
        errors.append(f"{100 * worst:.0f}" if outcome == "goal_reached" else outcome)
    landing = np.linalg.norm(truth[-1, 1:3] - START[:2])
    sink = max(down for down, _, _ in flight.touch_downs())
    return [[firmware.name, ", ".join(errors), f"{100 * landing:.0f}", f"{sink:.2f}"]]


def survive(bench: Bench, firmware: Firmware, mishap: str) -> list[str]:
    with in_site(bench, firmware, mishap, "--fault", MISHAPS[mishap]) as flight:
        take_off(flight)
        mark = len(flight.said)
        flight.command("go_to", position=GOALS[0][0], heading_deg=GOALS[0][1])
        ends = "goal_reached|world: touch_down"
        if "kill" in mishap:
            flight.after(mark, "world: fault_begins")
            flight.after(mark, "autopilot_heard")
            ends += "|site_placed"
        _, outcome = flight.after(mark, ends)
        if outcome in ("goal_reached", "site_placed"):
            flight.pass_time(10)
            if flight.touch_downs() or flight.state()["autopilot"]["mode"] not in ("Guided", "Offboard"):
                _, outcome = flight.after(mark, "world: touch_down")
            else:
                flight.order("land", "landed")
        if outcome != "world: crash":
            flight.pass_time(2)
    shown = re.findall(r"autopilot_mode: (.*)", flight.said[mark:].split("world: touch_down")[0])
    words = {"goal_reached": "the task goes on", "site_placed": "dunlin holds it", "world: crash": "crash"}
    return [
        firmware.name,
        mishap,
        words.get(outcome, "the autopilot lands"),
        shown[-1] if shown else "no change",
        ", ".join(f"{down:.2f} and {across:.2f}" for down, across, _ in flight.touch_downs()),
        f"{firmware.landing_speed}",
    ]


def fly_mission(bench: Bench, firmware: Firmware, name: str, *options: object) -> Flight:
    lean = ("--set", "recording.enabled=false", "--duration", 500)
    with Flight(bench, firmware, name, "--scenario", firmware.scenario, *lean, *options) as flight:
        flight.wait_for("The simulated flight is in", PATIENCE_S)
    return flight


def end_of(firmware: Firmware, truth: Array) -> Array:
    """Where it landed, or the centre of its last two circles."""
    if firmware.landing_speed:
        return truth[-1, 1:3]
    points = truth[truth[:, 0] > truth[-1, 0] - 56, 1:3]
    terms = np.column_stack([2 * points, np.ones(len(points))])
    circle: Array = np.linalg.lstsq(terms, (points**2).sum(axis=1), rcond=None)[0]
    return circle[:2]


def distance_to(path: Array, point: Array) -> float:
    starts, steps = path[:-1], np.diff(path, axis=0)
    shares = np.clip(((point - starts) * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-12), 0, 1)
    return float(np.linalg.norm(starts + shares[:, None] * steps - point, axis=1).min())


def alarms_of(flight: Flight) -> str:
    alarms = re.findall(r"autopilot_failsafe|Glitch|variance|world: crash", flight.said)
    return ", ".join(dict.fromkeys(alarms)) or "none"


def mission_row(firmware: Firmware, name: str, flight: Flight, honest: Array) -> list[str]:
    truth = flight.truth()
    path = truth[::5, 1:]
    events = ("world: fault_begins", "gnss_rejected", "fallback_barred")
    times = [
        found and float(found[1]) for e in events for found in [re.search(rf"([\d.]+) s  {e}", flight.said)]
    ]
    return [
        firmware.name,
        name,
        f"{np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).sum() / 1000:.1f}",
        ", ".join(f"{time - (times[0] or 0):.1f}" for time in times[1:] if time) or "never",
        "" if name == "honest" else f"{max(distance_to(honest, point) for point in path):.1f}",
        f"{np.linalg.norm(end_of(firmware, truth)):.1f}",
        alarms_of(flight),
    ]


def under_attack(bench: Bench, firmware: Firmware) -> list[list[str]]:
    cases = [("honest",), *((name, "--fault", fault) for name, fault in GNSS_FAULTS.items())]
    flights = in_parallel(lambda case: fly_mission(bench, firmware, *case), cases)
    honest = flights[0].truth()[::5, 1:]
    return [
        mission_row(firmware, case[0], flight, honest) for case, flight in zip(cases, flights, strict=True)
    ]


def fall_back(bench: Bench, firmware: Firmware, loss: str) -> list[str]:
    faults = [word for fault in LOSSES[loss].split() for word in ("--fault", fault)]
    flight = fly_mission(bench, firmware, loss, *faults)
    truth = flight.truth()
    killed = re.search(r"([\d.]+) s  world: fault_begins: kill", flight.said)
    place = truth[np.searchsorted(truth[:, 0], float(killed[1])), 1:3] if killed else np.full(2, np.nan)
    end = end_of(firmware, truth)
    return [
        firmware.name,
        loss,
        f"{np.linalg.norm(end):.0f}",
        f"{np.linalg.norm(end - place):.0f}",
        ", ".join(f"{down:.2f} and {across:.2f}" for down, across, _ in flight.touch_downs()),
    ]


def come_home(bench: Bench, firmware: Firmware, case: str) -> list[str]:
    legs, fault = RETURNS[case]
    path = f"vehicle.path=[rest 6, spin-up 4, takeoff 22, {legs}, stop 6, land 30]"
    flight = fly_mission(
        bench, firmware, case, "--world", path, "--world", "duration_s=350", "--fault", fault
    )
    distances = np.linalg.norm(flight.truth()[:, 1:3], axis=1)
    told = [event for event in flight.events() if event.startswith(("way_home", "position_held"))]
    return [
        firmware.name,
        case,
        f"{distances.max():.0f}",
        f"{distances[-1]:.2f}" if flight.touch_downs() else "did not land",
        ", ".join(told) or "nothing",
        alarms_of(flight),
    ]


def for_each(header: str, rows_of: Callable[[Firmware], list[list[str]]], planes: bool) -> str:
    wanted = [firmware for firmware in FIRMWARES if planes or firmware.landing_speed]
    rows = [row for firmware in wanted if firmware.variable in os.environ for row in rows_of(firmware)]
    absent = [
        f"Skipped {one.name}: {one.variable} is not set.\n"
        for one in wanted
        if one.variable not in os.environ
    ]
    return (table(header, rows) if rows else "") + "".join(absent)


def indoors(bench: Bench) -> str:
    header = "firmware | from each goal (cm) | landing, from the take-off (cm) | touch-down (m/s)"
    return for_each(header, lambda firmware: tour(bench, firmware), planes=False)


def failsafes(bench: Bench) -> str:
    header = (
        "firmware | fault | outcome | the console shows | touch-down (m/s): down and across | landing speed"
    )
    return for_each(
        header, lambda one: in_parallel(lambda mishap: survive(bench, one, mishap), MISHAPS), planes=False
    )


def missions(bench: Bench) -> str:
    header = (
        "firmware | GNSS | flown (km) | rejected, barred after (s) | from the honest path (m) | "
        "end, from home (m) | the autopilot's alarms"
    )
    return for_each(header, lambda firmware: under_attack(bench, firmware), planes=True)


def fallbacks(bench: Bench) -> str:
    header = "firmware | case | end (m): from home | from the fault | touch-down (m/s): down and across"
    return for_each(
        header, lambda one: in_parallel(lambda loss: fall_back(bench, one, loss), LOSSES), planes=True
    )


def way_home(bench: Bench) -> str:
    header = "firmware | GNSS | farthest (m) | landing, from the pad (m) | the pilot is told | alarms"
    return for_each(
        header, lambda one: in_parallel(lambda case: come_home(bench, one, case), RETURNS), planes=False
    )

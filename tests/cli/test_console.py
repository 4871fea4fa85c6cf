"""The console and the report's player, in a browser.

The console's tests share one flight, and follow it in order: on the ground, in the air, and afterwards.
"""

import json
import re
import signal
import socket
import subprocess
import urllib.request
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from browser import Browser, until
from program import PROGRAM, ROOT

pytestmark = pytest.mark.real_time

MARKUP = "<img src=//127.0.0.1:9/a onerror=alert(1)>"
MIDDLE = np.array([5, 6])  # of the site
# Slowly, so that it is still under way when a slow browser presses Hold.
SETTINGS = ["autopilot.setpoints=true", "commander.routing=site", "commander.speed=0.4"]
NEAR, FAR = np.array([2.0, 3.7]), np.array([8.0, 9.5])


class Live:
    """A simulated flight in the works, whose names hold markup."""

    def __init__(self, folder: Path) -> None:
        works = (ROOT / "scenarios/indoor/works.json").read_text()
        (folder / "site.json").write_text(re.sub(r'"name": "[^"]*"', f'"name": "{MARKUP}"', works))
        self.folder, self.log = folder, folder / "stderr"
        command = [PROGRAM, "live", "--simulate", "indoor", "--site", folder / "site.json", "--out", folder]
        command += ["--from", "2.5,2.5,180", "--console", "127.0.0.1:0"]
        for setting in SETTINGS:
            command += ["--set", setting]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stderr=log)

    def said(self, pattern: str) -> re.Match[str]:
        return until(lambda: re.search(pattern, self.told()), f"'{pattern}' in {self.log}")

    def told(self) -> str:
        text = self.log.read_text()
        assert self.process.poll() is None and "handed_back" not in text, text
        return text

    @cached_property
    def url(self) -> str:
        return self.said(r"Console: (\S+)\n")[1]

    @property
    def address(self) -> str:
        """Without the token."""
        return self.url.split("#")[0]

    def state(self) -> dict:
        self.told()
        token = {"Authorization": "Bearer " + self.url.split("#token=")[1]}
        request = urllib.request.Request(self.address + "api/state", headers=token)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return json.load(answer)

    def stop(self) -> int:
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        return self.process.wait(120)


@contextmanager
def stalled_browsers(address: str):
    """More than the server has room for: silent, stuck within a request, or deaf to long answers."""
    place = urlsplit(address)
    head = f"HTTP/1.1\r\nHost: {place.netloc}\r\n"
    habits = [
        "",
        f"GET / {head}",
        f"POST /api/command {head}Content-Length: 99\r\n\r\n{{",
        f"GET / {head}\r\n" * 8,
    ]
    with ExitStack() as sockets:
        for habit in habits * 15:
            sockets.enter_context(socket.create_connection((place.hostname, place.port))).send(habit.encode())
        yield


@pytest.fixture(scope="module")
def browser():
    with Browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def live(browser, tmp_path_factory):
    flight = Live(tmp_path_factory.mktemp("console"))
    yield flight
    flight.stop()


@pytest.fixture(scope="module")
def console(browser, live):
    browser.get(live.url)
    browser.wait_for_text(".activity", "ready to take off")
    browser.press("Voxels")  # off, after which nothing more is drawn with WebGL
    browser.press("Plan")
    browser.wait_for_drawing()
    return browser


def tap_floor(console: Browser, place: np.ndarray) -> None:
    """Finds the place as an operator would: on the plan, forward is up, and the bar gives the scale."""
    pixels, label = console.execute_script(
        "const bar = document.querySelector('.scale'); return [bar.offsetWidth, bar.textContent]"
    )
    forward, right = (place - MIDDLE) * pixels / float(label.removesuffix(" m"))
    console.tap(".sketch", right, -forward)


@pytest.fixture(scope="module")
def airborne(console, live):
    # A take-off is refused if the computer is so busy that the pose is late. An operator would ask again.
    for attempt in range(5):
        console.press("Take off")
        console.one(".sheet .primary").click()
        if live.said(rf"(?s)took_off|(task_refused.*?){{{attempt + 1}}}")[0] == "took_off":
            break
    live.said("took_off")
    return console


@pytest.fixture(scope="module")
def sortie(airborne, live):
    """To NEAR, and then towards FAR until Hold is pressed. Gives the time at which each ended."""
    tap_floor(airborne, NEAR)
    airborne.wait_for_text(".sheet", "Fly there")
    airborne.fill("height", 1.5)
    airborne.press("Fly there")
    arrived_s = float(live.said(r"([\d.]+) s +goal_reached")[1])

    tap_floor(airborne, FAR)
    airborne.press("Fly there")
    until(lambda: np.linalg.norm(live.state()["pose"]["position"][:2] - NEAR) > 0.4, "it to set out")
    with stalled_browsers(live.address):
        airborne.tap(".hold")
        held_s = float(live.said(r"([\d.]+) s +holding: the operator pressed Hold")[1])
    until(lambda: live.state()["time_s"] > held_s + 4.5, "it to have had time to fly on")
    return SimpleNamespace(arrived_s=arrived_s, held_s=held_s)


@pytest.fixture(scope="module")
def truth(sortie, live):
    """Where the vehicle really was at a time. It ends the flight."""
    assert live.stop() == 0
    rows = np.loadtxt(next(live.folder.glob("*/truth.tum")))
    return lambda time_s: rows[np.searchsorted(rows[:, 0] - rows[0, 0], time_s), 1:4]


def test_a_page_with_no_token_shows_nothing_and_says_why(browser, live):
    browser.get(live.address)
    browser.wait_for_text(".banner", "token is missing")
    assert browser.one(".activity").text == "Connecting…"


def test_names_that_hold_markup_stay_text(airborne):
    assert airborne.one(".brand .caption").get_property("textContent") == MARKUP
    tap_floor(airborne, np.array([5, 4.5]))  # in a wall, whose name comes back in the reason
    airborne.press("Fly there")
    airborne.wait_for_text(".notice", MARKUP)
    airborne.press("Cancel")
    assert airborne.execute_script("return document.images.length") == 0


def test_a_stop_explains_itself(sortie, console):
    console.wait_for_text(".cause", "the operator pressed Hold")
    assert console.one(".activity").text.startswith("Holding")


def test_nothing_is_loaded_from_elsewhere(console, live):
    until(lambda: console.one(".camera canvas").is_displayed(), "the camera's picture")
    assert {url.split("api/")[0] for url in console.loaded()} == {live.address}
    assert console.errors() == []


def test_stale_data_is_shown_plainly_until_the_program_answers_again(sortie, console, live):
    live.process.send_signal(signal.SIGSTOP)
    console.wait_for_text(".banner", "out of date")
    assert console.one(".sketch").value_of_css_property("filter") == "grayscale(1)"
    live.process.send_signal(signal.SIGCONT)
    until(lambda: "out of date" not in console.one(".banner").text, "the warning to go")


def test_the_vehicle_flies_to_the_goal_that_was_tapped(sortie, truth):
    assert truth(sortie.arrived_s) == pytest.approx([*NEAR, -1.5], abs=0.25)


def test_hold_stops_it_though_other_browsers_have_stalled(sortie, truth):
    pressed, stopped, later = (truth(sortie.held_s + seconds) for seconds in (0, 2, 4))
    assert np.linalg.norm(pressed[:2] - FAR) > 1
    assert np.linalg.norm(stopped - pressed) < 0.6
    assert np.linalg.norm(later - stopped) < 0.2


def test_the_reports_slider_moves_the_pose(browser, result):
    browser.get((result / "report.html").as_uri())
    rows = np.genfromtxt(result / "trajectory.csv", delimiter=",", names=True)
    slider = browser.one(".track input")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", slider)
    browser.wait_for_drawing()
    for share in (0.3, 0.6):
        before = browser.gauge("Position")
        browser.tap(".track input", (share - 0.5) * slider.rect["width"])
        until(lambda before=before: browser.gauge("Position") != before, "the pose to move")
        row = rows[round(share * len(rows))]
        shown = [float(number) for number in re.findall(r"-?[\d.]+", browser.gauge("Position"))]
        assert shown == pytest.approx([row["north_m"], row["east_m"]], abs=6)  # a few pixels of the slider
    assert browser.loaded() == []
    assert browser.errors() == []

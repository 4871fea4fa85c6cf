"""Headless Chromium, used as an operator would use it."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable

from selenium import webdriver
from selenium.webdriver.common.by import By

FLAGS = [
    "--headless",
    "--disable-accelerated-2d-canvas",  # quicker than a graphics card in software
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-gpu-compositing",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL in software
    "--no-first-run",
]


def until(condition: Callable, what: str, patience_s: float = 90):
    """The condition's first true value. The patience only keeps a failure from hanging."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.15)
    return value


class NiceDriver(webdriver.ChromeService):
    """Drawing in software must not take the cores from a flight in real time."""

    def __init__(self, driver: str) -> None:
        super().__init__(shutil.which("nice"))
        # Chromium raises its own priority wherever it may, as root does, so it is denied that.
        humble = ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"]
        works = subprocess.run(["nice", *humble, "true"], capture_output=True, check=False).returncode == 0
        self.command = ["-n", "5", *(humble if works else []), driver]

    def command_line_args(self) -> list[str]:
        return [*self.command, *super().command_line_args()]


class Browser(webdriver.Chrome):
    def __init__(self, *flags: str) -> None:
        # Given both programs, selenium downloads neither.
        chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
        assert chromium and driver, "chromium and chromedriver must be on the PATH; ./dev test installs them"
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        for flag in [*FLAGS, *flags, *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
            options.add_argument(flag)
        super().__init__(options, NiceDriver(driver))
        self.set_script_timeout(120)
        self.set_screen(900, 600)

    def set_screen(self, width: int, height: int) -> None:
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def one(self, selector: str):
        return self.find_element(By.CSS_SELECTOR, selector)

    def wait_for_text(self, selector: str, text: str) -> None:
        shown = """const node = document.querySelector(arguments[0]);
            return node.offsetParent ? node.innerText : ''"""
        until(lambda: text in self.execute_script(shown, selector), f"'{text}' in {selector}")

    def press(self, label: str) -> None:
        find = """return [...document.querySelectorAll('button:enabled')]
            .find((button) => button.textContent === arguments[0] && button.offsetParent)"""
        until(lambda: self.execute_script(find, label), f"the button {label}").click()

    def fill(self, name: str, value: object) -> None:
        field = self.one(f"input[name={name}]")
        field.clear()
        field.send_keys(str(value))

    def gauge(self, label: str) -> str:
        return self.find_element(By.XPATH, f"//*[@class='gauge'][*[.='{label}']]/*[@class='value']").text

    def wait_for_drawing(self) -> None:
        self.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def loaded(self) -> list[str]:
        """The address of everything that the page has asked for."""
        return self.execute_script("return performance.getEntriesByType('resource').map((e) => e.name)")

    def tap(self, selector: str, right: float = 0, down: float = 0) -> None:
        """With a finger, so many pixels from the element's middle."""
        where = "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()"
        box = self.execute_script(where, selector)
        point = {"x": box["x"] + box["width"] / 2 + right, "y": box["y"] + box["height"] / 2 + down}
        self.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [point]})
        self.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def errors(self) -> list[str]:
        """Exceptions, and whatever the page's policy blocked, since the last call."""
        return [entry["message"] for entry in self.get_log("browser") if entry["source"] != "network"]

"""The report's pictures, as a reader uses them."""

import re
from dataclasses import dataclass
from pathlib import Path

from browser import Browser, until


@dataclass(frozen=True)
class Reading:
    latitude: float
    longitude: float
    radius: float
    u: float
    v: float
    assumed: bool


class Album:
    def __init__(self, browser: Browser, report: Path) -> None:
        self.browser = browser
        data = re.search(r"id='album'>(.*?)</script>", report.read_text())
        assert data, "the report has no pictures"
        self.shots = browser.execute_script("return JSON.parse(arguments[0]).shots", data[1])
        browser.get(report.as_uri())
        self.go(0)

    def go(self, index: int) -> None:
        slide = """const slider = document.querySelector('.stepper input');
            slider.value = arguments[0];
            slider.dispatchEvent(new Event('input'));
            document.querySelector('.picture').scrollIntoView()"""
        self.browser.execute_script(slide, index)
        self.lens = self.shots[index]["lens"]

    def answer(self) -> str:
        return self.browser.execute_script("return document.querySelector('.answer').innerText")

    def touch(self, selector: str, right: float, down: float) -> Reading | str:
        """What the page says to a tap."""
        self.browser.execute_script("document.querySelector('.answer').replaceChildren()")
        self.browser.tap(selector, right, down)
        text = until(self.answer, "an answer")
        found = re.search(r"(\S+), (\S+) within (\S+) m.*Pixel (\S+), (\S+) of", text, re.DOTALL)
        return Reading(*map(float, found.groups()), "assumed" in text) if found else text

    def tap(self, u: float, v: float) -> Reading | str:
        """On a pixel of the whole picture."""
        box, width, height = self.browser.one(".picture canvas").rect, self.lens["width"], self.lens["height"]
        scale = min(box["width"] / width, box["height"] / height)
        return self.touch(".picture canvas", scale * (u - (width - 1) / 2), scale * (v - (height - 1) / 2))

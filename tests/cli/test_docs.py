"""The manual's links lead somewhere."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from program import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page: Path) -> str:
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page: Path) -> set[str]:
    """As GitHub names them: a repeated heading gets a number."""
    found: set[str] = set()
    for heading in re.findall(r"^#+ +(.*?) *$", prose(page), flags=re.MULTILINE):
        name = re.sub(r"\]\(.*?\)|[^\w -]", "", heading.lower()).replace(" ", "-")
        found.add(next(n for n in [name, *(f"{name}-{i}" for i in range(1, 99))] if n not in found))
    return found


def broken_links(page: Path) -> list[str]:
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    broken = []
    for link in re.findall(r"""(?:\]\(|^\[.+\]: +|\b(?:src|href)=["'])([^\s)"']+)""", text, re.MULTILINE):
        url = urlsplit(link)
        if url.scheme:
            continue
        target = page.parent / unquote(url.path) if url.path else page
        if not target.exists() or (url.fragment and url.fragment not in anchors(target)):
            broken.append(link)
    return broken


def test_every_relative_link_and_anchor_resolves():
    assert len(PAGES) > 1
    assert [f"{page.name}: {link}" for page in PAGES for link in broken_links(page)] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# What `run` writes\n```\n# Code\n```\n"
        "[good](a.md#what-run-writes) [`file`](b.md) [anchor](#code) <img src='c.png'> `[code](d.md)`\n"
    )
    assert broken_links(page) == ["b.md", "#code", "c.png"]

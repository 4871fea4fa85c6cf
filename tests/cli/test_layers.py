"""Includes run one way: up the table of folders in docs/architecture.md."""

import re
from graphlib import TopologicalSorter

from program import ROOT


def includes_of(folder):
    files = (ROOT / folder).rglob("*.[ch]pp")
    return {
        path.relative_to(ROOT / folder).as_posix(): re.findall(
            r'^#\s*include "(.+/.+)"', path.read_text(), re.M
        )
        for path in files
    }


def layers():
    cells = re.findall(r"^\| (`.+?`) \|", (ROOT / "docs/architecture.md").read_text().split("## ")[1], re.M)
    return ["dunlin", *(name for cell in cells for name in re.findall(r"`(\w+)`", cell) if name != "src")]


def test_the_table_lists_every_folder_once():
    assert sorted(layers()[1:]) == sorted(path.name for path in (ROOT / "src").iterdir())


def test_a_folder_includes_only_from_those_above_it():
    rank = {name: i for i, name in enumerate(layers())}
    pairs = [
        (path, name)
        for path, names in (includes_of("src") | includes_of("include")).items()
        for name in names
    ]
    ours = [(path, name) for path, name in pairs if not name.startswith("hwy/")]
    assert len(ours) > 1000
    assert [(path, name) for path, name in ours if rank[name.split("/")[0]] > rank[path.split("/")[0]]] == []


def test_no_header_includes_itself_in_the_end():
    graph = includes_of("src") | includes_of("include")
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_the_estimator_and_the_commander_reach_no_simulator_file_or_socket():
    """So they cannot see the truth. Nor can the commander see an object that it might steer toward."""
    graph = {}
    for path, names in includes_of("src").items():
        graph.setdefault(path.split("/")[0], set()).update(name.split("/")[0] for name in names)

    def reach(folder):
        return {folder}.union(*(reach(other) for other in graph.get(folder, set()) - {folder}))

    assert "odometry" in reach("navigator") and "planner" in reach("commander")
    assert not (reach("navigator") | reach("commander")) & {"sim", "rehearsal", "logs", "link"}
    assert "objects" not in reach("commander")

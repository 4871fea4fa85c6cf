"""`dunlin fuse` on made-up vehicles, whose truth is a formula."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from program import ROOT, dunlin

T = np.arange(1201) / 10
ANCHORS = {"a": (-60, -50, 0), "b": (70, -40, 0), "c": (50, 80, 0), "d": (-40, 60, 0)}
OVER = np.array([1, -1, -1])
METRES_PER_DEGREE = (110574.276, 111319.491)  # north and east, on the equator


def truth(phase: float, climb: float = 0) -> np.ndarray:
    """A column each for x, y, z and the heading."""
    x, y = 40 * np.sin(T / 13 + phase) + 10 * phase, 30 * np.sin(T / 8 + 2 * phase)
    z = -climb * (2 + phase + np.sin(T / 11 + 2 * phase))
    return np.column_stack([x, y, z, np.unwrap(np.arctan2(np.gradient(y), np.gradient(x)))])


def odometry(folder: Path, name: str, path: np.ndarray, drift: float = 1, up: bool = False) -> list[str]:
    """In a frame of its own, 2% long and turning by 0.1 degrees a second."""
    turn = -path[0, 3] + drift * 0.002 * T
    steps = np.diff(path[:, 0] + 1j * path[:, 1]) * np.exp(1j * turn[1:]) * (1 + drift * 0.02)
    plane = np.concatenate([[0], np.cumsum(steps)])
    position = np.column_stack([plane.real, plane.imag, path[:, 2] - path[0, 2]]) * (OVER if up else 1)
    half = (path[:, 3] + turn) / 2 * (-1 if up else 1)
    rows = np.column_stack([T, position, 0 * T, 0 * T, np.sin(half), np.cos(half)])
    np.savetxt(folder / f"{name}.txt", rows, fmt="%.7f")
    return ["--odometry", f"{name}={folder / name}.txt"]


def start(name: str, path: np.ndarray) -> list[str]:
    x, y, z, heading = path[0]
    return ["--start", f"{name}={x},{y},{z},0,0,{np.sin(heading / 2)},{np.cos(heading / 2)}"]


def geodetic(point) -> str:
    return f"{point[0] / METRES_PER_DEGREE[0]:.10f},{20 + point[1] / METRES_PER_DEGREE[1]:.10f},{-point[2]}"


def anchors(folder: Path, on_earth: bool = False) -> list[str]:
    rows = [f"{name},{geodetic(p) if on_earth else ','.join(map(str, p))}\n" for name, p in ANCHORS.items()]
    header = "name,latitude,longitude,height\n" if on_earth else "name,x,y,z\n"
    (folder / "anchors.csv").write_text(header + "".join(rows))
    return ["--anchors", str(folder / "anchors.csv")]


def ranges(folder: Path, paths: dict, links: list, scale: float = 1, outliers: float = 0) -> list[str]:
    """One link after another, so not in the order of time."""
    random = np.random.default_rng(1)
    ends = {name: np.tile(point, (len(T), 1)) for name, point in ANCHORS.items()} | paths
    rows = []
    for offset, (near, far) in enumerate(links):
        for i in range(offset, len(T), 10):
            reading = scale * np.linalg.norm(ends[near][i, :3] - ends[far][i, :3]) + random.normal(0, 0.1)
            reading += random.uniform(3, 60) * (random.random() < outliers)
            rows.append(f"{i * 10**8},{near},{far},{reading:.3f}\n")
    (folder / "ranges.csv").write_text("timestamp,from,to,range\n" + "".join(rows))
    return ["--ranges", str(folder / "ranges.csv")]


def fixes(folder: Path, name: str, path: np.ndarray, more: str = "") -> list[str]:
    rows = [f"{i * 10**8},{geodetic(path[i])}\n" for i in range(0, len(T), 20)]
    (folder / "fixes.csv").write_text("timestamp,latitude,longitude,height\n" + "".join(rows) + more)
    return ["--gnss", f"{name}={folder / 'fixes.csv'}"]


def fuse(folder: Path, *options: list) -> dict:
    dunlin("fuse", *(word for option in options for word in option), "--out", folder / "out")
    return json.loads((folder / "out/summary.json").read_text())


def error(folder: Path, name: str, path: np.ndarray) -> float:
    result = np.loadtxt(folder / f"out/{name}.tum")
    np.testing.assert_allclose(result[:, 0], T, atol=1e-9)
    return np.sqrt(np.mean(np.sum((result[:, 1:4] - path[:, :3]) ** 2, axis=1)))


def error_on_earth(folder: Path, name: str, path: np.ndarray) -> float:
    places = np.loadtxt(folder / f"out/{name}.csv", delimiter=",", skiprows=1)[:, 7:]
    misses = (places - [0, 20, 0]) * [*METRES_PER_DEGREE, -1] - path[:, :3]
    return np.sqrt(np.mean(np.sum(misses**2, axis=1)))


def to_anchors(name: str) -> list:
    return [(name, anchor) for anchor in ANCHORS]


@pytest.mark.parametrize("known", [True, False])
def test_long_ranges_with_outliers_fix_a_planar_path_which_stays_planar(tmp_path: Path, known: bool) -> None:
    path = truth(1)
    given = ranges(tmp_path, {"v": path}, to_anchors("v"), scale=1.05, outliers=0.2)
    summary = fuse(
        tmp_path, odometry(tmp_path, "v", path), anchors(tmp_path), given, start("v", path) * known
    )
    assert error(tmp_path, "v", path) < 0.15
    assert not np.loadtxt(tmp_path / "out/v.tum")[:, 3:6].any()
    assert summary["ranges"]["scale"] == pytest.approx(1.05, abs=0.002)
    assert summary["ranges"]["anchor_sigma_m"] == pytest.approx(0.1, rel=0.25)
    assert summary["ranges"]["rejected"] == pytest.approx(0.2 * 480, rel=0.25)
    assert summary["warnings"] == []


def test_vehicles_with_unknown_starts_are_placed_through_each_other(tmp_path: Path) -> None:
    paths = {name: truth(i, climb=8) for i, name in enumerate(["p", "q", "r"])}
    given = ranges(tmp_path, paths, [*to_anchors("p"), ("q", "p"), ("q", "r"), ("p", "r")])
    vehicles = [odometry(tmp_path, name, path, drift=0.1) for name, path in paths.items()]
    fuse(tmp_path, *vehicles[::-1], anchors(tmp_path), given, start("p", paths["p"]))
    assert [name for name, path in paths.items() if error(tmp_path, name, path) > 0.5] == []


def test_with_no_anchor_the_first_vehicle_gives_the_frame(tmp_path: Path) -> None:
    paths = {"p": truth(0), "q": truth(1)}
    vehicles = [odometry(tmp_path, name, path, drift=0.1) for name, path in paths.items()]
    assert fuse(tmp_path, *vehicles, ranges(tmp_path, paths, [("p", "q")]))["origin"] is None
    first = paths["p"][0]
    seen = (paths["q"][:, :2] - first[:2]) @ [1, 1j] * np.exp(-1j * first[3])
    assert error(tmp_path, "q", np.column_stack([seen.real, seen.imag, 0 * T])) < 1


@pytest.mark.parametrize("up", [False, True])
def test_anchors_on_the_earth_give_north_east_down_about_the_first(tmp_path: Path, up: bool) -> None:
    path = truth(1, climb=8)
    given = ranges(tmp_path, {"v": path}, to_anchors("v"))
    summary = fuse(tmp_path, odometry(tmp_path, "v", path, 0.2, up), anchors(tmp_path, on_earth=True), given)
    assert summary["origin"] == pytest.approx(json.loads(f"[{geodetic(ANCHORS['a'])}]"), abs=1e-6)
    assert error(tmp_path, "v", path[:, :3] - ANCHORS["a"]) < 0.3
    assert error_on_earth(tmp_path, "v", path) < 0.3


@pytest.mark.parametrize(("climb", "up"), [(8, False), (8, True), (0, True)])
def test_fixes_place_an_odometry_whichever_way_its_z_points(tmp_path: Path, climb: float, up: bool) -> None:
    path = truth(1, climb)
    fuse(tmp_path, odometry(tmp_path, "v", path, 0.2, up), fixes(tmp_path, "v", path))
    assert error_on_earth(tmp_path, "v", path) < 1


def test_fixes_find_where_the_frame_of_a_start_lies_on_the_earth(tmp_path: Path) -> None:
    path = truth(1, climb=8)
    summary = fuse(
        tmp_path,
        odometry(tmp_path, "v", path, 0.2),
        fixes(tmp_path, "v", path),
        ["--start", "v=0,0,0,0,0,0,1"],
    )
    assert np.loadtxt(tmp_path / "out/v.tum")[0, 1:] == pytest.approx([0, 0, 0, 0, 0, 0, 1], abs=1e-3)
    assert summary["heading_deg"] == pytest.approx(np.degrees(path[0, 3]), abs=1.5)
    assert error_on_earth(tmp_path, "v", path) < 1


def test_what_cannot_be_used_is_counted_or_named(tmp_path: Path) -> None:
    path = truth(1)
    given = ranges(tmp_path, {"v": path, "ghost": path}, [*to_anchors("v"), ("ghost", "a")])
    with (tmp_path / "ranges.csv").open("a") as file:
        file.write("5,a,b,3.000\n5,v,v,3.000\n5,v,a,0.000\n999000000000,v,a,3.000\n")
    no_fixes = f"121000000000,0,0,0\n122000000000,,,\n999000000000,{geodetic(path[0])}\n"
    vehicles = [odometry(tmp_path, name, path) for name in ("v", "lonely")]
    summary = fuse(tmp_path, *vehicles, anchors(tmp_path), given, fixes(tmp_path, "v", path, no_fixes))
    assert error(tmp_path, "v", path) < 0.15
    assert summary["ranges"]["unused"] == 120 + 4
    assert summary["vehicles"][0]["gnss"] == {"fused": 61, "rejected": 0, "unused": 1}
    said = "\n".join(summary["warnings"])
    for words in [
        "'ghost' is neither",
        "120 like this",
        "fixes.csv:63: ",
        "fixes.csv:64: ",
        "nothing ties lonely",
    ]:
        assert words in said
    assert not (tmp_path / "out/lonely.tum").exists()


@pytest.mark.parametrize(("climb", "links"), [(0, [("v", "a")]), (0.01, to_anchors("v"))])
def test_a_ring_or_a_mirror_image_is_called_ambiguous(tmp_path: Path, climb: float, links: list) -> None:
    path = truth(1, climb) - [0, 0, 3000 * climb, 0]
    given = ranges(tmp_path, {"v": path}, links)
    summary = fuse(tmp_path, odometry(tmp_path, "v", path), anchors(tmp_path), given)
    assert summary["vehicles"][0]["ambiguous"]
    assert "--start v=" in summary["warnings"][0]


def test_ranges_in_feet_are_questioned(tmp_path: Path) -> None:
    path = truth(1)
    given = ranges(tmp_path, {"v": path}, to_anchors("v"), scale=3.28)
    summary = fuse(tmp_path, odometry(tmp_path, "v", path), anchors(tmp_path), given, start("v", path))
    assert any("Check their unit" in warning for warning in summary["warnings"])


def test_no_placed_vehicle_is_no_result(tmp_path: Path) -> None:
    dunlin(
        "fuse", *odometry(tmp_path, "v", truth(1)), *anchors(tmp_path), "--out", tmp_path / "out", status=1
    )
    assert not (tmp_path / "out").exists()


def test_an_edge_file_alone_is_chained(tmp_path: Path) -> None:
    shutil.copy(ROOT / "tests/samples/version-1.edges", tmp_path / "any.name")
    fuse(tmp_path, ["--odometry", f"v={tmp_path / 'any.name'}"])
    end = 10 + (20 + 2j) * np.exp(0.5j)
    assert np.loadtxt(tmp_path / "out/v.tum")[-1, :4] == pytest.approx([4, end.real, end.imag, -1], abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "a,-60,-50,0\nb,70,-40,0\nc,50,80,0\nd,-40,60,0",
        "Survey, 2024\n\nZ [m];Name;X [m];Y [m];Note\n0;a;-60,0;-50\n0;b;70;-40;mast\n"
        "0;c;50;80\n0;d;-40;60\n;;;\n",
        "# name x y z\na -60 -50 0\nb 70 -40 0\n# moved\nc 50 80 0\nd -40 60 0\n",
    ],
)
def test_anchors_are_read_however_they_were_saved(tmp_path: Path, text: str) -> None:
    path = truth(1)
    (tmp_path / "saved.csv").write_text(text, encoding="utf-16")
    given = ranges(tmp_path, {"v": path}, to_anchors("v"))
    fuse(
        tmp_path,
        odometry(tmp_path, "v", path),
        ["--anchors", tmp_path / "saved.csv"],
        given,
        start("v", path),
    )
    assert error(tmp_path, "v", path) < 0.15


@pytest.mark.parametrize(
    ("option", "value", "text", "words"),
    [
        ("--odometry", "{}", "", "NAME=FILE"),
        ("--odometry", "../w={}", "", "no slash"),
        ("--odometry", "v={}", "", "given twice"),
        ("--odometry", "w={}", "0 0 0 0 0 0 0 1\n", "needs two"),
        ("--start", "u=0,0,0,0,0,0,1", "", "Did you mean 'v'"),
        ("--start", "v=0,0,0", "", "seven numbers"),
        ("--start", "v=0,0,0,0,0,0,0", "", "quaternion"),
        ("--gnss", "v={}", "0,1,1,1\n", "would replace this input"),
        ("--anchors", "{}", "name,x,y,z\na,1,2,3\na,1,2,4\n", ":3: there is already"),
        ("--anchors", "{}", "name,x,y,z\na,1,two,3\n", ":2: the y is 'two'"),
        ("--anchors", "{}", "name,lat,lon,height\na,0,0,3\n", ":2: latitude and longitude are zero"),
        ("--anchors", "{}", "name,x,y,z\n", "there is no anchor"),
        ("--anchors", "{}", "name,x,y,z\nS\u00fcd,1,2,3\nSu\u0308d,1,2,4\n", ":3: there is already"),
        ("--anchors", "{}", "name,x,y,z\nv,1,2,3\n", "also a vehicle's name"),
    ],
)
def test_bad_input_is_named(tmp_path: Path, option: str, value: str, text: str, words: str) -> None:
    file = tmp_path / ("v.csv" if option == "--gnss" else "input")
    file.write_text(text)
    vehicle = odometry(tmp_path, "v", truth(1))
    assert words in dunlin("fuse", *vehicle, option, value.format(file), "--out", tmp_path, status=2).stderr
    assert not (tmp_path / "summary.json").exists()

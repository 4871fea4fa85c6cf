"""`dunlin site PLAN.dxf`: the size, the routes and the refusals."""

import json
import math
import random
import re
from itertools import pairwise

import numpy as np
import pytest
from drawings import (
    DOORWAYS,
    ROOMS,
    arc,
    block,
    box,
    centre_line,
    dxf,
    entity,
    hatch,
    insert,
    line,
    swing,
    swings,
    walls,
    wide_line,
)
from program import ROOT, dunlin

PLANS = ROOT.parent / "shared/data/floor-plans"
needs_plans = pytest.mark.skipif(not PLANS.is_dir(), reason="the real floor plans are not there")


class Imported:
    def __init__(self, folder, drawing, *options):
        if isinstance(drawing, bytes):
            (folder / "plan.dxf").write_bytes(drawing)
            drawing = folder / "plan.dxf"
        self.path = folder / "site.json"
        self.result = dunlin("site", drawing, "--out", self.path, *options)
        self.site = json.loads(self.path.read_text())
        frame = re.search(r"f = \(y (. \S+)\) \* (\S+) and r = \(x (. \S+)\)", self.site["comment"])
        y, self.unit, x = (float(text.replace(" ", "")) for text in frame.groups())
        self.x, self.y = -x, -y
        self.size = tuple(np.ptp([[c["r"], c["f"]] for c in self.site["border"]], axis=0) / 1000)

    def route(self, start, goal, height=1.2):
        """In the drawing's coordinates; None if it does not get there."""
        ends = [f"{(y - self.y) * self.unit},{(x - self.x) * self.unit},{-height}" for x, y in (start, goal)]
        options = ["--from", ends[0], "--to", ends[1], "--buffer", "0.25,0.3", "--json"]
        result = dunlin("plan", self.path, *options, status=None)
        if result.returncode or json.loads(result.stdout)["goal_moved"]:
            return None
        points = json.loads(result.stdout)["waypoints"]
        return [(r / self.unit + self.x, f / self.unit + self.y, -d) for f, r, d in points]

    def names_at(self, x, y):
        point = complex(y - self.y, x - self.x) * self.unit * 1000 + (0.01 + 0.01j)
        names = set()
        for thing in self.site["solid_vertical_objects"]:
            rays = np.array([complex(c["f"], c["r"]) for c in thing["corners"]]) - point
            if abs(np.angle(np.roll(rays, 1) / rays).sum()) > 1:
                names.add(thing["name"])
        return names


def crossing(route, x):
    """The y and the height at which a route passes x."""
    (a, b), *_ = [(np.array(a), np.array(b)) for a, b in pairwise(route) if a[0] <= x < b[0]]
    return (a + (b - a) * (x - a[0]) / (b[0] - a[0]))[1:]


def refusal(folder, drawing, *options):
    (folder / "plan.dxf").write_bytes(drawing)
    message = dunlin("site", folder / "plan.dxf", "--out", folder / "site.json", *options, status=2).stderr
    assert [path.name for path in folder.iterdir()] == ["plan.dxf"]
    return message


def dashed(groups):
    return [*groups, (6, "DASHED")]


DOOR = block("A1", swing("0", 0, 0))
FRAME = box("0", -5000, -6000, 20000, 9000) + box("0", 14000, -6000, 20000, -3000)
STYLES = {
    "loose pairs": dxf(walls() + swings()),
    "outlines": dxf(walls(draw=box) + swings()),
    "hatches": dxf(walls(draw=hatch) + swings()),
    "wide polylines": dxf(walls(draw=wide_line) + swings()),
    "one layer": dxf(walls("0") + swings("0")),
    "one layer in a frame": dxf(walls("0", box) + swings("0") + FRAME),
    "dimension lines among the walls": dxf(walls("0") + swings("0") + box("0", 100, -1500, 11900, 100)),
    "numbered layers": dxf(walls("1") + swings("2") + line("3", -2000, 2500, 14000, 2500)),
    "doors over unbroken walls": dxf(walls(gap=None) + swings()),
    "doors over hatches": dxf(walls(draw=hatch, gap=None) + swings()),
    "empty doorways": dxf(walls()),
    "thresholds": dxf(walls("0") + swings("0") + box("0", 3940, 1000, 4060, 1900)),
    "dashed swings": dxf(walls() + dashed(arc("DOORS", 4060, 1000, 900, 0, 90)) + swing("DOORS", 8060)),
    "mirrored blocks": dxf(
        walls() + insert("0", "A1", 3940, 1000, (41, -1)) + insert("0", "A1", -7940, 1000, (230, -1)), DOOR
    ),
    "an array of blocks": dxf(walls(gap=None) + insert("0", "A1", 4060, 1000, (70, 2), (44, 4000)), DOOR),
    "double doors": dxf(
        walls("0")
        + swing("0", 4060, width=450)
        + arc("0", 4060, 1900, 450, 270, 360)
        + line("0", 4060, 1900, 4510, 1900)
        + swing("0", 8060)
    ),
    "sliding doors": dxf(
        walls() + box("Türen", 3980, 1000, 4020, 1900) + box("OPENINGS", 7980, 1450, 8020, 2350)
    ),
    "binary": dxf(walls() + swings(), binary=True),
    "a code page": dxf(
        walls("Стены") + swings("Двери") + line("Оси", 300, 2500, 11000, 2500), code_page=1251
    ),
    "a wrong unit": dxf(walls() + swings(), unit=1),
    "no unit and no swings": dxf(walls(), unit=0),
    "what stands in no room": dxf(
        walls()
        + swings()
        + line("OLD WALLS", 6000, 0, 6000, 5000)
        + line("OFF", 6000, 0, 6000, 5000)
        + line("A-WALL-DIMS", 6000, 0, 6000, 5000)
        + dashed(line("0", 6000, 0, 6000, 5000))
        + [*line("WALLS", 6000, 0, 6000, 5000), (67, 1)]
        + hatch("0", 4060, 200, 7940, 4800)
        + entity("TEXT", "WALLS", (10, 6000), (20, 1450), (1, "Hall")),
        layers=[("OLD WALLS", 1, 7), ("OFF", 0, -7)],
    ),
}


@pytest.mark.parametrize("style", STYLES)
def test_routes_go_through_the_doorways_and_under_their_lintels(tmp_path, style):
    plan = Imported(tmp_path, STYLES[style], "--ceiling", 3.5)
    assert plan.size == pytest.approx((12, 5), abs=0.02)
    route = plan.route(ROOMS[0], ROOMS[2], height=3)
    for x, middle in DOORWAYS:
        y, height = crossing(route, x)
        assert abs(y - middle) <= 450 - 240
        assert height <= 1.71
    assert plan.names_at(9750, 4900) == {"window or shut opening"}
    assert (tmp_path / "site.svg").read_text().startswith("<svg")


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_may_be_anywhere_at_any_angle_in_any_unit(tmp_path, seed):
    dice = random.Random(seed)
    scale, angle = [1, 0.1, 0.001, 1 / 25.4, 1 / 304.8, 1][seed], dice.uniform(0, 360)
    origin = complex(dice.uniform(-1e9, 1e9), dice.uniform(0, 6e9)) * scale
    placed = insert("0", "P", origin.real, origin.imag, (41, scale), (42, scale), (50, angle))
    lines = walls("0", centre_line if seed == 5 else box, None if seed % 2 else (1000, 1900)) + swings("0")
    plan = Imported(tmp_path, dxf(placed, block("P", lines), unit=0))

    def at(x, y):
        point = origin + complex(x, y) * scale * np.exp(1j * math.radians(angle))
        return point.real, point.imag

    assert plan.unit == pytest.approx(0.001 / scale)
    assert plan.route(at(*ROOMS[0]), at(*ROOMS[2]))
    assert plan.names_at(*at(4000, 1450)) == {"door lintel"}
    assert plan.names_at(*at(4000, 3550)) == {"wall"}


def test_forward_is_up_the_page_and_nothing_is_mirrored(tmp_path):
    plan = Imported(tmp_path, dxf(walls() + swings() + box("COLUMNS", 1000, 3000, 1600, 3600)))
    for f, r, status in (3.3, 1.3, 1), (1.7, 1.3, 0), (3.3, 10.7, 0):
        result = dunlin("plan", plan.path, "--from", "3,3,-1", "--to", f"{f},{r},-1", status=None)
        assert min(result.returncode, 1) == status


@pytest.mark.parametrize("layer", ["WINDOWS", "OPENINGS", "0", "WALLS"])
@pytest.mark.parametrize("options", [(), ("--layer", "walls")])
def test_a_pane_between_rooms_is_shut(tmp_path, layer, options):
    pane = line(layer, 8000, 1000, 8000, 1900)
    plan = Imported(tmp_path, dxf(walls() + swing("DOORS", 4060) + pane), *options)
    assert plan.route(ROOMS[0], ROOMS[1])
    assert not plan.route(ROOMS[1], ROOMS[2])


@pytest.mark.parametrize("layer", ["0", "DOORS"])
def test_an_open_leaf_or_a_round_corner_makes_no_hole_in_a_wall(tmp_path, layer):
    closet = line("0", 7000, 200, 7000, 3000) + line("0", 7000, 3000, 7020, 3000)
    door = arc(layer, 7920, 3000, 900, 90, 180) + line(layer, 7920, 3000, 7920, 3900)
    shower = arc("0", 4060, 4800, 900, 270, 360)
    plan = Imported(tmp_path, dxf(walls("0", gap=None) + closet + door + shower))
    assert plan.route(ROOMS[1], (7480, 1000))
    assert not plan.route(ROOMS[1], ROOMS[2])
    assert not plan.route(ROOMS[1], ROOMS[0])


def test_a_window_on_a_frozen_layer_is_still_shut(tmp_path):
    lines = walls() + swing("DOORS", 4060) + line("GLAZING", 8000, 1000, 8000, 1900)
    assert not Imported(tmp_path, dxf(lines, layers=[("GLAZING", 1, 7)])).route(ROOMS[1], ROOMS[2])


def test_what_is_not_understood_is_an_obstacle(tmp_path):
    things = box("X17", 5000, 3000, 7000, 4000) + box("TABLES", 1000, 3000, 3000, 4000)
    things += [group for y in range(2000, 4000, 280) for group in line("Treppe", 10000, y, 11000, y)]
    drawing = dxf(walls() + swings() + things)
    plan = Imported(tmp_path, drawing)
    assert [plan.names_at(*room) for room in [*ROOMS[:2], (10500, 3000)]] == [
        {"low furniture"},
        {"not understood"},
        {"furniture, stairs or equipment"},
    ]
    assert "'X17' are not understood" in plan.result.stderr
    assert not Imported(tmp_path, drawing, "--layer", "WALLS").names_at(*ROOMS[1])


def test_one_of_several_floors_is_taken(tmp_path):
    floors = insert("0", "F", 0, 0) + insert("0", "F", 15000, 0) + box("WALLS", 0, -4000, 3000, -2000)
    drawing = dxf(floors, block("F", walls() + swings()))
    first = Imported(tmp_path, drawing)
    assert first.x == pytest.approx(0, abs=10) and first.size == pytest.approx((12, 5), abs=0.02)
    assert "3 plans or details" in first.result.stderr
    assert Imported(tmp_path, drawing, "--at", "16000,2000").x == pytest.approx(15000, abs=10)


def nested(depth):
    """Ten to that power of lines."""
    blocks = block("B0", line("WALLS", 0, 0, 1, 1))
    for i in range(depth):
        blocks += block(f"B{i + 1}", insert("0", f"B{i}", 0, 0) * 10)
    return dxf(insert("0", f"B{depth}", 0, 0), blocks)


MESH = [g for i in range(500) for g in line("0", 0, i * 9, 9000, i * 9) + line("0", i * 9, 0, i * 9, 9000)]
REFUSALS = {
    "no walls": (
        dxf(box("CHAIRS", 0, 0, 500, 500) + line("NOTES", 0, 0, 9, 9)),
        "no walls.*'CHAIRS', 'NOTES'",
    ),
    "only a frame": (dxf(FRAME), "no walls"),
    "empty": (dxf([]), "no walls"),
    "no unit": (dxf(box("WALLS", 0, 0, 900, 600), unit=0), "unit cannot be told.*--unit"),
    "a DWG": (b"AC1032\0\0\0\0\0", "DWG.*as DXF"),
    "cut short": (STYLES["loose pairs"][:1500], "cut short"),
    "binary cut short": (STYLES["binary"][:900], "cut short"),
    "not a drawing": (b"%PDF-1.4", "not a DXF"),
    "not a number": (dxf(walls() + line("WALLS", "1.2.x", 0, 1, 1)), r"line \d+: '1.2.x'"),
    "infinite": (dxf(walls() + line("WALLS", "inf", 0, 1, 1)), "damaged"),
    "a block in itself": (dxf(insert("0", "B", 0, 0), block("B", insert("0", "B", 1, 1))), "inside itself"),
    "too many entities": (nested(9), "limit"),
    "too many copies": (dxf(line("WALLS", 0, 0, 9000, 0) * 2000), "limit"),
    "too many crossings": (dxf(MESH), "limit"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_drawing_that_cannot_be_used_is_refused_with_the_reason(tmp_path, case):
    drawing, reason = REFUSALS[case]
    assert re.search(reason, refusal(tmp_path, drawing))


def test_options_are_checked(tmp_path):
    drawing = STYLES["loose pairs"]
    assert "'WALLS', 'DOORS'" in refusal(tmp_path, drawing, "--layer", "MURS")
    assert "Give mm" in refusal(tmp_path, drawing, "--unit", "cubits")
    assert "--ceiling" in refusal(tmp_path, drawing, "--ceiling", "2400")
    assert "inside no plan" in refusal(tmp_path, drawing, "--at", "99999,0")
    assert Imported(tmp_path, REFUSALS["no unit"][0], "--unit", "cm").size == pytest.approx((9, 6), abs=0.02)


def test_a_map_that_was_edited_is_not_replaced(tmp_path):
    plan = Imported(tmp_path, STYLES["loose pairs"])
    edited = plan.path.read_text().replace('"name": "plan"', '"name": "Pump hall"')
    plan.path.write_text(edited)
    assert "edited" in dunlin("site", tmp_path / "plan.dxf", "--out", plan.path, status=2).stderr
    assert plan.path.read_text() == edited


@needs_plans
def test_the_house_is_in_inches_and_its_rooms_are_joined(tmp_path):
    plan = Imported(tmp_path, PLANS / "house/floorplan.dxf")
    assert plan.size == pytest.approx((796 * 0.0254, 564 * 0.0254), abs=0.03)
    assert "says millimetres" in plan.result.stderr
    # On the open floor of each room.
    rooms = [
        (-122, -103),
        (-53, 121),
        (-277, 98),
        (-125, 92),
        (-170, 100),
        (-369, 151),
        (-435, 240),
        (-582, 265),
    ]
    rooms += [(-343, 205), (-445, 296), (-378, 292), (-590, 150), (-589, 52), (-434, 50), (-59, 277)]
    for room in rooms:
        assert plan.route((-241, 244), room), room
    assert not plan.route((-241, 244), (84, 234))  # the deck is behind glass


@needs_plans
def test_the_workshop_is_in_centimetres_and_its_rooms_are_joined(tmp_path):
    plan = Imported(tmp_path, PLANS / "workshop/floorplan.dxf")
    assert plan.size == pytest.approx((23.82, 7.05), abs=0.02)  # the ticks at its doors stand out by 5 cm
    rooms = [(1305, 108), (1319, 565), (1626, 563), (2046, 561), (1885, 100), (961, 115), (941, 272)]
    for room in [*rooms, (1160, 130), (1555, 105), (957, 610), (2045, 114)]:
        assert plan.route((373, 338), room), room
    assert 380 < crossing(plan.route((800, 650), (1000, 600)), 911)[0] < 455

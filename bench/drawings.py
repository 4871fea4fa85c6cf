"""Writes small DXF floor plans, in the ways that CAD programs do: for the tests and the fuzzer."""

import struct
from collections.abc import Callable, Sequence

Group = tuple[int, float | str]
Groups = list[Group]

# Three rooms in a row, 12 m by 5 m, in millimetres. Doors of 900 mm join them; the last has a window.
ROOMS = [(2000, 3500), (6000, 3500), (10000, 3500)]
DOORWAYS = [(4000, 1450), (8000, 1450)]


def entity(kind: str, layer: str, *groups: Group) -> Groups:
    return [(0, kind), (8, layer), *groups]


def line(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    return entity("LINE", layer, (10, x0), (20, y0), (11, x1), (21, y1))


def arc(layer: str, x: float, y: float, radius: float, start: float, end: float) -> Groups:
    return entity("ARC", layer, (10, x), (20, y), (40, radius), (50, start), (51, end))


def polyline(layer: str, points: Sequence[tuple[float, float]], *groups: Group) -> Groups:
    corners = [group for x, y in points for group in ((10, x), (20, y))]
    return entity("LWPOLYLINE", layer, (90, len(points)), *groups, *corners)


def box(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    return polyline(layer, [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], (70, 1))


def hatch(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    corners = [group for x, y in [(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for group in ((10, x), (20, y))]
    return entity("HATCH", layer, (70, 1), (91, 1), (92, 2), (72, 0), (73, 1), (93, 4), *corners, (97, 0))


def insert(layer: str, name: str, x: float, y: float, *groups: Group) -> Groups:
    return entity("INSERT", layer, (2, name), (10, x), (20, y), *groups)


def block(name: str, entities: Groups) -> Groups:
    return [(0, "BLOCK"), (2, name), (70, 0), (10, 0), (20, 0), *entities, (0, "ENDBLK")]


def loose_pair(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    """A wall's two faces, with open ends."""
    if x1 - x0 > y1 - y0:
        return line(layer, x0, y0, x1, y0) + line(layer, x0, y1, x1, y1)
    return line(layer, x0, y0, x0, y1) + line(layer, x1, y0, x1, y1)


def centre_line(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    if x1 - x0 > y1 - y0:
        return line(layer, x0, (y0 + y1) / 2, x1, (y0 + y1) / 2)
    return line(layer, (x0 + x1) / 2, y0, (x0 + x1) / 2, y1)


def wide_line(layer: str, x0: float, y0: float, x1: float, y1: float) -> Groups:
    if x1 - x0 > y1 - y0:
        return polyline(layer, [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2)], (43, y1 - y0))
    return polyline(layer, [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1)], (43, x1 - x0))


def walls(
    layer: str = "WALLS", draw: Callable[..., Groups] = loose_pair, gap: tuple[int, int] | None = (1000, 1900)
) -> Groups:
    parts = [(0, 0, 12000, 200), (0, 4800, 9000, 5000), (10500, 4800, 12000, 5000)]
    parts += [(0, 0, 200, 5000), (11800, 0, 12000, 5000)]
    for x in (3940, 7940):
        parts += [(x, 200, x + 120, gap[0]), (x, gap[1], x + 120, 4800)] if gap else [(x, 200, x + 120, 4800)]
    return [group for part in parts for group in draw(layer, *part)]


def swing(layer: str, x: float, y: float = 1000, width: float = 900) -> Groups:
    return arc(layer, x, y, width, 0, 90) + line(layer, x, y, x + width, y)


def swings(layer: str = "DOORS") -> Groups:
    return swing(layer, 4060) + swing(layer, 8060)


def dxf(
    entities: Groups,
    blocks: Sequence[Group] = (),
    layers: Sequence[tuple[str, int, int]] = (),
    unit: int = 4,
    code_page: int = 1252,
    binary: bool = False,
) -> bytes:
    """`layers` are (name, flags, colour)."""
    header: Groups = [(9, "$DWGCODEPAGE"), (3, f"ANSI_{code_page}"), (9, "$INSUNITS"), (70, unit)]
    tables: Groups = [(0, "LTYPE"), (2, "DASHED"), (49, 5), (49, -2)]
    for name, flags, colour in layers:
        tables += [(0, "LAYER"), (2, name), (70, flags), (62, colour)]
    groups: Groups = []
    for name, body in {"HEADER": header, "TABLES": tables, "BLOCKS": blocks, "ENTITIES": entities}.items():
        groups += [(0, "SECTION"), (2, name), *body, (0, "ENDSEC")]
    groups.append((0, "EOF"))
    if not binary:
        return "".join(f"{code:3}\r\n{value}\r\n" for code, value in groups).encode(f"cp{code_page}")

    def packed(code: int, value: float | str) -> bytes:
        if isinstance(value, str):
            return value.encode(f"cp{code_page}") + b"\0"
        return struct.pack("<h" if 60 <= code < 80 else "<i" if 90 <= code < 100 else "<d", value)

    return b"AutoCAD Binary DXF\r\n\x1a\0" + b"".join(struct.pack("<H", c) + packed(c, v) for c, v in groups)

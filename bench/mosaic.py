"""The figures of the mosaic and the report's pictures, in docs/footage.md."""

import csv
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import footage
import numpy as np
from campaign import DATA, ROOT, Bench, call, rms, table
from numpy.typing import NDArray
from PIL import Image
from round_trip import render

WINDOW = 128  # pixels of the source photo, 39 m


def shift_between(first: NDArray[Any], second: NDArray[Any]) -> float:
    """In pixels, by phase correlation of the coarser half of their detail."""
    taper = np.outer(np.hanning(WINDOW), np.hanning(WINDOW))
    a, b = (np.fft.fft2((each - each.mean()) * taper) for each in (first, second))
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(WINDOW)] * 2))
    cross = a * b.conj()
    scores = np.fft.ifft2(cross / (abs(cross) + 1e-9) * np.exp(-((frequency / 0.12) ** 2))).real
    peak = np.array(np.unravel_index(scores.argmax(), scores.shape))
    return float(np.hypot(*((peak + WINDOW // 2) % WINDOW - WINDOW // 2)))


def offsets(mosaic: Path, photo: Path) -> NDArray[Any]:
    """Metres from the photo, for each window that the mosaic fills. GDAL lays one on the other."""
    pair = [mosaic.with_name(f"{name}-warped.tif") for name in ("mosaic", "photo")]
    info = json.loads(call("gdalinfo", "-json", mosaic))
    (west, south), (east, north) = (info["cornerCoordinates"][key] for key in ("lowerLeft", "upperRight"))
    for source, warped in zip((mosaic, photo), pair, strict=True):
        grid = ("-t_srs", info["coordinateSystem"]["wkt"], "-te", west, south, east, north, "-tr", 0.3, 0.3)
        call("gdalwarp", "-overwrite", "-dstalpha", "-r", "cubic", *grid, source, warped)
    own, true = (np.asarray(Image.open(path).convert("LA"), np.float32) for path in pair)
    found = []
    for top in range(0, own.shape[0] - WINDOW, WINDOW):
        for left in range(0, own.shape[1] - WINDOW, WINDOW):
            a, b = (each[top : top + WINDOW, left : left + WINDOW] for each in (own, true))
            if min(a[..., 1].min(), b[..., 1].min()) > 0 and b[..., 0].std() > 5:
                found.append(0.3 * shift_between(a[..., 0], b[..., 0]))
    return np.array(found)


def mosaic_row(bench: Bench, name: str, photo: Path | None, *words: object) -> list[str]:
    out = bench.work / "runs" / f"mosaic-{name.replace(' ', '')}"
    call(bench.program, "run", *words, "--out", out, "--mosaic", "--threads", 1)
    figures = json.loads((out / "summary.json").read_text())["mosaic"]
    errors = offsets(out / "mosaic.tif", photo) if photo else None
    return [
        name,
        str(figures["pictures"]),
        f"{100 * figures['gsd_m']:.0f}",
        ", ".join(f"{figures[f'seam_{kind}_m']:.2f}" for kind in ("median", "rms", "p90")),
        f"{figures['seams_unmatched'] / figures['seam_places']:.0%}",
        "" if errors is None else f"{np.median(errors):.1f}, {rms(errors):.1f}",
        f"{(out / 'report.html').stat().st_size / 1e6:.0f}",
    ]


def rows_of(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def tap_row(name: str, flight: Path, out: Path) -> list[str]:
    """Taps each detected object in each picture of the report, in a browser."""
    sys.path.append(str(ROOT / "tests/cli"))
    from album import Album  # type: ignore[import-not-found]
    from browser import Browser  # type: ignore[import-not-found]

    truth = {(row[0], row[1]): row[2:4] for row in rows_of(flight / "truth/objects.csv")}
    located = {(row[0], row[1]): row[2:4] for row in rows_of(out / "objects_smoothed.csv")}
    seen = defaultdict(list)
    for stamp, number, *pixel in rows_of(flight / "detections.csv"):
        seen[round(int(stamp) / 1e6)].append(((stamp, number), *map(float, pixel)))
    taps = []
    with Browser() as browser:
        album = Album(browser, out / "report.html")
        for index, shot in enumerate(album.shots):
            album.go(index)
            for key, u, v in seen[round(1e3 * shot["time_s"])]:
                if key in located and not isinstance(reading := album.tap(u, v), str):
                    away = np.array([truth[key], located[key]], float) - [reading.latitude, reading.longitude]
                    metres = 111_200 * away * [1, np.cos(np.radians(reading.latitude))]
                    taps.append([*np.hypot(*metres.T), reading.radius])
    errors, apart, radii = np.array(taps).T
    figures = (rms(errors), np.median(radii), np.median(apart))
    return [name, str(len(taps)), *(f"{value:.1f}" for value in figures), f"{np.mean(errors < radii):.0%}"]


def run(bench: Bench) -> str:
    trip = render(bench, 1)
    mosaics = [
        mosaic_row(bench, "brighton-beach", None, DATA / "aerial/brighton-beach"),
        mosaic_row(bench, "round trip", trip / "ortho.tif", trip, "--gnss", trip / "gnss/clean.csv"),
    ]
    taps = []
    for tilt in (90, 45):
        flight, name = footage.render(bench, tilt), f"video at {tilt}"
        words = (flight / "DJI_0001.MP4", "--detections", flight / "detections.csv")
        mosaics.append(mosaic_row(bench, name, footage.render(bench, 90) / "ortho.tif", *words))
        taps.append(tap_row(name, flight, bench.work / f"runs/mosaic-videoat{tilt}"))
    return "\n".join(
        [
            table(
                "input | pictures laid | pixel (cm) | seams: median, RMS, 90% (m) | unmatched"
                " | from the source photo: median, RMS (m) | report (MB)",
                mosaics,
            ),
            table(
                "input | taps | error (m RMS) | median radius (m) | median way to `--detections` (m)"
                " | inside the radius",
                taps,
            ),
        ]
    )

"""A drone's video and photos, with no IMU: the objects, the terrain and the cost in docs/footage.md."""

import csv
import json
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from campaign import DATA, TOOLS, Array, Bench, call, in_parallel, rms, table
from drone_files import DIAGONAL_MM, FOCAL_MM, Ground, View, save_photo, subtitles
from PIL import Image
from pyproj import Transformer
from scipy.ndimage import map_coordinates
from scipy.spatial.transform import Rotation

TEXTURE, TUNIU = DATA / "aerial/eugene/autzen.jpg", DATA / "aerial/tuniu-river"
VIDEO = "DJI_0001.MP4"


def render(bench: Bench, tilt: int) -> Path:
    def make(folder: Path) -> None:
        words = ("--gsd", 0.3048, "--footage", "--tilt", tilt, *(("--map", TEXTURE) * (tilt == 90)))
        call(TOOLS / "make_round_trip.py", TEXTURE, folder, *words)

    return bench.cached(f"footage-{tilt}", make)


def measure(bench: Bench, tilt: int, bare: bool) -> list[str]:
    flight, name = render(bench, tilt), f"footage-{tilt}{'-bare' * bare}"
    track = (flight / VIDEO).with_suffix(".SRT").read_text()
    subtitle_file = bench.work / f"{name}.srt"
    subtitle_file.write_text(re.sub(r"\[(gb_yaw|focal_len|dzoom_ratio)[^]]*\]", "", track) if bare else track)
    options = ("--detections", flight / "detections.csv", "--telemetry", subtitle_file)
    figures = bench.score(name, flight / VIDEO, flight, *options)
    objects, terrain = figures["objects"], figures["terrain"]
    return [
        f"{tilt}°",
        "position and heights only" if bare else "whole",
        f"{figures['causal']['rms_m']:.1f}",
        f"{objects['rms_m']:.1f}",
        f"{objects['within_3_sigma']:.0%}",
        f"{terrain['median_m']:.2f}, {terrain['p95_m']:.2f}",
    ]


def rendered(bench: Bench) -> str:
    in_parallel(lambda tilt: render(bench, tilt), (90, 45))
    cases = [(tilt, bare) for bare in (False, True) for tilt in (90, 45)]
    return table(
        "tilt | track | camera, RMS (m) | objects, RMS (m) | within 3 sigma | "
        "terrain less its offset: median, 95% (m)",
        in_parallel(lambda case: measure(bench, *case), cases),
    )


class SolvedSurvey:
    """OpenDroneMap's poses, lens and surface for the Tuniu photos, in the surface's UTM zone."""

    def __init__(self) -> None:
        (solved,) = json.loads((TUNIU / "reconstruction.json").read_text())
        (self.lens,), self.shots = solved["cameras"].values(), solved["shots"]
        self.to_map = Transformer.from_crs(4326, 32651)
        origin = solved["reference_lla"]
        self.origin = np.array(
            [*self.to_map.transform(origin["latitude"], origin["longitude"]), origin["altitude"]]
        )
        with Image.open(TUNIU / "dsm.tif") as surface:
            tags = surface.getexif()
            self.heights, self.step, self.corner = np.array(surface), tags[33550][0], tags[33922][3:5]

    def height_at(self, points: Array) -> Array:
        cells = np.array([self.corner[1] - points[:, 1], points[:, 0] - self.corner[0]]) / self.step - 0.5
        return np.asarray(map_coordinates(self.heights, cells, order=1, cval=np.nan))

    def ray(self, u: float, v: float) -> Array:
        lens, size = self.lens, np.array([self.lens["width"], self.lens["height"]])
        seen = ((np.array([u, v]) - (size - 1) / 2) / size.max() - [lens["c_x"], lens["c_y"]]) / lens[
            "focal_x"
        ]
        x, y = seen
        for _ in range(50):
            r2 = x * x + y * y
            shift = 2 * x * y * np.array([lens["p1"], lens["p2"]]) + [
                lens["p2"] * (r2 + 2 * x * x),
                lens["p1"] * (r2 + 2 * y * y),
            ]
            x, y = (seen - shift) / (1 + r2 * (lens["k1"] + r2 * (lens["k2"] + r2 * lens["k3"])))
        return np.array([x, y, 1])

    def locate(self, name: str, u: float, v: float) -> Array | None:
        """East and north; None off the surface."""
        world_from_camera = Rotation.from_rotvec(self.shots[name]["rotation"]).inv()
        centre = self.origin - world_from_camera.apply(self.shots[name]["translation"])
        points = centre + np.outer(np.arange(0, 400, 0.05), world_from_camera.apply(self.ray(u, v)))
        gaps = points[:, 2] - self.height_at(points)
        first = int(np.argmax(gaps < 0))
        return points[first, :2] if first > 0 and np.isfinite(gaps[first - 1]) else None


def tuniu_errors(
    bench: Bench, survey: SolvedSurvey, together: bool, modelled: bool
) -> tuple[Array, Array, int]:
    """The error and sigma, east and north, of each located pixel of a grid; and how many were asked for."""
    pixels = [
        (name, u, v) for name in survey.shots for u in range(84, 1368, 150) for v in range(56, 912, 160)
    ]
    truths = [survey.locate(*pixel) for pixel in pixels]
    detections = bench.work / "tuniu.csv"
    rows = [f"{name}.tif,{i},{u},{v}\n" for i, (name, u, v) in enumerate(pixels) if truths[i] is not None]
    detections.write_text("".join(["file,id,u,v\n", *rows]))
    misses, sigmas = [], []
    for source in [TUNIU] if together else [TUNIU / f"{name}.tif" for name in survey.shots]:
        out = bench.work / "runs/tuniu"
        options = ("--detections", detections, *(("--dem", TUNIU / "dsm.tif") * modelled))
        call(bench.program, "run", source, "--out", out, "--no-report", *options)
        with (out / "objects.csv").open() as file:
            for row in csv.DictReader(file):
                place = survey.to_map.transform(float(row["latitude"]), float(row["longitude"]))
                misses.append(np.array(place) - truths[int(row["id"])])
                sigmas.append([float(row["sigma_east_m"]), float(row["sigma_north_m"])])
    return np.array(misses), np.array(sigmas), len(rows)


def tuniu_row(bench: Bench, survey: SolvedSurvey, together: bool, modelled: bool) -> list[str]:
    misses, sigmas, asked = tuniu_errors(bench, survey, together, modelled)
    distances = np.linalg.norm(misses, axis=1)
    return [
        "the four together" if together else "each alone",
        "`--dem`" if modelled else "their own points" if together else "the take-off's level",
        f"{len(misses)} of {asked}",
        f"{np.median(distances):.1f}, {rms(distances):.1f}",
        f"{np.median(np.linalg.norm(sigmas, axis=1)):.1f}",
        f"{(np.abs(misses) < 3 * sigmas).all(axis=1).mean():.0%}",
    ]


def real(bench: Bench) -> str:
    survey = SolvedSurvey()
    return table(
        "photos | ground | pixels located | error: median, RMS (m) | median sigma (m) | within 3 sigma",
        [
            tuniu_row(bench, survey, together, modelled)
            for together in (True, False)
            for modelled in (True, False)
        ],
    )


def make_video(folder: Path, size: tuple[int, int], rate: int, seconds: int, *encoding: object) -> None:
    """At 10 m/s and 80 m up. Looking down, a frame is a window that slides over one long picture."""
    height, count = 80, rate * seconds
    metres = height / (FOCAL_MM / DIAGONAL_MM * np.hypot(*size))
    slide = 2 * round(10 / rate / metres / 2)
    length = size[1] + slide * count
    blotches = np.random.default_rng(1).integers(40, 216, (length * 120 // size[0], 120), np.uint8)
    folder.mkdir()
    Image.fromarray(blotches).resize((size[0], length)).save(folder / "ground.pgm")
    window = f"format=yuv420p,loop=-1:1,crop={size[0]}:{size[1]}:0:ih-oh-n*{slide},noise=c0s=6:c0f=t"
    source = ("-framerate", rate, "-i", folder / "ground.pgm", "-vf", window, "-frames:v", count)
    call("ffmpeg", *source, "-bf", 0, "-g", rate, *encoding, folder / VIDEO)
    views = [View(i / rate, i * slide * metres, 0, height) for i in range(count)]
    (folder / VIDEO).with_suffix(".SRT").write_text(subtitles(views))


def make_survey(folder: Path, size: tuple[int, int], lines: int, in_line: int) -> None:
    """With three quarters of overlap."""
    ground = Ground.blotchy(3400, 0.1)
    grain = np.random.default_rng(1).integers(-8, 9, size[::-1], np.int16)
    folder.mkdir()
    for i in range(lines * in_line):
        line, along = divmod(i, in_line)
        view = View(2 * i, 12 * (along - in_line / 2) * (-1) ** line, 20 * (line - lines / 2), size=size)
        levels = np.clip(np.array(ground.render(view)) + np.roll(grain, 97 * i, axis=0), 0, 255)
        save_photo(folder / f"DJI_{i:04}.JPG", Image.fromarray(levels.astype(np.uint8)).convert("RGB"), view)


def cost(bench: Bench) -> str:
    """Short video at its full size, and long video at the size that the solver is given."""
    cases: dict[str, tuple[str, Callable[[Path], None]]] = {
        "video-4k": (
            "10 s of 4K H.264, 30 Hz, 100 Mbit/s",
            lambda to: make_video(to, (3840, 2160), 30, 10, "-preset", "superfast", "-b:v", "100M"),
        ),
        "video-long": (
            "10 minutes at 960 x 540, 10 Hz",
            lambda to: make_video(to, (960, 540), 10, 600, "-preset", "ultrafast", "-crf", 30),
        ),
        "photos-200": ("200 photos of 20 megapixels", lambda to: make_survey(to, (5472, 3648), 10, 20)),
    }
    rows = []
    for name, (title, make) in cases.items():
        folder, out, ratio = bench.cached(name, make), bench.work / f"runs/{name}", ""
        usage = bench.timed(bench.program, "run", folder, "--out", out)
        if name == "video-4k":
            decoding = bench.timed("ffmpeg", "-threads", 2, "-i", folder / VIDEO, "-f", "null", "-")
            ratio = f", {usage.cpu_s / decoding.cpu_s:.2f} times FFmpeg's decoding"
        (pictures, *_) = json.loads((out / "summary.json").read_text())["sources"]
        rows.append([title, str(pictures["fused"]), f"{usage.cpu_s:.1f}{ratio}", f"{usage.peak_mb:.0f}"])
    return table("footage | posed by their points | CPU (s) | largest process (MB)", rows)

"""Pictures of a printed calibration target through a known lens. It shares no code with the fit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.spatial.transform import Rotation

Array = NDArray[np.float64]
Pose = tuple[Array, Array]  # the rotation and the position of the target in the camera's frame


@dataclass(frozen=True)
class TrueLens:
    size: tuple[int, int]
    intrinsics: tuple[float, float, float, float]
    model: str
    distortion: tuple[float, ...]

    def unproject(self, u: Array, v: Array) -> Array:
        fx, fy, cx, cy = self.intrinsics
        xd, yd = (u - cx) / fx, (v - cy) / fy
        k = (*self.distortion, 0.0)
        if self.model == "equidistant":
            radius, angles = np.hypot(xd, yd) + 1e-12, np.linspace(0, 2, 8000)
            angle = np.interp(radius, angles * np.polyval([*k[3::-1], 1], angles**2), angles)
            return np.stack([np.sin(angle) * xd / radius, np.sin(angle) * yd / radius, np.cos(angle)])
        x, y = xd, yd
        for _ in range(25):
            s = x * x + y * y
            gain = 1 + s * (k[0] + s * (k[1] + s * k[4]))
            x, y = (
                (xd - 2 * k[2] * x * y - k[3] * (s + 2 * x * x)) / gain,
                (yd - 2 * k[3] * x * y - k[2] * (s + 2 * y * y)) / gain,
            )
        return np.asarray(np.stack([x, y, np.ones_like(x)]) / np.sqrt(x * x + y * y + 1))

    @cached_property
    def rays(self) -> NDArray[np.float32]:
        u, v = np.meshgrid(*(np.arange(side, dtype=float) for side in self.size))
        return self.unproject(u, v).astype(np.float32)


class Sheet:
    """The black rectangles of a PDF from `dunlin calibrate --print`, in metres about their middle."""

    def __init__(self, pdf: Path) -> None:
        boxes = (
            np.array(re.findall(r"^(\S+) (\S+) (\S+) (\S+) re$", pdf.read_text(), re.MULTILINE), float) / 1e3
        )
        low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
        self.extent = high.max(0) - low.min(0)
        low, high = (np.round(ends - low.min(0) - self.extent / 2, 5) for ends in (low, high))
        margin = 0.08 * self.extent.max()
        self.lines = [
            np.unique([*low[:, axis], *high[:, axis], -half - margin, half + margin])
            for axis, half in enumerate(self.extent / 2)
        ]
        # A ring of grey wall, a ring of white paper, and the pattern.
        self.cells = np.pad(np.ones([len(lines) - 1 for lines in self.lines]), 1, constant_values=0.35)
        first = (np.searchsorted(self.lines[axis], low[:, axis], "right") for axis in range(2))
        self.cells[tuple(first)] = 0.08

    def shade(self, points: list[Array]) -> Array:
        """Averaged over each pixel's footprint: between two cells, by the mean of the cell's index."""
        indices = []
        for lines, place in zip(self.lines, points, strict=True):
            width = np.clip(np.hypot(*np.gradient(place)), 1e-7, 1)
            knots = np.array([-1e3, *lines, 1e3])
            integral = np.array([0, *np.cumsum(np.diff(knots) * np.arange(len(lines) + 1))])
            ahead, behind = (np.interp(place + side * width, knots, integral) for side in (0.5, -0.5))
            indices.append((ahead - behind) / width)
        return np.asarray(ndimage.map_coordinates(self.cells, indices, order=1, mode="nearest"))


@dataclass(frozen=True)
class Shooting:
    count: int = 15
    tilt_deg: float = 45
    span: tuple[float, float] = (0.45, 0.8)  # of the picture's width
    wander: float = 0.28  # how far the target's middle goes from the picture's, as a share of its sides
    white: float = 220
    shadow: float = 0.3  # how much the light varies over the picture
    noise: float = 2
    blur_px: float = 0.7
    streak_px: int = 0  # motion blur
    bulge_m: float = 0


def poses(lens: TrueLens, sheet: Sheet, how: Shooting, random: np.random.Generator) -> Iterator[Pose]:
    for index in range(how.count):
        around = index * 2.4  # the golden angle spreads them evenly
        offset = np.clip(1.4 * np.array([np.cos(around), np.sin(around)]), -1, 1) * random.uniform(0.5, 1)
        sight = lens.unproject(*(np.array(lens.size) * (0.5 + how.wander * offset)))
        angle = random.uniform(*how.span) * lens.size[0] / lens.intrinsics[0]
        heading = random.uniform(0, 2 * np.pi)
        tilt = (
            np.radians(how.tilt_deg)
            * random.uniform(0.3, 1)
            * np.array([np.cos(heading), np.sin(heading), 0])
        )
        facing = Rotation.from_rotvec(np.cross([0, 0, 1], sight) * (how.tilt_deg > 0))
        rotation = (
            facing * Rotation.from_rotvec(tilt) * Rotation.from_euler("xz", [np.pi, random.normal(0, 0.5)])
        )
        yield rotation.as_matrix(), sight * sheet.extent.max() / angle


def picture(
    lens: TrueLens, sheet: Sheet, pose: Pose, how: Shooting, random: np.random.Generator
) -> Image.Image:
    rotation, position = pose
    origin, rays = -rotation.T @ position, np.einsum("ji,jhw->ihw", rotation.astype(np.float32), lens.rays)
    height = 0.0
    for _ in range(3 if how.bulge_m else 1):
        reach = (height - origin[2]) / np.minimum(rays[2], -1e-2)
        points = [origin[axis] + reach * rays[axis] for axis in range(2)]
        height = how.bulge_m * (1 - np.minimum((2 * points[0] / sheet.extent[0]) ** 2, 2))
    light = ndimage.zoom(random.uniform(1 - how.shadow, 1, (3, 4)), 8, order=2).astype(np.float32)
    grey = how.white * sheet.shade(points) * np.asarray(Image.fromarray(light).resize(lens.size, 2))
    grey = ndimage.gaussian_filter(grey.astype(np.float32), how.blur_px)
    if how.streak_px:
        grey = ndimage.uniform_filter1d(grey, how.streak_px)
    grey += how.noise * random.standard_normal(grey.shape, np.float32)
    return Image.fromarray(np.clip(grey + 0.5, 0, 255).astype(np.uint8))


def shoot(folder: Path, lens: TrueLens, sheet: Sheet, how: Shooting, seed: int = 1) -> Path:
    random = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for index, pose in enumerate(poses(lens, sheet, how, random)):
        picture(lens, sheet, pose, how, random).save(folder / f"{index:02}.pgm")
    return folder

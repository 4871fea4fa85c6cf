"""What a consumer drone leaves on its card, rendered over level ground: for the tests and the benchmark."""

import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from campaign import Array
from PIL import ExifTags, Image
from pyproj import Geod
from scipy.spatial.transform import Rotation

LATITUDE, LONGITUDE = 47.4, 8.5
BEGUN = datetime(2024, 5, 17, 9, 30)  # noqa: DTZ001, a camera's clock has no zone
FOCAL_MM, DIAGONAL_MM = 24, 43.2666
EARTH = Geod(ellps="WGS84")


def place_of(north: float, east: float) -> tuple[float, float]:
    longitude, latitude, _ = EARTH.fwd(
        LONGITUDE, LATITUDE, np.degrees(np.arctan2(east, north)), np.hypot(north, east)
    )
    return latitude, longitude


def north_east_of(latitude: float, longitude: float) -> Array:
    bearing, _, distance = EARTH.inv(LONGITUDE, LATITUDE, longitude, latitude)
    return np.array([distance * np.cos(np.radians(bearing)), distance * np.sin(np.radians(bearing))])


@dataclass(frozen=True)
class View:
    seconds: float
    north: float
    east: float
    height: float = 50
    yaw_deg: float = 0
    pitch_deg: float = -90
    size: tuple[int, int] = (480, 360)

    def ground_from_pixel(self) -> Array:
        """A homography to north and east."""
        focal, (u, v) = FOCAL_MM / DIAGONAL_MM * np.hypot(*self.size), (np.array(self.size) - 1) / 2
        forward_right_down = np.array([[0, 0, focal], [1, 0, -u], [0, 1, -v]])
        rays = (
            Rotation.from_euler("ZY", [self.yaw_deg, self.pitch_deg], degrees=True).as_matrix()
            @ forward_right_down
        )
        return np.asarray(
            np.array([[self.height, 0, self.north], [0, self.height, self.east], [0, 0, 1]]) @ rays
        )

    def pixel_of(self, north: float, east: float) -> Array:
        pixel = np.linalg.solve(self.ground_from_pixel(), [north, east, 1])
        return np.asarray(pixel[:2] / pixel[2])


class Ground:
    """North is up, and its middle is at LATITUDE and LONGITUDE."""

    def __init__(self, picture: Image.Image, metres_a_pixel: float) -> None:
        self.picture, step = picture, 1 / metres_a_pixel
        self.pixel_from_ground = np.array(
            [[0, step, picture.width / 2], [-step, 0, picture.height / 2], [0, 0, 1]]
        )

    @staticmethod
    def blotchy(side: int = 1600, metres_a_pixel: float = 0.15) -> "Ground":
        rng = np.random.default_rng(1)
        layers = (
            Image.fromarray(rng.normal(0, 22, (side // k,) * 2).astype(np.float32)) for k in (4, 10, 40)
        )
        levels = 128 + np.sum(
            [np.array(layer.resize((side, side), Image.Resampling.BICUBIC)) for layer in layers], axis=0
        )
        return Ground(Image.fromarray(np.clip(levels, 0, 255).astype(np.uint8)), metres_a_pixel)

    def render(self, view: View) -> Image.Image:
        centres = np.array([[1, 0, -0.5], [0, 1, -0.5], [0, 0, 1]])  # Pillow's are at the halves
        warp = self.pixel_from_ground @ view.ground_from_pixel() @ centres
        terms = list((warp / warp[2, 2]).ravel()[:8])
        return self.picture.transform(
            view.size, Image.Transform.PERSPECTIVE, terms, Image.Resampling.BILINEAR
        )


def save_photo(path: Path, picture: Image.Image, view: View, orientation: int = 1, quality: int = 90) -> None:
    """A JPEG with DJI's tags."""
    exif = Image.Exif()
    exif.update({ExifTags.Base.Make: "DJI", ExifTags.Base.Orientation: orientation})
    taken = f"{BEGUN + timedelta(seconds=view.seconds):%Y:%m:%d %H:%M:%S}"
    exif[ExifTags.IFD.Exif] = {
        ExifTags.Base.DateTimeOriginal: taken,
        ExifTags.Base.FocalLengthIn35mmFilm: FOCAL_MM,
    }
    latitude, longitude = (
        (int(a), int(60 * a % 60), round(3600 * a % 60, 4)) for a in place_of(view.north, view.east)
    )
    exif[ExifTags.IFD.GPSInfo] = {1: "N", 2: latitude, 3: "E", 4: longitude, 6: 400 + view.height}
    xmp = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF><rdf:Description '
        f'drone-dji:RelativeAltitude="{view.height:+.2f}" drone-dji:GimbalRollDegree="+0.00" '
        f'drone-dji:GimbalYawDegree="{view.yaw_deg:+.2f}" '
        f'drone-dji:GimbalPitchDegree="{view.pitch_deg:+.2f}"/>'
        "</rdf:RDF></x:xmpmeta>"
    )
    picture.save(path, "JPEG", exif=exif, xmp=xmp.encode(), quality=quality)


def subtitles(views: Sequence[View]) -> str:
    period = views[1].seconds - views[0].seconds
    cues = []
    for number, view in enumerate(views, 1):
        begins = BEGUN.replace(hour=0, minute=0) + timedelta(seconds=view.seconds)
        start, end = (f"{begins + timedelta(seconds=late):%H:%M:%S,%f}"[:-3] for late in (0, period))
        latitude, longitude = place_of(view.north, view.east)
        cues.append(
            f'{number}\n{start} --> {end}\n<font size="28">FrameCnt: {number}\n'
            f"[focal_len: {FOCAL_MM:.2f}] [latitude: {latitude:.6f}] [longitude: {longitude:.6f}] "
            f"[rel_alt: {view.height:.3f} abs_alt: {400 + view.height:.3f}] "
            f"[gb_yaw: {view.yaw_deg:.1f} gb_pitch: {view.pitch_deg:.1f} gb_roll: 0.0] </font>\n\n"
        )
    return "".join(cues)


def save_video(path: Path, frames: Iterable[Image.Image], views: Sequence[View], *encoding: str) -> None:
    """Of grey frames, with its subtitles beside it."""
    rate, size = round(1 / (views[1].seconds - views[0].seconds)), "{}x{}".format(*views[0].size)
    source = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", size, "-r", str(rate), "-i", "-"]
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-y",
        *source,
        "-pix_fmt",
        "yuv420p",
        "-preset",
        "veryfast",
        *encoding,
        str(path),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
        for frame in frames:
            if encoder.stdin:
                encoder.stdin.write(frame.tobytes())
    if encoder.returncode != 0:
        raise RuntimeError(f"FFmpeg could not write {path}")
    path.with_suffix(".SRT").write_text(subtitles(views))

"""Lenses from real pictures against published calibrations, and from rendered ones against the truth."""

import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from boards import Sheet, Shooting, TrueLens, shoot
from campaign import DATA, Bench, call, rms, table

CHECKERBOARD, APRILGRID = "checkerboard:10x7:0.03", "aprilgrid:6x6:0.04:0.3"
NORMAL = TrueLens((640, 480), (520, 523, 326, 236), "radial-tangential", (-0.25, 0.08, 0.001, -0.0006))
WIDE = TrueLens((752, 480), (458, 457, 367, 248), "radial-tangential", (-0.283, 0.074, 0.0002, 0))
FISHEYE = TrueLens((640, 640), (238, 238, 317, 323), "equidistant", (0.003, 0.0007, -0.002, 0.0002))
ACTION = TrueLens((848, 480), (390, 390, 421, 243), "equidistant", (0.05, 0.02, -0.01, 0.001))
LONG = TrueLens((640, 480), (1900, 1900, 315, 244), "radial-tangential", (0.15, 0, 0, 0))
SMALL = TrueLens((320, 256), (300, 300, 158, 130), "radial-tangential", (-0.3, 0.1, 0, 0))
LARGE = TrueLens((1920, 1080), (1400, 1400, 950, 548), "radial-tangential", (0.08, -0.2, 0, 0.0005, 0.12))

PLAIN, CLOSE = Shooting(), Shooting(span=(0.35, 0.65), wander=0.25)
DIM = Shooting(white=45, noise=3, shadow=0.5)
CASES: dict[str, tuple[TrueLens, str, Shooting]] = {
    "63° lens": (NORMAL, CHECKERBOARD, PLAIN),
    "the same, dim and noisy": (NORMAL, CHECKERBOARD, DIM),
    "the same, overexposed": (NORMAL, CHECKERBOARD, replace(PLAIN, white=500)),
    "the same, blurred by 3 px": (NORMAL, CHECKERBOARD, replace(PLAIN, blur_px=3)),
    "the same, streaked by 9 px": (NORMAL, CHECKERBOARD, replace(PLAIN, streak_px=9)),
    "the same, never the whole board": (NORMAL, CHECKERBOARD, replace(PLAIN, span=(1, 1.4))),
    "the same, a board that bulges by 2 mm": (NORMAL, CHECKERBOARD, replace(PLAIN, bulge_m=0.002)),
    "the same, dim, and bulging by 0.2 mm": (NORMAL, CHECKERBOARD, replace(DIM, bulge_m=0.0002)),
    "the same, dim, in 5 pictures": (NORMAL, CHECKERBOARD, replace(DIM, count=5)),
    "19° lens, dim, tilted by 8° at most": (LONG, CHECKERBOARD, replace(DIM, tilt_deg=8)),
    "19° lens": (LONG, CHECKERBOARD, PLAIN),
    "320 x 256": (SMALL, CHECKERBOARD, PLAIN),
    "125° action camera": (ACTION, CHECKERBOARD, CLOSE),
    "155° fisheye": (FISHEYE, CHECKERBOARD, CLOSE),
    "AprilGrid, 90° lens": (WIDE, APRILGRID, CLOSE),
    "AprilGrid, 155° fisheye": (FISHEYE, APRILGRID, CLOSE),
}
SEEDS = range(1, 6)


def sheet_of(bench: Bench, target: str) -> Sheet:
    call(bench.program, "calibrate", "--print", "--target", target, "--out", bench.work / "target.pdf")
    return Sheet(bench.work / "target.pdf")


def calibrate(bench: Bench, pictures: Path, target: str) -> dict[str, Any]:
    """The camera; empty if it was refused."""
    words = [
        bench.program,
        "calibrate",
        pictures,
        "--target",
        target,
        "--out",
        bench.work / "lens.yaml",
        "--json",
    ]
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, check=False)
    return next(iter(json.loads(done.stdout)["cameras"]), {})


def errors_in_sigmas(camera: dict[str, Any], lens: TrueLens) -> list[float]:
    """The coefficients count only if the model is the true one."""
    truth = [*lens.intrinsics, *((*lens.distortion, 0) if camera["model"] == lens.model else ())]
    return [
        (one["value"] - true) / one["sigma"]
        for one, true in zip(camera["estimates"].values(), truth, strict=False)
    ]


def rendered(bench: Bench) -> str:
    rows, scores = [], []
    for number, (name, (lens, target, how)) in enumerate(CASES.items()):
        sheet, folder = sheet_of(bench, target), bench.work / "boards"
        shutil.rmtree(folder, ignore_errors=True)
        fits = [calibrate(bench, shoot(folder, lens, sheet, how, 100 * number + s), target) for s in SEEDS]
        cameras = [camera for camera in fits if camera]
        errors = np.array([camera["intrinsics"] for camera in cameras]).reshape(-1, 4) - lens.intrinsics
        own = [score for camera in cameras for score in errors_in_sigmas(camera, lens)]
        scores += own
        rows.append(
            [
                name,
                f"{len(cameras)} of {len(fits)}",
                str(sum(camera["model"] == lens.model for camera in cameras)),
                f"{100 * rms(errors[:, :2]) / lens.intrinsics[0]:.3f}",
                f"{rms(errors[:, 2:]):.2f}",
                f"{rms([camera['rms_px'] for camera in cameras]):.3f}",
                f"{rms(own):.2f}",
            ]
        )
    header = (
        "case | written | true model | focal error (%) | centre error (px) | residual (px) | error / sigma"
    )
    within = 100 * np.mean(np.abs(scores) < 3)
    return table(header, rows) + f"\n{within:.1f}% of {len(scores)} numbers are within 3 sigmas.\n"


def real(bench: Bench) -> str:
    rows = []
    for name, target in (("chameleon", "checkerboard:10x7"), ("fisheye", "checkerboard:8x6")):
        camera = calibrate(bench, DATA / "calibration-images" / name, target)
        numbers = [f"{one['value']:.1f} ± {one['sigma']:.1f}" for one in camera["estimates"].values()][:4]
        rows.append(
            [name, camera["model"], *numbers, f"{camera['rms_px']:.2f}", f"{camera['held_out_rms_px']:.2f}"]
        )
    grids = DATA / "calibration-images/aprilgrid"
    found = json.loads(call(bench.program, "calibrate", grids, "--target", APRILGRID, "--detect", "--json"))
    lines = [f"{sum(picture['tags'] for picture in found['pictures'])} of 144 tags."]
    for target in (CHECKERBOARD, APRILGRID):
        folder = shoot(bench.work / "large-boards", LARGE, sheet_of(bench, target), replace(CLOSE, count=30))
        usage = bench.timed(
            bench.program, "calibrate", folder, "--target", target, "--out", bench.work / "lens.yaml"
        )
        lines.append(f"30 rendered pictures of 1920 x 1080, {target}: {usage.cpu_s:.1f} s of CPU.")
    header = "pictures | model | fx | fy | cx | cy | residual (px) | held out (px)"
    return table(header, rows) + "\n" + "\n".join(lines) + "\n"

"""The figures in docs/rig-calibration.md: `dunlin calibrate` on a log, with the scene and with a target."""

import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from campaign import DATA, Array, Bench, call, in_parallel, rms, table

GRID = "aprilgrid:6x6:0.088:0.3"
Json = dict[str, Any]


def numbers_after(key: str, text: str) -> Array:
    return np.array(re.findall(rf"{key}:\s*\[(.*?)\]", text, re.DOTALL)[0].split(","), dtype=float)


def published(recording: Path, camera: str = "cam0") -> Json:
    text = (recording / "mav0" / camera / "sensor.yaml").read_text()
    mount = numbers_after("data", text).reshape(4, 4)
    lens = {key: numbers_after(key, text) for key in ("resolution", "intrinsics")}
    return lens | {"rotation": mount[:3, :3], "position": mount[:3, 3], "time_offset_s": 0.0}


def poor_guess(recording: Path, focal_share: float, path: Path) -> Path:
    """A focal length that is off, the centre in the middle, no distortion and no mount."""
    truth = published(recording)
    (width, height), focal = truth["resolution"], focal_share * truth["intrinsics"][0]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"sensor_type: camera\nT_BS: unknown\nresolution: [{width:.0f}, {height:.0f}]\n"
        "camera_model: pinhole\n"
        f"intrinsics: [{focal}, {focal}, {(width - 1) / 2}, {(height - 1) / 2}]\ndistortion_model: none\n"
    )
    return path


def calibrate(program: Path, log: Path, out: Path, *options: object) -> Json:
    """A refusal is a result too."""
    command = [str(word) for word in (program, "calibrate", log, "--out", out, "--json", *options)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"{' '.join(command)}\n{done.stderr}")
    result: Json = json.loads(done.stdout)
    return result


def turn_between(camera: Json, truth: Json) -> Array:
    """From the true rotation to the one that was found, in degrees about the body's axes."""
    *axis, w = camera["rotation_xyzw"]
    cross = np.cross(np.eye(3), axis)
    turn = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) @ np.reshape(truth["rotation"], (3, 3)).T
    sines = (turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 2
    size = np.linalg.norm(sines)
    return np.asarray(sines / size * np.degrees(np.arctan2(size, (np.trace(turn) - 1) / 2)))


@dataclass(frozen=True)
class Errors:
    focal_percent: float
    centre_px: float
    rotation_deg: float
    position_mm: float
    offset_ms: float

    @staticmethod
    def of(camera: Json, truth: Json) -> "Errors":
        lens, true_lens = np.array(camera["intrinsics"]), np.array(truth["intrinsics"])
        return Errors(
            100 * max(abs(lens[:2] / true_lens[:2] - 1)),
            float(np.linalg.norm(lens[2:] - true_lens[2:])),
            float(np.linalg.norm(turn_between(camera, truth))),
            1e3 * float(np.linalg.norm(np.subtract(camera["position"], truth["position"]))),
            1e3 * abs(camera["time_offset_s"] - truth["time_offset_s"]),
        )


def in_sigmas(result: Json, truth: Json) -> dict[str, float]:
    """Each printed number's error, over its sigma. Coefficients count only if the model is the true one."""
    ratios: dict[str, float] = {}

    def compare(prefix: str, estimates: Json, values: Json) -> None:
        for name in estimates.keys() & values.keys():
            ratios[prefix + name] = (estimates[name]["value"] - values[name]) / estimates[name]["sigma"]

    for camera, own in zip(result["cameras"], truth["cameras"], strict=True):
        values = dict(zip(("fx_px", "fy_px", "cx_px", "cy_px"), own["intrinsics"], strict=True))
        if camera["model"] == own["model"]:
            names = "k1 k2 k3 k4" if own["model"] == "equidistant" else "k1 k2 p1 p2 k3"
            values |= dict(zip(names.split(), own["distortion"], strict=False))
        values |= {"time_offset_ms": 1e3 * own["time_offset_s"], "readout_ms": 1e3 * own["readout_s"]}
        for axis, position, turn in zip("xyz", own["position"], turn_between(camera, own), strict=True):
            values[f"{axis}_mm"] = 1e3 * position
            values[f"turn_{axis}_deg"] = camera["estimates"][f"turn_{axis}_deg"]["value"] - turn
        compare(f"{camera['name']} ", camera["estimates"], values)
    for sensor in ("gyro", "accel"):
        values = {f"{sensor}_scale_{a}": 1 / s for a, s in zip("xyz", truth[f"{sensor}_scale"], strict=True)}
        compare("", result["imu"]["estimates"], values | {f"{sensor}_noise": truth[f"{sensor}_noise"]})
    return ratios


def scene(bench: Bench) -> str:
    def measure(case: tuple[str, float]) -> list[str]:
        name, share = case
        recording, folder = DATA / "camera-imu" / name, bench.work / "rigs" / f"{name}-{share}"
        guess, out = poor_guess(recording, share, folder / "guess.yaml"), folder / "rig.yaml"
        result = calibrate(bench.program, recording, out, "--calib", guess)
        truth = published(recording)
        estimates = result["unwritten"]["cam0"] if result["refusals"] else result["cameras"][0]["estimates"]
        focal, sigma = (100 * estimates["fx_px"][key] / truth["intrinsics"][0] for key in ("value", "sigma"))
        row = [name, f"{100 * (share - 1):+.0f}%", f"{focal - 100:+.2f} ± {sigma:.2f}"]
        if result["refusals"]:
            return [*row, "refused", *[""] * 6]
        camera = result["cameras"][0]
        errors = Errors.of(camera, truth)
        own, given = (
            bench.score(f"{folder.name}-{len(options)}", recording, recording / "truth.tum", *options)
            for options in (("--calib", out), ())
        )
        return [
            *row,
            f"{100 * (camera['intrinsics'][1] / truth['intrinsics'][1] - 1):+.2f}",
            f"{errors.centre_px:.1f}",
            f"{errors.rotation_deg:.2f}",
            f"{errors.position_mm:.0f}",
            f"{errors.offset_ms:.2f}",
            f"{camera['held_out_rms_px']:.2f}",
            f"{own['odometry']['ate_m']:.3f}, {given['odometry']['ate_m']:.3f}",
        ]

    names = ("euroc-mh05", "euroc-mh01", "tumvi-room1", "karma-coast")
    errors = table(
        "recording | guess | fx (%) | fy (%) | centre (px) | rotation (°) | position (mm) | offset (ms) "
        "| held out (px) | `run` with it, and with the published (m)",
        in_parallel(measure, [(name, share) for name in names for share in (1.1, 0.9)]),
    )
    flight, folder = bench.reference_flight("s-turns"), bench.work / "rigs/s-turns"
    guess = poor_guess(flight, 1.1, folder / "guess.yaml")
    usage = bench.timed(bench.program, "calibrate", flight, "--calib", guess, "--out", folder / "rig.yaml")
    return f"{errors}\n90 s of s-turns take {usage.cpu_s:.0f} s of CPU, and {usage.peak_mb:.0f} MB.\n"


def wave(build: Path, folder: Path, board: str, seed: int, seconds: int, *more: object) -> Json:
    """Renders a log, and gives the truth."""
    truth: Json = json.loads(
        call(build / "bench/rig/dunlin_wave", folder, board, seed, seconds, *(more or [1]))
    )
    return truth


def target(bench: Bench) -> str:
    def measure(case: tuple[str, int, int]) -> tuple[Json, Json]:
        board, cameras, seed = case
        folder = bench.work / "rigs" / f"waved-{cameras}-{seed}"
        truth = wave(bench.build, folder, board, seed, 30, cameras)
        result = calibrate(bench.program, folder, folder / "rig.yaml", "--target", board)
        shutil.rmtree(folder / "mav0")
        (folder / "result.json").write_text(json.dumps([result, truth]))
        return result, truth

    rows = []
    for name, board, cameras, seeds in (
        ("an AprilGrid, one camera", GRID, 1, range(1, 21)),
        ("a symmetric checkerboard, two cameras", "checkerboard:8x6:0.08", 2, range(21, 24)),
    ):
        runs = in_parallel(measure, [(board, cameras, seed) for seed in seeds])
        written = [(result, truth) for result, truth in runs if not result["refusals"]]
        errors = [
            Errors.of(*pair)
            for result, truth in written
            for pair in zip(result["cameras"], truth["cameras"], strict=True)
        ]
        ratios = np.abs([ratio for run in written for ratio in in_sigmas(*run).values()])
        rows.append(
            [
                name,
                f"{len(written)} of {len(runs)}",
                *(f"{max(getattr(each, key) for each in errors):.3f}" for key in Errors.__annotations__),
                f"{100 * np.mean(ratios < 3):.1f}% of {len(ratios)}",
                f"{rms(ratios):.2f}",
            ]
        )
    minute = bench.work / "rigs/minute"
    wave(bench.build, minute, GRID, 1, 60)
    usage = bench.timed(bench.program, "calibrate", minute, "--target", GRID, "--out", minute / "rig.yaml")
    shutil.rmtree(minute)
    header = (
        "target | written | focal length (%) | centre (px) | rotation (°) | position (mm) | offset (ms) "
        "| within 3 sigmas | RMS in sigmas"
    )
    return f"{table(header, rows)}\nA minute takes {usage.cpu_s:.0f} s of CPU, and {usage.peak_mb:.0f} MB.\n"

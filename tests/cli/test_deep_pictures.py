"""Pictures of more than 8 bits, from every kind of log."""

import json
import shutil
import subprocess

import bags
import numpy as np
import pytest
from PIL import Image
from program import dunlin


def thermal(grey, k):
    counts = 29_000 + 0.7 * k + 1.2 * grey + np.random.default_rng(k).normal(0, 1, grey.shape)
    counts[40::97, 30::113] = 65535
    counts[70::101, 60::131] = 0
    return counts * (k >= 3)


def ten_bits(grey, k):
    return 4 * grey * (1 if k >= 3 else 0.02)


def error_of(out):
    return json.loads((out / "summary.json").read_text())["evaluation"]["ate_m"]


@pytest.mark.parametrize(("deepen", "ending"), [(ten_bits, "png"), (thermal, "pgm")])
def test_a_folder_gives_the_clean_result(flight, result, log, tmp_path, deepen, ending):
    for k, path in enumerate(sorted((log / "cam0/data").iterdir())):
        counts = deepen(np.asarray(Image.open(path), float), k).astype(np.uint16)
        path.unlink()
        if ending == "png":
            Image.fromarray(counts).save(path, "PNG", compress_level=0)
        else:
            path.write_bytes(b"P5 %d %d 65535\n" % counts.shape[::-1] + counts.astype(">u2").tobytes())
    dunlin("run", log, "--out", tmp_path / "out", "--truth", flight / "truth/trajectory.tum")
    assert error_of(tmp_path / "out") < 1.5 * error_of(result) + 0.1


@pytest.fixture
def band(flight):
    frames = sorted((flight / "mav0/cam0/data").iterdir())[100:130]
    return [thermal(np.asarray(Image.open(path), float), 3).astype(np.uint16) for path in frames]


def test_a_bag_is_seen_to_have_texture_and_is_converted_with_every_bit(flight, band, tmp_path):
    make = bags.Builder("mcap")
    stamps = [10**9 + k * 50_000_000 for k in range(len(band))]
    messages = [("/ir", t, make.image(t, counts, "mono16")) for t, counts in zip(stamps, band, strict=True)]
    bag = bags.write_bag("mcap", tmp_path / "bag", messages)
    assert "texture" not in dunlin("inspect", bag, "--calib", flight / "mav0/cam0/sensor.yaml").stdout
    dunlin("convert", bag, "--out", tmp_path / "out")
    assert np.array_equal(Image.open(tmp_path / f"out/mav0/cam0/data/{stamps[0]}.png"), band[0])


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_a_video_is_seen_to_have_texture(flight, band, tmp_path):
    size = "{1}x{0}".format(*band[0].shape)
    source = ["-f", "rawvideo", "-pix_fmt", "gray16le", "-s", size, "-i", "-"]
    command = ["ffmpeg", "-v", "error", *source, "-c:v", "ffv1", tmp_path / "ir.mkv"]
    subprocess.run(command, input=np.array(band).tobytes(), check=True)
    (tmp_path / "fixes.csv").write_text("time,lat,lon,height\n1,47,8,400\n")
    options = ["--video", tmp_path / "ir.mkv", "--calib", flight / "mav0/cam0/sensor.yaml"]
    found = json.loads(dunlin("inspect", tmp_path / "fixes.csv", *options, "--json").stdout)
    assert [stream["usable"] for stream in found["streams"] if stream["kind"] == "camera"] == [len(band)]
    assert "texture" not in str(found)

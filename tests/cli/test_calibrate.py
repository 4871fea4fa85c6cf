"""`dunlin calibrate` for a lens: from the sheet that it prints to the file that `--calib` reads."""

import itertools
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import yaml
from boards import Sheet, Shooting, shoot
from lenses import APRILGRID, CHECKERBOARD, CLOSE, FISHEYE, SMALL, errors_in_sigmas
from PIL import Image, ImageFilter
from program import ROOT, dunlin

FEW = Shooting(count=12)


def printed(folder, target):
    dunlin("calibrate", "--print", "--target", target, "--out", folder / "target.pdf")
    return Sheet(folder / "target.pdf")


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return printed(tmp_path_factory.mktemp("sheet"), CHECKERBOARD)


@pytest.fixture(scope="module")
def boards(tmp_path_factory, sheet):
    return shoot(tmp_path_factory.mktemp("boards"), SMALL, sheet, FEW)


@pytest.fixture(scope="module")
def grids(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")
    return shoot(folder, FISHEYE, printed(folder, APRILGRID), replace(CLOSE, count=8))


@pytest.fixture
def copied(boards, tmp_path):
    return shutil.copytree(boards, tmp_path / "pictures")


@pytest.fixture
def real():
    folder = ROOT.parent / "shared/data/calibration-images"
    if not folder.is_dir():
        pytest.skip(f"{folder} is not there")
    return folder


def calibrate(pictures, folder, *options, target=CHECKERBOARD):
    result = dunlin(
        "calibrate", pictures, "--target", target, "--out", folder / "lens.yaml", "--json", *options
    )
    summary = json.loads(result.stdout)
    return summary["cameras"][0], " ".join(summary["warnings"])


def refusal(pictures, folder, target=CHECKERBOARD, status=1):
    result = dunlin("calibrate", pictures, "--target", target, "--out", folder / "lens.yaml", status=status)
    assert not list(folder.glob("*lens*"))
    return result.stderr


def blur(paths, sigma):
    for path in paths:
        Image.open(path).filter(ImageFilter.GaussianBlur(sigma)).save(path)


def test_targets_are_printed_at_true_size(tmp_path):
    np.testing.assert_allclose(printed(tmp_path, CHECKERBOARD).extent, [11 * 0.03, 8 * 0.03])
    np.testing.assert_allclose(printed(tmp_path, APRILGRID).extent, 0.04 * (6 + 7 * 0.3))
    np.testing.assert_allclose(printed(tmp_path, "checkerboard:10x7").extent, [11 * 0.022, 8 * 0.022])
    assert "/MediaBox [0 0 790.866 595.276]" in (tmp_path / "target.pdf").read_text()


def test_the_lens_is_found_and_both_files_are_read_back(boards, tmp_path):
    camera, warnings = calibrate(boards, tmp_path)
    assert (camera["model"], camera["views"], warnings) == ("radial-tangential", 12, "")
    np.testing.assert_allclose(camera["intrinsics"], SMALL.intrinsics, atol=0.5)
    assert np.abs(errors_in_sigmas(camera, SMALL)).max() < 3
    own = yaml.safe_load((tmp_path / "lens.yaml").read_text())
    chain = yaml.safe_load((tmp_path / "lens-camchain.yaml").read_text())["cam0"]
    assert own["intrinsics"] == chain["intrinsics"] == camera["intrinsics"]
    assert own["distortion_coefficients"] == chain["distortion_coeffs"] == camera["distortion"]
    assert (own["T_BS"], own["resolution"], chain["distortion_model"]) == ("unknown", [320, 256], "radtan")
    for name in ("lens.yaml", "lens-camchain.yaml"):
        dunlin("tags", "--calib", tmp_path / name, "--range", 2)


@pytest.mark.parametrize("model", ["auto", "double-sphere", "extended-unified", "unified"])
def test_a_fisheye_from_an_aprilgrid(grids, tmp_path, model):
    camera, _ = calibrate(grids, tmp_path, "--model", model, target=APRILGRID)
    assert camera["model"] == model.replace("auto", "equidistant") and camera["rms_px"] < 0.15
    # A tag's pose shows that the file, as it is read, is the true lens.
    true = {
        "resolution": [640, 640],
        "intrinsics": list(FISHEYE.intrinsics),
        "distortion_model": "equidistant",
    }
    (tmp_path / "true.yaml").write_text(
        yaml.dump(true | {"distortion_coefficients": list(FISHEYE.distortion)})
    )

    def positions(name):
        tags = dunlin("tags", grids / "00.pgm", "--calib", tmp_path / name, "--size", 0.04, "--json").stdout
        return [tag["pose"]["position"] for tag in json.loads(tags) if "pose" in tag]

    assert len(positions("true.yaml")) > 25
    for name in ("lens.yaml", "lens-camchain.yaml"):
        np.testing.assert_allclose(positions(name), positions("true.yaml"), atol=2e-3)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_a_video_whose_frames_repeat(boards, tmp_path):
    words = ["ffmpeg", "-v", "error", "-r", "2", "-i", boards / "%02d.pgm", "-r", "10", "-q:v", "2"]
    subprocess.run([*words, "-c:v", "mpeg4", tmp_path / "board.MP4"], check=True)
    camera, _ = calibrate(tmp_path / "board.MP4", tmp_path)
    assert camera["views"] == 12
    np.testing.assert_allclose(camera["intrinsics"], SMALL.intrinsics, atol=1)


def test_blurred_pictures_are_named(copied, tmp_path):
    blur([copied / "03.pgm"], 3)
    camera, warnings = calibrate(copied, tmp_path)
    assert camera["views"] == 11 and "blurred in 1 of 12 pictures (03.pgm)" in warnings
    blur(copied.iterdir(), 12)
    assert "blurred" in refusal(copied, tmp_path / "none")


def test_a_target_that_is_never_tilted(sheet, tmp_path):
    assert "never tilted" in refusal(
        shoot(tmp_path / "flat", SMALL, sheet, replace(FEW, tilt_deg=0)), tmp_path
    )


def test_a_target_that_stays_in_the_middle(sheet, tmp_path):
    pictures = shoot(tmp_path / "middle", SMALL, sheet, replace(FEW, span=(0.33, 0.36), wander=0.01))
    assert "top left" in refusal(pictures, tmp_path)


@pytest.mark.parametrize("counts", ["9x6", "11x8", "10x6"])
def test_a_wrong_count_of_corners(boards, tmp_path, counts):
    assert "give --target checkerboard:10x7" in refusal(boards, tmp_path, f"checkerboard:{counts}")


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("aprilgrid:7x6:0.04:0.3", "a grid of 6x6"),
        ("aprilgrid:6x6:0.04:0.28", "about 0.30"),
        (CHECKERBOARD, "that kind of target"),
    ],
)
def test_another_target_than_the_stated_one(grids, tmp_path, target, words):
    assert words in refusal(grids, tmp_path, target)


def test_mixed_sizes(copied, tmp_path):
    Image.open(copied / "05.pgm").resize((160, 128)).save(copied / "05.pgm")
    assert "mixed sizes: 1 of 160 x 128, such as 05.pgm; 11 of 320 x 256" in refusal(
        copied, tmp_path, status=2
    )


def test_a_damaged_picture_is_named_and_a_name_stays_text(copied, tmp_path):
    (copied / "broken.png").write_text("not a picture")
    (copied / "00.pgm").rename(copied / "<img src=x>.pgm")
    assert "broken.png" in calibrate(copied, tmp_path)[1]
    page = (tmp_path / "lens.html").read_text()
    assert "<img" not in page and "&#60;img src=x&#62;.pgm" in page and page.count("<svg") == 4


def test_each_picture_that_is_not_used_is_named_with_its_reason(copied, tmp_path):
    picture = Image.open(copied / "00.pgm")
    for name in ("cut.jpg", "other.bmp"):
        picture.save(copied / name)
    (copied / "cut.jpg").write_bytes((copied / "cut.jpg").read_bytes()[:3000])
    (copied / "a.png").write_text("not a picture")
    (copied / "gone.png").symlink_to("nowhere")
    shutil.copy(copied / "01.pgm", copied / "twin.pgm")
    walls = [f"wall{i}.png" for i in range(6)]
    for name in walls:
        Image.new("L", picture.size, 128).save(copied / name)
    rows = np.asarray(Image.open(copied / "02.pgm"))
    bent = [np.roll(row, round(4 * np.sin(y / 18))) for y, row in enumerate(rows)]
    Image.fromarray(np.array(bent)).save(copied / "bent.png")
    lines = dunlin("calibrate", copied, "--target", CHECKERBOARD, "--out", tmp_path / "lens.yaml").stderr
    reasons = {
        "cut.jpg": "Premature end",
        "a.png": "not PNG, JPEG or PGM",
        "gone.png": "No such file",
        "other.bmp": "only .png",
        "twin.pgm": "too like",
        "bent.png": "fit no lens",
    }
    for name, reason in (reasons | dict.fromkeys(walls, "was found")).items():
        assert any(name in line and reason in line for line in lines.splitlines()), name


def test_of_many_unreadable_pictures_twenty_are_named(tmp_path):
    (tmp_path / "bad").mkdir()
    for i in range(23):
        (tmp_path / f"bad/{i}.png").touch()
    message = refusal(tmp_path / "bad", tmp_path, status=2)
    assert message.count(".png: ") == 20 and "3 more of the pictures" in message


@pytest.mark.parametrize("name", ["lens.yaml", "lens.html", "lens-camchain.yaml"])
def test_only_its_own_files_are_replaced(boards, tmp_path, name):
    calibrate(boards, tmp_path)
    calibrate(boards, tmp_path)
    (tmp_path / name).write_text("mine")
    dunlin("calibrate", boards, "--target", CHECKERBOARD, "--out", tmp_path / "lens.yaml", status=2)
    assert (tmp_path / name).read_text() == "mine"


def test_a_real_lens_matches_the_published_one(real, tmp_path):
    camera, _ = calibrate(real / "chameleon", tmp_path, target="checkerboard:10x7")
    np.testing.assert_allclose(camera["intrinsics"][:2], [1045.3, 1057.8], rtol=0.005)
    assert np.hypot(*np.subtract(camera["intrinsics"][2:], [645.0, 471.3])) < 4 and camera["rms_px"] <= 0.35


def test_few_real_pictures_give_no_wrong_focal_length_with_a_small_sigma(real, tmp_path):
    written, pictures = 0, sorted(real.glob("chameleon/*.jpg"))
    for number, subset in enumerate(s for count in (3, 4) for s in itertools.combinations(pictures, count)):
        folder = tmp_path / str(number)
        folder.mkdir()
        for path in subset:
            (folder / path.name).symlink_to(path)
        words = ["calibrate", folder, "--target", "checkerboard:10x7", "--out", folder / "x.yaml", "--json"]
        summary = json.loads(dunlin(*words, status=None).stdout)
        for camera in summary["cameras"]:
            written += 1
            for one, true in zip(camera["estimates"].values(), [1045.3, 1057.8], strict=False):
                assert abs(one["value"] - true) < 3 * one["sigma"], subset
            assert camera["model"] == "radial-tangential" or "in doubt" in " ".join(summary["warnings"])
    assert written >= 5


def test_a_real_fisheye_matches_the_published_one(real, tmp_path):
    camera, warnings = calibrate(real / "fisheye", tmp_path, target="checkerboard:8x6")
    assert "in doubt" not in warnings
    np.testing.assert_allclose(camera["intrinsics"][:2], 338, rtol=0.01)
    assert (camera["model"], camera["views"]) == ("equidistant", 15) and camera["rms_px"] <= 0.4


def test_real_aprilgrids_are_read(real):
    found = dunlin("calibrate", real / "aprilgrid", "--target", APRILGRID, "--detect", "--json").stdout
    assert sum(picture["tags"] for picture in json.loads(found)["pictures"]) >= 140
    tags = json.loads(dunlin("tags", *real.glob("aprilgrid/*.jpg"), "--json").stdout)
    assert 140 <= len(tags) == len({(tag["image"], tag["id"]) for tag in tags})


def test_a_stored_calibration_still_opens_and_is_known_as_dunlins_own(boards, tmp_path):
    stored = shutil.copy(ROOT / "tests/samples/version-1.yaml", tmp_path / "lens.yaml")
    assert (
        "for 752 x 480" in dunlin("tags", boards / "00.pgm", "--calib", stored, "--size", 1, status=2).stderr
    )
    calibrate(boards, tmp_path)

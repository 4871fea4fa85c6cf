"""A drone's video or photos, with no IMU, to coordinates."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from campaign import Bench
from drone_files import Ground, View, north_east_of, place_of, save_photo, save_video, subtitles
from footage import SolvedSurvey, tuniu_errors
from PIL import Image
from program import PROGRAM, ROOT, dunlin

DATA = ROOT.parent / "shared/data"
THING = (12.0, 6.0)  # north and east
# Out to the north, while it drifts to the east.
FRAMES = [View(i / 20, 8 * i / 20 - 10, 0.4 * (i / 20) ** 2, pitch_deg=-70) for i in range(100)]
PHOTOS = [View(4 * i, 12 * (i % 3), 14 * (i // 3), yaw_deg=20) for i in range(6)]
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"{DATA} is not there")


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def miss_of(row, truth):
    return north_east_of(float(row["latitude"]), float(row["longitude"])) - truth


def check_objects(out, count, within_m):
    rows = rows_of(out / "objects.csv")
    assert len(rows) >= count
    for row in rows:
        miss = miss_of(row, THING)
        assert np.hypot(*miss) < within_m
        assert (np.abs(miss) < 3 * np.array([float(row["sigma_north_m"]), float(row["sigma_east_m"])])).all()
    return rows


def inspected(*arguments):
    return json.loads(dunlin("inspect", *arguments, "--json").stdout)


def ffmpeg(*words):
    subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], check=True)


def detections_by_file(path, views, names):
    rows = [
        "{},{:.2f},{:.2f}".format(name, *view.pixel_of(*THING))
        for name, view in zip(names, views, strict=True)
    ]
    path.write_text("\n".join(["file,u,v", *rows, ""]))
    return path


@pytest.fixture(scope="module")
def ground():
    return Ground.blotchy()


@pytest.fixture(scope="module")
def video(ground, tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "DJI_0001.MP4"
    save_video(path, map(ground.render, FRAMES), FRAMES, "-g", "20")
    return path


@pytest.fixture(scope="module")
def photos(ground, tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    # The numbering wraps, so that only their times give their order.
    for i, view in enumerate(PHOTOS):
        save_photo(folder / f"DJI_{(997 + i) % 1000:04}.JPG", ground.render(view), view)
    return folder


def test_a_video_gives_a_row_for_each_frame_and_places_what_is_seen(video, tmp_path):
    rows = [
        "{},7,{:.2f},{:.2f}".format(round(1e9 * view.seconds), *view.pixel_of(*THING))
        for view in FRAMES[30:70]
    ]
    (tmp_path / "seen.csv").write_text("\n".join(["timestamp,id,u,v", *rows, ""]))
    u, v = FRAMES[30].pixel_of(*THING)
    out = tmp_path / "out"
    dunlin(
        "run",
        video,
        "--out",
        out,
        "--detections",
        tmp_path / "seen.csv",
        "--follow",
        f"31,{u - 11.5},{v - 11.5},24,24",
    )

    path = rows_of(out / "trajectory.csv")
    assert [int(row["timestamp_ns"]) for row in path] == [round(1e9 * view.seconds) for view in FRAMES]
    assert (
        max(np.hypot(*miss_of(row, (view.north, view.east))) for row, view in zip(path, FRAMES, strict=True))
        < 3
    )
    assert float(rows_of(out / "cameras.csv")[50]["gimbal_pitch_deg"]) == pytest.approx(-70, abs=1)
    objects = check_objects(out, 60, within_m=3)
    assert {row["id"] for row in objects} == {"7", "90001"}
    # No number of frames takes out the receiver's own error.
    assert min(float(row["sigma_east_m"]) for row in objects) > 0.8
    assert len(rows_of(out / "terrain.csv")) > 50
    assert (out / "report.html").exists()


@pytest.mark.parametrize("where", ["lower case", "inside"])
def test_the_track_is_found(video, tmp_path, where):
    if where == "inside":
        ffmpeg(
            "-i", video, "-i", video.with_suffix(".SRT"), "-c", "copy", "-c:s", "mov_text", tmp_path / "a.mp4"
        )
    else:
        shutil.copy(video, tmp_path / "a.mp4")
        shutil.copy(video.with_suffix(".SRT"), tmp_path / "A.srt")
    found = inspected(tmp_path / "a.mp4")
    assert found["warnings"] == []
    assert np.hypot(*miss_of(found["first_position"], (-10, 0))) < 0.2


@pytest.mark.parametrize(
    ("track", "words"),
    [
        (None, ["no subtitle track", "Video Subtitles"]),
        (
            subtitles([replace(view, seconds=4 * view.seconds) for view in FRAMES]),
            ["another video", "same name"],
        ),
        (subtitles(FRAMES).replace("47.", "0.0000").replace(" 8.5", " 0.00000"), ["no fix", "home point"]),
    ],
    ids=["none", "longer", "no fix"],
)
def test_a_track_that_cannot_serve_is_explained(video, tmp_path, track, words):
    shutil.copy(video, tmp_path)
    if track:
        (tmp_path / "DJI_0001.SRT").write_text(track)
    message = dunlin("run", tmp_path / video.name, "--out", tmp_path / "out", status=2).stderr
    assert all(word in message for word in words), message
    assert not (tmp_path / "out").exists()
    assert words[0] in " ".join(inspected(tmp_path / video.name)["warnings"])


def test_a_track_of_the_same_length_is_refused_with_what_contradicts_it(video, tmp_path):
    track = tmp_path / "other.srt"
    track.write_text(subtitles([replace(view, pitch_deg=-20) for view in FRAMES]))
    message = dunlin("run", video, "--telemetry", track, "--out", tmp_path / "out", status=2).stderr
    assert "another video. The track does not fit the pictures: it" in message


def test_photos_are_placed_in_the_order_of_taking(photos, tmp_path):
    names = [f"DJI_{(997 + i) % 1000:04}.JPG" for i in range(6)]
    seen = detections_by_file(tmp_path / "seen.csv", PHOTOS, [f"card\\{name.lower()}" for name in names])
    dunlin("run", photos, "--out", tmp_path, "--detections", seen)
    assert [(row["file"], row["placed_by"]) for row in rows_of(tmp_path / "cameras.csv")] == [
        (name, "pictures") for name in names
    ]
    assert [float(row["yaw_deg"]) for row in rows_of(tmp_path / "trajectory.csv")] == pytest.approx(
        [20] * 6, abs=1
    )
    assert len({row["id"] for row in check_objects(tmp_path, 6, within_m=1)}) == 1

    crs, *lines = (tmp_path / "geo.txt").read_text().splitlines()
    assert crs == "EPSG:4326"
    for line, name, view in zip(lines, names, PHOTOS, strict=True):
        file, longitude, latitude, _, *angles = line.split()[:7]
        assert file == name
        assert north_east_of(float(latitude), float(longitude)) == pytest.approx(
            [view.north, view.east], abs=0.5
        )
        assert list(map(float, angles)) == pytest.approx([20, 0, 0], abs=1.5)


@pytest.mark.parametrize(
    ("orientation", "turn"), [(1, None), (6, Image.Transpose.ROTATE_90), (3, Image.Transpose.ROTATE_180)]
)
def test_one_photo_is_placed_by_its_own_angles_and_says_how_little_that_is(
    ground, tmp_path, orientation, turn
):
    view = View(0, -20, -5, yaw_deg=30, pitch_deg=-55)
    picture = ground.render(view)
    save_photo(tmp_path / "a.jpg", picture.transpose(turn) if turn else picture, view, orientation)
    seen = detections_by_file(tmp_path / "seen.csv", [view], ["a.jpg"])
    dunlin("run", tmp_path / "a.jpg", "--out", tmp_path / "out", "--detections", seen)
    (row,) = check_objects(tmp_path / "out", 1, within_m=1)
    assert row["ground"] == "level"
    assert 4 < float(row["sigma_north_m"]) < 20


def test_stripped_photos_are_explained_and_a_table_stands_in_for_their_tags(ground, tmp_path):
    for i, view in enumerate(PHOTOS):
        ground.render(view).save(tmp_path / f"{i}.jpg")
    message = dunlin("run", tmp_path, "--out", tmp_path / "out", status=2).stderr
    assert "stripped" in message
    assert "originals" in message

    rows = [
        "{:.8f};{:.8f};{}.jpg;164".format(*place_of(view.north, view.east)[::-1], i)
        for i, view in enumerate(PHOTOS)
    ]
    table = "\n".join(["Longitude;Latitude;Image;rel_alt [ft]", *rows, ""])
    (tmp_path / "list.csv").write_text(table.replace(".", ",").replace(",jpg", ".jpg"))
    assert np.hypot(*miss_of(inspected(tmp_path)["first_position"], (0, 0))) < 0.01
    assert "take-off is 50.0 m" in dunlin("inspect", tmp_path).stdout


def test_a_damaged_photo_costs_only_itself(photos, tmp_path):
    folder = shutil.copytree(photos, tmp_path / "photos")
    (folder / "DJI_0002.JPG").write_bytes((folder / "DJI_0002.JPG").read_bytes()[:9000])
    (folder / "empty.jpg").touch()
    assert "not a readable photo" in dunlin("run", folder, "--out", tmp_path / "out", "--no-report").stderr
    assert len(rows_of(tmp_path / "out/trajectory.csv")) == 5


def test_a_stray_picture_is_not_said_to_be_placed(photos, tmp_path):
    folder = shutil.copytree(photos, tmp_path / "photos")
    Image.new("L", (64, 48)).save(folder / "screenshot.png")
    told = dunlin("run", folder, "--out", tmp_path / "out", "--no-report").stderr
    assert "no position for 1 of" in told
    assert "only the telemetry counts" not in told


def test_options_for_a_log_are_refused(photos, tmp_path):
    assert "--no-gnss is for a log" in dunlin("run", photos, "--out", tmp_path, "--no-gnss", status=2).stderr


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    changes = ("gnss.enabled=true", "duration_s=20", "camera.rate_hz=5")
    dunlin("simulate", "demo", "--out", folder, *(f"--set={change}" for change in changes))
    return folder / "mav0"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("#timestamp [ns],sequence\n", "{},{}\n"),
        ("#timestamp [ns]\n", "{}\n"),
        ("# the mapping camera\r\ntimestamp\r\n", "{}\r\n"),
        ("", "{}\n"),
        ("# time of each pulse\n", "{},{}\n"),
    ],
)
def test_photos_of_a_logged_flight_are_placed_by_its_triggers(logged, tmp_path, header, row):
    log = shutil.copytree(logged, tmp_path / "mav0", ignore=shutil.ignore_patterns("cam0"))
    start = int((log / "imu0/data.csv").read_text().splitlines()[1].split(",")[0])
    seconds = [9.4, 12.7, 18.2]
    (log / "trigger0").mkdir()
    triggers = [start + round(1e9 * s) for s in (7.3, *seconds)]
    (log / "trigger0/data.csv").write_text(
        header + "".join(row.format(stamp, i) for i, stamp in enumerate(triggers))
    )
    (tmp_path / "photos").mkdir()
    for i, second in enumerate(seconds):
        save_photo(tmp_path / f"photos/{i}.jpg", Image.new("L", (8, 8)), View(second + 77.1, 0, 0))
    dunlin("run", log, "--out", tmp_path / "out", "--photos", tmp_path / "photos", "--no-report")

    path = np.array(
        [
            [float(row[key]) for key in ("timestamp_ns", "longitude", "latitude")]
            for row in rows_of(tmp_path / "out/smoothed.csv")
        ]
    )
    expected = np.column_stack([np.interp(triggers[1:], path[:, 0], column) for column in path.T[1:]])
    assert np.loadtxt(tmp_path / "out/geo.txt", skiprows=1, usecols=(1, 2)) == pytest.approx(
        expected, abs=1e-7
    )


def test_a_logs_own_frames_are_in_geo_txt(logged, tmp_path):
    dunlin("run", logged, "--out", tmp_path, "--no-report")
    names = [line.split()[0] for line in (tmp_path / "geo.txt").read_text().splitlines()[1:]]
    assert len(names) > 50
    assert all((logged / "cam0/data" / name).exists() for name in names)


# The first fix in each file's text, in the order that its SOURCE.md gives.
REAL_TRACKS = {
    "air-2s.srt": (41.4247, 2.6779),
    "air-3s.SRT": (34.2704, -83.4726),
    "avata-360.SRT": (53.3651, 6.8904),
    "cut-short.SRT": (-34.8700, -57.0674),
    "matrice-300.srt": (36.6146, -5.4715),
    "mavic-2-pro.SRT": (-35.0802, -59.4760),
    "mavic-3.srt": (3.4153, -2.4813),
    "mavic-air.SRT": None,
    "mavic-mini.SRT": (48.0771, -121.0843),
    "mavic-pro.SRT": (-20.2533, 149.8377),
    "mini-5-pro.SRT": (53.3651, 7.1148),
    "neo-2-no-fix.SRT": (32.8489, -84.8620),  # from its fourth cue on
    "neo-2.SRT": (45.6072, 13.9674),
    "old-format.SRT": (-20.2533, 149.6185),
    "phantom-4-rtk.SRT": (-34.2379, -58.5990),
}


@needs_data
@pytest.mark.parametrize(("name", "place"), REAL_TRACKS.items())
def test_real_subtitles_are_read_the_right_way_round(name, place):
    found = inspected(DATA / "telemetry/dji-srt" / name)
    assert list(found.get("first_position", {}).values()) == pytest.approx(list(place or ()), abs=1e-4)
    warnings = " ".join(found["warnings"])
    assert ("no position" in warnings) == (name in ("mavic-air.SRT", "neo-2-no-fix.SRT"))
    assert ("ambiguous" in warnings) == (name == "matrice-300.srt")


@needs_data
def test_real_tiffs_give_their_lens_and_their_rtk_sigmas_and_a_map_among_them_is_no_photo():
    text = dunlin("inspect", DATA / "aerial/tuniu-river").stdout
    assert "latitude 24.680278, longitude 120.951702. The receiver states 0.01 m." in text
    assert {(s["name"], s["usable"]) for s in inspected(DATA / "aerial/tuniu-river")["streams"]} >= {
        ("photos", 4),
        ("calibration", 4),
    }


@needs_data
@pytest.mark.parametrize(
    ("together", "modelled", "within_m"), [(True, True, 3), (True, False, 15), (False, True, 8)]
)
def test_pixels_of_real_oblique_photos_are_inside_their_ellipses(tmp_path, together, modelled, within_m):
    misses, sigmas, asked = tuniu_errors(Bench(PROGRAM.parent, tmp_path), SolvedSurvey(), together, modelled)
    assert len(misses) > 0.95 * asked
    assert np.sqrt(np.square(misses).sum(axis=1).mean()) < within_m
    assert (np.abs(misses) < 3 * sigmas).all(axis=1).mean() > 0.97

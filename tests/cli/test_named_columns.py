"""A table's headings decide what its numbers mean."""

import csv
import json

import numpy as np
import pytest
from program import converted, dunlin

GEOID = 47.4  # m, at 47.4 N 8.5 E
DEGREE = 111_180  # m, of latitude there


def table(tmp_path, sensor, text, encoding="utf-8"):
    path = tmp_path / f"log/{sensor}0/data.csv"
    path.parent.mkdir(parents=True)
    path.write_text(text, encoding)
    return tmp_path / "log"


def values(tmp_path, sensor, text):
    return converted(table(tmp_path, sensor, text), tmp_path / "out")[f"{sensor}0"][:, 1:]


def northward(header, cells):
    """At 20 m/s."""
    return header + "\n" + "".join(f"{k}.0,{47.4 + 20 * k / DEGREE},8.5,400,{cells}\n" for k in range(1, 20))


@pytest.mark.parametrize(
    ("names", "cells", "down"),
    [
        ("speed,course,satellites", "20,0,12", np.nan),
        ("sats,Course (deg),Speed (km/h)", "12,360,72", np.nan),
        ("sog_kn,cog,climb", "38.877,0,2", -2),
        ("vel_e,vel_n,vel_u", "0,20,2", -2),
        ("velN [mm/s],velE [mm/s],velD [mm/s]", "20000,0,500", 0.5),
    ],
)
def test_a_velocity_is_read_by_its_names(tmp_path, names, cells, down):
    fixes = values(tmp_path, "gnss", northward(f"time,lat,lon,height,{names}", cells))
    assert fixes[0, 3:6] == pytest.approx([20, 0, down], abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,lat,lon,height,hdop,satellites,fix", "1,12,3"),
        ("Zeit,Breite,Länge,Höhe,Tempo,Kurs,Satelliten", "20,0,12"),
        ("time,lat,lon,height,speed,course", "72,0"),
        ("", "20,90,12"),
    ],
)
def test_what_is_no_velocity_does_not_become_one(tmp_path, header, cells):
    assert values(tmp_path, "gnss", northward(header, cells)).shape == (19, 3)


@pytest.mark.parametrize(
    ("names", "cells", "height"),
    [
        ("lat,lon,height", "47.4,8.5,400", 400),
        ("lat,lon,altitude", "47.4,8.5,400", 400 + GEOID),
        ("lat,lon,Altitude (m WGS84)", "47.4,8.5,400", 400),
        ("lat,lon,alt_ellipsoid_m", "47.4,8.5,400", 400),
        ("lat,lon,height [ft AMSL]", "47.4,8.5,1000", 304.8 + GEOID),
        ("lat_e7,lon [degE7],height_mm", "474000000,85000000,400000", 400),
        ("lat [rad],lon [rad],GPS Height (cm)", "0.8272860654,0.1483529864,40000", 400),
        ("lat,lon,height_yd", "47.4,8.5,500", 457.2),
        ("Breitengrad,Längengrad,height", "47.4,8.5,400", 400),
        ("lat,lon,alt,alt_ellipsoid", "47.4,8.5,1,400", 400),
        ("field.latitude,field.longitude,field.altitude", "47.4,8.5,400", 400),
    ],
)
def test_units_and_datums_of_a_place(tmp_path, names, cells, height):
    (fix,) = values(tmp_path, "gnss", f"time,{names}\n5,{cells}\n")
    assert fix[:2] == pytest.approx([47.4, 8.5], abs=1e-7)
    assert fix[2] == pytest.approx(height, abs=0.5)


def test_a_word_for_no_value_is_no_fix(tmp_path):
    assert len(values(tmp_path, "gnss", "time,lat,lon,height\n5,n/a,n/a,n/a\n6,47,8,400\n")) == 1


def test_a_presumed_sea_level_is_said(tmp_path):
    log = table(tmp_path, "gnss", "time,lat,lon,altitude\n5,47.4,8.5,400\n")
    assert "taken as above sea level" in dunlin("convert", log, "--out", tmp_path / "out").stderr


@pytest.mark.parametrize(
    ("sensor", "text", "expected"),
    [
        ("baro", "time,pressure [kPa]\n5,95\n", [95_000]),
        ("airspeed", "time,airspeed_kts\n5,36\n", [18.52]),
        ("velocity", "time,vx [cm/s],vy [cm/s],vz [cm/s],quality\n5,100,200,300,99\n", [1, 2, 3, 0]),
        ("imu", "t,gx [°/s],gy,gz,ax [mg],ay [m/s²],az\n5,180,0,0,1000,2,3\n", [np.pi, 0, 0, 9.80665, 2, 3]),
    ],
)
def test_units_of_other_sensors(tmp_path, sensor, text, expected):
    assert values(tmp_path, sensor, text)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sensor", "header", "words"),
    [
        ("gnss", "time,lat,lon,height [furlongs]", "'height [furlongs]' cannot be converted"),
        ("gnss", "time [min],lat,lon,height", "'time [min]' cannot be converted"),
        ("gnss", "time,lat,lon,speed", "no column is named as the height"),
        ("gnss", "time,lat,lon,rel_alt", "'rel_alt' counts from the ground"),
        ("gnss", "time,lat,lon,height_above_takeoff(feet)", "counts from the ground"),
        ("gnss", "time,Längengrad,Breitengrad,Höhe", "'Längengrad' cannot be taken"),
        ("gnss", "time,lat,lon,height (AGL)", "counts from the ground"),
        ("gnss", "time,easting,northing,height", "'easting' cannot be taken"),
        ("imu", "time,Acc1,Acc2,Acc3,Gyr1,Gyr2,Gyr3", "'Acc1' cannot be taken"),
        ("imu", "time,mag_x,mag_y,mag_z,ax,ay,az", "'mag_x' cannot be taken"),
        ("imu", "time,gx [LSB],gy,gz,ax,ay,az", "'gx [LSB]' cannot be converted"),
        ("baro", "time,temperature", "'temperature' cannot be taken"),
        ("airspeed", "time,indicated_airspeed", "'indicated_airspeed' cannot be taken"),
    ],
)
def test_a_heading_that_says_something_else_is_refused(tmp_path, sensor, header, words):
    log = table(tmp_path, sensor, f"{header}\n5{',7' * header.count(',')}\n")
    assert words in dunlin("convert", log, "--out", tmp_path / "out", status=2).stderr


@pytest.fixture(scope="module")
def square(tmp_path_factory):
    folder = tmp_path_factory.mktemp("square")
    changes = ("duration_s=10", "fast=true", "gnss.enabled=true")
    dunlin("simulate", "square", "--out", folder, *(word for change in changes for word in ("--set", change)))
    return folder


def objects(square, out, text, encoding="utf-8"):
    out.with_suffix(".csv").write_text(text.replace("T", "1750000007000000000"), encoding)
    dunlin("run", square, "--out", out, "--detections", out.with_suffix(".csv"), "--no-report")
    with (out / "objects.csv").open(encoding="utf-8", newline="") as file:
        return [(row["id"], row["latitude"], row["longitude"]) for row in csv.DictReader(file)]


def test_a_box_by_its_corners_is_the_same_box(square, tmp_path):
    expected = objects(square, tmp_path / "a", "timestamp,id,u,v,width,height\nT,1,300,230,40,40\n")
    assert len(expected) == 1
    for text in (
        "timestamp,id,xmin,ymin,xmax,ymax\nT,1,280,210,320,250\n",
        "timestamp,class,x1,y1,x2,y2,track_id\nT,0,280,210,320,250,1\n",
        "timestamp,id,left,top,width,height\nT,1,280,210,40,40\n",
    ):
        assert objects(square, tmp_path / "b", text) == expected


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("padding", [0, 3000])
def test_names_keep_their_letters(square, tmp_path, encoding, padding):
    text = "timestamp,id,u,v\n" + "# nothing\n" * min(padding, 1) + ",,,,,,,,,\n" * padding
    found = objects(square, tmp_path / "a", text + "T,Kühe,300,250\nT,Kähe €,200,350\n", encoding)
    assert {row[0] for row in found} == {"Kühe", "Kähe €"}


def test_eurocs_own_truth(tmp_path):
    header = (
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []"
    )
    header += ", v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1], b_w_RS_S_x [rad s^-1]\n"
    path = [(1403638500 + k, np.sin(k), np.cos(k), k / 10) for k in range(40)]
    rows = (f"{t}000000000,{x},{y},{z},1,0,0,0,9,9,9,9\n" for t, x, y, z in path)
    (tmp_path / "data.csv").write_text(header + "".join(rows))
    (tmp_path / "own.tum").write_text("".join(f"{t} {x} {y} {z} 0 0 0 1\n" for t, x, y, z in path))
    found = json.loads(dunlin("eval", tmp_path / "data.csv", tmp_path / "own.tum", "--json").stdout)
    assert found["ate_m"] < 1e-6


def test_a_spreadsheets_count_of_days_is_named(tmp_path):
    rows = "".join(f"{45374.4 + k / 86400:.9f},47,8,400\n" for k in range(20))
    (tmp_path / "fixes.csv").write_text("time,lat,lon,height\n" + rows)
    assert "count of days" in dunlin("inspect", tmp_path / "fixes.csv").stdout

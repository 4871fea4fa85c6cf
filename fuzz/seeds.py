"""Small valid inputs for each fuzz target. Public samples join them where they are at hand."""

import io
import struct
import tempfile
import zlib
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import bags
import drawings
import drone_files
import numpy as np
from campaign import DATA, ROOT
from mcap.writer import Writer
from PIL import Image
from pymavlink.dialects.v20 import common

CAMERA = """T_BS: {data: [0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1]}
resolution: [4, 2]
intrinsics: [3, 3, 2, 1]
distortion_model: radial-tangential
distortion_coefficients: [0.01, 0, 0, 0]
"""
IMU = "#timestamp [ns],wx,wy,wz,ax,ay,az\n1000,0,0,0,0,0,9.8\n2000,0,0.5,0,0,0,9.8\n"


def samples(pattern: str, most: int = 40_000) -> list[bytes]:
    return [path.read_bytes()[:most] for path in sorted(DATA.glob(pattern))]


def parts(*files: str) -> bytes:
    return "\f".join(files).encode()


def ulog() -> list[bytes]:
    messages = [
        (b"B", bytes(40)),
        (b"F", b"inner:uint8_t[2] x;"),
        (b"F", b"sensor_combined:uint64_t timestamp;float[3] gyro_rad;float[3] accelerometer_m_s2;inner i;"),
        (
            b"F",
            b"vehicle_gps_position:uint64_t timestamp;int32_t lat;int32_t lon;int32_t alt;uint8_t fix_type;",
        ),
        (b"F", b"vehicle_air_data:uint64_t timestamp;float baro_pressure_pa;"),
        (b"A", b"\0\0\0sensor_combined"),
        (b"A", b"\0\1\0vehicle_gps_position"),
        (b"A", b"\0\2\0vehicle_air_data"),
        *((b"D", struct.pack("<HQ6f2x", 0, 5000 * k, 1, 2, 3, 4, 5, 6)) for k in (1, 2, 3)),
        (b"S", bytes.fromhex("2f731320250cbb12")),
        (b"D", struct.pack("<HQ3iB", 1, 6000, 474_000_000, 85_000_000, 400_000, 3)),
        (b"D", struct.pack("<HQf", 2, 6000, 1e5)),
        (b"O", b"\x10\0"),
    ]
    body = b"".join(struct.pack("<Hc", len(text), kind) + text for kind, text in messages)
    return [b"ULog\x01\x12\x35\x01" + bytes(8) + body]


def dataflash() -> list[bytes]:
    kinds = [
        (
            b"IMU",
            b"QBffffff",
            b"TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ",
            struct.pack("<QB6f", 9, 0, *range(6)),
        ),
        (
            b"GPS",
            b"QBLLefff",
            b"TimeUS,Status,Lat,Lng,Alt,Spd,GCrs,VZ",
            struct.pack("<QB3i3f", 9, 3, *range(6)),
        ),
        (b"BARO", b"Qf", b"TimeUS,Press", struct.pack("<Qf", 9, 1e5)),
    ]
    log = b""
    for number, (*description, record) in enumerate(kinds):
        log += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, len(record) + 3, *description)
        log += (b"\xa3\x95" + bytes([number]) + record) * 2
    return [log, *samples("logs/dataflash/*/*.bin", 16_000)]


def tlog() -> list[bytes]:
    link = common.MAVLink(None, 1, 1)
    messages = [
        link.highres_imu_encode(5000, 4, 5, 6, 1, 2, 3, *[0] * 8),
        link.raw_imu_encode(5000, *range(9)),
        link.gps_raw_int_encode(5000, 3, 474_000_000, 85_000_000, 400_000, 0, 0, 0, 0, 9, 451_000, 1500),
        link.scaled_pressure_encode(5, 1000, 2, 20),
        link.attitude_encode(5, *[0] * 6),
    ]
    stamp = 1_700_000_000_000_000
    log = b"".join(
        struct.pack(">Q", stamp + k) + message.pack(link) for k, message in enumerate(messages * 2)
    )
    return [log, *samples("logs/tlog/*/*.tlog", 8000)]


def flown() -> bytes:
    """A live flight's recording with its order of inputs and a result of the tracker."""
    saved = io.BytesIO()
    writer = Writer(saved, use_chunking=False)
    writer.start("ros2")
    notes = {"format_version": "1", "settings": "filter: {clones: 11}", "input_order": "noted"}
    writer.add_metadata("dunlin", notes)
    header = b"\0\1\0\0" + struct.pack("<iIIx", 1, 0, 1)
    for topic, kind, body in [
        ("input_order", "InputOrder", struct.pack("<3xII4s4xq", 1, 4, b"imu", 10**9)),
        ("tracker", "TrackerResult", struct.pack("<?2xI4xQ2f7d", False, 1, 7, *[0.5] * 9)),
    ]:
        schema = writer.register_schema(f"dunlin_msgs/msg/{kind}", "ros2msg", b"")
        writer.add_message(
            writer.register_channel(f"/dunlin/{topic}", "cdr", schema), 10**9, header + body, 10**9
        )
    writer.finish()  # type: ignore[no-untyped-call]
    return saved.getvalue()


def picture(kind: str, mode: str) -> bytes:
    saved = io.BytesIO()
    Image.linear_gradient("L").resize((4, 2)).convert(mode).save(saved, kind)
    return saved.getvalue()


def sensor_messages(make: bags.Builder) -> dict[str, Any]:
    status = make.make("sensor_msgs/NavSatStatus", 0, 1)
    region = make.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    lens = (np.zeros(5), np.array([3.0, 0, 2, 0, 3, 1, 0, 0, 1]), np.zeros(9), np.zeros(12), 0, 0, region)
    png = np.frombuffer(picture("PNG", "L"), np.uint8)
    return {
        "/imu": make.imu(9, [1, 2, 3, 4, 5, 6]),
        "/a/image_raw": make.image(9, np.zeros((2, 4, 3), np.uint8), "rgb8"),
        "/a/camera_info": make.stamped("sensor_msgs/CameraInfo", 9, 2, 4, "plumb_bob", *lens),
        "/depth": make.image(9, np.zeros((2, 4), np.uint16), "16UC1"),
        "/b/compressed": make.stamped("sensor_msgs/CompressedImage", 9, "png", png),
        "/fix": make.stamped("sensor_msgs/NavSatFix", 9, status, 47, 8, 400, np.ones(9), 2),
        "/baro": make.stamped("sensor_msgs/FluidPressure", 9, 1e5, 0),
    }


def ros2_messages() -> list[bytes]:
    make = bags.Builder("sqlite")
    messages = [
        *sensor_messages(make).values(),
        make.transforms([("a", "b", np.eye(4)), ("b", "c", np.eye(4))]),
    ]
    return [bytes(make.store.serialize_cdr(message, message.__msgtype__)) for message in messages]


def bag(kind: str) -> bytes:
    topics = sensor_messages(bags.Builder(kind))
    with tempfile.TemporaryDirectory() as folder:
        path = bags.write_bag(
            kind, Path(folder) / "bag", [(name, 9, value) for name, value in topics.items()]
        )
        return (path if path.is_file() else next(path.glob("bag*"))).read_bytes()


def bags_of(container: str) -> Callable[[], list[bytes]]:
    return lambda: [bag(kind) for kind in bags.KINDS if kind.startswith(container)]


def nmea() -> list[bytes]:
    sentences = (
        "GPGGA,235959.5,4724.0,N,00830.0,E,1,08,0.9,400.0,M,47.4,M,,",
        "GPRMC,235959.5,A,4724.0,N,00830.0,E,2.0,84.4,230324,,",
        "GPGST,235959.5,1,2,3,4,1.5,1.5,3",
        "GNGGA,000000.5,4724.1,S,00830.0,W,4,08,0.9,400.0,M,,M,,",
    )
    summed = "".join(f"${text}*{reduce(int.__xor__, text.encode()):02X}\r\n" for text in sentences)
    return [summed.encode(), "".join(f"${text}\n" for text in sentences).encode()]


def gpx() -> list[bytes]:
    point = '<trkpt lat="47.4" lon="8.5"><ele>400</ele><time>2024-03-23T10:00:00.5Z</time>'
    text = f"<gpx><trk><trkseg>{point}<geoidheight>47</geoidheight></trkpt></trkseg></trk></gpx>"
    return [text.encode(), text.encode("utf-16")]


def table() -> list[bytes]:
    text = 'Flight\r\nLAT;LON;Alt MSL (m);Time;Note\r\n47,4;8,5;400;2023-11-14T23:13:20,5+01:00;"a;b"\r\n'
    course = b"time,lat,lon,alt [ft],speed (km/h),course\n1,47.4,8.5,900,36,10\n2,47.4001,8.5,900,36,0\n"
    tabs = IMU.replace(",", "\t").encode("utf-8-sig")
    return [IMU.encode(), tabs, text.encode(), text.encode("utf-16"), course]


def folder() -> list[bytes]:
    rows = ("47,8,400,1,2,3,1,2,0.1", "7,1.5,0.5", "a.png", "1e5", "18", "1,2,3", "47,8,400,1,1", "")
    return [parts(IMU, *(f"#timestamp\n1000,{row}\n2000,{row}\n" for row in rows), CAMERA)]


def kitti() -> list[bytes]:
    time, turn = "2011-09-26 13:02:25.964389445\n", "R: 0 -1 0 0 0 -1 1 0 0\nT: 0 0 1\n"
    lens = "S_rect_00: 2 2\nR_rect_00: 1 0 0 0 1 0 0 0 1\nP_rect_00: 3 0 1 0 0 3 1 0 0 0 1 0\n"
    return [parts(time, " ".join(map(str, range(30))), time, lens, turn, turn)]


def headings() -> list[bytes]:
    names = ("Höhe ü. M. (ft)", "field.altitude", "altMSL_mm", "height above ellipsoid [m]")
    return [f"{name}\n1\n".encode(code) for name in names for code in ("utf-8", "utf-16", "cp1252")]


def results() -> list[bytes]:
    table = "timestamp_ns,north_m,east_m,down_m,v_north,v_east,v_down,roll_deg\n1500000000,0\n"
    summary, frames = '{\n  "dunlin_version": "0.1.0"}', "#timestamp [ns],filename\n1,1.png\n"
    files = (table, "1.500000000 0", summary, "generator: dunlin convert\n", frames, "PNG")
    listed = f"dunlin manifest 1\ntrajectory.csv\t{len(table)}\t{zlib.crc32(table.encode()):08x}\n"
    return [parts(manifest, *files) for manifest in ("", listed)]


def fleet() -> list[bytes]:
    odometry, ranges = "1.5 0 0 0 0 0 0 1\n2 1 0 0 0 0 0 1\n", "timestamp,from,to,range\n1000,a,b,5\n"
    headers = ("name,x,y,z", "name,latitude,longitude,height", "id,lat,lon,altitude [ft]")
    return [parts(odometry, f"{header}\na,1,2,3\nb,4,5,6\n", ranges) for header in headers]


def g2o() -> list[bytes]:
    weights = " ".join("1" + " 0" * zeros for zeros in range(5, -1, -1))
    pose = "1 0 0 0 0 0 1"
    return [
        b"VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1 0 0\nFIX 0\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n",
        f"VERTEX_SE3:QUAT 0 {pose}\nVERTEX_SE3:QUAT 1 {pose}\nEDGE_SE3:QUAT 0 1 {pose} {weights}\n".encode(),
    ]


def exchange() -> list[bytes]:
    start, end = (struct.pack("<q4h3f", time, 0, 0, 0, 32767, 1, 0, 0) for time in (1000, 2000))
    edge = b"E" + start + struct.pack("<8f6h", 1, 0, 0, 0, *[0.1] * 4, *[0] * 6) + end
    payloads = [
        struct.pack("<cI2pII", b"H", 99, b"b", 99, 5),
        struct.pack("<cII", b"G", 99, 1) + edge,
        struct.pack("<cIIc2p", b"G", 99, 0, b"N", b"b"),
        struct.pack("<cIIcqf4p", b"G", 99, 2, b"R", 1500, 5, b"own"),
        struct.pack("<cIIIQ", b"W", 1, 99, 0, 7),
    ]
    return [b"".join(bytes([len(payload) + 1, 1]) + payload for payload in payloads), b"b,1.5\r\n c , 2\n"]


def field() -> list[bytes]:
    lines = "".join(f"{n} {m} {-30000 * (n + m == 1)} 0 1 0\n" for n in range(1, 13) for m in range(n + 1))
    array = struct.pack("<3i195d4x", 1, 1, 195, -30000, *[1] * 194)
    return [f"2025.0 WMM\n{lines}".encode(), bytes(16) + 2 * array]


def mavlink() -> list[bytes]:
    plain, signing = common.MAVLink(None, 1, 1), common.MAVLink(None, 1, 1)
    signing.signing.secret_key, signing.signing.sign_outgoing = bytes(32), True
    messages = [plain.heartbeat_encode(2, 12, 0, 0, 3), plain.timesync_encode(0, 5000)] * 2
    return [
        b"".join(message.pack(link, force_mavlink1=first) for message in messages)
        for link, first in ((plain, False), (plain, True), (signing, False))
    ]


def reports() -> list[bytes]:
    records = [b"\0\2PreArm: VisOdom: not healthy", b"\1\x16\0\4", b"\2\1", b"\3" + bytes(8) + b"A", b"\4"]
    return [b"".join(record.ljust(64, b"\0") for record in records)]


def visual_map() -> list[bytes]:
    """The stored file, and the record of a place with both kinds of view."""
    level = (1, 0, 0, 0, 1, 0, 0, 0, 1)
    place = struct.pack("<Iiq24d", 7, 0, 1000, 1, 2, -3, *level, *level, 0.5, 0.5, 0.01)
    points = struct.pack("<?7d3f?I", True, *[0] * 6, 1, 0.5, 0.4, 0.01, False, 1)
    point = struct.pack("<32x3hH2f", 0, 0, 32767, 200, 0.1, 0.01)
    ground = struct.pack("<?4d2iI256xI289f2fI4x", True, 0, 0, 0, 0.5, 16, 16, 256, 289, *[9] * 289, 0, 0, 4)
    return [place + points + point + ground, *(p.read_bytes() for p in ROOT.glob("tests/samples/*.map"))]


def photo() -> list[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        drone_files.save_photo(Path(folder) / "a.jpg", Image.new("L", (8, 6)), drone_files.View(0, 1, 2))
        return [(Path(folder) / "a.jpg").read_bytes()]


def gopro() -> list[bytes]:
    def item(key: bytes, kind: bytes, size: int, body: bytes) -> bytes:
        return key + struct.pack(">cBH", kind, size, len(body) // size) + body + bytes(-len(body) % 4)

    counts = (
        item(b"STMP", b"J", 8, bytes(8))
        + item(b"TSMP", b"L", 4, b"\0\0\0\2")
        + item(b"SCAL", b"s", 2, b"\1\0")
    )
    streams = [
        counts + item(b"ORIN", b"c", 3, b"XzY") + item(b"GYRO", b"s", 6, bytes(range(12))),
        counts + item(b"SHUT", b"f", 4, bytes(4)) + item(b"GPS5", b"l", 20, bytes(20)),
        item(b"TYPE", b"c", 1, b"JlllSSSSBB")
        + item(b"GPRI", b"?", 30, struct.pack(">Q3i4H2B", *range(1, 11))),
    ]
    return [item(b"DEVC", b"\0", 4, item(b"STRM", b"\0", 4, stream)) for stream in streams]


SEEDS: dict[str, Callable[[], list[bytes]]] = {
    "ulog": ulog,
    "dataflash": dataflash,
    "tlog": tlog,
    "ros1": bags_of("ros1"),
    "mcap": lambda: [*bags_of("mcap")(), flown()],
    "sqlite": lambda: [*bags_of("sqlite")(), bag("sqlite")[:-600]],
    "nmea": nmea,
    "gpx": gpx,
    "table": table,
    "folder": folder,
    "kitti": kitti,
    "image": lambda: [picture(*how.split()) for how in ("PNG L", "PNG P", "PNG I;16", "JPEG RGB", "PPM L")],
    "calibration": lambda: [CAMERA.encode(), *samples("calib/*/*.yaml"), *samples("calib/*/*.json")],
    "settings": lambda: [
        b"version: 1\nfilter: {clones: 11}\n",
        *(path.read_bytes() for path in ROOT.glob("scenarios/*.yaml")),
    ],
    "fleet": fleet,
    "objects": lambda: [
        b"timestamp,id,u,v,width,height\n1000,a,5,6,7,8\n2000,,5,6,,\n",
        b"file,u,v\na.jpg,5,6\n",
        b"timestamp,id,xmin,ymin,xmax,ymax\n1000,a,5,6,7,8\n",
        b"1,-1,10,20,30,40,0.9,-1,-1,-1\n2,7.0,10,20,30,40,0,-1,-1,-1\n",
        b"0 0.5 0.5 0.1 0.2\n3 0.5 0.5 0.1 0.2 0.9 7\n",
        b"time [s],roll,tilt [rad],pan\n0.5,1,-0.5,170\n",
    ],
    "subtitles": lambda: [
        drone_files.subtitles([drone_files.View(i, i, 0) for i in range(3)]).encode(),
        b"1\n00:00:01,000 --> 00:00:02,000\nHOME(8.5,47.4) 2017.8.5 14:11:51 "
        b"GPS(8.5,47.5,16), D 2m, H.S 1m/s\n",
        *samples("telemetry/dji-srt/*.[sS][rR][tT]", 2000),
    ],
    "photo": photo,
    "positions": lambda: [
        b"file,time,lat,lon,alt,rel_alt [ft],yaw,pitch\n"
        b"a.jpg,2016:06:23 16:31:59,46.8,91 59' 40.4 W,198,39,45,0\n",
        b"EPSG:4326\na.jpg 8.5 47.4 480 10 5 1 0.1 0.2\n",
    ],
    "gopro": gopro,
    "dxf": lambda: [drawings.dxf(drawings.walls() + drawings.swings(), binary=b) for b in (False, True)],
    "site": lambda: [
        b'{"version": 1, "blocked": [{"f": 1, "r": 2, "d": -3}]}',
        *(path.read_bytes() for path in ROOT.glob("scenarios/indoor/*.json")),
    ],
    "sitl": lambda: [b"drag-off:1.5@500m", b"kill@20s", b"\x1a\x48" + bytes(range(38))],
    "g2o": g2o,
    "edges": lambda: [path.read_bytes() for path in ROOT.glob("tests/samples/*.edges")],
    "map": visual_map,
    "exchange": exchange,
    "mavlink": mavlink,
    "reports": reports,
    "ros2": ros2_messages,
    "text": headings,
    "field": field,
    "target": lambda: [b"checkerboard:10x7", b"checkerboard:9x6:0.025", b"aprilgrid:6x6:0.088:0.3"],
    "results": results,
}

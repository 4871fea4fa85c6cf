// A libFuzzer target for each parser, chosen by --target=NAME. Any exception but InputError is a finding.
#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <span>

#include "commands/fuse/g2o_file.hpp"
#include "commands/fuse/range_file.hpp"
#include "core/geodesy/magnetic_model.hpp"
#include "dunlin/planner.hpp"
#include "io/autopilot/parameter_client.hpp"
#include "io/autopilot/report_reader.hpp"
#include "io/dxf/dxf_file.hpp"
#include "io/fleet_link/fleet_files.hpp"
#include "io/fleet_link/protocol.hpp"
#include "io/fleet_link/range_lines.hpp"
#include "io/footage/footage_description.hpp"
#include "io/footage/photos/photo_table.hpp"
#include "io/footage/video/subtitled_video.hpp"
#include "io/logs/description.hpp"
#include "io/logs/edge_file.hpp"
#include "io/logs/folder/fix_rows.hpp"
#include "io/logs/gopro/gopro_sensors.hpp"
#include "io/logs/image_file.hpp"
#include "io/logs/log.hpp"
#include "io/logs/objects/detection_files.hpp"
#include "io/logs/ros/messages.hpp"
#include "io/logs/settings_file.hpp"
#include "io/logs/site_file.hpp"
#include "io/logs/tum_file.hpp"
#include "io/map_file/map_file.hpp"
#include "io/map_file/map_records.hpp"
#include "io/mavlink/codec.hpp"
#include "io/output/manifest.hpp"
#include "io/ros2/frame_tree.hpp"
#include "io/ros2/names.hpp"
#include "io/ros2/sensor_messages.hpp"
#include "mapping/floor_plan/site_from_drawing.hpp"
#include "mapping/site_tie/site_identity.hpp"
#include "perception/target_detection/target.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "sim/sitl/ardupilot.hpp"
#include "sim/sitl/faults.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;
using Bytes = std::string_view;

/// Parsers read files, so each input is written to one, in the folder that the fuzzer was started in.
fs::path saved(Bytes bytes, const fs::path& name = "input") {
  fs::path path = "scratch" / name;
  fs::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

/// For several files at once: the input is cut at its form feeds.
void save_parts(Bytes bytes, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const std::size_t end = std::min(bytes.find('\f'), bytes.size());
    saved(bytes.substr(0, end), name);
    bytes.remove_prefix(std::min(end + 1, bytes.size()));
  }
}

template <class Call>
void refusable(Call call) {
  try {
    call();
  } catch (const InputError&) {
    return;
  }
}

/// As `inspect` opens a log, and then as `run` does.
void read_whole(const fs::path& path) {
  for (const bool lenient : {true, false}) {
    Log log(path, {.lenient = lenient});
    describe(log);
    while (log.next()) continue;
    const std::optional<Flown>& flown = log.recording().flown;
    if (!flown) continue;
    if (flown->open_tracker_results) {
      for (const Flown::TrackerResults next = flown->open_tracker_results(0); next();) continue;
    }
    refusable([&] { recorded_settings(flown_settings_of(path).value_or("")); });
  }
}

/// Formats are told by their content, so the seeds keep each of these targets to its own.
void read_log(Bytes bytes) { read_whole(saved(bytes)); }

void read_folder(Bytes bytes) {
  save_parts(bytes, {"imu0/data.csv", "gnss0/data.csv", "cam0/tracks.csv", "cam1/data.csv", "baro0/data.csv",
                     "airspeed0/data.csv", "velocity0/data.csv", "landmarks0/data.csv", "trigger0/data.csv",
                     "cam0/sensor.yaml", "mag0/data.csv", "range0/data.csv", "range0/sensor.yaml"});
  read_whole("scratch");
}

void read_drive(Bytes bytes) {
  save_parts(bytes,
             {"drive/oxts/timestamps.txt", "drive/oxts/data/0000000000.txt", "drive/image_00/timestamps.txt",
              "calib_cam_to_cam.txt", "calib_velo_to_cam.txt", "calib_imu_to_velo.txt"});
  saved("P5 2 2 255 abcd", "drive/image_00/data/0000000000.png");
  read_whole("scratch/drive");
}

void read_picture(Bytes bytes) {
  for (const bool depth : {false, true}) refusable([&] { to_file({0, PackedImage{bytes}}, depth); });
  const StoredImage image = decode_stored_image(bytes);
  ToneMapper tones;
  for (int frame = 0; frame < 2; ++frame) to_eight_bits(image, &tones);
}

void read_calibration(Bytes bytes) {
  Warnings warnings;
  read_calibration_file(YamlFile(saved(bytes)), &warnings);
}

void read_configuration(Bytes bytes) {
  const fs::path path = saved(bytes);
  refusable([&] { load_settings(path, {}); });
  sim::load_scenario(path);
}

void read_fleet(Bytes bytes) {
  save_parts(bytes, {"odometry", "anchors", "ranges"});
  Warnings warnings;
  refusable([&] { read_tum("scratch/odometry", warnings); });
  smoother::Fleet fleet;
  read_ranges("scratch/ranges", read_anchors("scratch/anchors", warnings), fleet, warnings);
}

void read_graph(Bytes bytes) {
  Warnings warnings;
  g2o_text(read_g2o(saved(bytes), warnings));
}

void read_edge_file(Bytes bytes) { read_edges(saved(bytes)); }

void read_objects(Bytes bytes) {
  static const FrameIndex frames = [] {
    saved("#timestamp,wx,wy,wz,ax,ay,az\n1000,0,0,0,0,0,9.8\n2000,0,0,0,0,0,9.8\n", "log/imu0/data.csv");
    saved("#timestamp,id,u,v\n1000,1,2,3\n2000,1,2,3\n", "log/cam0/tracks.csv");
    return FrameIndex(Log("scratch/log", {.lenient = true}));
  }();
  const fs::path path = saved(bytes, "labels/frame_1.txt");
  Warnings warnings;
  for (const fs::path& given : {path, path.parent_path()})
    refusable([&] { read_detections(given, frames, {.width = 640, .height = 480}, warnings); });
  read_gimbal(path, false, warnings);
}

void read_subtitle_track(Bytes bytes) {
  const Footage footage = open_subtitles_alone(saved(bytes), {.lenient = true});
  describe(footage);
  footage_notes(footage);
}

/// Its segments, EXIF and XMP. The other formats are GDAL's.
void read_jpeg_photo(Bytes bytes) {
  if (bytes.starts_with("\xFF\xD8\xFF")) interpret_tags(read_photo_header(saved(bytes)));
}

void read_positions(Bytes bytes) {
  const fs::path path = saved(bytes);
  Warnings warnings;
  is_photo_table(path);
  read_photo_table(path, warnings);
}

void read_gopro_track(Bytes bytes) {
  GoproSensors sensors;
  for (const int second : {0, 1}) sensors.add(bytes, second, 1);
  Recording recording("input");
  sensors.finish(recording);
}

void read_site_map(Bytes bytes) {
  const fs::path path = saved(bytes);
  refusable([&] { read_blockages(path); });
  const Site site = read_site(path);
  site_json(site);
  static_cast<void>(Planner(site).plan({1, 1, -1}, {9, 9, -2}));
}

void read_drawing(Bytes bytes) { site_json(floor_plan::site_from_drawing(read_dxf(saved(bytes)), {}).site); }

void require(bool holds, const char* otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

/// As it is; with its size and checksum made right; and as one record, which compression would hide.
void read_visual_map(Bytes bytes) {
  constexpr std::size_t kSizeAt = 16, kHeader = 24;
  refusable([&] { open_visual_map(saved(bytes)); });
  site_tie::why_another_site(std::string(bytes), {.border = {{0, 0}, {1, 0}, {0, 1}}});
  if (MapPlace place; map_file::unpack_place(bytes, place)) {
    map_file::fault_of_place(place, 1);
    require(map_file::pack_place(place) == bytes, "a place is not written as it was read");
  }
  if (bytes.size() < kHeader + 4) return;
  std::string sealed(bytes);
  const auto put = [&](std::size_t at, std::uint32_t value) {
    std::memcpy(&sealed[at], &value, sizeof value);
  };
  put(kSizeAt, sealed.size());
  put(sealed.size() - 4, crc32_z(0, reinterpret_cast<const Bytef*>(sealed.data()), sealed.size() - 4));
  const std::shared_ptr<const VisualMap> map = decode_visual_map(sealed, "input");
  require(!encode_visual_map(*map, "again").empty(), "a map that was read cannot be saved");
}

/// The input is payloads, each after its length. It is also what a ranging radio says.
void read_exchange(Bytes bytes) {
  fleet_link::Protocol protocol("own", 1, 0);
  for (const fleet_link::RangeRecord& range : fleet_link::RangeLines().add(bytes, 0)) protocol.add(range);
  Nanoseconds now = 0;
  for (Cursor in(bytes); !in.rest().empty(); now += 300'000'000) {
    const std::size_t size = in.get<unsigned char>();
    protocol.receive(in.bytes(std::min(size, in.rest().size())), now);
    while (const auto payload = protocol.send(now))
      require(fleet_link::decode(*payload).has_value(), "sent nonsense");
  }
  static_cast<void>(protocol.progress());
  for (const fleet_link::File& file : fleet_link::FleetFiles().changes(protocol.runs())) {
    require(file.name.find('/') == std::string::npos && !file.name.starts_with('.'), "left the folder");
    require(file.name != "ranges.csv" ||
                std::ranges::count(file.bytes, ',') == 3 * std::ranges::count(file.bytes, '\n'),
            "broke a row");
  }
}

void read_mavlink(Bytes bytes) {
  for (const auto& key : {std::optional<mavlink::SigningKey>(), std::optional(mavlink::SigningKey{})}) {
    const auto packets_in_pieces_of = [&](std::size_t size) {
      mavlink::Decoder decoder(key);
      for (std::size_t at = 0; at < bytes.size(); at += size) {
        decoder.add(bytes.substr(at, size));
        while (decoder.next()) continue;
      }
      return decoder.counts().packets;
    };
    require(packets_in_pieces_of(7) == packets_in_pieces_of(bytes.size()), "the pieces changed the packets");
  }
}

/// Each 64 bytes are a kind and its payload, since a fuzzer cannot find checksums.
void read_reports(Bytes bytes) {
  using namespace mavlink;
  constexpr Kind kRead[] = {StatusText::kKind, CommandAck::kKind, EventMessage::kKind, ParamValue::kKind,
                            ParamError::kKind};
  const autopilot::VehicleStatus vehicle{.make = kAutopilotPx4, .heard = true};
  autopilot::ReportReader reports(true);
  autopilot::ParameterClient parameters;
  for (std::size_t at = 0; at < bytes.size(); at += 64) {
    Packet packet{.id = kRead[static_cast<u8>(bytes[at]) % std::size(kRead)].id};
    bytes.substr(at + 1, 63).copy(reinterpret_cast<char*>(packet.payload.data()), packet.payload.size());
    const auto now = static_cast<Nanoseconds>(at) * 4'000'000;
    for (const autopilot::Notice& notice : reports.take(packet, vehicle, now))
      require(std::ranges::all_of(notice.reason.view(), [](char c) { return c >= ' ' && c <= '~'; }),
              "a report is not printable");
    autopilot::ParameterReplies replies;
    require(parameters.ask({"A", 1}), "one request filled the client");
    parameters.take(packet, vehicle, replies);
    parameters.due(now, vehicle, replies);
  }
}

void read_text(Bytes bytes) {
  TextDecoder decoder;
  const std::size_t half = bytes.size() / 2;
  std::string text = decoder.decode(bytes.substr(0, half));
  text += decoder.decode(bytes.substr(half));
  const std::string_view heading = std::string_view(text).substr(0, text.find('\n'));
  map_columns(fix_format(), std::vector<std::string>{"time", "lat", "lon", std::string(heading)}, "input");
}

/// A folder of earlier results, with a manifest if the first part is not empty.
void read_results(Bytes bytes) {
  for (const char* command : {"run", "fuse", "convert"}) {
    const std::string manifest = fmt::format(".dunlin-{}.manifest", command);
    save_parts(bytes, {manifest.c_str(), "trajectory.csv", "trajectory.tum", "summary.json",
                       "mav0/source.yaml", "mav0/cam0/data.csv", "mav0/cam0/data/1.png"});
    Manifest listed("scratch", command);
    if (listed.holds("trajectory.csv")) listed.forget_earlier("trajectory.csv");
  }
}

void read_field_model(Bytes bytes) {
  for (const auto& model : {MagneticModel::from_wmm(bytes), MagneticModel::from_casacore_igrf(bytes)}) {
    if (model) require(model->at({47, 8, 400}, 2026).field.allFinite(), "the field is not a number");
  }
}

void read_simulator_input(std::string_view bytes) {
  if (const auto frame = sitl::read_servo_frame(bytes, sim::VehicleKind::fixed_wing)) {
    for (const double command : frame->actuators) require(std::abs(command) <= 1, "a servo is past its stop");
  }
  const sitl::InjectedFault fault = sitl::parse_fault(bytes);
  require(fault.after_s >= 0 && fault.beyond_m >= 0, "a fault begins before the flight");
}

/// As a message of each type that `live` subscribes to.
void read_ros2_message(Bytes bytes) {
  const auto read_as = [&](const ros2::MessageType& type, const auto& read) {
    const BagTopic topic{"/topic", std::string(type.name)};
    refusable([&] { read(BagMessage{&topic, 0, bytes}); });
  };
  read_as(ros2::kImuType, ros2::imu_sample_of);
  read_as(ros2::kFixType, ros2::fix_of);
  read_as(ros2::kCameraInfoType, [](const BagMessage& message) { ros2::lens_of(message, "/image"); });
  ToneMapper tones;
  for (const ros2::MessageType& type : {ros2::kImageType, ros2::kCompressedImageType}) {
    for (const bool depth : {false, true})
      read_as(type, [&](const BagMessage& message) { ros2::picture_of(message, {"", 4, 2, depth}, tones); });
  }
  read_as(ros2::kTransformsType, [](const BagMessage& message) {
    ros2::FrameTree frames;
    for (const FrameLink& link : read_transforms(message)) {
      frames.add(link);
      static_cast<void>(frames.between(link.child, read_frame_id(message)));
    }
  });
}

void read_target(Bytes bytes) {
  const std::string spelt = spell_target(parse_target(bytes));
  require(spell_target(parse_target(spelt)) == spelt, "a target is not read as it is spelt");
}

struct Target {
  std::string_view name;
  void (*read)(Bytes);
};
constexpr Target kTargets[] = {{"ulog", read_log},
                               {"dataflash", read_log},
                               {"tlog", read_log},
                               {"ros1", read_log},
                               {"mcap", read_log},
                               {"sqlite", read_log},
                               {"nmea", read_log},
                               {"gpx", read_log},
                               {"table", read_log},
                               {"folder", read_folder},
                               {"kitti", read_drive},
                               {"image", read_picture},
                               {"calibration", read_calibration},
                               {"settings", read_configuration},
                               {"fleet", read_fleet},
                               {"objects", read_objects},
                               {"subtitles", read_subtitle_track},
                               {"photo", read_jpeg_photo},
                               {"positions", read_positions},
                               {"gopro", read_gopro_track},
                               {"site", read_site_map},
                               {"dxf", read_drawing},
                               {"g2o", read_graph},
                               {"edges", read_edge_file},
                               {"map", read_visual_map},
                               {"exchange", read_exchange},
                               {"mavlink", read_mavlink},
                               {"reports", read_reports},
                               {"sitl", read_simulator_input},
                               {"ros2", read_ros2_message},
                               {"text", read_text},
                               {"field", read_field_model},
                               {"target", read_target},
                               {"results", read_results}};

const Target* chosen = nullptr;

}  // namespace
}  // namespace dunlin

extern "C" int LLVMFuzzerInitialize(const int* count, char*** words) {
  for (const std::string_view word : std::span(*words, *count)) {
    for (const dunlin::Target& target : dunlin::kTargets) {
      if (word == fmt::format("--target={}", target.name)) dunlin::chosen = &target;
    }
  }
  if (dunlin::chosen != nullptr) return 0;
  fmt::print(stderr, "Give --target=NAME, with a name from fuzz/targets.cpp.\n");
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  dunlin::refusable([&] { dunlin::chosen->read({data, size}); });
  return 0;
}

#include "io/recorder/schemas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "core/sensors/sensor_table.hpp"
#include "dunlin/diagnostics.hpp"

namespace dunlin::recorder {
namespace {

struct Definition {
  std::string_view type, fields;
};

// Each field's line ends with a newline.
constexpr Definition kDefinitions[] = {
    {"builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"},
    {"std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"},
    {"geometry_msgs/Vector3", "float64 x\nfloat64 y\nfloat64 z\n"},
    {"geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"},
    {"geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"},
    {"geometry_msgs/Pose", "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"},
    {"geometry_msgs/PoseStamped", "std_msgs/Header header\ngeometry_msgs/Pose pose\n"},
    {"geometry_msgs/Transform", "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n"},
    {"geometry_msgs/TransformStamped",
     "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform\n"},
    {"geometry_msgs/Twist", "geometry_msgs/Vector3 linear\ngeometry_msgs/Vector3 angular\n"},
    {"geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist\nfloat64[36] covariance\n"},
    {"geometry_msgs/TwistWithCovarianceStamped",
     "std_msgs/Header header\ngeometry_msgs/TwistWithCovariance twist\n"},
    {"tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms\n"},
    {"rcl_interfaces/Log",
     "builtin_interfaces/Time stamp\nuint8 level\nstring name\nstring msg\nstring file\nstring function\n"
     "uint32 line\n"},
    {"sensor_msgs/Imu",
     "std_msgs/Header header\ngeometry_msgs/Quaternion orientation\nfloat64[9] orientation_covariance\n"
     "geometry_msgs/Vector3 angular_velocity\nfloat64[9] angular_velocity_covariance\n"
     "geometry_msgs/Vector3 linear_acceleration\nfloat64[9] linear_acceleration_covariance\n"},
    {"sensor_msgs/NavSatStatus", "int8 status\nuint16 service\n"},
    {"sensor_msgs/NavSatFix",
     "std_msgs/Header header\nsensor_msgs/NavSatStatus status\nfloat64 latitude\nfloat64 longitude\n"
     "float64 altitude\nfloat64[9] position_covariance\nuint8 position_covariance_type\n"},
    {"sensor_msgs/FluidPressure", "std_msgs/Header header\nfloat64 fluid_pressure\nfloat64 variance\n"},
    {"sensor_msgs/Image",
     "std_msgs/Header header\nuint32 height\nuint32 width\nstring encoding\nuint8 is_bigendian\n"
     "uint32 step\nuint8[] data\n"},
    {"sensor_msgs/CompressedImage", "std_msgs/Header header\nstring format\nuint8[] data\n"},
    {"sensor_msgs/RegionOfInterest",
     "uint32 x_offset\nuint32 y_offset\nuint32 height\nuint32 width\nbool do_rectify\n"},
    {"sensor_msgs/CameraInfo",
     "std_msgs/Header header\nuint32 height\nuint32 width\nstring distortion_model\nfloat64[] d\n"
     "float64[9] k\nfloat64[9] r\nfloat64[12] p\nuint32 binning_x\nuint32 binning_y\n"
     "sensor_msgs/RegionOfInterest roi\n"},

    {"dunlin_msgs/GnssFix",
     "std_msgs/Header header\nfloat64 latitude_deg\nfloat64 longitude_deg\n"
     "float64 height  # above the WGS84 ellipsoid\nbool has_velocity\n"
     "geometry_msgs/Vector3 velocity  # north, east, down\n"
     "float64 sigma_horizontal  # per axis; 0 if unknown\nfloat64 sigma_vertical\nfloat64 sigma_speed\n"},
    {"dunlin_msgs/LandmarkSighting",
     "std_msgs/Header header\nfloat64 latitude_deg\nfloat64 longitude_deg\nfloat64 height\n"
     "float64 u\nfloat64 v\n"},
    {"dunlin_msgs/TrackPoint", "uint64 id\nfloat64 u\nfloat64 v\n"},
    {"dunlin_msgs/TrackedFrame", "std_msgs/Header header\ndunlin_msgs/TrackPoint[] points\n"},
    {"dunlin_msgs/Input", "string source  # a kind of sample, a camera, background or end\nint64 stamp_ns\n"},
    {"dunlin_msgs/InputOrder", "std_msgs/Header header\ndunlin_msgs/Input[] inputs\n"},
    {"dunlin_msgs/TrackerPoint",
     "uint64 id\nfloat32 u\nfloat32 v\nfloat64[2] ray\nfloat64[4] whitening\nfloat64 row_phase\n"},
    {"dunlin_msgs/TrackerResult",
     "std_msgs/Header header\nbool repeated\ndunlin_msgs/TrackerPoint[] points\n"},
    {"dunlin_msgs/State",
     "std_msgs/Header header\ngeometry_msgs/Pose pose\ngeometry_msgs/Vector3 velocity\n"
     "geometry_msgs/Vector3 position_sigma\ngeometry_msgs/Vector3 velocity_sigma\nfloat64 tilt_sigma\n"
     "geometry_msgs/Pose odometry_pose\ngeometry_msgs/Vector3 odometry_velocity\n"
     "geometry_msgs/Vector3 gyro_bias\ngeometry_msgs/Vector3 accel_bias\n"
     "float64 detectable_drag  # NaN if none would be caught\n"
     "string tracking  # good, degraded or lost\nstring gnss  # none, trusted, suspect or rejected\n"
     "string motion  # camera, gnss or other\ngeometry_msgs/Vector3 odometry_velocity_sigma\n"
     "int32 odometry_resets\nbool north_known\nfloat64 protection_m  # NaN if there is no bound\n"
     "geometry_msgs/Vector3 from_home  # NaN if it is not known\nfloat64 from_home_sigma\n"
     "float64 from_home_height_sigma\nbool in_map\n"},
    {"dunlin_msgs/Innovation",
     "std_msgs/Header header\nstring source\nstring axis\nfloat64 innovation  # measured less predicted\n"
     "float64 sigma\nfloat64 test_ratio  # above 1 it fails its gate\nstring outcome\n"},
    {"dunlin_msgs/Setpoint",
     "std_msgs/Header header\ngeometry_msgs/Point position\ngeometry_msgs/Vector3 velocity\n"
     "float64 heading\nstring control  # grounded, flying or pilot\n"}};

/// The columns of states.csv.
std::string estimates_fields() {
  std::string fields = "std_msgs/Header header\n";
  for (const std::string_view name : StateEstimates::kNames)
    fields.append("float64 ").append(name).append("\nfloat64 sigma_").append(name).append("\n");
  return fields;
}

std::string fields_of(std::string_view type) {
  if (type == "dunlin_msgs/StateEstimates") return estimates_fields();
  const auto* found = std::ranges::find(kDefinitions, type, &Definition::type);
  if (found != std::end(kDefinitions)) return std::string(found->fields);
  const auto sensor = std::ranges::find(kSensorSpecs, type, &SensorSpec::message);
  if (sensor == kSensorSpecs.end()) throw std::logic_error("no definition of " + std::string(type));
  return fmt::format("std_msgs/Header header\n{} {}  # {}\n",
                     sensor->width() == 1 ? "float64" : "geometry_msgs/Vector3", sensor->field, sensor->unit);
}

}  // namespace

std::string ros2_name(std::string_view type) { return std::string(type).insert(type.find('/'), "/msg"); }

std::string schema_of(std::string_view type) {
  std::string text;
  std::vector types{std::string(type)};
  for (std::size_t i = 0; i < types.size(); ++i) {
    if (i > 0) text.append(80, '=').append("\nMSG: ").append(types[i]).append("\n");
    const std::string all = fields_of(types[i]);
    std::string_view fields = all;
    for (text += fields; !fields.empty(); fields.remove_prefix(fields.find('\n') + 1)) {
      const std::string_view used = fields.substr(0, fields.find_first_of(" ["));
      if (used.find('/') != std::string_view::npos && std::ranges::count(types, used) == 0)
        types.emplace_back(used);
    }
  }
  return text;
}

}  // namespace dunlin::recorder

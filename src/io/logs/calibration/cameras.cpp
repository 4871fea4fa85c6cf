// Each tool's way of writing a camera.
#include <fmt/core.h>

#include "io/logs/calibration/own_keys.hpp"
#include "io/logs/calibration/parts.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

using StatedMounting = CameraFile::Mounting;
constexpr int kMostCameras = 16;
constexpr double kAnyNumber = 1e9, kLongestOffset = 1, kLongestReadout = 0.2;

std::string text_or_empty(const YamlFile& file, const std::string& key) {
  return file.has(key) && !file.entries().at(key).values.empty() ? file.text(key) : "";
}

std::string model_word(std::string word) {
  std::ranges::transform(word, word.begin(), [](unsigned char c) { return std::tolower(c); });
  return word;
}

std::array<double, 4> pinhole_of(const std::vector<double>& matrix, std::size_t columns) {
  return {matrix[0], matrix[columns + 1], matrix[2], matrix[columns + 2]};
}

/// EuRoC's sensor.yaml, and with a prefix one camera of a chain of Kalibr's or OpenVINS's.
CameraFile read_chained(const YamlFile& file, const std::string& name) {
  const std::string at = name.empty() ? "" : name + ".";
  CameraFile camera{.mounting = name.empty() ? StatedMounting::missing : StatedMounting::unknown,
                    .name = name,
                    .topic = text_or_empty(file, at + "rostopic")};
  CameraCalibration& own = camera.calibration;
  LensWords lens;
  if (file.has(at + "camera_model")) lens.projection = model_word(file.text(at + "camera_model"));
  const std::size_t extra = lens.projection == "ds" || lens.projection == "eucm" ? 2
                            : lens.projection == "omni"                          ? 1
                                                                                 : 0;
  if (extra == 0 && lens.projection != "pinhole") {
    file.fail(at + "camera_model",
              fmt::format("the camera model '{}' is not supported. Calibrate as 'pinhole'.",
                          printable(lens.projection)));
  }
  const std::vector<double> size = file.numbers(at + "resolution", 2, 2),
                            k = file.numbers(at + "intrinsics", extra + 4, extra + 4);
  set_size(file, at + "resolution", size[0], size[1], own);
  set_projection(file, at + "intrinsics", {k[extra], k[extra + 1], k[extra + 2], k[extra + 3]}, own);
  lens.sphere = k;
  lens.distortion = model_word(file.text(at + "distortion_model"));
  if (lens.distortion != "none" && lens.distortion != "fov") {
    const std::string key =
        at + (file.has(at + "distortion_coeffs") ? "distortion_coeffs" : "distortion_coefficients");
    lens.coefficients = file.numbers(key, 4,
                                     lens.distortion == "equidistant"           ? 4
                                     : lens.distortion == "rational_polynomial" ? 8
                                                                                : 5);
  }
  set_lens(file, at + "distortion_model", lens, own);

  for (const std::string key : {"T_cam_imu", "T_imu_cam", "T_BS"}) {
    if (!file.has(at + key) && !file.has(at + key + ".data")) continue;
    if (file.has(at + key) && file.entries().at(at + key).values == std::vector<std::string>{"unknown"}) {
      camera.mounting = StatedMounting::unknown;
      continue;
    }
    const Transform given = read_transform(file, at + key);
    own.body_T_camera = to_pose(key == "T_cam_imu" ? given.inverse() : given);
    camera.mounting = key == "T_BS" ? StatedMounting::body : StatedMounting::imu;
  }
  own.time_offset_s = number_or_zero(
      file, at + (name.empty() || file.has(at + "time_offset_s") ? "time_offset_s" : "timeshift_cam_imu"),
      -kLongestOffset, kLongestOffset);
  own.readout_s = number_or_zero(file, at + "readout_s", 0, kLongestReadout);
  if (name.empty()) check_own_keys(file, {.camera = true, .imu = file.has("gyroscope_noise_density")});
  return camera;
}

CameraFile sized_camera(const YamlFile& file) {
  CameraFile camera;
  set_size(file, "image_width", file.numbers("image_width", 1, 1)[0], file.numbers("image_height", 1, 1)[0],
           camera.calibration);
  return camera;
}

CameraFile read_ros_camera(const YamlFile& file) {
  CameraFile camera = sized_camera(file);
  set_projection(file, "camera_matrix.data", pinhole_of(file.numbers("camera_matrix.data", 9, 9), 3),
                 camera.calibration);
  const std::string key = file.has("distortion_model") ? "distortion_model" : "distortion_coefficients.data";
  set_lens(file, key,
           {.distortion = model_word(text_or_empty(file, "distortion_model")),
            .coefficients = file.numbers("distortion_coefficients.data", 0, 14)},
           camera.calibration);
  return camera;
}

CameraFile read_vins_lens(const YamlFile& file) {
  CameraFile camera = sized_camera(file);
  CameraCalibration& own = camera.calibration;
  const auto four = [&](const std::string& group, const std::array<const char*, 4>& names) {
    std::array<double, 4> values{};
    for (std::size_t i = 0; i < names.size(); ++i)
      values[i] = file.number(group + "_parameters." + names[i], -kAnyNumber, kAnyNumber);
    return values;
  };
  const std::string& model = file.text("model_type");
  const bool fisheye = model == "KANNALA_BRANDT", mirror = model == "MEI";
  if (!fisheye && !mirror && model != "PINHOLE")
    file.fail("model_type",
              fmt::format("the camera model '{}' is not supported. Calibrate as PINHOLE or KANNALA_BRANDT.",
                          printable(model)));
  using Names = std::array<const char*, 4>;
  const Names names = fisheye  ? Names{"mu", "mv", "u0", "v0"}
                      : mirror ? Names{"gamma1", "gamma2", "u0", "v0"}
                               : Names{"fx", "fy", "cx", "cy"};
  set_projection(file, std::string("projection_parameters.") + names[0], four("projection", names), own);
  const std::array<double, 4> k =
      fisheye ? four("projection", {"k2", "k3", "k4", "k5"}) : four("distortion", {"k1", "k2", "p1", "p2"});
  set_lens(file, "model_type",
           {mirror ? "omni" : "pinhole",
            fisheye ? "equidistant" : "radtan",
            {number_or_zero(file, "mirror_parameters.xi", 0, kAnyNumber)},
            {k.begin(), k.end()}},
           own);
  return camera;
}

/// VINS-Fusion keeps the lens in a file of its own.
CameraFile read_vins(const YamlFile& file) {
  CameraFile camera =
      file.has("model_type")
          ? read_vins_lens(file)
          : read_vins_lens(
                YamlFile(std::filesystem::path(file.name()).replace_filename(file.text("cam0_calib"))));
  CameraCalibration& own = camera.calibration;
  if (file.has("body_T_cam0.data")) {
    own.body_T_camera = to_pose(read_transform(file, "body_T_cam0"));
    camera.mounting = StatedMounting::imu;
  }
  constexpr double kNothingKnown = 2;
  if (file.has("extrinsicRotation.data") &&
      number_or_zero(file, "estimate_extrinsic", 0, 2) != kNothingKnown) {
    own.body_T_camera = to_pose(checked_transform(
        file, "extrinsicRotation.data", Mat3(file.numbers("extrinsicRotation.data", 9, 9).data()).transpose(),
        Vec3(file.numbers("extrinsicTranslation.data", 3, 3).data())));
    camera.mounting = StatedMounting::imu;
  }
  own.time_offset_s = number_or_zero(file, "td", -kLongestOffset, kLongestOffset);
  own.readout_s = number_or_zero(file, "rolling_shutter", 0, 1) *
                  number_or_zero(file, "rolling_shutter_tr", 0, kLongestReadout);
  camera.topic = text_or_empty(file, file.has("image0_topic") ? "image0_topic" : "image_topic");
  return camera;
}

CameraFile read_basalt(const YamlFile& file, std::size_t index) {
  const std::string lens_at = fmt::format("value0.intrinsics.{}.", index),
                    pose_at = fmt::format("value0.T_imu_cam.{}.", index);
  const auto numbers = [&](const std::string& at, std::initializer_list<const char*> names) {
    std::vector<double> values;
    for (const char* name : names) values.push_back(file.number(at + name, -kAnyNumber, kAnyNumber));
    return values;
  };
  CameraFile camera{.mounting = StatedMounting::imu, .name = fmt::format("cam{}", index)};
  CameraCalibration& own = camera.calibration;
  const std::vector<double> sizes =
      file.numbers("value0.resolution", 2 * index + 2, std::size_t{2} * kMostCameras);
  set_size(file, "value0.resolution", sizes[2 * index], sizes[2 * index + 1], own);
  const std::string at = lens_at + "intrinsics.", model = file.text(lens_at + "camera_type");
  const std::vector<double> k = numbers(at, {"fx", "fy", "cx", "cy"});
  set_projection(file, at + "fx", {k[0], k[1], k[2], k[3]}, own);
  const LensWords lens =
      model == "ds"     ? LensWords{model, "none", numbers(at, {"xi", "alpha"})}
      : model == "eucm" ? LensWords{model, "none", numbers(at, {"alpha", "beta"})}
      : model == "ucm"  ? LensWords{"eucm", "none", {numbers(at, {"alpha"})[0], 1}}
      : model == "kb4"  ? LensWords{"pinhole", model, {}, numbers(at, {"k1", "k2", "k3", "k4"})}
      : model == "pinhole-radtan8"
          ? LensWords{"pinhole", "radtan", {}, numbers(at, {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"})}
          : LensWords{"pinhole", "none"};
  if (lens.projection == "pinhole" && lens.distortion == "none" && model != "pinhole")
    file.fail(lens_at + "camera_type",
              fmt::format("the camera model '{}' is not supported. Calibrate as ds, eucm or kb4.",
                          printable(model)));
  set_lens(file, lens_at + "camera_type", lens, own);
  const std::vector<double> p = numbers(pose_at, {"px", "py", "pz", "qx", "qy", "qz", "qw"});
  own.body_T_camera = to_pose(checked_transform(
      file, pose_at + "px", Vec<4>(&p[3]).norm() * to_rotation({p[3], p[4], p[5], p[6]}), Vec3(p.data())));
  own.time_offset_s =
      1e-9 * number_or_zero(file, "value0.cam_time_offset_ns", -1e9 * kLongestOffset, 1e9 * kLongestOffset);
  return camera;
}

}  // namespace

std::vector<CameraFile> read_cameras(const YamlFile& file) {
  check_format_version(file);
  std::vector<CameraFile> cameras;
  const auto has_under = [&](const std::string& prefix) {
    const auto found = file.entries().lower_bound(prefix);
    return found != file.entries().end() && found->first.starts_with(prefix);
  };
  for (int i = 0; i < kMostCameras; ++i) {
    if (has_under(fmt::format("cam{}.", i))) cameras.push_back(read_chained(file, fmt::format("cam{}", i)));
    if (has_under(fmt::format("value0.intrinsics.{}.", i))) cameras.push_back(read_basalt(file, i));
  }
  if (cameras.empty())
    cameras.push_back(file.has("camera_matrix.data")                     ? read_ros_camera(file)
                      : file.has("model_type") || file.has("cam0_calib") ? read_vins(file)
                                                                         : read_chained(file, ""));
  for (CameraFile& camera : cameras) camera.file = file.name();
  return cameras;
}

CameraFile read_kitti_camera(const std::filesystem::path& folder, int number, int width) {
  const auto numbers = [](const YamlFile& file, const std::string& key, std::size_t count) {
    std::vector<std::string> words;
    split_fields(file.text(key), ' ', words);
    std::vector<double> values;
    for (const std::string& word : words) values.push_back(parse_number(word).value_or(NAN));
    if (values.size() != count || !Eigen::ArrayXd::Map(values.data(), std::ssize(values)).allFinite())
      file.fail(key, fmt::format("'{}' needs {} numbers.", key, count));
    return values;
  };
  const auto rigid = [&](const YamlFile& file, const std::string& rotation, const std::string& position) {
    return checked_transform(file, rotation, Mat3(numbers(file, rotation, 9).data()).transpose(),
                             position.empty() ? Vec3::Zero() : Vec3(numbers(file, position, 3).data()));
  };
  const YamlFile file(folder / "calib_cam_to_cam.txt");
  const auto key = [&](const char* stem) { return fmt::format("{}_{:02}", stem, number); };
  const bool rectified = numbers(file, key("S_rect"), 2)[0] == width;
  const std::string size_key = key(rectified ? "S_rect" : "S"), matrix_key = key(rectified ? "P_rect" : "K");
  CameraFile camera{.mounting = StatedMounting::imu, .file = file.name()};
  CameraCalibration& own = camera.calibration;
  const std::vector<double> size = numbers(file, size_key, 2),
                            matrix = numbers(file, matrix_key, rectified ? 12 : 9);
  set_size(file, size_key, size[0], size[1], own);
  set_projection(file, matrix_key, pinhole_of(matrix, rectified ? 4 : 3), own);
  if (!rectified)
    set_lens(file, key("D"), {.distortion = "radtan", .coefficients = numbers(file, key("D"), 5)}, own);

  Transform camera_T_first = rectified ? rigid(file, "R_rect_00", "") : rigid(file, key("R"), key("T"));
  if (rectified)
    camera_T_first.position << (matrix[3] - own.cx * matrix[11]) / own.fx,
        (matrix[7] - own.cy * matrix[11]) / own.fy, matrix[11];
  own.body_T_camera = to_pose((camera_T_first * rigid(YamlFile(folder / "calib_velo_to_cam.txt"), "R", "T") *
                               rigid(YamlFile(folder / "calib_imu_to_velo.txt"), "R", "T"))
                                  .inverse());
  return camera;
}

}  // namespace dunlin

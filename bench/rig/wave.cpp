// dunlin_wave FOLDER TARGET SEED SECONDS CAMERAS [TILT PAN ROLL] renders a rig that is waved before a target,
// as a log with no calibration, and prints the truth as JSON.
#include <fmt/format.h>

#include "bench/rig/waved_rig.hpp"
#include "core/geometry/transform.hpp"
#include "io/logs/folder/log_writer.hpp"

int main(int count, char** words) try {
  using namespace dunlin;
  if (count != 6 && count != 9)
    throw InputError("usage: dunlin_wave FOLDER TARGET SEED SECONDS CAMERAS [TILT PAN ROLL]");
  WavedRig::Options options{std::stoull(words[3]), parse_target(words[2]), std::stoi(words[5]),
                            std::stod(words[4])};
  for (int i = 6; i < count; ++i) options.turning[i - 6] = std::stod(words[i]);
  WavedRig rig(options);
  LogWriter writer(std::filesystem::path(words[1]) / "mav0");
  for (const ImuSample& sample : rig.imu()) writer.add(sample);
  std::vector<std::string> cameras;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const CameraCalibration& own = rig.cameras[i];
    for (const Nanoseconds stamp : rig.stamps(i)) {
      const Image image = rig.render(i, stamp);
      const std::string header = fmt::format("P5\n{} {}\n255\n", image.width, image.height);
      writer.add_image(fmt::format("cam{}", i), stamp,
                       header + std::string(image.pixels.begin(), image.pixels.end()), ".pgm");
    }
    const Transform mount = to_transform(own.body_T_camera);
    const Mat3 rows = mount.rotation.transpose();
    cameras.push_back(fmt::format(
        R"({{"model": "{}", "intrinsics": [{}, {}, {}, {}], "distortion": [{}], "rotation": [{}], "position": [{}], )"
        R"("time_offset_s": {}, "readout_s": {}}})",
        own.distortion == Distortion::equidistant ? "equidistant" : "radial-tangential", own.fx, own.fy,
        own.cx, own.cy, fmt::join(own.coefficients, ", "), fmt::join(rows.data(), rows.data() + 9, ", "),
        fmt::join(own.body_T_camera.position, ", "), own.time_offset_s, own.readout_s));
  }
  writer.commit();
  fmt::print(
      R"({{"cameras": [{}], "gyro_scale": [{}], "accel_scale": [{}], "gyro_noise": {}, "accel_noise": {}}})",
      fmt::join(cameras, ", "), fmt::join(to_array(rig.gyro_scale), ", "),
      fmt::join(to_array(rig.accel_scale), ", "), rig.noise.gyro, rig.noise.accel);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

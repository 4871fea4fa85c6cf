#include "sim/files/log_writer.hpp"

#include <fmt/format.h>

#include "geometry/transform.hpp"
#include "logs/image_file.hpp"

namespace dunlin::sim {
namespace {

std::string mounting_yaml(std::string_view sensor_type, const Pose& body_T_sensor) {
  const auto [rotation, position] = to_transform(body_T_sensor);
  std::string text = fmt::format("sensor_type: {}\nT_BS:\n  cols: 4\n  rows: 4\n  data: [", sensor_type);
  for (int row = 0; row < 3; ++row) {
    text += fmt::format("{:.12f}, {:.12f}, {:.12f}, {:.12f},\n         ", rotation(row, 0), rotation(row, 1),
                        rotation(row, 2), position[row]);
  }
  return text + "0.0, 0.0, 0.0, 1.0]\n";
}

std::string imu_yaml(const ImuCalibration& imu) {
  return mounting_yaml("imu", imu.body_T_imu) +
         fmt::format(
             "gyroscope_noise_density: {:.6e}\ngyroscope_random_walk: {:.6e}\n"
             "accelerometer_noise_density: {:.6e}\naccelerometer_random_walk: {:.6e}\n",
             imu.gyro_noise, imu.gyro_walk, imu.accel_noise, imu.accel_walk);
}

}  // namespace

std::string camera_yaml(const CameraCalibration& camera) {
  const bool equidistant = camera.distortion == Distortion::equidistant;
  const auto& k = camera.coefficients;
  std::string text = mounting_yaml("camera", camera.body_T_camera);
  text += fmt::format("resolution: [{}, {}]\ncamera_model: pinhole\nintrinsics: [{:.9f}, {:.9f}, {}, {}]\n",
                      camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy);
  text += fmt::format("distortion_model: {}\ndistortion_coefficients: [{}]\n",
                      equidistant ? "equidistant" : "radial-tangential",
                      fmt::join(k.begin(), k.begin() + (k[4] == 0 ? 4 : 5), ", "));
  if (camera.time_offset_s != 0) text += fmt::format("time_offset_s: {}\n", camera.time_offset_s);
  if (camera.readout_s != 0) text += fmt::format("readout_s: {}\n", camera.readout_s);
  return text;
}

LogWriter::LogWriter(std::filesystem::path folder, const Calibration& calibration)
    : folder_(std::move(folder)) {
  write_file(folder_ / "imu0/sensor.yaml", imu_yaml(calibration.imu));
  if (const Vector3& antenna = calibration.gnss.antenna; antenna != Vector3{})
    write_file(folder_ / "gnss0/sensor.yaml",
               fmt::format("sensor_type: gnss\nantenna: [{}]\n", fmt::join(antenna, ", ")));
  if (!calibration.camera) return;
  const CameraCalibration& camera = *calibration.camera;
  write_file(folder_ / "cam0/sensor.yaml", camera_yaml(camera));
  if (!camera.mask.empty())
    write_file(folder_ / "cam0/mask.png", encode_png({camera.width, camera.height, camera.mask}));
}

AtomicFile& LogWriter::table(std::string_view name, std::string_view columns) {
  auto found = tables_.find(name);
  if (found == tables_.end()) {
    found = tables_.try_emplace(name, folder_ / name).first;
    found->second.write(fmt::format("#timestamp [ns],{}\n", columns));
  }
  return found->second;
}

void LogWriter::add(const ImuSample& sample) {
  table("imu0/data.csv",
        "w_x [rad s^-1],w_y [rad s^-1],w_z [rad s^-1],a_x [m s^-2],a_y [m s^-2],a_z [m s^-2]")
      .write(fmt::format("{},{:.9f},{:.9f}\n", sample.time, fmt::join(sample.angular_rate, ","),
                         fmt::join(sample.specific_force, ",")));
}

void LogWriter::add(const Frame& frame) {
  const std::string name = fmt::format("{}.pgm", frame.time);
  AtomicFile file(folder_ / "cam0/data" / name);
  file.write(fmt::format("P5\n{} {}\n255\n", frame.width, frame.height));
  for (int row = 0; row < frame.height; ++row) {
    file.write({reinterpret_cast<const char*>(frame.pixels + row * frame.stride),
                static_cast<std::size_t>(frame.width)});
  }
  file.commit();
  table("cam0/data.csv", "filename").write(fmt::format("{},{}\n", frame.time, name));
}

void LogWriter::add(const TrackedFrame& frame) {
  AtomicFile& file = table("cam0/tracks.csv", "id,u [px],v [px]");
  if (frame.points.empty()) file.write(fmt::format("{},,,\n", frame.time));
  for (const auto& [id, u, v] : frame.points)
    file.write(fmt::format("{},{},{:.3f},{:.3f}\n", frame.time, id, u, v));
}

void LogWriter::add(const BaroSample& sample) {
  table("baro0/data.csv", "pressure [Pa]").write(fmt::format("{},{:.3f}\n", sample.time, sample.pressure));
}

void LogWriter::add(const AirspeedSample& sample) {
  table("airspeed0/data.csv", "true_airspeed [m s^-1]")
      .write(fmt::format("{},{:.4f}\n", sample.time, sample.true_airspeed));
}

void LogWriter::add(const VelocitySample& sample) {
  table("velocity0/data.csv", "v_x [m s^-1],v_y [m s^-1],v_z [m s^-1],sigma [m s^-1]")
      .write(fmt::format("{},{:.5f},{}\n", sample.time, fmt::join(sample.velocity, ","), sample.sigma));
}

// The sigmas come after the velocity, so a receiver that gives no velocity can state none.
void LogWriter::add(const GnssFix& fix) {
  std::string columns = "latitude [deg],longitude [deg],height [m]";
  std::string row =
      fmt::format("{},{:.10f},{:.10f},{:.4f}", fix.time, fix.latitude_deg, fix.longitude_deg, fix.height);
  if (fix.has_velocity) {
    columns +=
        ",v_north [m s^-1],v_east [m s^-1],v_down [m s^-1],sigma_horizontal [m],sigma_vertical "
        "[m],sigma_speed [m s^-1]";
    row += fmt::format(",{:.4f},{},{},{}", fmt::join(fix.velocity, ","), fix.sigma_horizontal,
                       fix.sigma_vertical, fix.sigma_speed);
  }
  table("gnss0/data.csv", columns).write(row + "\n");
}

void LogWriter::add(const LandmarkSighting& sighting) {
  const auto& [time, latitude, longitude, height, u, v] = sighting;
  table("landmarks0/data.csv", "latitude [deg],longitude [deg],height [m],u [px],v [px]")
      .write(
          fmt::format("{},{:.10f},{:.10f},{:.4f},{:.3f},{:.3f}\n", time, latitude, longitude, height, u, v));
}

void LogWriter::commit() {
  for (auto& [name, file] : tables_) file.commit();
}

}  // namespace dunlin::sim

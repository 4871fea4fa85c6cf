#include "io/logs/folder/log_writer.hpp"

#include <fmt/format.h>

#include "core/geometry/transform.hpp"
#include "io/logs/image_file.hpp"

namespace dunlin {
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

}  // namespace

std::string imu_yaml(const ImuCalibration& imu) {
  return mounting_yaml("imu", imu.body_T_imu) +
         fmt::format(
             "gyroscope_noise_density: {:.6e}\ngyroscope_random_walk: {:.6e}\n"
             "accelerometer_noise_density: {:.6e}\naccelerometer_random_walk: {:.6e}\n",
             imu.gyro_noise, imu.gyro_walk, imu.accel_noise, imu.accel_walk);
}

std::string gnss_yaml(const GnssCalibration& gnss) {
  return fmt::format("sensor_type: gnss\nantenna: [{}]\nlatency_s: {}\n", fmt::join(gnss.antenna, ", "),
                     gnss.latency_s);
}

std::string rangefinder_yaml(const Pose& body_T_rangefinder) {
  return mounting_yaml("rangefinder", body_T_rangefinder);
}

std::string camera_yaml(const CameraCalibration& camera, bool mounted) {
  const bool equidistant = camera.distortion == Distortion::equidistant;
  const auto& k = camera.coefficients;
  std::string text =
      mounted ? mounting_yaml("camera", camera.body_T_camera) : "sensor_type: camera\nT_BS: unknown\n";
  text += fmt::format("resolution: [{}, {}]\ncamera_model: pinhole\nintrinsics: [{:.9f}, {:.9f}, {}, {}]\n",
                      camera.width, camera.height, camera.fx, camera.fy, camera.cx, camera.cy);
  text += fmt::format("distortion_model: {}\ndistortion_coefficients: [{}]\n",
                      equidistant ? "equidistant" : "radial-tangential",
                      fmt::join(k.begin(), k.begin() + (k[4] == 0 ? 4 : 5), ", "));
  if (camera.time_offset_s != 0) text += fmt::format("time_offset_s: {}\n", camera.time_offset_s);
  if (camera.readout_s != 0) text += fmt::format("readout_s: {}\n", camera.readout_s);
  return text;
}

void LogWriter::add_calibration(const Calibration& calibration, bool mounted) {
  const ImuCalibration& imu = calibration.imu;
  if (tables_.contains("imu0/data.csv")) write_file(folder_ / "imu0/sensor.yaml", imu_yaml(imu));
  const auto& [antenna, latency_s] = calibration.gnss;
  if (tables_.contains("gnss0/data.csv") && (antenna != Vector3{} || latency_s != 0))
    write_file(folder_ / "gnss0/sensor.yaml", gnss_yaml(calibration.gnss));
  if (tables_.contains("range0/data.csv"))
    write_file(folder_ / "range0/sensor.yaml", rangefinder_yaml(calibration.body_T_rangefinder));
  if (calibration.camera) add_calibration("cam0", *calibration.camera, mounted);
  for (std::size_t i = 0; i < calibration.further_cameras.size(); ++i)
    add_calibration(fmt::format("cam{}", i + 1), calibration.further_cameras[i], true);
}

void LogWriter::add_calibration(const std::string& camera, const CameraCalibration& calibration,
                                bool mounted) {
  write_file(folder_ / camera / "sensor.yaml", camera_yaml(calibration, mounted));
  if (!calibration.mask.empty())
    write_file(folder_ / camera / "mask.png",
               encode_png({calibration.width, calibration.height, calibration.mask}));
}

void LogWriter::add_image(const std::string& camera, Nanoseconds time, std::string_view bytes,
                          std::string_view extension) {
  const std::string name = fmt::format("{}{}", time, extension);
  write_file(folder_ / camera / "data" / name, bytes);
  table(camera + "/data.csv", "filename").write(fmt::format("{},{}\n", time, name));
}

AtomicFile& LogWriter::table(const std::string& name, std::string_view columns) {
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
      .write(fmt::format("{},{},{}\n", sample.time, fmt::join(sample.angular_rate, ","),
                         fmt::join(sample.specific_force, ",")));
}

void LogWriter::add(const Frame& frame) {
  std::string bytes = fmt::format("P5\n{} {}\n255\n", frame.width, frame.height);
  for (int row = 0; row < frame.height; ++row)
    bytes.append(reinterpret_cast<const char*>(frame.pixels + row * frame.stride), frame.width);
  add_image(fmt::format("cam{}", frame.camera), frame.time, bytes, ".pgm");
}

void LogWriter::add(const TrackedFrame& frame, const std::string& camera) {
  AtomicFile& file = table(camera + "/tracks.csv", "id,u [px],v [px]");
  if (frame.points.empty()) file.write(fmt::format("{},,,\n", frame.time));
  for (const auto& [id, u, v] : frame.points)
    file.write(fmt::format("{},{},{:.3f},{:.3f}\n", frame.time, id, u, v));
}

void LogWriter::add(const SensorSpec& sensor, Nanoseconds time, std::span<const double> values) {
  std::vector<std::string> headings;
  for (const SensorColumn& column : std::span(sensor.columns).first(values.size()))
    headings.push_back(fmt::format("{} [{}]", column.heading, sensor.unit));
  std::string row = std::to_string(time);
  for (const double value : values) row += fmt::format(",{:.{}f}", value, sensor.decimals);
  table(fmt::format("{}/data.csv", sensor.folder()), fmt::format("{}", fmt::join(headings, ",")))
      .write(row + "\n");
}

void LogWriter::add(const VelocitySample& sample) {
  table("velocity0/data.csv", "v_x [m s^-1],v_y [m s^-1],v_z [m s^-1],sigma [m s^-1]")
      .write(fmt::format("{},{:.5f},{}\n", sample.time, fmt::join(sample.velocity, ","), sample.sigma));
}

void LogWriter::add(const GnssFix& fix) {
  std::string columns = "latitude [deg],longitude [deg],height [m]";
  std::string row =
      fmt::format("{},{:.10f},{:.10f},{:.4f}", fix.time, fix.latitude_deg, fix.longitude_deg, fix.height);
  if (detailed_fixes |= fix.has_velocity) {
    const auto stated = [](double sigma) { return sigma > 0 ? sigma : NAN; };
    columns +=
        ",v_north [m s^-1],v_east [m s^-1],v_down [m s^-1],sigma_horizontal [m],sigma_vertical "
        "[m],sigma_speed [m s^-1]";
    row += fmt::format(",{:.6f},{:.6g},{:.6g},{:.6g}",
                       fmt::join(fix.has_velocity ? fix.velocity : Vector3{NAN, NAN, NAN}, ","),
                       stated(fix.sigma_horizontal), stated(fix.sigma_vertical), stated(fix.sigma_speed));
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

}  // namespace dunlin

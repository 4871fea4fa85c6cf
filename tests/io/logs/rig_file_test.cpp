#include "io/logs/calibration/rig_file.hpp"

#include <gmock/gmock.h>

#include "core/sensors/camera_model.hpp"
#include "support/input_error.hpp"
#include "support/random.hpp"

namespace dunlin {
namespace {

RigFile random_rig(test::Random& random, int cameras) {
  RigFile rig{.imu = ImuCalibration{to_pose(random.transform()), 1e-4, 2e-5, random.uniform(0, 0.01), 3e-4},
              .imu_name = "/imu: \"raw\" #1",
              .imu_numbers = {{"gyro_scale_x", 1.001, 1e-4}}};
  for (int i = 0; i < cameras; ++i) {
    const auto near = [&](double value, double sigma) { return value + random.normal(sigma); };
    rig.cameras.push_back({.name = "/camera/" + std::to_string(i),
                           .calibration = {640,
                                           480,
                                           near(400, 9),
                                           near(400, 9),
                                           near(320, 9),
                                           near(240, 9),
                                           static_cast<Distortion>(i % 2),
                                           {near(0, 0.1), near(0, 0.01), 1e-5, near(0, 1e-3)},
                                           to_pose(random.transform()),
                                           near(0, 0.01),
                                           random.uniform(0, 0.03)},
                           .mounted = true,
                           .numbers = {{"time_offset_ms", 3, 0.1}}});
  }
  return rig;
}

void expect_same_mount(const Transform& one, const Pose& other) {
  EXPECT_LT(
      (one.rotation - to_transform(other).rotation).norm() + (one.position - to_vec(other.position)).norm(),
      1e-12);
}

auto lens_and_clock(const CameraCalibration& c) {
  return std::tie(c.width, c.height, c.fx, c.fy, c.cx, c.cy, c.distortion, c.coefficients, c.time_offset_s,
                  c.readout_s);
}

auto noise_of(const ImuCalibration& imu) {
  return std::tie(imu.gyro_noise, imu.gyro_walk, imu.accel_noise, imu.accel_walk);
}

TEST(RigFile, BothFormsAreReadBackExactly) {
  test::Random random;
  for (int trial = 0; trial < 12; ++trial) {
    const RigFile rig = random_rig(random, 1 + trial % 3);
    std::vector<std::string> notes;
    const CalibrationFile own = read_calibration_file(YamlFile("own", rig_yaml(rig))),
                          chain = read_calibration_file(YamlFile("chain", kalibr_cameras_yaml(rig, notes))),
                          imu = read_calibration_file(YamlFile("imu", kalibr_imu_yaml(rig)));
    for (const CalibrationFile* file : {&own, &chain}) {
      ASSERT_EQ(file->cameras.size(), rig.cameras.size());
      for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
        const CameraFile& read = file->cameras[i];
        EXPECT_EQ(read.topic, rig.cameras[i].name);
        EXPECT_EQ(lens_and_clock(read.calibration), lens_and_clock(rig.cameras[i].calibration));
        const Pose base = read.mounting == CameraFile::Mounting::imu ? rig.imu->body_T_imu : Pose{};
        expect_same_mount(to_transform(base) * to_transform(read.calibration.body_T_camera),
                          rig.cameras[i].calibration.body_T_camera);
      }
    }
    for (const CalibrationFile* file : {&own, &imu}) {
      EXPECT_EQ(noise_of(file->imu.value()), noise_of(*rig.imu));
      EXPECT_EQ(file->imu_topic, rig.imu_name);
    }
    expect_same_mount(to_transform(own.imu->body_T_imu), rig.imu->body_T_imu);
  }
}

TEST(RigFile, KalibrGetsTheNearestLensWithoutK3) {
  const CameraCalibration camera{
      640, 480, 520, 520, 320, 240, Distortion::radial_tangential, {-0.3, 0.2, 1e-3, 0, -0.08}};
  std::vector<std::string> notes;
  const CameraFile read =
      read_cameras(YamlFile("chain", kalibr_cameras_yaml({{{.calibration = camera}}}, notes))).front();
  EXPECT_EQ(read.mounting, CameraFile::Mounting::unknown);
  EXPECT_EQ(read.calibration.coefficients[4], 0);
  EXPECT_THAT(notes, testing::ElementsAre(testing::HasSubstr("no k3")));
  for (const Vec2& ray : {Vec2(0.1, 0.1), Vec2(0.5, 0), Vec2(-0.55, 0.4)})
    EXPECT_LT((*CameraModel(camera).project(ray) - *CameraModel(read.calibration).project(ray)).norm(), 0.4);
}

TEST(RigFile, ALaterFormatIsRefused) {
  test::Random random;
  std::string text = rig_yaml(random_rig(random, 1));
  text[text.find("dunlin_format: 1") + 15] = '2';
  EXPECT_THAT(input_error_of([&] { read_calibration_file(YamlFile("own", text)); }),
              testing::HasSubstr("format 1"));
}

}  // namespace
}  // namespace dunlin

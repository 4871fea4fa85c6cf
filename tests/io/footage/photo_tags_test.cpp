#include "io/footage/photos/photo_tags.hpp"

#include <gtest/gtest.h>

#include "core/sensors/camera_model.hpp"
#include "io/footage/photos/photo_formats.hpp"
#include "io/footage/stated_values.hpp"
#include "support/random.hpp"

namespace dunlin {
namespace {

Mat3 rotation_of(const StatedAngles& angles) {
  return from_euler({angles.roll.value(), angles.pitch.value(), angles.yaw.value()});
}

TEST(PhotoTags, AGroundPointIsAtItsPixelHoweverThePhotoIsTurnedToBeShown) {
  constexpr int kWidth = 200, kHeight = 150;
  const auto pixel_at = [&](int orientation) {
    const Telemetry telemetry =
        interpret_tags({kWidth,
                        kHeight,
                        {{"Orientation", std::to_string(orientation)},
                         {"drone-dji:GimbalRollDegree", "0"},
                         {"drone-dji:GimbalPitchDegree", "-85"},
                         {"drone-dji:GimbalYawDegree", "+40"},
                         {"drone-dji:DewarpData", "2018-09-07;150,140,-4,7,-0.2,0.1,0.03,-0.05,0"}}})
            .telemetry;
    const Mat3 world_R_camera = rotation_of(telemetry.gimbal) * gimbal_R_camera();
    return CameraModel(telemetry.lens.value())
        .project_point(world_R_camera.transpose() * Vec3(5, 4, 10))
        .value();
  };
  const Vec2 stored = pixel_at(1);
  Bitmap picture{kWidth, kHeight, 1, std::vector<std::uint8_t>(std::size_t{kWidth} * kHeight)};
  picture.pixels.at(std::lround(stored.y()) * kWidth + std::lround(stored.x())) = 255;
  for (const int orientation : {3, 6, 8}) {
    const Bitmap shown = upright(picture, Orientation::of_exif(orientation));
    const Vec2 pixel = pixel_at(orientation);
    EXPECT_EQ(shown.pixels.at(std::lround(pixel.y()) * shown.width + std::lround(pixel.x())), 255)
        << orientation;
  }
}

TEST(PhotoTags, OnlyAnRtkSolutionHasItsSigmasAndAnEllipsoidalHeight) {
  PhotoHeader header{400,
                     300,
                     {{"Make", "DJI"},
                      {"GPSLatitude", "24 40 49.0009"},
                      {"GPSLatitudeRef", "S"},
                      {"GPSLongitude", "120 57 6.1257"},
                      {"GPSLongitudeRef", "W"},
                      {"GPSAltitude", "18.5"},
                      {"GPSAltitudeRef", "1"},
                      {"drone-dji:RtkFlag", "50"},
                      {"drone-dji:RtkStdLat", "0.01"},
                      {"drone-dji:RtkStdLon", "0.02"}}};
  const Telemetry fixed = interpret_tags(header).telemetry;
  EXPECT_NEAR(fixed.place.value().latitude_deg, -24.68027803, 1e-8);
  EXPECT_NEAR(fixed.place->longitude_deg, -120.95170158, 1e-8);
  EXPECT_EQ(fixed.place->sigma_horizontal, 0.02);
  EXPECT_EQ(fixed.altitude, -18.5);
  EXPECT_EQ(fixed.datum, AltitudeDatum::ellipsoid);
  header.tags["drone-dji:RtkFlag"] = "0";
  const Telemetry plain = interpret_tags(header).telemetry;
  EXPECT_FALSE(plain.place.value().sigma_horizontal);
  EXPECT_EQ(plain.datum, AltitudeDatum::barometric);
}

TEST(PhotoTags, XmpIsReadFromAttributesElementsAndStructures) {
  PhotoHeader header{400, 300};
  add_xmp_tags(R"(<x:xmpmeta><rdf:RDF><rdf:Description exif:GPSLatitude="46,30.0N">
      <exif:GPSLongitude>7,15.0W</exif:GPSLongitude><Camera:GPSXYAccuracy>35/100</Camera:GPSXYAccuracy>
      <drone-skydio:CameraOrientationNED rdf:parseType="Resource"><drone-skydio:Pitch>-45</drone-skydio:Pitch>
      </drone-skydio:CameraOrientationNED></rdf:Description></rdf:RDF></x:xmpmeta>)",
               header.tags);
  const Telemetry telemetry = interpret_tags(header).telemetry;
  EXPECT_EQ(telemetry.place.value().latitude_deg, 46.5);
  EXPECT_EQ(telemetry.place->longitude_deg, -7.25);
  EXPECT_EQ(telemetry.place->sigma_horizontal, 0.35);
  EXPECT_NEAR(degrees(telemetry.gimbal.pitch.value()), -45, 1e-9);
}

TEST(StatedAngles, EverySpellingKeepsTheAttitude) {
  test::Random random;
  for (int trial = 0; trial < 100; ++trial) {
    const Vec3 angles_deg(random.uniform(-180, 180), random.uniform(-90, 30), random.uniform(-180, 180));
    const Mat3 truth = from_euler(radians(1) * angles_deg);
    EXPECT_TRUE(
        rotation_of(stated_angles(angles_deg.x(), angles_deg.y(), angles_deg.z())).isApprox(truth, 1e-9));
    const Vec3 joints = gimbal_joints(truth);
    EXPECT_TRUE(
        (from_euler({joints.x(), 0, joints.z()}) * from_euler({0, joints.y(), 0})).isApprox(truth, 1e-9));
    // A surveyor's camera looks along its body's down axis.
    const Mat3 surveyed = rotation_of(from_survey_angles(angles_deg.x(), angles_deg.y(), angles_deg.z()));
    EXPECT_TRUE(surveyed.col(0).isApprox(truth.col(2), 1e-9));
    EXPECT_TRUE(surveyed.col(1).isApprox(truth.col(1), 1e-9));
  }
}

}  // namespace
}  // namespace dunlin

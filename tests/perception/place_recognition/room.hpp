// A box of a room with patterned walls, floor and ceiling, and a flight in it that knows the truth.
#pragma once

#include <algorithm>
#include <map>

#include "core/sensors/camera_model.hpp"
#include "core/sensors/measurement.hpp"
#include "core/sensors/sighting.hpp"
#include "perception/place_recognition/point_places.hpp"

namespace dunlin::place_recognition::test {

inline const CameraCalibration kPinhole{320, 240, 220, 220, 159.5, 119.5};
inline const CameraCalibration kFisheye{300, 300, 160, 160, 149.5, 149.5, Distortion::equidistant};

struct Room {
  std::uint32_t pattern = 1;
  double gain = 1;
  Vec3 half_size{4, 3, 1.5};

  [[nodiscard]] double range(const Vec3& from, const Vec3& direction, int& axis) const {
    return ((half_size.array() * direction.array().sign() - from.array()).abs() / direction.array().abs())
        .minCoeff(&axis);
  }

  /// Squares of random greys at two sizes, which do not line up.
  [[nodiscard]] double grey(const Vec3& from, const Vec3& direction) const {
    int axis = 0;
    const Vec3 point = from + direction * range(from, direction, axis);
    double sum = 0;
    for (const double side : {0.17, 0.43}) {
      std::uint32_t hash = pattern * 977 + 2 * axis + (direction[axis] > 0);
      for (const int along : {(axis + 1) % 3, (axis + 2) % 3}) {
        hash = (hash ^ static_cast<std::uint32_t>(point[along] / side + 100 / side)) * 2654435761U;
        hash ^= hash >> 15;
      }
      sum += hash * 2654435761U >> 25;
    }
    return sum * gain;
  }
};

struct Stance {
  Vec3 position = Vec3::Zero();
  double heading = 0;
  double pitch = 0;  ///< of the camera; negative looks down
  bool ranged = true;
  double scale = 1;  ///< the odometry's metres for each true one
};

/// Asks for looks as the estimator does, and holds what it was told.
class Flight {
 public:
  explicit Flight(const CameraCalibration& camera = kPinhole) : camera_(camera), places_(camera) {}

  /// Another flight with this one's map.
  [[nodiscard]] Flight next(const CameraCalibration& camera = kPinhole) const {
    Flight later(camera);
    later.id_ = later.first_own_ = id_;
    later.held = held;
    for (const auto& [id, place] : held) later.places_.restore(id, places_.view(id));
    return later;
  }

  PlaceFindings look(const Room& room, const Stance& stance, double after_s = 2) {
    seconds_ += after_s;
    Scene scene;
    const Mat3 forward_R_camera = (Mat3() << 0, 0, 1, 1, 0, 0, 0, 1, 0).finished();
    scene.camera = {from_euler({0, stance.pitch, 0}) * forward_R_camera, {0.1, 0, 0}};
    const StampedImage picture{static_cast<Nanoseconds>(seconds_ * 1e9), render(room, stance, scene)};
    std::vector<PlacePrior> priors;
    for (const auto& [id, place] : held) {
      priors.push_back({id, {}, id < first_own_, seconds_ - place.seconds});
      if (placed || id >= first_own_) priors.back().expected = truth(id, stance);
    }
    PlaceFindings findings = places_.look({id_, picture.frame(), scene, priors});
    if (findings.kept) held[id_] = {stance, seconds_};
    for (const PlaceId id : findings.dropped) held.erase(id);
    ++id_;
    return findings;
  }

  [[nodiscard]] ViewOffset truth(PlaceId id, const Stance& now) const {
    const Stance& then = held.at(id).stance;
    return {yaw_rotation(-then.heading) * (now.position - then.position),
            wrap_angle(now.heading - then.heading),
            Vec<4>(prior_sigma, prior_sigma, prior_sigma, 0.01).cwiseAbs2().asDiagonal()};
  }

  [[nodiscard]] std::shared_ptr<const PointView> view(PlaceId id) const { return places_.view(id); }

  struct Held {
    Stance stance;
    double seconds;
  };
  std::map<PlaceId, Held> held;
  double prior_sigma = 0.01;
  bool placed = false;  ///< the saved places have priors

 private:
  Image render(const Room& room, const Stance& stance, Scene& scene) const {
    const CameraModel lens(camera_);
    const Transform room_T_camera = Transform{yaw_rotation(stance.heading), stance.position} * scene.camera;
    const int width = camera_.width, height = camera_.height;
    // A pixel is the mean of its corners, so that edges are not stepped.
    std::vector<double> corners;
    for (int y = 0; y <= height; ++y) {
      for (int x = 0; x <= width; ++x) {
        const Vec3 ray = lift(lens.unproject({x - 0.5, y - 0.5}).value_or(Vec2::Zero())).normalized();
        const Vec3 direction = room_T_camera.rotation * ray;
        corners.push_back(room.grey(room_T_camera.position, direction));
        if (!stance.ranged || x % 24 != 12 || y % 24 != 12) continue;
        int axis = 0;
        const double inverse_range = 1 / (stance.scale * room.range(room_T_camera.position, direction, axis));
        scene.tracks.push_back({scene.camera.rotation * ray, inverse_range, 0.02 * inverse_range});
        scene.points.push_back({scene.camera * Vec3(ray / inverse_range), 0.02});
      }
    }
    Image image{width, height};
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const double* at = &corners[y * (width + 1) + x];
        image.pixels.push_back(
            static_cast<std::uint8_t>((at[0] + at[1] + at[width + 1] + at[width + 2]) / 4));
      }
    }
    return image;
  }

  CameraCalibration camera_;
  PointPlaces places_;
  PlaceId id_ = 0, first_own_ = 0;
  double seconds_ = 0;
};

}  // namespace dunlin::place_recognition::test

#include "bridge.hpp"

namespace dunlin::python {
namespace {

using PoseNumbers = std::array<double, 7>;

/// Each field is named once, and goes either way.
template <class Camera, class Field>
void camera_fields(Camera& camera, const Field& field) {
  field("width", camera.width);
  field("height", camera.height);
  field("fx", camera.fx);
  field("fy", camera.fy);
  field("cx", camera.cx);
  field("cy", camera.cy);
  field("distortion", camera.distortion);
  field("coefficients", camera.coefficients);
  field("body_T_camera", camera.body_T_camera);
  field("time_offset_s", camera.time_offset_s);
  field("readout_s", camera.readout_s);
  field("mask", camera.mask);
  field("gives_frames", camera.gives_frames);
}

template <class Rig, class Field>
void rig_fields(Rig& rig, const Field& field) {
  field("body_T_imu", rig.imu.body_T_imu);
  field("gyro_noise", rig.imu.gyro_noise);
  field("gyro_walk", rig.imu.gyro_walk);
  field("accel_noise", rig.imu.accel_noise);
  field("accel_walk", rig.imu.accel_walk);
  field("gnss_antenna", rig.gnss.antenna);
  field("gnss_latency_s", rig.gnss.latency_s);
  field("body_T_rangefinder", rig.body_T_rangefinder);
}

struct FieldWriter {
  void operator()(const char* name, const auto& value) const { fields[name] = value; }
  void operator()(const char* name, const Pose& pose) const {
    const auto& [p, q] = pose;
    fields[name] = PoseNumbers{p[0], p[1], p[2], q.x, q.y, q.z, q.w};
  }
  void operator()(const char* name, const Distortion& model) const {
    fields[name] = model == Distortion::equidistant ? "equidistant" : "radial_tangential";
  }
  void operator()(const char* name, const std::vector<std::uint8_t>& mask) const {
    fields[name] = to_bytes(mask);
  }

  py::dict fields;
};

struct FieldReader {
  template <class Value>
  void operator()(const char* name, Value& value) const {
    value = fields[name].template cast<Value>();
  }
  void operator()(const char* name, Pose& pose) const {
    const auto n = fields[name].cast<PoseNumbers>();
    pose = {{n[0], n[1], n[2]}, {n[3], n[4], n[5], n[6]}};
  }
  void operator()(const char* name, Distortion& model) const {
    model = fields[name].cast<std::string>() == "equidistant" ? Distortion::equidistant
                                                              : Distortion::radial_tangential;
  }
  void operator()(const char* name, std::vector<std::uint8_t>& mask) const {
    mask = from_bytes<std::uint8_t>(fields[name].cast<std::string>());
  }

  py::dict fields;
};

}  // namespace

py::dict to_fields(const Calibration& calibration) {
  const FieldWriter rig{};
  rig_fields(calibration, rig);
  const auto fields_of = [](const CameraCalibration& camera) {
    const FieldWriter writer{};
    camera_fields(camera, writer);
    return writer.fields;
  };
  if (calibration.camera) rig.fields["camera"] = fields_of(*calibration.camera);
  py::list further;
  for (const CameraCalibration& camera : calibration.further_cameras) further.append(fields_of(camera));
  rig.fields["further_cameras"] = further;
  return rig.fields;
}

Calibration from_fields(const py::dict& fields) {
  Calibration calibration;
  rig_fields(calibration, FieldReader{fields});
  if (fields.contains("camera"))
    camera_fields(calibration.camera.emplace(), FieldReader{fields["camera"].cast<py::dict>()});
  for (const py::handle camera : fields["further_cameras"].cast<py::list>())
    camera_fields(calibration.further_cameras.emplace_back(), FieldReader{camera.cast<py::dict>()});
  return calibration;
}

}  // namespace dunlin::python

#include "estimation/flight_bundle/rig_estimate.hpp"

#include <Eigen/Cholesky>

namespace dunlin::flight_bundle {

ImuParameters imu_parameters(const ImuBias& bias) {
  ImuParameters parameters;
  parameters.values.segment<3>(parameter_at::kGyroScale) = bias.gyro_scale;
  parameters.values.segment<3>(parameter_at::kAccelScale).fill(bias.accel_scale);
  return parameters;
}

BundleRig::BundleRig(const LoggedKeyframe& keyframe)
    : imu(imu_parameters(keyframe.rig.mean.bias)),
      cameras{{keyframe.rig.mean.mount, keyframe.rig.mean.optics}} {
  for (const LinkBelief& belief : keyframe.links) {
    const CameraLink& link = belief.mean;
    const CameraEstimate parent = cameras[link.parent];
    cameras.push_back(
        {{parent.mount.imu_T_camera * link.parent_T_camera, parent.mount.time_offset_s + link.lag_s},
         link.paired ? Optics(parent.optics + link.optics) : link.optics});
  }
  moved.setZero(size());
}

void BundleRig::step(const Eigen::VectorXd& by) {
  using namespace camera_at;
  moved += by;
  imu.values += by.head<parameter_at::kImuSize>();
  for (int i = 0; i < std::ssize(cameras); ++i) {
    const Vec<kSize> own = by.segment<kSize>(first(i));
    CameraMount& mount = cameras[i].mount;
    mount.imu_T_camera.rotation = exp_rotation(own.segment<3>(kTurn)) * mount.imu_T_camera.rotation;
    mount.imu_T_camera.position += own.segment<3>(kShift);
    mount.time_offset_s += own[kOffset];
    cameras[i].optics += own.tail<kOptics>();
  }
}

// Each column of `root` is one independent error of one sigma, and what it does to every parameter.
Eigen::MatrixXd rig_information(const LoggedKeyframe& keyframe) {
  using namespace camera_at;
  using namespace parameter_at;
  constexpr double kHeld = 1e-7, kSkewSigma = 3e-4;
  const BundleRig rig(keyframe);
  const RigVector sigma = keyframe.rig.sigma.cwiseMax(usual_sigmas());
  Eigen::VectorXd own = Eigen::VectorXd::Constant(rig.size(), kHeld);
  own.head<kGravityTilt>() << sigma.segment<3>(rig_at::kGyroScale), Vec3::Constant(kSkewSigma),
      Vec3::Constant(sigma[rig_at::kAccelScale]), Vec<6>::Constant(kSkewSigma);
  own.segment<kSize>(first(0)) << sigma.segment<3>(rig_at::kCameraRotation),
      sigma.segment<3>(rig_at::kLeverArm), sigma[rig_at::kTimeOffset], sigma.tail<kOptics>();
  Eigen::MatrixXd root = own.asDiagonal();
  for (int camera = 1; camera < std::ssize(rig.cameras); ++camera) {
    const LinkBelief& belief = keyframe.links[camera - 1];
    const Transform &parent = rig.cameras[belief.mean.parent].mount.imu_T_camera,
                    &mount = rig.cameras[camera].mount.imu_T_camera;
    Mat<kSize> on_parent = Mat<kSize>::Identity(), on_link = on_parent;
    on_parent.block<3, 3>(kShift, kTurn) = skew(parent.position - mount.position);
    if (!belief.mean.paired) on_parent.bottomRows<kOptics>().setZero();
    on_link.block<3, 3>(kTurn, link_at::kTurn) = mount.rotation;
    on_link.block<3, 3>(kShift, link_at::kShift) = parent.rotation;
    root.middleRows<kSize>(first(camera)) =
        on_parent.lazyProduct(root.middleRows<kSize>(first(belief.mean.parent))).eval();
    root.block<kSize, kSize>(first(camera), first(camera)) =
        on_link * belief.sigma.cwiseMax(usual_sigmas(belief.mean)).cwiseMax(kHeld).asDiagonal();
  }
  const Eigen::MatrixXd covariance = root.lazyProduct(root.transpose());
  return covariance.llt().solve(Eigen::MatrixXd::Identity(rig.size(), rig.size()));
}

}  // namespace dunlin::flight_bundle

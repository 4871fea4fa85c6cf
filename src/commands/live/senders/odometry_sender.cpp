#include "commands/live/senders/odometry_sender.hpp"

#include <algorithm>

namespace dunlin::live {
namespace {

constexpr Nanoseconds kOwnEstimateLife = 1'000'000'000;

/// The upper triangle, row by row, of two blocks on the diagonal.
std::array<float, 21> triangle(const Mat3& linear, const Vec3& angular) {
  Mat<6> whole = Mat<6>::Zero();
  whole.topLeftCorner<3, 3>() = linear;
  whole.diagonal().tail<3>() = angular;
  std::array<float, 21> values{};
  for (int row = 0, i = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column) values[i++] = static_cast<float>(whole(row, column));
  }
  return values;
}

// Both autopilots take the covariances as the noise of each message. The error since the start grows without
// bound, and would make them ignore us, so the position's is what gathers in a second.
mavlink::Odometry odometry_message(const State& state, const Prediction& prediction,
                                   const Transform& sent_T_odometry) {
  constexpr double kLeastPosition = 0.02, kLeastSpeed = 0.02, kLeastAngle = radians(0.3), kRateSigma = 0.01;
  constexpr mavlink::u8 kVisualInertial = 3;
  const double age = to_seconds(prediction.time - state.time);
  const Vec3 speed_variance = to_vec(state.odometry_velocity_sigma).array().square() + square(kLeastSpeed) +
                              square(kCoastingSigma * age);
  // The frame that is sent has a heading of its own, so both level axes get the larger.
  const double level = speed_variance.head<2>().maxCoeff();
  const Vec3 position_variance =
      square(1 + age) * Vec3(level, level, speed_variance.z()).array() + square(kLeastPosition);
  const Mat3& odometry_R_body = prediction.odometry_T_body.rotation;
  const auto pose = triangle(position_variance.asDiagonal(),
                             Vec3::Constant(square(state.tilt_sigma) + square(kLeastAngle)));
  const auto twist = triangle(odometry_R_body.transpose() * speed_variance.asDiagonal() * odometry_R_body,
                              Vec3::Constant(square(kRateSigma)));

  const auto [rotation, position] = sent_T_odometry * prediction.odometry_T_body;
  const Vec3 velocity = prediction.odometry_T_body.rotation.transpose() * prediction.velocity;
  const Quaternion q = to_quaternion(rotation);
  mavlink::Odometry message{.time_usec = static_cast<mavlink::u64>(prediction.time / 1000),
                            .q = {static_cast<float>(q.w), static_cast<float>(q.x), static_cast<float>(q.y),
                                  static_cast<float>(q.z)},
                            .frame_id = mavlink::kFrameLocalFrd,
                            .child_frame_id = mavlink::kFrameBodyFrd,
                            .estimator_type = kVisualInertial,
                            .quality = static_cast<std::int8_t>(state.tracking == Tracking::good ? 100 : 50)};
  for (int i = 0; i < 3; ++i) {
    message.position[i] = static_cast<float>(position[i]);
    message.velocity[i] = static_cast<float>(velocity[i]);
    message.rate[i] = static_cast<float>(prediction.rate[i]);
  }
  for (std::size_t i = 0; i < pose.size(); ++i) {
    message.pose_covariance[i] = pose[i];
    message.velocity_covariance[i] = twist[i];
  }
  return message;
}

}  // namespace

void OdometrySender::add(const autopilot::OwnEstimate& own) {
  if (own.position) std::tie(own_.position_time, own_.position) = std::tie(own.position_time, own.position);
  if (own.roll_pitch_yaw)
    std::tie(own_.attitude_time, own_.roll_pitch_yaw) = std::tie(own.attitude_time, own.roll_pitch_yaw);
}

std::optional<double> OdometrySender::turn_to_autopilot(const Prediction& prediction) const {
  if (!own_.roll_pitch_yaw || prediction.time - own_.attitude_time >= kOwnEstimateLife) return std::nullopt;
  const Mat3 then = prediction.odometry_T_body.rotation *
                    exp_rotation(to_seconds(own_.attitude_time - prediction.time) * prediction.rate);
  return heading_between(then, from_euler(to_vec(*own_.roll_pitch_yaw)));
}

// ArduPilot aligns its heading to ours only once. A new frame that began at any other heading would turn its
// feedback, and it could fly away.
void OdometrySender::anchor(const Prediction& prediction) {
  const Vec3& position = prediction.odometry_T_body.position;
  sent_T_odometry_ = {.rotation = yaw_rotation(turn_to_autopilot(prediction).value_or(0))};
  if (own_.position && prediction.time - own_.position_time < kOwnEstimateLife)
    sent_T_odometry_.position =
        to_vec(*own_.position) -
        sent_T_odometry_.rotation *
            (position + to_seconds(own_.position_time - prediction.time) * prediction.velocity);
}

// With LOCAL_FRD, PX4 counts its heading as unaligned, and will not arm in a mode that holds a position.
//
// Outdoors it fuses this velocity beside our latitude and longitude. One in the body's axes would be turned
// by its compass's error, and would carry it off those whenever their sigma is large. So it gets the world's,
// but only if its frame is seen to point north as well.
void OdometrySender::fit_to_px4(const State& state, const Prediction& prediction,
                                mavlink::Odometry& message) const {
  constexpr double kSameNorth = radians(20);
  constexpr int kDiagonal[] = {0, 6, 11}, kOffDiagonal[] = {1, 2, 7};
  if (in_site_ || !has_receiver_) message.frame_id = mavlink::kFrameLocalNed;
  const std::optional<double> turn = turn_to_autopilot(prediction);
  if (in_site_ || !state.place || !state.north_known || !turn) return;
  const Mat3 odometry_R_body = to_rotation(state.odometry_T_body.rotation);
  const Mat3 ned_R_body = to_rotation(state.world_T_body.rotation);
  if (std::abs(wrap_angle(*turn - heading_between(odometry_R_body, ned_R_body))) > kSameNorth) return;
  const Vec3 velocity = to_vec(state.velocity) + ned_R_body * odometry_R_body.transpose() *
                                                     (prediction.velocity - to_vec(state.odometry_velocity));
  const double coasting = kCoastingSigma * to_seconds(prediction.time - state.time);
  message.child_frame_id = mavlink::kFrameLocalNed;
  for (int i = 0; i < 3; ++i) {
    message.velocity[i] = static_cast<float>(velocity[i]);
    message.velocity_covariance[kDiagonal[i]] =
        static_cast<float>(square(state.velocity_sigma[i]) + square(coasting));
    message.velocity_covariance[kOffDiagonal[i]] = 0;
  }
}

const char* OdometrySender::objection(const std::optional<PublishedState>& estimate, Nanoseconds now) const {
  constexpr double kSilentSeconds = 0.3;
  if (!predictor_.last_sample()) return "no IMU sample has come";
  if (to_seconds(now - *predictor_.last_sample()) > kSilentSeconds) return "the IMU's samples have stopped";
  if (!estimate) return "tracking has not started";
  if (estimate->state.tracking == Tracking::lost) return "tracking is lost";
  return to_seconds(now - estimate->state.time) > OutputPredictor::kLongestSeconds
             ? "the estimator has fallen behind"
             : "";
}

bool OdometrySender::jumps(const PublishedState& estimate, const Prediction& prediction) const {
  constexpr double kJump = 0.3, kTwist = radians(3);
  if (!basis_ || basis_->epoch != estimate.epoch || basis_->gnss_states != estimate.gnss_states) return true;
  if (basis_->state.time == estimate.state.time) return false;
  const Transform step = predictor_.predict(basis_->state, prediction.time).odometry_T_body.inverse() *
                         prediction.odometry_T_body;
  return step.position.norm() > kJump || log_rotation(step.rotation).norm() > kTwist;
}

std::optional<mavlink::Odometry> OdometrySender::next(const std::optional<PublishedState>& estimate,
                                                      Nanoseconds now) {
  withheld_ = objection(estimate, now);
  // The autopilot would count its own sensors twice, and take a spoofer's word for the camera's.
  if (estimate && *withheld_ == 0 && estimate->state.motion == MotionSource::gnss)
    withheld_ = "the motion comes from the autopilot's own GNSS and IMU, so it is not sent as odometry";
  if (estimate && *withheld_ == 0 && estimate->state.motion == MotionSource::other && !other_sources_)
    withheld_ = "nothing but the autopilot's own IMU measures the motion, so it is not sent as odometry";
  if (!estimate || *withheld_ != 0) return basis_.reset(), std::nullopt;
  // The clock may have been set back a little.
  const Nanoseconds time = sent_.empty() ? now : std::max(now, sent_.back().time + 1000);
  const Prediction prediction = predictor_.predict(estimate->state, time);
  if (!sent_.empty() && jumps(*estimate, prediction)) {
    ++resets_;
    sent_.clear();
  }
  sent_.push_back(prediction);
  basis_ = estimate;
  if (std::exchange(anchored_epoch_, estimate->epoch) != estimate->epoch) anchor(prediction);
  mavlink::Odometry message = odometry_message(estimate->state, prediction, sent_T_odometry_);
  message.reset_counter = resets_;
  if (make_ == mavlink::kAutopilotPx4) fit_to_px4(estimate->state, prediction, message);
  return message;
}

std::optional<Transform> OdometrySender::pose_at(Nanoseconds time) const {
  if (!basis_ || time < sent_.front().time) return std::nullopt;
  const Prediction& before = *(std::ranges::upper_bound(sent_, time, {}, &Prediction::time) - 1);
  const double seconds = to_seconds(time - before.time);
  return Transform{before.odometry_T_body.rotation * exp_rotation(seconds * before.rate),
                   before.odometry_T_body.position + seconds * before.velocity};
}

}  // namespace dunlin::live

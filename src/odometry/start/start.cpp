#include "odometry/start/start.hpp"

namespace dunlin {

namespace {

// The share of its prior that a weakly observed state keeps in each update.
constexpr double kOriginKept = 0.2, kOpticsKept = 0.5;

}  // namespace

Optics prior::optics() {
  Optics sigmas;
  sigmas[kReadout] = 0.005;  // s
  sigmas[kFocal] = sigmas[kRadial] = 0.003;
  sigmas[kAspect] = 0.0005;
  sigmas[kCentreX] = sigmas[kCentreY] = 0.002;
  return sigmas;
}

Mat<Start::kSize> prior_covariance() {
  Vec<Start::kSize> sigmas = Vec<Start::kSize>::Zero();
  sigmas.segment<3>(at::kGyroBias).fill(prior::kGyroBias);
  sigmas.segment<3>(at::kAccelBias).fill(prior::kAccelBias);
  sigmas.segment<3>(at::kCameraRotation).fill(prior::kCameraRotation);
  sigmas[at::kTimeOffset] = prior::kTimeOffset;
  sigmas.tail<kOptics>() = prior::optics();
  return sigmas.cwiseAbs2().asDiagonal();
}

FilterState make_state(const Start& start, int clone_slots, int max_landmarks) {
  FilterState state(clone_slots, max_landmarks);
  state.time = start.time;
  state.pose.rotation = start.rotation;
  state.velocity = start.velocity;
  state.bias = start.bias;
  state.mount = start.mount;
  state.optics = start.optics;
  // The optics are written next to the rest, and then moved to their own place.
  state.covariance.add<Start::kSize>(0, start.covariance);
  state.rows.assign(at::kOptic, on(at::kStarted, Mat<kOptics>::Identity()));
  state.rows.assign(at::kStarted, on(0, Mat<kOptics>::Zero()));
  state.covariance.assign(state.rows);
  std::fill_n(&state.kept[at::kOrigin], 4, kOriginKept);
  std::fill_n(&state.kept[at::kOptic], kOptics, kOpticsKept);
  return state;
}

}  // namespace dunlin

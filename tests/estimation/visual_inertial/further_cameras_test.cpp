#include "estimation/visual_inertial/filter/propagation.hpp"
#include "estimation/visual_inertial/initialisation/initial_state.hpp"
#include "estimation/visual_inertial/visual/landmark_gate.hpp"
#include "estimation/visual_inertial/visual/track_fit.hpp"
#include "states.hpp"

namespace dunlin::test {
namespace {

/// Camera 1 pairs with 0; 2 looks elsewhere, and 3 pairs with it.
std::vector<CameraLink> four_cameras() {
  const Transform beside{exp_rotation({0.01, -0.02, 0.03}), {0.3, 0.01, 0}};
  return {{0, true, beside}, {0, false, {exp_rotation({1.2, 0.3, 0}), {0, 0.2, -0.1}}}, {2, true, beside}};
}

/// Two clones of a turning, moving rig, with each further camera's frame taken 20 ms after its clone.
struct MovingRig {
  Tumble motion{0.3, 0.1};
  ImuHistory imu = motion.imu(2);
  FilterState state{kSlots, 1, four_cameras()};

  MovingRig() {
    state.time = 1'000'000'000;
    state.pose = motion.pose(1);
    state.velocity = Tumble::velocity(1);
    for (int slot = 0; slot < kSlots; ++slot) take(state, slot);
  }

  void take(FilterState& into, int slot) const {
    const Nanoseconds time = state.time - (1 - slot) * Nanoseconds{100'000'000};
    FrameSet set{.frames = std::vector<FrameInput>(4)};
    for (FrameInput& frame : set.frames) frame.time = 20'000'000;
    into.clones[slot] = predict_camera(into, imu.until(), time);
    place_views(into, imu.until(), set, time, slot);
  }

  [[nodiscard]] Sighting sight(int slot, int camera, const Vec3& point) const {
    const Vec3 seen = state.view(slot, camera).inverse() * point;
    return {1, seen.head<2>() / seen.z(), 300 * Mat2::Identity(), 0, camera};
  }
};

TEST(FurtherCameras, AViewMovesWithItsLinksAsIfItHadBeenPlacedAgain) {
  const MovingRig rig;
  Random random;
  Eigen::VectorXd error = Eigen::VectorXd::Zero(rig.state.landmark_at(0));
  for (int i = rig.state.further.at(1); i < error.size(); ++i) error[i] = random.normal(1e-4);
  const FilterState moved = with_error(rig.state, error);
  FilterState again = moved;
  rig.take(again, 1);
  for (int camera = 1; camera < 4; ++camera) {
    const Transform change = rig.state.view(1, camera).inverse() * again.view(1, camera);
    const Transform miss = moved.view(1, camera).inverse() * again.view(1, camera);
    EXPECT_LT(miss.position.norm(), 0.02 * change.position.norm()) << camera;
    EXPECT_LT(log_rotation(miss.rotation).norm(), 0.02 * log_rotation(change.rotation).norm()) << camera;
  }
}

TEST(FurtherCameras, ALandmarksRowsAreItsJacobian) {
  for (int camera = 1; camera < 4; ++camera) {
    MovingRig rig;
    FilterState& state = rig.state;
    state.landmarks.push_back({1, 0, {0.1, -0.2, 0.2}, 0, state.further.leader(camera), camera});
    const Sighting seen = rig.sight(1, camera, state.anchor(state.landmarks[0]) * Vec3(0.5, -1, 5));
    const auto fit = [&](const FilterState& at) {
      return reproject_landmark(at, 0, at.view(1, camera), seen, 300).value();
    };
    Rows rows;
    measure_landmark(state, 0, 1, camera, fit(state), rows);
    expect_jacobian(
        [&](const Eigen::VectorXd& error) -> Vec2 { return -fit(with_error(state, error)).residual; },
        to_matrix(rows, state.landmark_at(1)), 1e-5);
  }
}

TEST(FurtherCameras, APairsTrackSaysHowItsPointMovesWithTheState) {
  for (const int leader : {0, 2}) {
    const MovingRig rig;
    const FilterState& state = rig.state;
    const Vec3 point = state.further.anchor(state.clones[1], leader) * Vec3(1, -0.5, 5);
    TrackFit fit;
    for (int slot = 0; slot < kSlots; ++slot) {
      fit.add_view(slot, rig.sight(slot, leader, point));
      fit.add_twin(slot, rig.sight(slot, leader + 1, point));
    }
    const auto triangulate = [&](const FilterState& at) {
      EXPECT_TRUE(fit.triangulate(at.clones, at.optics, 0.2, 1, &at.further));
      return fit.point();
    };
    EXPECT_LT((triangulate(state) - Vec3(0.2, -0.1, 0.2)).norm(), 1e-4);
    Rows rows;
    fit.describe_point(rows, state.landmark_at(0));
    expect_jacobian([&](const Eigen::VectorXd& error) { return triangulate(with_error(state, error)); },
                    to_matrix(rows, state.landmark_at(0)), 5e-3);
  }
}

// The links are unsure, but a start by a further camera knows that camera's own view as well as ever.
TEST(FurtherCameras, AStartByOneKeepsWhatItKnewOfThatCamera) {
  std::vector<LinkBelief> links;
  for (const CameraLink& link : four_cameras()) links.push_back({link, fault_sigmas(link)});
  const ImuHistory imu = Tumble{0.3, 0.1}.imu(2);
  const RigBelief first{{}, usual_sigmas()};
  for (int camera = 1; camera < 4; ++camera) {
    InitialState start = start_from({{.mount = {Random().transform(0.2)}}, usual_sigmas()});
    start.time = 1'000'000'000;
    start.velocity = {1, 2, 0};
    FilterState alone = make_state(start, 5, 1);
    start.camera = camera;
    FilterState state = make_state(start, 5, 1, links, first);
    clone_camera(alone, imu.until(), start.time, 0, 4);
    clone_camera(state, imu.until(), start.time, 0, 4);
    state.further.place(4, camera, state.clones[4], 0);
    EXPECT_LT((state.view(4, camera).position - alone.clones[4].position).norm(), 1e-9);

    Eigen::MatrixXd view = Eigen::MatrixXd::Zero(6, state.covariance.size());
    view.middleCols<6>(at::clone(4)).setIdentity();
    for (int linked = camera; linked != 0; linked = state.further.link(linked).parent)
      view.middleCols<link_at::kOptic>(state.further.at(linked)) =
          state.further.view_on_link(4, camera, linked);
    const Mat<6> expected = alone.covariance.block<6>(at::clone(4), at::clone(4));
    EXPECT_LT((view * to_matrix(state.covariance) * view.transpose() - expected).norm(),
              1e-6 * expected.norm())
        << camera;
  }
}

TEST(FurtherCameras, ALinkIsAccusedByWhatTheDataSayHoweverTightItsPrior) {
  const LinkBelief prior{four_cameras()[0], usual_sigmas(four_cameras()[0])};
  // One measurement of the lag, with four times the prior's sigma, moves it by a seventeenth of the miss.
  const auto after = [&](double measured_s) {
    LinkBelief posterior = prior;
    posterior.mean.lag_s = measured_s / 17;
    posterior.sigma[link_at::kLag] *= std::sqrt(16.0 / 17);
    return judge_link(prior, posterior);
  };
  EXPECT_TRUE(after(0.004).accused.none());
  EXPECT_EQ(after(0.03).accused, LinkGroups().set(LinkGroup::lag));
  EXPECT_NEAR(after(0.03).error[link_at::kLag], 0.03, 1e-9);
}

}  // namespace
}  // namespace dunlin::test

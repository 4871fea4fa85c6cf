#include "estimation/visual_inertial/initialisation/initial_state.hpp"

#include <utility>

namespace dunlin {

namespace {

void add_partner(FilterState& state, const InitialState::Partner& partner) {
  constexpr int kOwn = InitialState::kSize + 6 * InitialState::kClones;
  const int own = state.further.at(partner.camera);
  for (int column = 0; column < kOwn; ++column) {
    const int other =
        column < at::kStarted ? column : at::kOptic + column - at::kStarted;  // the clones follow
    for (int i = 0; i < link_at::kSize; ++i)
      state.covariance.correlate(own + i, other, partner.covariance(i, column));
  }
  state.covariance.add<link_at::kSize>(own, partner.covariance.rightCols<link_at::kSize>());
}

// The optics that a start by that camera found are a link's, unless it is camera 0's partner.
void rebase_optics(FilterState& state, int camera, const RigBelief& first) {
  using Square = Mat<kOptics>;
  FurtherCameras& further = state.further;
  const int leader = further.leader(camera),
            target = leader == 0 ? at::kOptic : further.at(leader) + link_at::kOptic;
  const double paired = leader != camera ? 1 : 0;
  state.rows.clear();
  state.rows.assign(target, on(at::kOptic, Square::Identity()),
                    on(further.at(camera) + link_at::kOptic, -paired * Square::Identity()));
  state.covariance.assign(state.rows);
  state.optics -= paired * further.link(camera).optics;
  if (leader == 0) return;
  further.link(leader).optics = std::exchange(state.optics, first.mean.optics);
  for (int i = 0; i < kOptics; ++i)
    state.covariance.restart(at::kOptic + i, square(first.sigma[rig_at::kOptic + i]));
}

// A change of variables, from that camera's mount and clones to camera 0's.
void rebase(FilterState& state, int camera, int clones) {
  FurtherCameras& further = state.further;
  const Transform camera_T_first = further.first_T_camera(camera).inverse(), own = state.mount.imu_T_camera;
  const Transform first = own * camera_T_first;
  state.mount = {first, state.mount.time_offset_s - further.lag_s(camera)};
  Rows& rows = state.rows;
  rows.clear();

  // A start by a camera that is linked to 0 has one link. The second is then counted with no weight.
  const int parent = further.link(camera).parent;
  const std::array<std::pair<int, double>, 2> chain{
      {{camera, -1}, {parent != 0 ? parent : camera, parent != 0 ? -1 : 0}}};
  const auto on_chain = [&](int step, const auto& jacobian) {
    return on(further.at(chain[step].first), chain[step].second * jacobian(chain[step].first));
  };
  for (int slot = 0; slot < clones; ++slot) {
    state.clones[slot] = state.clones[slot].carrying(camera_T_first);
    further.place(slot, camera, state.clones[slot], 0);
    const auto view = [&](int linked) { return further.view_on_link(slot, camera, linked); };
    rows.assign(at::clone(slot), on(at::clone(slot), Mat<6>::Identity()), on_chain(0, view),
                on_chain(1, view));
  }

  using OnLink = Mat<3, link_at::kOptic>;
  const auto turn = [&](int linked) {
    OnLink jacobian = OnLink::Zero();
    jacobian.leftCols<3>() = (first * further.first_T_camera(linked)).rotation;
    return jacobian;
  };
  const auto arm = [&](int linked) {
    const Transform moved = first * further.first_T_camera(linked);
    OnLink jacobian;
    jacobian << skew(moved.position - first.position) * moved.rotation,
        moved.rotation * further.link(linked).parent_T_camera.rotation.transpose(), Vec3::Zero();
    return jacobian;
  };
  const auto lag = [](int) { return Mat<1, link_at::kOptic>::Unit(link_at::kLag).eval(); };
  rows.assign(at::kCameraRotation, on(at::kCameraRotation, Mat3::Identity()), on_chain(0, turn),
              on_chain(1, turn));
  rows.assign(at::kLeverArm, on(at::kLeverArm, Mat3::Identity()),
              on(at::kCameraRotation, skew(own.position - first.position)), on_chain(0, arm),
              on_chain(1, arm));
  rows.assign(at::kTimeOffset, on(at::kTimeOffset, 1), on_chain(0, lag), on_chain(1, lag));
  state.covariance.assign(rows);
}

}  // namespace

RigBelief belief_through(int camera, const RigBelief& first, std::span<const LinkBelief> links) {
  if (camera == 0) return first;
  const auto& [link, sigma] = links[camera - 1];
  RigBelief belief = belief_through(link.parent, first, links);
  CameraMount& mount = belief.mean.mount;
  mount = {mount.imu_T_camera * link.parent_T_camera, mount.time_offset_s + link.lag_s};
  belief.mean.optics = link.paired ? Optics(belief.mean.optics + link.optics) : link.optics;
  const auto at_least = [&](int index, int size, int own) {
    belief.sigma.segment(index, size) = belief.sigma.segment(index, size).cwiseMax(sigma.segment(own, size));
  };
  at_least(rig_at::kCameraRotation, 3, link_at::kTurn);
  at_least(rig_at::kLeverArm, 3, link_at::kShift);
  at_least(rig_at::kTimeOffset, 1, link_at::kLag);
  at_least(rig_at::kOptic, kOptics, link_at::kOptic);
  return belief;
}

RigBelief stated_belief(const Rig& rig) {
  // No small drone is this long, so such a lever arm is in the wrong unit, and says nothing.
  constexpr double kLongestArm = 3, kUsualArm = 0.2;  // m
  RigBelief belief{rig.stated(), usual_sigmas()};
  if (rig.mount.imu_T_camera.position.norm() > kLongestArm) {
    belief.mean.mount.imu_T_camera.position.setZero();
    belief.sigma.segment<3>(rig_at::kLeverArm).fill(kUsualArm);
  }
  return belief;
}

InitialState start_from(const RigBelief& belief) {
  InitialState start{.bias = belief.mean.bias, .mount = belief.mean.mount, .optics = belief.mean.optics};
  start.covariance.diagonal().tail<rig_at::kSize>() = belief.sigma.cwiseAbs2();
  return start;
}

FilterState make_state(const InitialState& start, int clone_slots, int max_landmarks,
                       std::span<const LinkBelief> links, const RigBelief& first) {
  std::vector<CameraLink> means;
  for (const LinkBelief& link : links) means.push_back(link.mean);
  if (start.partner) means[start.partner->camera - 1] = start.partner->link;
  FilterState state(clone_slots, max_landmarks, std::move(means));
  state.time = start.time;
  state.pose.rotation = start.rotation;
  state.velocity = start.velocity;
  state.bias = start.bias;
  state.mount = start.mount;
  state.optics = start.optics;
  // The optics and the clones are written next to the rest, and then moved to their own places.
  constexpr int kCloned = 6 * InitialState::kClones, kAll = InitialState::kSize + kCloned;
  Mat<kAll> all;
  all << start.covariance, start.clone_covariance.leftCols<InitialState::kSize>().transpose(),
      start.clone_covariance;
  state.covariance.add<kAll>(0, all);
  state.rows.assign(at::kStarted, on(0, Mat<at::kOptic - at::kStarted, 1>::Zero()));
  state.rows.assign(at::kOptic, on(at::kStarted, Mat<kOptics>::Identity()));
  for (int slot = 0; slot < InitialState::kClones; ++slot) {
    state.rows.assign(at::clone(slot), on(InitialState::kSize + 6 * slot, Mat<6>::Identity()));
    if (slot < std::ssize(start.clones)) state.clones[slot] = start.clones[slot].camera;
  }
  state.covariance.assign(state.rows);
  for (int camera = 1; camera < state.further.cameras(); ++camera) {
    if (start.partner && start.partner->camera == camera) {
      add_partner(state, *start.partner);
    } else {
      state.covariance.add<link_at::kSize>(state.further.at(camera),
                                           links[camera - 1].sigma.cwiseAbs2().asDiagonal());
    }
  }
  if (start.camera != 0) {
    rebase(state, start.camera, static_cast<int>(start.clones.size()));
    rebase_optics(state, start.camera, first);
  }
  state.learn_rig(true);
  return state;
}

}  // namespace dunlin

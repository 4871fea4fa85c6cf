// How a further camera stands to an earlier one. The second of a pair is linked to the first of that pair,
// which their calibration knows far better than either mount; any other camera is linked to camera 0.
#pragma once

#include <bitset>

#include "dunlin/calibration.hpp"
#include "estimation/visual_inertial/filter/rig_model.hpp"

namespace dunlin {

constexpr int kMaxCameras = 1 + kMaxTagCameras;
using CameraSet = std::bitset<kMaxCameras>;

/// Where each error is in a LinkVector. The turn is in the camera's own axes, and the shift in its parent's.
namespace link_at {
constexpr int kTurn = 0, kShift = 3, kLag = 6, kOptic = 7, kSize = kOptic + kOptics;
}  // namespace link_at
using LinkVector = Vec<link_at::kSize>;

struct CameraLink {
  int parent = 0;
  bool paired = false;
  Transform parent_T_camera;
  double lag_s = 0;  ///< by which its time offset exceeds the stated one, beyond what the parent's does
  /// In a pair, what it adds to the parent's.
  Optics optics = Optics::Zero();

  void correct(const double* error);
  /// The error that takes `other` to this.
  LinkVector operator-(const CameraLink& other) const;
};

struct LinkBelief {
  CameraLink mean;
  LinkVector sigma = LinkVector::Zero();
};

/// Errors of a link that go wrong together.
struct LinkGroup {
  enum Id { turn, shift, lag, lens, count };
  Id id;
  std::string_view name;
  int first, size;
};
using LinkGroups = std::bitset<LinkGroup::count>;
constexpr std::array<LinkGroup, LinkGroup::count> kLinkGroups{
    {{LinkGroup::turn, "rotation", link_at::kTurn, 3},
     {LinkGroup::shift, "position", link_at::kShift, 3},
     {LinkGroup::lag, "clock", link_at::kLag, 1},
     {LinkGroup::lens, "lens", link_at::kOptic, kOptics}}};

/// Of a sound calibration, and of a faulty one.
LinkVector usual_sigmas(const CameraLink& link);
LinkVector fault_sigmas(const CameraLink& link);
/// Gives those groups the sigmas of a fault.
void widen(LinkBelief& belief, LinkGroups groups);

/// What the data say against a prior, from the posterior that they led to.
struct LinkVerdict {
  LinkGroups accused;
  LinkVector error = LinkVector::Zero();  ///< as the data alone would have it; 0 where they say little
};
LinkVerdict judge_link(const LinkBelief& prior, const LinkBelief& posterior);

/// Of a pair's ranges to points at that inverse depth, as a share.
double range_sigma(const CameraLink& link, const Mat<link_at::kSize>& covariance, double inverse_depth);

}  // namespace dunlin

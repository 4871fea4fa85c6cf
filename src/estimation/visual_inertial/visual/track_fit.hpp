// One track over several clones: its point, and what it says about the clones once the point is
// eliminated.
#pragma once

#include <vector>

#include "estimation/visual_inertial/visual/link_terms.hpp"
#include "estimation/visual_inertial/visual/reprojection.hpp"

namespace dunlin {

class TrackFit {
 public:
  void reserve(int views) {
    views_.reserve(views);
    links_.reserve(views);
    system_.reserve(2 * views, Dense::padded(2 * views) + 4);
  }
  void clear() {
    views_.clear();
    twins_ = twin_camera_ = 0;
  }
  /// Oldest first. The newest is the point's anchor.
  void add_view(int slot, const Sighting& sighting) { views_.push_back({slot, sighting}); }
  /// A second sighting from a clone that has a view already.
  void add_twin(int slot, const Sighting& sighting) {
    views_.insert(views_.end() - 1, {slot, sighting});
    twin_camera_ = sighting.camera;
    ++twins_;
  }
  /// 0 if there is no twin.
  [[nodiscard]] int twin_camera() const { return twin_camera_; }
  [[nodiscard]] int clones() const { return views() - twins_; }
  [[nodiscard]] int views() const { return static_cast<int>(views_.size()); }
  [[nodiscard]] int freedom() const { return 2 * views() - 3; }

  /// Finds the point. With no parallax its inverse depth stays near the scene's. `further` is needed
  /// for the sightings of any camera but 0.
  bool triangulate(std::span<const CameraPose> clones, const Optics& optics, double scene_inverse_depth,
                   double sigma, const FurtherCameras* further = nullptr);

  /// Multiplies the track's information by `weight`.
  void reweight(double weight);

  [[nodiscard]] int anchor() const { return views_.back().slot; }
  [[nodiscard]] int leader() const { return leader_; }
  [[nodiscard]] const Sighting& newest() const { return views_.back().sighting; }
  [[nodiscard]] const Vec3& point() const { return point_; }
  [[nodiscard]] const Mat3& point_covariance() const { return covariance_; }
  /// The sum of squared residuals, with the clones taken as exact.
  [[nodiscard]] double misfit() const;
  /// The chi-square of the residuals, given how uncertain the clones are.
  [[nodiscard]] double surprise(const Covariance& covariance);

  /// Adds to normal equations over the optics and the clones, whose last column is the right-hand
  /// side. With further cameras, their links and then the velocity follow the clones. The point's share is
  /// not subtracted, but written to three rows of `eliminated`.
  void accumulate(Dense& normal, int columns, Dense& eliminated, int first_row) const;

  /// The point's error as a function of the state's, for the landmark at `target`.
  void describe_point(Rows& rows, int target) const;

 private:
  struct View {
    int slot;
    Sighting sighting;
    Reprojection fit{Vec2::Zero(), Mat<2, 6>::Zero(), Mat<2, 3>::Zero(), Mat<2, kOptics>::Zero()};
  };

  [[nodiscard]] double guess_inverse_depth(std::span<const CameraPose> clones, const FurtherCameras* further,
                                           double scene_inverse_depth) const;
  bool linearise(std::span<const CameraPose> clones, const FurtherCameras* further, const Optics& optics,
                 double sigma);
  void add_link_covariance(const Covariance& covariance);
  void accumulate_links(Dense& normal, int columns, Dense& eliminated, int first_row, const Mat3& root) const;

  struct LinkedView {
    int view;
    LinkJacobian jacobian;
  };

  std::vector<View> views_;
  std::vector<LinkedView> links_;  // for the views of further cameras, in their order
  LinkColumns link_columns_;
  int twins_ = 0, twin_camera_ = 0, leader_ = 0;
  Vec3 point_;
  Mat3 covariance_;
  double depth_information_ = 0;
  Dense system_;
};

}  // namespace dunlin

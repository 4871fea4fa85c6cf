// One look's search: which held views to verify, and what came of each.
#pragma once

#include "perception/place_recognition/verification.hpp"
#include "perception/place_recognition/view_maker.hpp"
#include "perception/place_recognition/view_store.hpp"

namespace dunlin::place_recognition {

struct PlaceCandidate {
  StoredView* held = nullptr;
  const PlacePrior* prior = nullptr;  ///< null if the estimator gave none
  /// From the present view, if the estimator knows it well enough to tell.
  std::optional<double> expected_separation;
  /// So recent that the odometry still has all that it could say.
  bool recent = false;
  ViewIndex::Votes votes;

  bool tried = false;
  std::optional<VerifiedView> verified;  ///< if it is strong enough to be given
  double separation = 0;                 ///< by that match

  [[nodiscard]] bool saved() const { return prior != nullptr && prior->saved; }
  /// It matched about as well as an unchanged place does.
  [[nodiscard]] bool unchanged() const;
};

class PlaceSearch {
 public:
  /// `present` is what `maker` made last.
  PlaceSearch(ViewStore& store, const ViewMaker& maker, const PointView& present,
              std::span<const PlacePrior> priors);

  /// One for each held view, in the store's order.
  [[nodiscard]] std::span<const PlaceCandidate> candidates() const { return candidates_; }
  /// There are views that may be anywhere, and none of their kind that the estimator can place.
  [[nodiscard]] bool unplaced() const { return unplaced_; }
  /// In LookBudget's unit.
  [[nodiscard]] double work() const { return work_; }

 private:
  void weigh_priors(std::span<const PlacePrior> priors);
  void retrieve(const ViewStore& store);
  bool search_among(bool saved);
  [[nodiscard]] std::vector<PlaceCandidate*> ranked(bool saved);
  bool try_candidate(PlaceCandidate& candidate);
  std::span<const Descriptor> descriptors(bool upright, bool both_sizes);

  const ViewMaker& maker_;
  const PointView& present_;
  ViewFrustum frustum_;
  std::vector<PlaceCandidate> candidates_;
  std::array<std::vector<Descriptor>, 2> descriptors_;  // by `upright`; the enlarged ones follow the others
  bool unplaced_ = false;
  double work_ = 0;
};

}  // namespace dunlin::place_recognition

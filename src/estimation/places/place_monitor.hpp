// Decides which matches reach a PlaceFilter, and takes them back when they turn out to be false.
#pragma once

#include "dunlin/results.hpp"
#include "estimation/places/hypotheses.hpp"

namespace dunlin::places {

class PlaceMonitor {
 public:
  struct Verdict {
    std::vector<Recognition> fused;
    double shift = 0;        ///< by which they moved the estimate
    bool locked_on = false;  ///< they are the first for a while
    /// The matches from this time on were false.
    std::optional<Nanoseconds> taken_back;
  };

  /// How far off the estimate is by matches nearby that keep missing the gate, and may yet overturn it.
  struct Doubt {
    double distance = 0, turn = 0;
  };

  /// `source` names its records, and must outlive them.
  explicit PlaceMonitor(std::string_view source) : counts_{std::string(source)}, source_(source) {}

  void step(const OdometryStep& from, const OdometryStep& to);
  /// For each look, at its step.
  Verdict add(Nanoseconds time, std::vector<Recognition> recognitions, const Familiar& familiar,
              std::vector<InnovationRecord>& records);

  PlaceFilter& filter() { return filter_; }
  [[nodiscard]] const PlaceFilter& filter() const { return filter_; }
  [[nodiscard]] const SourceSummary& counts() const { return counts_; }
  [[nodiscard]] const Doubt& doubt() const { return doubt_; }
  /// It was placed with no prior or against one, by what may be one thing that has been moved.
  [[nodiscard]] bool provisional() const { return placing_.has_value(); }
  /// The sum of the strengths behind the present estimate.
  [[nodiscard]] double evidence() const { return lock_ ? lock_->evidence : 0; }

 private:
  /// A run of matches, of which only the first was in doubt.
  struct Lock {
    Nanoseconds began = 0, last = 0;
    PlaceId place = 0;
    Vec3 shift = Vec3::Zero();  ///< that the first made, in the frame
    double prior_sigma = 0;     ///< before it
    double evidence = 0;
  };

  /// One that no match with another outlook has borne out yet.
  struct Placing {
    Nanoseconds time = 0;
    Outlook outlook;
  };

  void weigh(const Recognition& recognition, const PlaceFilter::Check& check);
  void heed_dissent(Nanoseconds time, const Familiar& familiar, Verdict& verdict);
  void fuse(Nanoseconds time, const Recognition& recognition, Verdict& verdict);
  void lock_on(Nanoseconds time, const Hypotheses::Leader& leader, Verdict& verdict);
  [[nodiscard]] bool overturns(const Hypotheses::Leader& dissent) const;
  void record(Nanoseconds time, const PlaceFilter::Check& check, std::string_view outcome,
              std::vector<InnovationRecord>& records);

  PlaceFilter filter_;
  Hypotheses candidates_, dissent_;  // of the matches that pass the gate, and of those that miss it
  std::optional<Lock> lock_;
  std::optional<Placing> placing_;
  Doubt doubt_;
  SourceSummary counts_;
  std::string_view source_;
};

}  // namespace dunlin::places

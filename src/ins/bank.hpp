// With no compass the heading shows only when the vehicle accelerates, and one linear filter cannot
// start from any heading. So until it is known, filters with headings all round the circle run side by
// side, weighted by how well each foretells the fixes. Then one is left.
#pragma once

#include <vector>

#include "ins/filter.hpp"

namespace dunlin::ins {

/// Under this sigma the heading counts as known.
constexpr double kFoundSigma = radians(9);

/// The attitude that a filter was turned to, just after the prediction to `time`.
struct Choice {
  Nanoseconds time = 0;
  Mat3 rotation;
};

class Bank {
 public:
  explicit Bank(const Filter& filter) : members_{{filter}} {}

  /// All of a step but its fix.
  Aided advance(const Step& step, const Stride& stride);
  /// By the member that expects the fix best.
  [[nodiscard]] FixMiss compare(const Fix& fix, const Stride& stride) const;
  void fuse(const Step& step, const Stride& stride);

  void forget_choices() {
    for (Member& member : members_) member.choices.clear();
  }
  /// Adds variance to every member's attitude and gyro bias.
  void blur(double attitude, double gyro_bias);

  [[nodiscard]] bool searching() const { return members_.size() > 1; }
  /// The likeliest member.
  [[nodiscard]] const Belief& belief() const { return members_.front().filter.belief; }
  /// How the likeliest member came about.
  [[nodiscard]] const std::vector<Choice>& choices() const { return members_.front().choices; }
  /// Of three errors from `index`, about the likeliest member, with the others' disagreement.
  [[nodiscard]] Mat3 covariance(int index) const;

 private:
  struct Member {
    Filter filter;
    std::vector<Choice> choices;
    double log_weight = 0;
  };

  void spread(const Step& step, const Stride& stride);
  void weigh(double gain);

  std::vector<Member> members_;  // the likeliest first
  bool narrowed_ = false;        // the members have moved, and may no longer cover the circle
  Nanoseconds last_fix_ = 0;
};

}  // namespace dunlin::ins

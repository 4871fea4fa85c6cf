#include "estimation/places/hypotheses.hpp"

#include <algorithm>

namespace dunlin::places {
namespace {

constexpr std::size_t kMostAccounts = 12;
constexpr double kFadingSeconds = 20, kForgottenSeconds = 30;
/// A retrieval may miss a look-alike now and then, so the lead must be wide.
constexpr double kLeadOverRival = 3;
/// Of an account's score, when it should have had a match and another had one.
constexpr double kLeftByMiss = 0.87;
/// One look cannot be worth more, however many points agree.
constexpr double kStrongest = 4 * kRecognisedStrength;
/// Of chi-square: twenty times as likely.
constexpr double kClearlyBetter = 6;

/// The place, as if it were exact but for what makes two of them disagree.
PlacePose as_fixed(const Recognition& recognition) {
  PlacePose place{recognition.place.pose};
  const Vec<4> variance = recognition.match.offset.covariance.diagonal();
  place.slack << Vec3::Constant(variance.head<2>().maxCoeff()), 0, variance[3];
  place.slack += recognition.place.slack;
  return place;
}

}  // namespace

double match_sigma(const Recognition& recognition) {
  return std::sqrt(recognition.match.offset.covariance.diagonal().head<2>().maxCoeff());
}

void Outlook::step(const OdometryStep& from, const OdometryStep& to) {
  moved += to.pose.position - from.pose.position;
  turned += heading_between(from.pose.rotation, to.pose.rotation);
}

bool Outlook::changed() const {
  constexpr double kElsewhere = 3, kAnotherWay = radians(60);
  return moved.norm() > kElsewhere || std::abs(wrap_angle(turned)) > kAnotherWay;
}

void Hypotheses::step(const OdometryStep& from, const OdometryStep& to) {
  const double dt = to_seconds(to.time - from.time);
  for (Account& account : accounts_) {
    account.filter.step(from, to);
    account.outlook.step(from, to);
    account.support.score *= std::exp(-dt / kFadingSeconds);
    account.unsupported_s += dt;
    account.moved += (to.pose.position - from.pose.position).norm();
  }
}

void Hypotheses::add(std::span<const Recognition> recognitions, const DriftFilter& now,
                     const Familiar& familiar) {
  std::erase_if(accounts_, [](const Account& account) { return account.unsupported_s > kForgottenSeconds; });
  for (Account& account : accounts_) account.supported = false;
  for (const Recognition& recognition : recognitions) {
    const ViewOffset& offset = recognition.match.offset;
    const PlacePose place = as_fixed(recognition);
    auto account = std::ranges::find_if(accounts_, [&](const Account& each) {
      const PlaceFilter::Check check = each.filter.check(place, offset);
      return !check.lost && check.chi_square < kMatchGate;
    });
    if (account == accounts_.end()) {
      account = accounts_.insert(
          account, {PlaceFilter(now), {}, pose_by_match(place.pose, offset).head<3>(), 0, HUGE_VAL});
      account->filter.relocate(place, offset);
    } else if (account->supported) {
      continue;
    } else {
      account->filter.fuse(place, offset, 1);
    }
    // The same view again is little more evidence.
    const bool fresh = account->moved > 3 * std::sqrt(offset.covariance.topLeftCorner<2, 2>().trace());
    account->support = {
        recognition,
        account->support.looks + 1,
        (account->filter.now().pose().head<3>() - account->first).norm(),
        account->support.score + (fresh ? 1 : 0.5) * std::min(recognition.match.strength, kStrongest),
        std::min(account->support.least_sigma, match_sigma(recognition)),
        account->support.borne_out || account->outlook.changed()};
    account->unsupported_s = account->moved = 0;
    account->supported = true;
  }
  for (Account& account : accounts_) {
    if (!account.supported && !recognitions.empty() && familiar(account.filter.now().pose()))
      account.support.score *= kLeftByMiss;
  }
  std::ranges::stable_sort(accounts_, std::greater(), [](const Account& each) { return each.support.score; });
  if (accounts_.size() > kMostAccounts) accounts_.resize(kMostAccounts);
}

std::optional<Hypotheses::Leader> Hypotheses::leader() const {
  if (accounts_.empty() || !accounts_[0].supported) return std::nullopt;
  if (accounts_.size() > 1 && accounts_[0].support.score < kLeadOverRival * accounts_[1].support.score)
    return std::nullopt;
  return accounts_[0].support;
}

std::optional<Hypotheses::Nearest> Hypotheses::nearest(const ViewPose& estimate) const {
  constexpr double kMuchFurther = 3;
  const auto distance = [&](const Account& each) {
    return (each.filter.now().pose() - estimate).head<3>().norm();
  };
  const Account* found = nullptr;
  for (const Account& each : accounts_) {
    if (each.support.looks > 1 && (found == nullptr || distance(each) < distance(*found))) found = &each;
  }
  if (found == nullptr) return std::nullopt;
  const bool rivalled = std::ranges::any_of(accounts_, [&](const Account& each) {
    return &each != found && kLeadOverRival * each.support.score > found->support.score &&
           distance(each) < kMuchFurther * distance(*found);
  });
  return Nearest{found->support, distance(*found),
                 std::abs(wrap_angle((found->filter.now().pose() - estimate)[at::kHeading])),
                 found->supported && !rivalled};
}

bool Hypotheses::fits_better(const Recognition& recognition, double chi_square) const {
  return std::ranges::any_of(accounts_, [&](const Account& each) {
    const PlaceFilter::Check check = each.filter.check(as_fixed(recognition), recognition.match.offset);
    return !check.lost && check.chi_square + kClearlyBetter < chi_square;
  });
}

void Hypotheses::refute(const Recognition& recognition, double chi_square) {
  constexpr double kVague = 1.5;
  std::erase_if(accounts_, [&](const Account& each) {
    const PlaceFilter::Check check = each.filter.check(as_fixed(recognition), recognition.match.offset);
    const bool vague = match_sigma(recognition) > kVague * each.support.least_sigma;
    return check.lost || check.chi_square > chi_square + (vague ? kClearlyBetter : -kClearlyBetter);
  });
}

}  // namespace dunlin::places

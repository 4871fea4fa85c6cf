#include "estimation/photogrammetry/growth/growth.hpp"

#include <map>

#include "estimation/photogrammetry/bundle/adjustment.hpp"
#include "estimation/photogrammetry/growth/alignment.hpp"
#include "estimation/photogrammetry/growth/attachment.hpp"
#include "estimation/photogrammetry/growth/seed.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr int kFewestShared = 12, kGrowingPoints = 80;

struct StationLink {
  int other = 0, shared = 0;
};

// For each station, the strongest first.
std::vector<std::vector<StationLink>> links_of(const Network& network) {
  std::vector<std::vector<StationLink>> links(network.stations.size());
  for (int index = 0; index < std::ssize(links); ++index) {
    std::map<int, int> shared;
    for (const int point : network.stations[index].points) {
      for (const ImagePoint& seen : network.points[point].seen) ++shared[seen.station];
    }
    shared.erase(index);
    for (const auto& [other, count] : shared) links[index].push_back({other, count});
    std::ranges::stable_sort(links[index], std::greater{}, &StationLink::shared);
  }
  return links;
}

class NetworkGrower {
 public:
  NetworkGrower(Network& network, const std::function<void(double)>& progress)
      : network_(network),
        progress_(progress),
        links_(links_of(network)),
        ties_(links_.size()),
        failed_at_(links_.size()) {}

  void run() {
    constexpr int kMostSeedTries = 3;
    std::vector<int> tries(links_.size());
    for (const auto& [score, first, second] : seed_pairs()) {
      if (placed(first) || placed(second) || std::max(tries[first], tries[second]) == kMostSeedTries)
        continue;
      ++tries[first], ++tries[second];
      if (seed_pair(network_, first, second, groups_)) grow_group({first, second});
    }
    for (int index = 0; index < std::ssize(links_); ++index) {
      if (placed(index) || !network_.stations[index].stated.has_place()) continue;
      if (std::ranges::none_of(links_[index], [&](const StationLink& link) {
            return link.shared >= kFewestShared && !placed(link.other);
          }))
        continue;
      seed_alone(network_, index, groups_);
      grow_group({index});
    }
  }

 private:
  struct SeedPair {
    double score;
    int first, second;
  };

  [[nodiscard]] bool placed(int index) const { return network_.stations[index].placed(); }

  // Travel makes things grow by as much for each metre, and a zoom does not. `growths` are from each station
  // to the next.
  [[nodiscard]] double zoom_doubt(const std::vector<double>& growths, int first, int second) const {
    constexpr double kUsualUnevenness = 0.02, kUsualGrowth = 0.5, kStatedDoubt = 10;
    const auto step = [&](int i) {
      return (network_.stations[i].stated.position() - network_.stations[i - 1].stated.position()).norm();
    };
    const int from = std::max(first, 1), to = std::min(second + 1, static_cast<int>(growths.size()) - 1);
    double growth = 0, way = 1e-3, doubt = 0;
    for (int i = from; i <= to; ++i) growth += growths[i], way += step(i);
    for (int i = from; i <= to; ++i) {
      doubt = std::max(doubt, network_.stations[i].stated.zooming
                                  ? kStatedDoubt
                                  : square((growths[i] - growth * step(i) / way) / kUsualUnevenness));
    }
    return doubt + std::abs(growth) / kUsualGrowth;
  }

  // The best first: many points, a long baseline, and no sign of a zoom.
  [[nodiscard]] std::vector<SeedPair> seed_pairs() const {
    constexpr double kShortest = 3, kLongEnough = 25, kEnoughShared = 120;
    std::vector<double> growths(links_.size());
    for (int i = 1; network_.video && i < std::ssize(growths); ++i)
      growths[i] = growth_in_view(network_, i - 1, i);
    std::vector<SeedPair> pairs;
    for (int first = 0; first < std::ssize(links_); ++first) {
      for (const auto& [second, shared] : links_[first]) {
        const StatedPose &a = network_.stations[first].stated, &b = network_.stations[second].stated;
        if (second < first || shared < kFewestShared || !a.has_place() || !b.has_place()) continue;
        const double baseline =
            (a.position() - b.position()).head<2>().norm() - a.sigma[kNorth] - b.sigma[kNorth];
        if (baseline < kShortest) continue;
        const double doubt = network_.video ? zoom_doubt(growths, first, second) : 0;
        pairs.push_back(
            {std::min<double>(shared, kEnoughShared) * std::min(baseline, kLongEnough) / (1 + doubt), first,
             second});
      }
    }
    std::ranges::stable_sort(pairs, std::greater{}, &SeedPair::score);
    return pairs;
  }

  void enlist(int index) {
    members_.insert(std::ranges::lower_bound(members_, index), index);
    for (const StationLink& link : links_[index]) ties_[link.other] += link.shared;
    learn_nearness(network_, index);
    ++placed_count_;
    if (progress_) progress_(1.0 * placed_count_ / static_cast<double>(links_.size()));
  }

  // One that failed is tried again when it has many more ties.
  [[nodiscard]] int best_tied() const {
    int best = -1, most = kFewestShared - 1;
    for (int index = 0; index < std::ssize(ties_); ++index) {
      if (!placed(index) && ties_[index] > most && 2 * ties_[index] > 3 * failed_at_[index])
        best = index, most = ties_[index];
    }
    return best;
  }

  [[nodiscard]] std::vector<int> placed_neighbours(int index, std::size_t most) const {
    std::vector<int> neighbours;
    for (const StationLink& link : links_[index]) {
      if (neighbours.size() < most && network_.stations[link.other].group == groups_)
        neighbours.push_back(link.other);
    }
    return neighbours;
  }

  void adjust_around(int index) {
    constexpr std::size_t kWindow = 4;
    std::vector<int> window = placed_neighbours(index, kWindow);
    window.push_back(index);
    std::ranges::sort(window);
    Adjustment(network_, {window, false, kGrowingPoints, 2}).run(2);
  }

  // The lenses are the concern of all groups, so only one that is much of the whole may move them.
  void adjust_group() {
    align_to_track(network_, members_);
    judge_yaws(network_, members_);
    const bool large = 3 * std::ssize(members_) >= placed_count_;
    Adjustment(network_, {large ? network_.placed_stations() : members_, large, kGrowingPoints, 2}).run(8);
    for (const int index : members_) learn_nearness(network_, index);
    adjusted_at_ = members_.size();
  }

  void grow_group(const std::vector<int>& seeds) {
    // A bad fit may mean that the lens is wrong in a way that only now shows.
    constexpr double kStrainedGrowth = 1.15;
    members_.clear();
    std::ranges::fill(ties_, 0);
    std::ranges::fill(failed_at_, 0);
    for (const int seed : seeds) enlist(seed);
    adjusted_at_ = 1;
    bool strained = false;
    for (int next = best_tied(); next >= 0 || members_.size() > adjusted_at_; next = best_tied()) {
      const double grown = 1.0 * members_.size() / adjusted_at_;
      if (next < 0 || grown >= (strained ? kStrainedGrowth : 2)) {
        adjust_group();
        strained = false;
        std::ranges::fill(failed_at_, 0);
        continue;
      }
      const std::optional<Agreement> fit = attach(network_, next, placed_neighbours(next, 1).front());
      strained = strained || !fit || fit->median_pixels > 1.5 * network_.pixel_sigma;
      if (fit) {
        adjust_around(next);
        enlist(next);
      } else {
        failed_at_[next] = ties_[next];
      }
    }
    if (members_.size() > 1) {
      ++groups_;
      return;
    }
    Station& lone = network_.stations[members_.front()];
    lone.group = -1;
    lone.vague_pose.reset();
    --placed_count_;
  }

  Network& network_;
  const std::function<void(double)>& progress_;
  std::vector<std::vector<StationLink>> links_;
  int groups_ = 0, placed_count_ = 0;
  // Of the group that is growing.
  std::vector<int> members_;
  std::vector<int> ties_, failed_at_;  // of each station to it: now, and when it was last tried
  std::size_t adjusted_at_ = 0;
};

}  // namespace

void grow(Network& network, const std::function<void(double)>& progress) {
  NetworkGrower(network, progress).run();
}

std::vector<std::vector<int>> groups_of(const Network& network) {
  std::vector<std::vector<int>> groups;
  for (const int index : network.placed_stations()) {
    const std::size_t group = network.stations[index].group;
    groups.resize(std::max(groups.size(), group + 1));
    groups[group].push_back(index);
  }
  std::erase_if(groups, [](const std::vector<int>& group) { return group.empty(); });
  return groups;
}

}  // namespace dunlin::photogrammetry

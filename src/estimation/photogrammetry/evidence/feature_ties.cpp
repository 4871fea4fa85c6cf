#include "estimation/photogrammetry/evidence/feature_ties.hpp"

#include <Eigen/LU>
#include <numeric>
#include <set>
#include <utility>

#include "perception/tracking/matching/epipolar.hpp"
#include "perception/wide_baseline/sift_matching.hpp"

namespace dunlin::photogrammetry {

SiftFeatures describe_picture(const Frame& picture, const FreeLens& lens, double zoom,
                              std::optional<double> pitch, int most) {
  constexpr double kSteepEnough = radians(-80), kTooShallow = radians(-20), kMostSquash = 2;
  const Eigen::Array2f scale(1.0F * lens.width / picture.width, 1.0F * lens.height / picture.height);
  const auto in_lens = [&](const Eigen::Vector2f& pixel) -> Eigen::Vector2f {
    return (pixel.array() + 0.5F) * scale - 0.5F;
  };
  Foreshortening foreshortening;
  if (pitch && *pitch > kSteepEnough && *pitch < kTooShallow) {
    foreshortening = [&, level_R_camera = camera_attitude({0, *pitch, 0})](const Vec2& pixel) -> Mat2 {
      Mat<2, 3> on_point;
      const Vec3 ray = lens.ray(in_lens(pixel.cast<float>()).cast<double>(), zoom);
      if (!lens.project(ray, 1, &on_point)) return Mat2::Identity();
      // The square root of how a circle on the ground looks, kept from growing too thin.
      const Mat2 on_ground = on_point * level_R_camera.transpose().leftCols<2>();
      Mat2 ellipse = on_ground * on_ground.transpose();
      const double thinnest = ellipse.determinant() / ellipse.trace();
      ellipse += std::max(ellipse.trace() / (1 + square(kMostSquash)) - thinnest, 0.0) * Mat2::Identity();
      const Mat2 root = ellipse + std::sqrt(ellipse.determinant()) * Mat2::Identity();
      return root / std::sqrt(root.determinant());
    };
  }
  SiftFeatures found = find_sift(picture, most, foreshortening);
  for (SiftFeature& feature : found.features) {
    feature.pixel = in_lens(feature.pixel);
    feature.axes *= scale.x();
  }
  return found;
}

bool FeatureTies::match(const Network& network, const StationPair& pair) {
  const SiftFeatures &from = features_.at(pair.first), &to = features_.at(pair.second);
  const std::vector<SiftMatch> alike = match_sift(from, to);
  // In a small pinhole camera, whose coarse pixels leave room for the error of the lenses.
  constexpr int kSide = 1000;
  constexpr double kFocal = 250, kCentre = kSide / 2.0;
  const CameraModel pinhole({kSide, kSide, kFocal, kFocal, kCentre, kCentre});
  const auto in_pinhole = [&](int index, const SiftFeature& feature) -> Vec2 {
    const Station& station = network.stations[index];
    const Vec3 ray = network.lenses[station.lens].ray(feature.pixel.cast<double>(), 0);
    return (kFocal * ray.head<2>()).array() + kCentre;
  };
  std::vector<Match> pixels;
  for (const SiftMatch& each : alike)
    pixels.push_back(
        {in_pinhole(pair.first, from.features[each.from]), in_pinhole(pair.second, to.features[each.to])});
  const std::optional<EpipolarGeometry> geometry = EpipolarGeometry::fit(pinhole, pixels);
  if (!geometry) return false;
  // A feature that is described in two directions is one point.
  const auto first_at = [](const SiftFeatures& all, int index) {
    while (index > 0 && all.features[index - 1].pixel == all.features[index].pixel) --index;
    return index;
  };
  for (std::size_t i = 0; i < alike.size(); ++i) {
    if (geometry->allows(pixels[i]))
      matches_.push_back(
          {{pair.first, first_at(from, alike[i].from)}, {pair.second, first_at(to, alike[i].to)}});
  }
  return true;
}

std::vector<TiePoint> FeatureTies::points(float spread) const {
  constexpr float kFinestSigma = 2.5F;  // the error of a larger feature grows with it
  constexpr std::size_t kMostSightings = 24;
  std::map<FeatureKey, std::size_t> track_of;
  std::vector<std::vector<FeatureKey>> tracks;
  const auto track = [&](const FeatureKey& key) {
    const auto [entry, fresh] = track_of.try_emplace(key, tracks.size());
    if (fresh) tracks.push_back({key});
    return entry->second;
  };
  for (const auto& [first, second] : matches_) {
    const std::size_t a = track(first), b = track(second);
    // No station sees a point twice.
    if (a == b || tracks[a].size() + tracks[b].size() > kMostSightings ||
        std::ranges::find_first_of(tracks[a], tracks[b], {}, &FeatureKey::first, &FeatureKey::first) !=
            tracks[a].end())
      continue;
    for (const FeatureKey& key : std::exchange(tracks[b], {})) {
      track_of[key] = a;
      tracks[a].push_back(key);
    }
  }
  std::vector<TiePoint> points;
  for (std::vector<FeatureKey>& keys : tracks) {
    if (keys.size() < 2) continue;
    std::ranges::sort(keys);
    TiePoint& point = points.emplace_back();
    for (const auto& [station, index] : keys) {
      const SiftFeature& feature = features_.at(station).features[index];
      const float size = std::sqrt(std::abs(feature.axes.determinant())) / kFinestSigma;
      point.seen.push_back(
          {station, feature.pixel, Eigen::Vector2f::Zero(), spread * std::sqrt(std::max(size, 1.0F))});
    }
  }
  return points;
}

std::vector<StationPair> likely_pairs(const Network& network) {
  constexpr std::size_t kNearestCameras = 10, kNearestAims = 6;
  constexpr double kUsualHeight = 60, kShallowest = radians(-20), kFurthestHeights = 6, kSameSpot = 0.05;
  const int count = static_cast<int>(network.stations.size());
  const auto height = [&](int i) {
    return std::max(-network.stations[i].stated.position().z(), kUsualHeight / 2);
  };
  const auto camera = [&](int i) -> Vec2 { return network.stations[i].stated.position().head<2>(); };
  const auto aim = [&](int i) -> Vec2 {
    const StatedPose& stated = network.stations[i].stated;
    if (!stated.value[kPitch] || !stated.value[kYaw]) return camera(i);
    const double reach = height(i) / std::tan(-std::min(*stated.value[kPitch], kShallowest));
    return camera(i) + reach * Vec2(std::cos(*stated.value[kYaw]), std::sin(*stated.value[kYaw]));
  };
  std::set<StationPair> pairs;
  const auto add_nearest = [&](const auto& place_of, std::size_t most) {
    std::vector<Vec2> places;
    for (int i = 0; i < count; ++i) places.push_back(place_of(i));
    for (int i = 0; i < count; ++i) {
      std::vector<std::pair<double, int>> near;
      for (int j = 0; j < count && network.stations[i].stated.has_place(); ++j) {
        const double distance = (places[i] - places[j]).norm();
        if (j != i && network.stations[j].stated.has_place() && distance < kFurthestHeights * height(i))
          near.emplace_back(distance, j);
      }
      std::ranges::sort(near);
      // Photos that are dense along their lines must still be tied across them, so the further half of the
      // partners keep apart.
      std::vector<int> chosen;
      for (const auto& [distance, j] : near) {
        const double apart = 2 * chosen.size() < most ? 0 : std::max(distance / 2, kSameSpot * height(i));
        const auto close = [&, j = j](int other) { return (places[other] - places[j]).norm() < apart; };
        if (std::ranges::any_of(chosen, close)) continue;
        chosen.push_back(j);
        pairs.insert(std::minmax(i, j));
        if (chosen.size() == most) break;
      }
    }
  };
  add_nearest(camera, kNearestCameras);
  add_nearest(aim, kNearestAims);
  for (int i = 1; i < count; ++i) pairs.emplace(i - 1, i);
  return {pairs.begin(), pairs.end()};
}

}  // namespace dunlin::photogrammetry

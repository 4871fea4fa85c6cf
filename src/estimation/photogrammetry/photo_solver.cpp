#include <utility>

#include "core/geometry/time.hpp"
#include "estimation/photogrammetry/evidence/feature_ties.hpp"
#include "estimation/photogrammetry/solution.hpp"

namespace dunlin {
namespace {

constexpr int kPhotoFeatures = 3000, kKeptPhotoSide = 640;

}  // namespace

struct PhotoSolver::PhotoWork {
  struct AddedPhoto {
    Telemetry telemetry;
    int lens, width, height;
  };

  // Photos share a lens if they are of one camera, at one size and one stated focal length.
  int lens_of(const Frame& picture, const Telemetry& telemetry) {
    for (const AddedPhoto& other : photos) {
      const photogrammetry::FreeLens& lens = network.lenses[other.lens];
      if (other.telemetry.camera == telemetry.camera &&
          other.telemetry.focal_length == telemetry.focal_length && other.telemetry.zoom == telemetry.zoom &&
          lens.width == picture.width && lens.height == picture.height)
        return other.lens;
    }
    network.lenses.push_back(
        photogrammetry::FreeLens::stated(picture.width, picture.height, telemetry, false));
    return static_cast<int>(network.lenses.size()) - 1;
  }

  Map map;
  photogrammetry::Network network{false};
  std::vector<AddedPhoto> photos;
  photogrammetry::FeatureTies ties;
  photogrammetry::KeptPictures kept;
};

PhotoSolver::PhotoSolver(Map map) : work_(new PhotoWork{std::move(map)}) {}

PhotoSolver::~PhotoSolver() = default;

void PhotoSolver::add(const Frame& photo, const Telemetry& telemetry) {
  PhotoWork& work = *work_;
  const KeptPicture reduced(photo, kLongestSide);
  const int index = static_cast<int>(work.photos.size()), lens = work.lens_of(reduced.frame(), telemetry);
  work.photos.push_back({telemetry, lens, photo.width, photo.height});
  work.ties.add(index, photogrammetry::describe_picture(reduced.frame(), work.network.lenses[lens], 0,
                                                        telemetry.gimbal.pitch, kPhotoFeatures));
  if (work.map.orthophoto) work.kept.try_emplace(index, reduced.frame(), kKeptPhotoSide);
}

Reconstruction PhotoSolver::solve(const SolverProgress& progress) {
  using namespace photogrammetry;
  constexpr double kMatchingShare = 0.6;  // of the work
  PhotoWork& work = *work_;
  Network& network = work.network;
  std::vector<Telemetry> telemetry;
  for (const PhotoWork::AddedPhoto& photo : work.photos) telemetry.push_back(photo.telemetry);
  const FlightFrame frame(telemetry, false);
  for (int index = 0; index < std::ssize(telemetry); ++index) {
    network.add_station({.picture = index,
                         .lens = work.photos[index].lens,
                         .time_s = to_seconds(telemetry[index].time - telemetry.front().time),
                         .stated = frame.stated(telemetry[index])});
  }

  const std::vector<StationPair> pairs = likely_pairs(network);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    work.ties.match(network, pairs[i]);
    if (progress) progress(kMatchingShare * static_cast<double>(i) / static_cast<double>(pairs.size()));
  }
  network.points = std::exchange(work.ties, {}).points(1);
  network.index_points();

  Reconstruction result = solve_network(network, {frame, work.map, work.kept}, [&](double share) {
    if (progress) progress(kMatchingShare + (1 - kMatchingShare) * share);
  });
  for (std::size_t i = 0; i < result.views.size(); ++i) {
    const PhotoWork::AddedPhoto& photo = work.photos[i];
    result.views[i].time = photo.telemetry.time;
    result.views[i].lens =
        network.lenses[photo.lens].calibration(0, network.stations[i].stretch, photo.width, photo.height);
  }
  return result;
}

}  // namespace dunlin

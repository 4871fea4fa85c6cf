// Each picture's SolvedView: a station's, a frame's between keyframes, or one by its telemetry alone.
#pragma once

#include <span>

#include "estimation/photogrammetry/evidence/video_tracks.hpp"
#include "estimation/photogrammetry/results/network_errors.hpp"

namespace dunlin::photogrammetry {

class SolvedViewMaker {
 public:
  SolvedViewMaker(const Network& network, const NetworkErrors& errors);

  /// It must be placed.
  [[nodiscard]] SolvedView of_station(int index) const;
  /// For a frame after station `before`. Nothing unless it shares enough with a placed one on either side.
  [[nodiscard]] std::optional<SolvedView> between(int before, const VideoFrame& frame) const;
  /// What is not stated is borrowed from the nearest placed station of a video.
  [[nodiscard]] SolvedView by_telemetry(const Station& station) const;

 private:
  struct KnownSighting {
    const TiePoint* point;
    ImagePoint seen;
  };
  struct PoseEquations {
    BlockMatrix information = BlockMatrix::Zero();
    BlockVector gradient = BlockVector::Zero();
    std::size_t agreeing = 0;
  };

  [[nodiscard]] PoseEquations equations(const Station& station, std::span<const KnownSighting> sightings,
                                        double softness) const;
  [[nodiscard]] SolvedView plain_view(const Station& station) const;
  /// The placed stations before and after a time, or the one of them that there is.
  [[nodiscard]] std::vector<int> placed_around(const Station& station) const;

  const Network& network_;
  const NetworkErrors& errors_;
  std::vector<int> placed_;
};

}  // namespace dunlin::photogrammetry

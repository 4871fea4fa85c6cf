// A picture's described corners, and which of them another picture shows too. No motion is assumed.
#pragma once

#include <vector>

#include "vision/mask.hpp"
#include "vision/matching/descriptor.hpp"

namespace dunlin {

struct Keypoint {
  Vec2 pixel;
  double radius;  ///< of what was described, in full-size pixels
  double angle;
};

/// A corner is listed once for each size at which it was described.
struct Keypoints {
  std::vector<Keypoint> points;
  std::vector<Descriptor> descriptors;
};

Keypoints find_keypoints(const Pyramid& pyramid, const Mask& mask);

/// One point's pixel in each of two pictures.
struct Match {
  Vec2 from, to;
};

/// The pairs that look alike, look like nothing else, and moved as the pairs around them did.
std::vector<Match> match_keypoints(const Keypoints& from, const Keypoints& to);

}  // namespace dunlin

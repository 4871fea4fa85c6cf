// The inner loops, compiled for each processor.
#pragma once

#include <span>
#include <vector>

#include "perception/place_recognition/point_view.hpp"
#include "perception/tracking/matching/descriptor.hpp"
#include "perception/tracking/window.hpp"

namespace dunlin::place_recognition {

struct StrengthPeak {
  int x, y;
  float strength;
};

/// Appends the pixels of corner_strength's result that are above `least` and above their eight neighbours.
void find_peaks(std::span<const float> strength, int width, int height, int margin, float least,
                std::vector<StrengthPeak>& peaks);

/// Samples on each side of a patch. A warp takes steps of one sample to the plane's pixels.
constexpr int kPatchSide = 16;

/// Histograms of the gradient's direction in 4 x 4 cells, as in SIFT, which bear blur, other light and a
/// change of viewpoint far better than the tracker's comparisons of pixels. Each bit is the sign of a random
/// projection of their square roots, so the share of bits that differ is the angle between two histograms
/// over pi, and any few bits are a hash. Saved maps hold these: a change needs a new version of their file.
void describe_patches(const PyramidLevel& plane, std::span<const Warp> patches,
                      std::span<Descriptor> described);

struct NearestPoints {
  int index = 0;
  int bits = 256, next_bits = 256;  ///< that differ, in the nearest and in the one after it
};

/// One for each descriptor.
std::vector<NearestPoints> nearest_points(std::span<const Descriptor> descriptors,
                                          std::span<const ViewPoint> points);

/// Appends the entries that differ from `signature` in at most `most` of the bits under `mask`.
void select_similar(std::span<const std::uint64_t> entries, std::uint64_t signature, std::uint64_t mask,
                    int most, std::vector<std::uint64_t>& similar);

}  // namespace dunlin::place_recognition

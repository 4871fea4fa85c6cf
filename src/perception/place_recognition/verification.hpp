// Whether the present view shows a remembered one's place, and from where. Geometry decides.
#pragma once

#include "core/sensors/places.hpp"
#include "perception/place_recognition/kernels.hpp"
#include "perception/place_recognition/view_geometry.hpp"

namespace dunlin::place_recognition {

struct VerifiedView {
  PlaceMatch match;  ///< without its place, and however weak
  /// The share of the points in the overlap that were found again. It falls as the place or its light
  /// changes.
  double found_share = 0;
};

/// `descriptors` has the present view's points once for each size at which they were described.
std::optional<VerifiedView> verify(const PointView& remembered, const PointView& present,
                                   std::span<const Descriptor> descriptors);

}  // namespace dunlin::place_recognition

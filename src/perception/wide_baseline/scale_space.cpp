#include "perception/wide_baseline/scale_space.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <optional>

namespace dunlin {
namespace {

constexpr int kLayersPerOctave = 3;
// Less than Lowe's 1.6, which finds fine detail without first doubling the picture.
constexpr float kFirstSigma = 1.1F, kCameraSigma = 0.5F;
constexpr float kLeastContrast = 0.8F;  // grey levels
constexpr float kMostElongation = 10;   // of the curvatures, beyond which it is an edge
constexpr int kSmallestOctave = 32, kExtremumMargin = 5;

float layer_sigma(float layer) { return kFirstSigma * std::exp2(layer / kLayersPerOctave); }

BlurredPlane blurred(const BlurredPlane& plane, float sigma) {
  const int reach = static_cast<int>(std::ceil(3 * sigma));
  const int rows = static_cast<int>(plane.rows()), columns = static_cast<int>(plane.cols());
  Eigen::ArrayXf taps(reach + 1);
  for (int i = 0; i <= reach; ++i) taps[i] = std::exp(-0.5F * static_cast<float>(i * i) / (sigma * sigma));
  taps /= 2 * taps.sum() - taps[0];

  BlurredPlane result(rows, columns);
  Eigen::Array<float, 1, Eigen::Dynamic> line(columns + 2 * reach);
  for (int y = 0; y < rows; ++y) {
    auto middle = line.segment(reach, columns);
    middle = taps[0] * plane.row(y);
    for (int i = 1; i <= reach; ++i)
      middle += taps[i] * (plane.row(std::max(y - i, 0)) + plane.row(std::min(y + i, rows - 1)));
    line.head(reach) = middle[0];
    line.tail(reach) = middle[columns - 1];
    result.row(y) = taps[0] * middle;
    for (int i = 1; i <= reach; ++i)
      result.row(y) += taps[i] * (line.segment(reach - i, columns) + line.segment(reach + i, columns));
  }
  return result;
}

// Fits a quadratic to the 27 differences around one that exceeds the rest.
std::optional<ScaleExtremum> interpolated(const BlurredPlane* differences, int x, int y) {
  const auto at = [&](const Eigen::Vector3i& step) {
    return differences[step.z()](y + step.y(), x + step.x());
  };
  const float middle = at({0, 0, 0});
  Eigen::Vector3f slope;
  Eigen::Matrix3f curvature;
  for (int i = 0; i < 3; ++i) {
    const Eigen::Vector3i a = Eigen::Vector3i::Unit(i);
    slope[i] = (at(a) - at(-a)) / 2;
    curvature(i, i) = at(a) + at(-a) - 2 * middle;
    for (int j = 0; j < i; ++j) {
      const Eigen::Vector3i b = Eigen::Vector3i::Unit(j);
      curvature(i, j) = curvature(j, i) = (at(a + b) + at(-a - b) - at(a - b) - at(b - a)) / 4;
    }
  }
  const Eigen::Matrix2f across = curvature.topLeftCorner<2, 2>();
  if (square(across.trace()) * kMostElongation >= square(kMostElongation + 1) * across.determinant())
    return std::nullopt;
  const Eigen::Vector3f step = -(curvature.inverse() * slope);
  if (!step.allFinite() || step.cwiseAbs().maxCoeff() > 1) return std::nullopt;
  return ScaleExtremum{.at = Eigen::Vector2f(x, y) + step.head<2>(),
                       .sigma = layer_sigma(step.z()),
                       .contrast = std::abs(middle + slope.dot(step) / 2)};
}

void add_extrema(const std::vector<BlurredPlane>& differences, int octave, int layer,
                 std::vector<ScaleExtremum>& found) {
  const BlurredPlane& own = differences[layer];
  const Eigen::Index inner = own.cols() - 2 * kExtremumMargin;
  Eigen::Array<float, 1, Eigen::Dynamic> high(own.cols()), low(own.cols()), lead(inner);
  for (int y = kExtremumMargin; y < own.rows() - kExtremumMargin; ++y) {
    // Whole rows at once find the few that stand out in their own layer.
    high = own.row(y - 1).max(own.row(y)).max(own.row(y + 1));
    low = own.row(y - 1).min(own.row(y)).min(own.row(y + 1));
    const auto near = [&](const auto& row, int step) { return row.segment(kExtremumMargin + step, inner); };
    const auto value = own.row(y).segment(kExtremumMargin, inner);
    lead = (value - near(high, -1).max(near(high, 0)).max(near(high, 1)).max(kLeastContrast))
               .max(near(low, -1).min(near(low, 0)).min(near(low, 1)).min(-kLeastContrast) - value);
    for (int i = 0; i < inner; ++i) {
      if (lead[i] < 0) continue;
      const int x = i + kExtremumMargin;
      const auto beats = [&](const BlurredPlane& other) {
        const auto around = other.block<3, 3>(y - 1, x - 1);
        return own(y, x) > 0 ? own(y, x) > around.maxCoeff() : own(y, x) < around.minCoeff();
      };
      if (!beats(differences[layer - 1]) || !beats(differences[layer + 1])) continue;
      if (std::optional<ScaleExtremum> extremum = interpolated(&own, x, y)) {
        extremum->octave = octave;
        extremum->layer = layer;
        extremum->sigma *= layer_sigma(static_cast<float>(layer)) / kFirstSigma;
        found.push_back(*extremum);
      }
    }
  }
}

}  // namespace

GaussianOctaves::GaussianOctaves(const Frame& frame) {
  BlurredPlane first(frame.height, frame.width);
  for (int y = 0; y < frame.height; ++y)
    std::copy_n(frame.pixels + y * frame.stride, frame.width, &first(y, 0));
  first = blurred(first, std::sqrt(kFirstSigma * kFirstSigma - kCameraSigma * kCameraSigma));
  while (std::min(first.rows(), first.cols()) >= kSmallestOctave) {
    std::vector<BlurredPlane>& layers = octaves_.emplace_back();
    std::vector<BlurredPlane> differences;
    layers.push_back(std::move(first));
    for (int layer = 1; layer < kLayersPerOctave + 3; ++layer) {
      const float from = layer_sigma(static_cast<float>(layer - 1)),
                  to = layer_sigma(static_cast<float>(layer));
      layers.push_back(blurred(layers.back(), std::sqrt(to * to - from * from)));
      differences.emplace_back(layers[layer] - layers[layer - 1]);
    }
    for (int layer = 1; layer <= kLayersPerOctave; ++layer)
      add_extrema(differences, static_cast<int>(octaves_.size()) - 1, layer, extrema_);
    layers.resize(kLayersPerOctave + 1);
    const BlurredPlane& last = layers.back();
    first = BlurredPlane(last.rows() / 2, last.cols() / 2);
    for (int y = 0; y < first.rows(); ++y) {
      for (int x = 0; x < first.cols(); ++x) first(y, x) = last(2 * y, 2 * x);
    }
  }
}

}  // namespace dunlin

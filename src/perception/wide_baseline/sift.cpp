#include "perception/wide_baseline/sift.hpp"

#include <algorithm>
#include <cmath>

#include "perception/wide_baseline/scale_space.hpp"

namespace dunlin {
namespace {

constexpr int kSamples = 16;             // each way, over four cells
constexpr float kSampleSpacing = 0.85F;  // sigmas
constexpr float kSampleMiddle = (kSamples - 1) / 2.0F;
constexpr float kRivalDirection = 0.85F;  // a second peak this high is described too
constexpr float kLargestBin = 0.2F;       // of the norm, so that one glint does not decide

struct SampledGradient {
  float size, turns;  // the direction is from 0 to 1
};
using SampledGradients = std::array<SampledGradient, std::size_t{kSamples} * kSamples>;

// Within a quarter of a degree.
float turns_of(float x, float y) {
  const float a = std::abs(x), b = std::abs(y), ratio = std::min(a, b) / (std::max(a, b) + 1e-9F);
  float turns = ratio * (0.125F + 0.0435F * (1 - ratio));
  if (b > a) turns = 0.25F - turns;
  if (x < 0) turns = 0.5F - turns;
  return y < 0 ? 1 - turns : turns;
}

// In the frame of `axes`, and fading from the middle with a sigma of `fade` samples.
SampledGradients sample_gradients(const BlurredPlane& plane, const Eigen::Vector2f& at,
                                  const Eigen::Matrix2f& axes, float fade) {
  const Eigen::Vector2f last(static_cast<float>(plane.cols()) - 1.01F,
                             static_cast<float>(plane.rows()) - 1.01F);
  const Eigen::Matrix2f step = kSampleSpacing * axes;
  float grey[kSamples + 2][kSamples + 2], weights[kSamples];
  for (int i = 0; i < kSamples + 2; ++i) {
    Eigen::Vector2f spot = at + step * Eigen::Vector2f(-1 - kSampleMiddle, i - 1 - kSampleMiddle);
    for (int j = 0; j < kSamples + 2; ++j, spot += step.col(0)) {
      const float x = std::clamp(spot.x(), 0.0F, last.x()), y = std::clamp(spot.y(), 0.0F, last.y());
      const int column = static_cast<int>(x), row = static_cast<int>(y);
      const float right = x - static_cast<float>(column), down = y - static_cast<float>(row);
      const float *top = &plane(row, column), *bottom = top + plane.cols();
      grey[i][j] = (1 - down) * (top[0] + right * (top[1] - top[0])) +
                   down * (bottom[0] + right * (bottom[1] - bottom[0]));
    }
  }
  for (int i = 0; i < kSamples; ++i)
    weights[i] = std::exp(-0.5F * static_cast<float>(square((i - kSampleMiddle) / fade)));
  SampledGradients gradients;
  for (int i = 0; i < kSamples; ++i) {
    for (int j = 0; j < kSamples; ++j) {
      const float x = grey[i + 1][j + 2] - grey[i + 1][j], y = grey[i + 2][j + 1] - grey[i][j + 1];
      gradients[i * kSamples + j] = {weights[i] * weights[j] * std::sqrt(x * x + y * y), turns_of(x, y)};
    }
  }
  return gradients;
}

// Radians.
std::vector<float> main_directions(const SampledGradients& gradients) {
  constexpr int kBins = 32;
  std::array<float, kBins> votes{};
  for (const SampledGradient& gradient : gradients) {
    const float place = gradient.turns * kBins;
    const int bin = static_cast<int>(place);
    votes[bin % kBins] += gradient.size * (static_cast<float>(bin + 1) - place);
    votes[(bin + 1) % kBins] += gradient.size * (place - static_cast<float>(bin));
  }
  for (int pass = 0; pass < 3; ++pass) {
    const std::array<float, kBins> rough = votes;
    for (int i = 0; i < kBins; ++i)
      votes[i] = rough[(i + kBins - 1) % kBins] + 2 * rough[i] + rough[(i + 1) % kBins];
  }
  const float best = std::ranges::max(votes);
  std::vector<float> directions;
  for (int i = 0; i < kBins; ++i) {
    const float before = votes[(i + kBins - 1) % kBins], after = votes[(i + 1) % kBins];
    if (votes[i] < kRivalDirection * best || votes[i] <= std::max(before, after)) continue;
    const float vertex = 0.5F * (after - before) / (2 * votes[i] - before - after);
    directions.push_back((static_cast<float>(i) + vertex) * static_cast<float>(2 * kPi / kBins));
  }
  return directions;
}

std::array<std::uint8_t, 128> histograms_of(const SampledGradients& gradients) {
  float padded[6][6][8] = {};  // a cell more on each side takes what spills
  for (int i = 0; i < kSamples; ++i) {
    for (int j = 0; j < kSamples; ++j) {
      const SampledGradient& gradient = gradients[i * kSamples + j];
      const float y = (i + 2.5F) / 4, x = (j + 2.5F) / 4, place = gradient.turns * 8;
      const int row = static_cast<int>(y), column = static_cast<int>(x), bin = static_cast<int>(place);
      const float down = y - row, right = x - column, on = place - bin;
      for (int corner = 0; corner < 4; ++corner) {
        const int a = corner / 2, b = corner % 2;
        const float share = gradient.size * (a == 1 ? down : 1 - down) * (b == 1 ? right : 1 - right);
        padded[row + a][column + b][bin % 8] += share * (1 - on);
        padded[row + a][column + b][(bin + 1) % 8] += share * on;
      }
    }
  }
  Eigen::Array<float, 128, 1> bins;
  for (int i = 0; i < 128; ++i) bins[i] = padded[1 + i / 32][1 + i / 8 % 4][i % 8];
  bins = bins.min(kLargestBin * bins.matrix().norm());
  bins = (512 * (bins / (bins.sum() + 1e-9F)).sqrt()).min(255);
  std::array<std::uint8_t, 128> histograms;
  for (int i = 0; i < 128; ++i) histograms[i] = static_cast<std::uint8_t>(bins[i]);
  return histograms;
}

Descriptor sketch_of(const std::array<std::uint8_t, 128>& histograms) {
  constexpr int kLow = 32, kHigh = 52;  // about the thirds of all bins
  Descriptor sketch{};
  for (int i = 0; i < 128; ++i) {
    sketch[i / 64] |= std::uint64_t{histograms[i] > kLow} << (i % 64);
    sketch[2 + i / 64] |= std::uint64_t{histograms[i] > kHigh} << (i % 64);
  }
  return sketch;
}

// Each part of the picture gives its best in turn, so that trees do not take all from a field.
std::vector<ScaleExtremum> spread_out(std::vector<ScaleExtremum> extrema, const Frame& frame, int most) {
  constexpr int kParts = 8;  // each way
  // Larger ones are found again more often.
  std::ranges::stable_sort(extrema, std::greater{}, [](const ScaleExtremum& extremum) {
    return extremum.contrast * std::sqrt(std::ldexp(extremum.sigma, extremum.octave));
  });
  std::array<int, std::size_t{kParts} * kParts> taken{};
  std::vector<std::pair<int, std::size_t>> turns;
  for (std::size_t i = 0; i < extrema.size(); ++i) {
    const Eigen::Vector2i pixel = (extrema[i].at * (1 << extrema[i].octave)).cast<int>();
    turns.emplace_back(taken[pixel.y() * kParts / frame.height * kParts + pixel.x() * kParts / frame.width]++,
                       i);
  }
  std::ranges::sort(turns);
  turns.resize(std::min<std::size_t>(turns.size(), most));
  std::vector<ScaleExtremum> chosen;
  for (const auto& [turn, index] : turns) chosen.push_back(extrema[index]);
  return chosen;
}

}  // namespace

SiftFeatures find_sift(const Frame& frame, int most, const Foreshortening& foreshortening) {
  constexpr float kDirectionFade = 2.5F, kHistogramFade = 8;
  const GaussianOctaves space(frame);
  SiftFeatures found;
  for (const ScaleExtremum& extremum : spread_out(space.extrema(), frame, most)) {
    const auto size = static_cast<float>(1 << extremum.octave);
    const Eigen::Vector2f pixel = size * extremum.at;
    const Mat2 shape = foreshortening ? foreshortening(pixel.cast<double>()) : Mat2::Identity();
    const Eigen::Matrix2f upright = extremum.sigma * shape.cast<float>();
    const BlurredPlane& plane = space.plane(extremum);
    for (const float angle : main_directions(sample_gradients(plane, extremum.at, upright, kDirectionFade))) {
      const float c = std::cos(angle), s = std::sin(angle);
      const Eigen::Matrix2f axes = upright * (Eigen::Matrix2f() << c, -s, s, c).finished();
      found.features.push_back(
          {pixel, size * axes, histograms_of(sample_gradients(plane, extremum.at, axes, kHistogramFade))});
      found.sketches.push_back(sketch_of(found.features.back().histograms));
    }
  }
  found.features.shrink_to_fit();
  return found;
}

}  // namespace dunlin

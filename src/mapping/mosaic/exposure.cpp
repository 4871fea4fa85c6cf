#include "mapping/mosaic/exposure.hpp"

namespace dunlin::mosaic {
namespace {

// What every picture shares: vignetting, the haze that grows up an oblique one, and ground that is brighter
// away from the sun. Without the last, the gains would climb from one side of the mosaic to the other.
constexpr int kSharedTerms = 5;
Vec<kSharedTerms> shared_terms(const Mat2& lean, double x, double y) {
  return (Vec<kSharedTerms>() << x * x - 1.0 / 3, y * y - 1.0 / 3, y, lean * Vec2(x, y)).finished();
}

/// A difference of tones above this is more likely a moving thing, a glint or a misplaced edge.
float tone_weight(float difference) {
  constexpr float kUsual = 0.15;
  return 1 / (1 + difference * difference / (kUsual * kUsual));
}

struct TonePair {
  int first, second;
  Vec<kSharedTerms> terms;
  Rgb difference;
};

std::vector<TonePair> tone_pairs(const Overlaps& overlaps, std::span<const Mat2> leans) {
  constexpr std::size_t kStacksEach = 150;  // for a layer
  const std::size_t stride = overlaps.stacks().size() / (kStacksEach * overlaps.layers()) | 1;
  std::vector<TonePair> pairs;
  for (std::size_t i = 0; i < overlaps.stacks().size(); i += stride) {
    const std::span<const CellView> views = overlaps.stacks()[i].used();
    for (const CellView& b : views.subspan(1)) {
      const CellView& a = views.front();
      if (a.clipped || b.clipped) continue;
      pairs.push_back({a.layer,
                       b.layer,
                       shared_terms(leans[a.layer], a.x, a.y) - shared_terms(leans[b.layer], b.x, b.y),
                       {a.tone[0] - b.tone[0], a.tone[1] - b.tone[1], a.tone[2] - b.tone[2]}});
    }
  }
  return pairs;
}

/// Each layer's gain, and then the shared terms: reweighted least squares, by conjugate gradients.
Eigen::VectorXd fit_gains(std::span<const TonePair> pairs, int layers, int channel) {
  constexpr int kRounds = 3, kSteps = 60;
  constexpr double kPrior = 3;  // as many pairs say that there is no gain; it stops a drift along a line
  Eigen::VectorXd gains = Eigen::VectorXd::Zero(layers + kSharedTerms);
  std::vector<double> weights(pairs.size(), 1);
  const auto across = [](const TonePair& pair, const Eigen::VectorXd& x) {
    return x[pair.first] - x[pair.second] + pair.terms.dot(x.tail<kSharedTerms>());
  };
  // The normal equations' product with x, with or without the differences themselves.
  const auto normal = [&](const Eigen::VectorXd& x, bool with_differences) {
    Eigen::VectorXd sum = kPrior * x;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const TonePair& pair = pairs[i];
      const double miss = weights[i] * (across(pair, x) + (with_differences ? pair.difference[channel] : 0));
      sum[pair.first] += miss;
      sum[pair.second] -= miss;
      sum.tail<kSharedTerms>() += miss * pair.terms;
    }
    return sum;
  };
  for (int round = 0; round < kRounds; ++round) {
    Eigen::VectorXd residual = -normal(gains, true), direction = residual;
    for (int step = 0; step < kSteps && residual.squaredNorm() > 1e-9; ++step) {
      const Eigen::VectorXd turned = normal(direction, false);
      const double before = residual.squaredNorm(), length = before / direction.dot(turned);
      gains += length * direction;
      residual -= length * turned;
      direction = residual + residual.squaredNorm() / before * direction;
    }
    for (std::size_t i = 0; i < pairs.size(); ++i)
      weights[i] = tone_weight(static_cast<float>(across(pairs[i], gains) + pairs[i].difference[channel]));
  }
  return gains;
}

std::vector<GainField> whole_picture_gains(const Overlaps& overlaps, std::span<const Mat2> leans) {
  constexpr int kSide = GainField::kSide;
  const std::vector<TonePair> pairs = tone_pairs(overlaps, leans);
  std::vector<GainField> fields(overlaps.layers());
  Eigen::VectorXd gains;
  for (int channel = 0; channel < 3; ++channel) {
    if (channel == 0 || overlaps.has_colour()) gains = fit_gains(pairs, overlaps.layers(), channel);
    for (int node = 0; node < kSide * kSide; ++node) {
      const int row = node / kSide, column = node % kSide;
      for (int layer = 0; layer < overlaps.layers(); ++layer) {
        const Vec<kSharedTerms> terms =
            shared_terms(leans[layer], 2.0 * column / (kSide - 1) - 1, 2.0 * row / (kSide - 1) - 1);
        fields[layer].nodes[node][channel] =
            static_cast<float>(gains[layer] + terms.dot(gains.tail<kSharedTerms>()));
      }
    }
  }
  return fields;
}

/// Toward the mean of the pictures that see each place. It does the work of a blend's lowest band.
std::vector<GainField> local_gains(const Overlaps& overlaps) {
  constexpr float kPrior = 3;  // cells
  std::vector<GainField> sums(overlaps.layers()), weights = sums;
  for (const Overlaps::Stack& stack : overlaps.stacks()) {
    if (stack.count < 2 || std::ranges::any_of(stack.used(), &CellView::clipped)) continue;
    Rgb mean{};
    float total = 0;
    for (const CellView& view : stack.used()) {
      const float weight = std::exp(2 * (stack.views[0].cost - view.cost));
      total += weight;
      for (int k = 0; k < 3; ++k) mean[k] += weight * view.tone[k];
    }
    for (const CellView& view : stack.used()) {
      const float weight = tone_weight(mean[1] / total - view.tone[1]);
      GainField::around(view.x, view.y, [&](int node, float share) {
        weights[view.layer].nodes[node][0] += weight * share;
        for (int k = 0; k < 3; ++k)
          sums[view.layer].nodes[node][k] += weight * share * (mean[k] / total - view.tone[k]);
      });
    }
  }
  for (int layer = 0; layer < overlaps.layers(); ++layer) {
    for (std::size_t node = 0; node < sums[layer].nodes.size(); ++node) {
      for (float& sum : sums[layer].nodes[node]) sum /= weights[layer].nodes[node][0] + kPrior;
    }
  }
  return sums;
}

}  // namespace

Rgb GainField::at(float x, float y) const {
  Rgb gain{};
  around(x, y, [&](int node, float share) {
    for (int k = 0; k < 3; ++k) gain[k] += share * nodes[node][k];
  });
  return gain;
}

std::vector<GainField> even_exposures(Overlaps& overlaps, std::span<const Mat2> leans) {
  constexpr int kLocalRounds = 2;
  std::vector<GainField> fields(overlaps.layers());
  for (int round = 0; round <= kLocalRounds; ++round) {
    const std::vector<GainField> more =
        round == 0 ? whole_picture_gains(overlaps, leans) : local_gains(overlaps);
    for (Overlaps::Stack& stack : overlaps.stacks()) {
      for (CellView& view : stack.used()) {
        const Rgb gain = more[view.layer].at(view.x, view.y);
        for (int k = 0; k < 3; ++k) view.tone[k] += gain[k];
      }
    }
    for (std::size_t layer = 0; layer < fields.size(); ++layer) {
      for (std::size_t node = 0; node < more[layer].nodes.size(); ++node) {
        for (int k = 0; k < 3; ++k) fields[layer].nodes[node][k] += more[layer].nodes[node][k];
      }
    }
  }
  return fields;
}

}  // namespace dunlin::mosaic

#include "mapping/mosaic/seam_error.hpp"

#include "core/math/statistics.hpp"

namespace dunlin::mosaic {
namespace {

constexpr int kGaugeSearch = SeamGauge::kSearch, kGaugeWindow = SeamGauge::kWindow;

/// The normalised correlation of the first patch's middle with the second at each shift. Empty if it is
/// blank.
Eigen::ArrayXXd correlations(const Bitmap& first, const Bitmap& second) {
  constexpr double kLeastContrast = 3, kCount = kGaugeWindow * kGaugeWindow;  // grey levels
  Eigen::ArrayXXd scores(2 * kGaugeSearch + 1, 2 * kGaugeSearch + 1);
  for (int down = 0; down < scores.rows(); ++down) {
    for (int right = 0; right < scores.cols(); ++right) {
      int a = 0, b = 0, aa = 0, bb = 0, ab = 0;
      for (int y = 0; y < kGaugeWindow; ++y) {
        const std::uint8_t *p = first.at(kGaugeSearch, kGaugeSearch + y), *q = second.at(right, down + y);
        for (int x = 0; x < kGaugeWindow; ++x) {
          a += p[x];
          b += q[x];
          aa += p[x] * p[x];
          bb += q[x] * q[x];
          ab += p[x] * q[x];
        }
      }
      const double own = aa - square(a) / kCount, other = bb - square(b) / kCount;
      if (own < kCount * square(kLeastContrast)) return {};
      scores(down, right) = (ab - 1.0 * a * b / kCount) / std::sqrt(own * other + 1e-9);
    }
  }
  return scores;
}

/// In pixels. Nothing if there is no clear peak inside the search.
std::optional<double> peak_distance(const Eigen::ArrayXXd& scores) {
  constexpr double kLeastScore = 0.4;
  Eigen::Index row = 0, column = 0;
  const double peak = scores.maxCoeff(&row, &column);
  if (peak < kLeastScore || std::min(row, column) == 0 || std::max(row, column) == scores.rows() - 1)
    return std::nullopt;
  const auto vertex = [&](double before, double after) {
    return (after - before) / (2 * (2 * peak - before - after) + 1e-12);
  };
  return std::hypot(
      static_cast<double>(row - kGaugeSearch) + vertex(scores(row - 1, column), scores(row + 1, column)),
      static_cast<double>(column - kGaugeSearch) + vertex(scores(row, column - 1), scores(row, column + 1)));
}

}  // namespace

SeamGauge::SeamGauge(const CellGrid& grid, const std::vector<int>& layers) {
  constexpr std::size_t kMostSites = 500;
  std::vector<std::array<int, 2>> joins;
  for (int cell = 0; cell < grid.size(); ++cell) {
    for (const int other : {cell % grid.columns + 1 < grid.columns ? cell + 1 : cell, cell + grid.columns}) {
      if (other < grid.size() && std::min(layers[cell], layers[other]) >= 0 && layers[cell] != layers[other])
        joins.push_back({cell, other});
    }
  }
  for (std::size_t i = 0; i < joins.size(); i += joins.size() / kMostSites + 1) {
    const auto [cell, other] = joins[i];
    sites_.push_back({(grid.middle_of(cell) + grid.middle_of(other)) / 2, {layers[cell], layers[other]}});
  }
}

SeamError SeamGauge::error(double spacing) const {
  SeamError error;
  std::vector<double> distances;
  for (const SeamSite& site : sites_) {
    if (site.patches[0].pixels.empty() || site.patches[1].pixels.empty()) continue;
    const Eigen::ArrayXXd scores = correlations(site.patches[0], site.patches[1]);
    if (scores.size() == 0) {
      ++error.blank;
      continue;
    }
    const std::optional<double> distance = peak_distance(scores);
    error.unmatched += distance ? 0 : 1;
    distances.push_back(spacing * distance.value_or(kSearch));
    error.rms += square(distances.back());
  }
  error.measured = static_cast<int>(distances.size());
  error.rms = std::sqrt(error.rms / std::max(error.measured, 1));
  error.median = median(distances);
  error.ninth_decile = quantile(distances, 0.9);
  return error;
}

}  // namespace dunlin::mosaic

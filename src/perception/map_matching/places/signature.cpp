#include "perception/map_matching/places/signature.hpp"

#include <algorithm>
#include <complex>

namespace dunlin::map_matching {
namespace {

constexpr std::int8_t kSignatureVersion = 1;
constexpr std::size_t kBlobBytes = 5 + sizeof(Descriptor);
constexpr double kAngleSteps = 256 / (2 * kPi);

constexpr double kFinerOctaveCells = 160;                    // along the patch, at most
constexpr std::size_t kFinerBlobs = 40, kCoarserBlobs = 16;  // of each sign; half are stored
constexpr float kDescribedRadius = 7;                        // cells
constexpr int kMostDifferentBits = 56;
constexpr int kLeastVotes = 4;

/// By 1, 2, 1 each way, with taps that far apart. What is unknown spreads.
Layer blurred(const Layer& layer, int step) {
  const Eigen::Index rows = layer.rows() - 2L * step, columns = layer.cols() - 2L * step;
  const Layer down = layer.topRows(rows) + 2 * layer.middleRows(step, rows) + layer.bottomRows(rows);
  Layer both = Layer::Constant(layer.rows(), layer.cols(), NAN);
  both.block(step, step, rows, columns) =
      (down.leftCols(columns) + 2 * down.middleCols(step, columns) + down.rightCols(columns)) * (1.0F / 16);
  return both;
}

/// With its contrast stretched, and mid-grey for what is unknown.
PyramidLevel as_plane(const Layer& layer) {
  constexpr float kGreysInASigma = 35, kMidGrey = 128;
  double count = 1e-9, sum = 0, squares = 0;
  for (const float value : std::span(layer.data(), layer.size())) {
    if (std::isnan(value)) continue;
    ++count;
    sum += value;
    squares += square(value);
  }
  const auto mean = static_cast<float>(sum / count);
  const auto gain =
      kGreysInASigma / static_cast<float>(std::sqrt(std::max(squares / count - square(sum / count), 1.0)));
  PyramidLevel plane(static_cast<int>(layer.cols()), static_cast<int>(layer.rows()));
  for (int row = 0; row < layer.rows(); ++row) {
    for (int column = 0; column < layer.cols(); ++column) {
      const float grey = kMidGrey + gain * (layer(row, column) - mean);
      plane.row(row)[column] =
          static_cast<std::uint8_t>(std::isnan(grey) ? kMidGrey : std::clamp(grey, 0.0F, 255.0F));
    }
  }
  plane.fill_border();
  return plane;
}

struct Extremum {
  Vec2 cell;
  float strength = 0;
  int rank = 0;  // among those near it
};

/// The tops of `response`, or its pits, but not those along a ridge. They are spread over the patch: the best
/// of each part comes before the second of any.
std::vector<Extremum> find_extrema(const Layer& response, bool tops) {
  constexpr float kFaintest = 0.15F, kMostElongation = 8;  // grey levels; trace squared over determinant
  constexpr int kParts = 3;
  const float sign = tops ? 1 : -1;
  const Eigen::Index columns = response.cols();
  std::vector<Extremum> found;
  for (Eigen::Index row = 1; row + 1 < response.rows(); ++row) {
    for (Eigen::Index column = 1; column + 1 < columns; ++column) {
      const float *at = &response(row, column), *above = at - columns, *below = at + columns;
      const float top = sign * at[0];
      const auto beats = [&](float other) { return top > sign * other; };
      if (!(top > kFaintest) || !beats(at[-1]) || !beats(at[1]) || !beats(above[0]) || !beats(below[0]) ||
          !std::ranges::all_of(std::array{above[-1], above[1], below[-1], below[1]}, beats))
        continue;
      const float xx = above[0] + below[0] - 2 * at[0], yy = at[-1] + at[1] - 2 * at[0];
      const float xy = (below[1] + above[-1] - below[-1] - above[1]) / 4, determinant = xx * yy - xy * xy;
      if (!(square(xx + yy) < kMostElongation * determinant)) continue;
      found.push_back({Vec2(row, column) - Vec2((below[0] - above[0]) / xx, (at[1] - at[-1]) / yy) / 2, top});
    }
  }
  std::ranges::stable_sort(found, std::greater{}, &Extremum::strength);
  Eigen::Array<int, kParts, kParts> taken = Eigen::Array<int, kParts, kParts>::Zero();
  for (Extremum& each : found) {
    each.rank = taken(static_cast<Eigen::Index>(each.cell.x()) * kParts / response.rows(),
                      static_cast<Eigen::Index>(each.cell.y()) * kParts / columns)++;
  }
  std::ranges::stable_sort(found, {}, &Extremum::rank);
  return found;
}

using Phasor = std::complex<double>;

/// Two blobs that look alike.
struct BlobPair {
  Phasor then, now, turn;
  double cell = 0;
};

/// By least squares.
Proposal fit_proposal(std::span<const BlobPair> pairs) {
  const auto count = static_cast<double>(pairs.size());
  Phasor then, now, product;
  double spread = 0;
  for (const BlobPair& pair : pairs) {
    then += pair.then / count;
    now += pair.now / count;
  }
  for (const BlobPair& pair : pairs) {
    product += (pair.then - then) * std::conj(pair.now - now);
    spread += std::norm(pair.now - now);
  }
  const Phasor factor = product / spread, shift = then - factor * now;
  return {{{shift.real(), shift.imag()}, std::arg(factor), std::abs(factor)}, static_cast<int>(pairs.size())};
}

/// Any two make a hypothesis.
std::vector<BlobPair> largest_consensus(std::span<const BlobPair> pairs) {
  constexpr double kShortestBase = 8, kNearCells = 2.5, kMostStretch = 1.2;
  constexpr double kSameTurn = 0.85;  // a cosine
  std::vector<BlobPair> best, agreeing;
  for (std::size_t i = 0; i < pairs.size() && 2 * best.size() <= pairs.size(); ++i) {
    for (std::size_t j = i + 1; j < pairs.size(); ++j) {
      const Phasor then = pairs[j].then - pairs[i].then, now = pairs[j].now - pairs[i].now;
      const double length = std::norm(now), stretch = std::norm(then) / length;
      if (length < square(kShortestBase * pairs[i].cell) || stretch > square(kMostStretch) ||
          stretch < 1 / square(kMostStretch))
        continue;
      const Phasor factor = then * std::conj(now) / length;
      const auto turns_alike = [&, least = kSameTurn * std::sqrt(stretch)](const BlobPair& pair) {
        return (pair.turn * std::conj(factor)).real() > least;
      };
      if (!turns_alike(pairs[i]) || !turns_alike(pairs[j])) continue;
      agreeing.clear();
      std::ranges::copy_if(pairs, std::back_inserter(agreeing), [&](const BlobPair& pair) {
        return turns_alike(pair) &&
               std::norm(pair.then - pairs[i].then - factor * (pair.now - pairs[i].now)) <
                   square(kNearCells * pair.cell);
      });
      if (agreeing.size() > best.size()) best = agreeing;
    }
  }
  return best;
}

}  // namespace

Signature::Signature(const GroundPatch& patch) {
  const PlaneGrid& grid = patch.grid();
  const double longest = std::max(grid.rows, grid.columns) * grid.spacing();
  const int finer = static_cast<int>(std::ceil(std::log2(longest / kFinerOctaveCells)));
  add_octave(patch, finer, kFinerBlobs);
  add_octave(patch, finer + 1, kCoarserBlobs);
}

void Signature::add_octave(const GroundPatch& patch, int octave, std::size_t most) {
  const PlaneGrid& own = patch.grid();
  const double cell = std::ldexp(1.0, octave);
  const auto cells = [&](int count) { return static_cast<int>(count * own.spacing() / cell); };
  const PlaneGrid grid =
      PlaneGrid::around(own.centre(), own.plane_S_cell.turn, cell, cells(own.rows), cells(own.columns));
  if (std::min(grid.rows, grid.columns) < 2 * kDescribedRadius + 2) return;
  const Layer smooth = blurred(blurred(patch.sample(grid), 1), 1);
  const Layer response = smooth - blurred(blurred(smooth, 2), 2);
  const PyramidLevel plane = as_plane(smooth);
  for (const bool bright : {false, true}) {
    Group& group = groups_.emplace_back(Group{octave, bright});
    for (const Extremum& found : find_extrema(response, bright)) {
      if (group.blobs.size() == most) break;
      // A picture's x runs along its rows, and a layer's down its columns.
      const Appearance seen = describe(plane, static_cast<float>(found.cell.y()),
                                       static_cast<float>(found.cell.x()), kDescribedRadius);
      group.blobs.push_back({grid.plane_S_cell * found.cell, grid.plane_S_cell.turn + kPi / 2 - seen.angle});
      group.descriptors.push_back(seen.descriptor);
    }
  }
}

// The version, and then for each blob: octave, sign, row, column, angle and descriptor, lowest byte first.
std::vector<std::int8_t> Signature::stored(const PlaneGrid& grid) const {
  const PlaneSimilarity cell_S_plane = grid.plane_S_cell.inverse();
  std::vector<std::int8_t> bytes{kSignatureVersion};
  const auto put = [&](auto value) { bytes.push_back(static_cast<std::int8_t>(value)); };
  for (const Group& group : groups_) {
    const std::size_t most = (group.octave == groups_.front().octave ? kFinerBlobs : kCoarserBlobs) / 2;
    for (std::size_t i = 0; i < std::min(group.blobs.size(), most); ++i) {
      const Vec2 cell = cell_S_plane * group.blobs[i].place;
      put(group.octave);
      put(group.bright);
      for (const double value : {cell.x(), cell.y(), kAngleSteps * group.blobs[i].angle})
        put(std::lround(value));
      for (std::size_t byte = 0; byte < sizeof(Descriptor); ++byte)
        put(group.descriptors[i][byte / 8] >> byte % 8 * 8);
    }
  }
  return bytes;
}

Signature::Signature(const GroundView& view) {
  const std::vector<std::int8_t>& bytes = view.signature;
  if (bytes.size() % kBlobBytes != 1 || bytes.size() / kBlobBytes > kFinerBlobs + kCoarserBlobs ||
      bytes[0] != kSignatureVersion)
    return;
  const Mat2 step = PlaneSimilarity{Vec2::Zero(), view.turn, view.spacing}.matrix();
  for (std::size_t first = 1; first < bytes.size(); first += kBlobBytes) {
    const auto at = [&](std::size_t i) { return static_cast<std::uint8_t>(bytes[first + i]); };
    const Group kind{bytes[first], at(1) != 0};
    if (groups_.empty() || groups_.back().octave != kind.octave || groups_.back().bright != kind.bright)
      groups_.push_back(kind);
    groups_.back().blobs.push_back({Vec2(view.x, view.y) + step * Vec2(at(2), at(3)), at(4) / kAngleSteps});
    Descriptor& descriptor = groups_.back().descriptors.emplace_back();
    for (std::size_t byte = 0; byte < sizeof(Descriptor); ++byte)
      descriptor[byte / 8] |= std::uint64_t{at(kBlobBytes - sizeof(Descriptor) + byte)} << byte % 8 * 8;
  }
}

std::optional<Proposal> Signature::propose(const Signature& remembered) const {
  std::vector<BlobPair> pairs;
  std::array<std::uint16_t, kFinerBlobs + kCoarserBlobs> counts{};
  for (const Group& theirs : remembered.groups_) {
    const auto own = std::ranges::find_if(groups_, [&](const Group& group) {
      return group.octave == theirs.octave && group.bright == theirs.bright;
    });
    if (own == groups_.end()) continue;
    for (std::size_t i = 0; i < theirs.blobs.size(); ++i) {
      const int least = count_differences(theirs.descriptors[i], own->descriptors, counts.data());
      if (least > kMostDifferentBits) continue;
      const Blob &then = theirs.blobs[i],
                 &now = own->blobs[std::ranges::find(counts, least) - counts.begin()];
      pairs.push_back({{then.place.x(), then.place.y()},
                       {now.place.x(), now.place.y()},
                       std::polar(1.0, then.angle - now.angle),
                       std::ldexp(1.0, theirs.octave)});
    }
  }
  if (pairs.size() < kLeastVotes) return std::nullopt;
  const std::vector<BlobPair> agreeing = largest_consensus(pairs);
  if (agreeing.size() < kLeastVotes) return std::nullopt;
  return fit_proposal(agreeing);
}

}  // namespace dunlin::map_matching

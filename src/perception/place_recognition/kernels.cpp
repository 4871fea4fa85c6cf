#include "perception/place_recognition/kernels.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "perception/tracking/corner_strength.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "perception/place_recognition/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "perception/tracking/bilinear-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace dunlin::place_recognition::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Each lane holds another patch, so the arithmetic reads as it would for one.
using Floats = hn::CappedTag<float, 16>;
using Lane = hn::Vec<Floats>;
constexpr int kCells = 4, kDirections = 8, kBins = kCells * kCells * kDirections;
using Patch = Lane[kPatchSide][kPatchSide];
using Histograms = Lane[kBins];

void peaks_of(std::span<const float> strength, int width, int height, int margin, float least,
              std::vector<StrengthPeak>& peaks) {
  const Floats d;
  const int stride = strength_stride(width), lanes = static_cast<int>(hn::Lanes(d));
  for (int y = margin; y < height - margin; ++y) {
    for (int x = margin; x < width - margin; x += lanes) {
      const float* at = &strength[y * stride + x];
      Lane around = hn::Set(d, least);
      for (const int step : {-stride - 1, -stride, 1 - stride, -1, 1, stride - 1, stride, stride + 1})
        around = hn::Max(around, hn::LoadU(d, at + step));
      std::array<std::uint8_t, 8> above{};
      hn::StoreMaskBits(d, hn::Gt(hn::LoadU(d, at), around), above.data());
      for (std::uint32_t bits = above[0] | above[1] << 8; bits != 0; bits &= bits - 1) {
        const int lane = static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero32(bits));
        if (x + lane < width - margin) peaks.push_back({x + lane, y, at[lane]});
      }
    }
  }
}

void sample_patches(const PyramidLevel& plane, std::span<const Warp> warps, Patch& grey) {
  const Floats d;
  const auto spread = [&](float Warp::*member) HWY_ATTR {
    std::array<float, 16> values{};
    for (std::size_t i = 0; i < warps.size(); ++i) values[i] = warps[i].*member;
    return hn::LoadU(d, values.data());
  };
  const Lane xx = spread(&Warp::xx), xy = spread(&Warp::xy), yx = spread(&Warp::yx), yy = spread(&Warp::yy);
  // From the border's corner, so that truncation rounds down.
  constexpr int kBorder = PyramidLevel::kBorder;
  const Lane x = hn::Add(spread(&Warp::x), hn::Set(d, kBorder)),
             y = hn::Add(spread(&Warp::y), hn::Set(d, kBorder));
  const Lane right = hn::Set(d, static_cast<float>(plane.width() + kBorder));
  const Lane bottom = hn::Set(d, static_cast<float>(plane.height() + kBorder));
  constexpr float kMiddle = 0.5F * (kPatchSide - 1);
  for (int row = 0; row < kPatchSide; ++row) {
    const Lane down = hn::Set(d, static_cast<float>(row) - kMiddle);
    const Lane row_x = hn::MulAdd(down, xy, x), row_y = hn::MulAdd(down, yy, y);
    for (int column = 0; column < kPatchSide; ++column) {
      const Lane across = hn::Set(d, static_cast<float>(column) - kMiddle);
      grey[row][column] = dunlin::HWY_NAMESPACE::bilinear(
          d, plane.row(-kBorder) - kBorder, plane.stride(),
          hn::Min(hn::Max(hn::MulAdd(across, xx, row_x), hn::Zero(d)), right),
          hn::Min(hn::Max(hn::MulAdd(across, yx, row_y), hn::Zero(d)), bottom));
    }
  }
}

// A gradient between samples `at` and `at + 1` is shared by the cell `first` and the next.
struct CellShare {
  int first;
  float near, far;
};

constexpr std::array<CellShare, kPatchSide - 1> kCellShares = [] {
  std::array<CellShare, kPatchSide - 1> shares{};
  for (int at = 0; at < kPatchSide - 1; ++at) {
    const float cell = (static_cast<float>(at) + 0.5F) * kCells / (kPatchSide - 1) - 0.5F;
    const int first = std::clamp(static_cast<int>(cell), 0, kCells - 2);
    const auto tent = [&](int centre) {
      const float off = cell - static_cast<float>(centre);
      return std::max(0.0F, 1 - std::max(off, -off));
    };
    shares[at] = {first, tent(first), tent(first + 1)};
  }
  return shares;
}();

void pool_gradients(const Patch& grey, Histograms& bins) {
  const Floats d;
  const Lane zero = hn::Zero(d), diagonal = hn::Set(d, std::sqrt(0.5F));
  for (Lane& bin : bins) bin = zero;
  for (int row = 0; row < kPatchSide - 1; ++row) {
    Lane along[kCells * kDirections];
    for (Lane& bin : along) bin = zero;
    for (int column = 0; column < kPatchSide - 1; ++column) {
      const Lane falling = hn::Sub(grey[row + 1][column + 1], grey[row][column]);
      const Lane rising = hn::Sub(grey[row][column + 1], grey[row + 1][column]);
      const Lane toward[] = {hn::Mul(hn::Add(falling, rising), diagonal), falling,
                             hn::Mul(hn::Sub(falling, rising), diagonal), hn::Neg(rising)};
      // What is left over it falls to nothing at the next direction, 45 degrees on.
      const Lane floor = hn::Mul(hn::Sqrt(hn::MulAdd(falling, falling, hn::Mul(rising, rising))), diagonal);
      const CellShare& share = kCellShares[column];
      Lane* cell = &along[share.first * kDirections];
      for (int k = 0; k < kDirections; ++k) {
        const Lane part = hn::Max(hn::Sub(k < 4 ? toward[k] : hn::Neg(toward[k - 4]), floor), zero);
        cell[k] = hn::MulAdd(part, hn::Set(d, share.near), cell[k]);
        cell[k + kDirections] = hn::MulAdd(part, hn::Set(d, share.far), cell[k + kDirections]);
      }
    }
    const CellShare& share = kCellShares[row];
    constexpr int kRow = kCells * kDirections;
    Lane* cells = &bins[share.first * kRow];
    for (int k = 0; k < kRow; ++k) {
      cells[k] = hn::MulAdd(along[k], hn::Set(d, share.near), cells[k]);
      cells[k + kRow] = hn::MulAdd(along[k], hn::Set(d, share.far), cells[k + kRow]);
    }
  }
}

// Takes out the mean, and part of what each cell and each direction have in common: those vary most, and
// would make the bits repeat each other.
void whiten(Histograms& bins) {
  constexpr float kCommonShare = 0.5F;
  const Floats d;
  Lane cells[kCells * kCells], directions[kDirections], all = hn::Zero(d);
  for (Lane& sum : cells) sum = all;
  for (Lane& sum : directions) sum = all;
  for (int i = 0; i < kBins; ++i) {
    bins[i] = hn::Sqrt(bins[i]);
    cells[i / kDirections] = hn::Add(cells[i / kDirections], bins[i]);
    directions[i % kDirections] = hn::Add(directions[i % kDirections], bins[i]);
    all = hn::Add(all, bins[i]);
  }
  all = hn::Mul(all, hn::Set(d, (1 - 2 * kCommonShare) / kBins));
  for (int i = 0; i < kBins; ++i) {
    const Lane common = hn::MulAdd(
        cells[i / kDirections], hn::Set(d, kCommonShare / kDirections),
        hn::MulAdd(directions[i % kDirections], hn::Set(d, kCommonShare / (kCells * kCells)), all));
    bins[i] = hn::Sub(bins[i], common);
  }
}

// A random rotation: signs are flipped, and then mixed by a Walsh-Hadamard transform.
void scramble(Histograms& bins, std::uint64_t low_signs, std::uint64_t high_signs) {
  for (int i = 0; i < kBins; ++i) {
    if (((i < 64 ? low_signs >> i : high_signs >> (i - 64)) & 1) != 0) bins[i] = hn::Neg(bins[i]);
  }
  for (int half = 1; half < kBins; half *= 2) {
    for (int block = 0; block < kBins; block += 2 * half) {
      for (int i = block; i < block + half; ++i) {
        const Lane sum = hn::Add(bins[i], bins[i + half]);
        bins[i + half] = hn::Sub(bins[i], bins[i + half]);
        bins[i] = sum;
      }
    }
  }
}

void store_signs(const Histograms& bins, int first_word, std::span<Descriptor> described) {
  const hn::RebindToUnsigned<Floats> words;
  for (int part = 0; part < kBins / 32; ++part) {
    auto word = hn::Zero(words);
    for (int i = 0; i < 32; ++i) {
      word = hn::Or(hn::ShiftRight<1>(word),
                    hn::And(hn::BitCast(words, bins[32 * part + i]), hn::Set(words, 0x80000000U)));
    }
    std::array<std::uint32_t, 16> lanes{};
    hn::StoreU(word, words, lanes.data());
    for (std::size_t i = 0; i < described.size(); ++i)
      described[i][first_word + part / 2] |= std::uint64_t{lanes[i]} << (32 * (part % 2));
  }
}

void descriptors_of(const PyramidLevel& plane, std::span<const Warp> warps, std::span<Descriptor> described) {
  // The fraction of pi, in hexadecimal.
  constexpr std::uint64_t kSigns[] = {0x243F6A8885A308D3, 0x13198A2E03707344, 0xA4093822299F31D0,
                                      0x082EFA98EC4E6C89};
  std::fill(described.begin(), described.end(), Descriptor{});
  const std::size_t lanes = hn::Lanes(Floats());
  Patch grey;
  Histograms bins;
  for (std::size_t first = 0; first < warps.size(); first += lanes) {
    const std::size_t count = std::min(lanes, warps.size() - first);
    sample_patches(plane, warps.subspan(first, count), grey);
    pool_gradients(grey, bins);
    whiten(bins);
    for (const int word : {0, 2}) {
      scramble(bins, kSigns[word], kSigns[word + 1]);
      store_signs(bins, word, described.subspan(first, count));
    }
  }
}

using Words = hn::RebindToUnsigned<Floats>;
constexpr int kWords = 8;  // of 32 bits, in a descriptor
using WordLanes = hn::Vec<Words>[kWords];

HWY_INLINE hn::Vec<Words> differing_bits(const WordLanes& lanes, const Descriptor& other) {
  const Words d;
  std::array<std::uint32_t, kWords> words;
  std::memcpy(words.data(), other.data(), sizeof(words));
#if HWY_TARGET == HWY_SCALAR
  auto sum = hn::Zero(d);
  for (int k = 0; k < kWords; ++k)
    sum = hn::Add(sum, hn::PopulationCount(hn::Xor(lanes[k], hn::Set(d, words[k]))));
  return sum;
#else
  // Each byte's count stays apart until the end.
  const hn::Repartition<std::uint8_t, Words> bytes;
  auto counts = hn::Zero(bytes);
#pragma GCC unroll 8
  for (int k = 0; k < kWords; ++k)
    counts =
        hn::Add(counts, hn::PopulationCount(hn::BitCast(bytes, hn::Xor(lanes[k], hn::Set(d, words[k])))));
  const auto four = hn::BitCast(d, counts), two = hn::Add(four, hn::ShiftRight<16>(four));
  return hn::Add(hn::And(two, hn::Set(d, 0xFF)), hn::And(hn::ShiftRight<8>(two), hn::Set(d, 0xFF)));
#endif
}

void nearest_of(std::span<const Descriptor> descriptors, std::span<const ViewPoint> points,
                NearestPoints* nearest) {
  const Words d;
  const std::size_t width = hn::Lanes(d);
  for (std::size_t first = 0; first < descriptors.size(); first += width) {
    const std::size_t count = std::min(width, descriptors.size() - first);
    std::array<std::uint32_t, 16> row{}, next_row{};
    WordLanes lanes;
    for (int k = 0; k < kWords; ++k) {
      for (std::size_t i = 0; i < count; ++i)
        std::memcpy(&row[i], reinterpret_cast<const char*>(&descriptors[first + i]) + 4 * k, 4);
      lanes[k] = hn::LoadU(d, row.data());
    }
    // The count of bits, above the point's index.
    auto best = hn::Set(d, 256U << 16), next = best;
    for (std::uint32_t index = 0; index < points.size(); ++index) {
      const auto found =
          hn::Or(hn::ShiftLeft<16>(differing_bits(lanes, points[index].descriptor)), hn::Set(d, index));
      next = hn::Min(next, hn::Max(best, found));
      best = hn::Min(best, found);
    }
    hn::StoreU(best, d, row.data());
    hn::StoreU(next, d, next_row.data());
    for (std::size_t i = 0; i < count; ++i)
      nearest[first + i] = {static_cast<int>(row[i] & 0xFFFF), static_cast<int>(row[i] >> 16),
                            static_cast<int>(next_row[i] >> 16)};
  }
}

void similar_of(std::span<const std::uint64_t> entries, std::uint64_t signature, std::uint64_t mask, int most,
                std::vector<std::uint64_t>& similar) {
  for (const std::uint64_t entry : entries) {
    if (HWY_UNLIKELY(static_cast<int>(hwy::PopCount((entry ^ signature) & mask)) <= most))
      similar.push_back(entry);
  }
}

}  // namespace dunlin::place_recognition::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dunlin::place_recognition {

HWY_EXPORT(peaks_of);
HWY_EXPORT(descriptors_of);
HWY_EXPORT(nearest_of);
HWY_EXPORT(similar_of);

void find_peaks(std::span<const float> strength, int width, int height, int margin, float least,
                std::vector<StrengthPeak>& peaks) {
  HWY_DYNAMIC_DISPATCH(peaks_of)(strength, width, height, margin, least, peaks);
}
void describe_patches(const PyramidLevel& plane, std::span<const Warp> patches,
                      std::span<Descriptor> described) {
  HWY_DYNAMIC_DISPATCH(descriptors_of)(plane, patches, described);
}
std::vector<NearestPoints> nearest_points(std::span<const Descriptor> descriptors,
                                          std::span<const ViewPoint> points) {
  std::vector<NearestPoints> nearest(descriptors.size());
  HWY_DYNAMIC_DISPATCH(nearest_of)(descriptors, points, nearest.data());
  return nearest;
}
void select_similar(std::span<const std::uint64_t> entries, std::uint64_t signature, std::uint64_t mask,
                    int most, std::vector<std::uint64_t>& similar) {
  HWY_DYNAMIC_DISPATCH(similar_of)(entries, signature, mask, most, similar);
}

}  // namespace dunlin::place_recognition
#endif

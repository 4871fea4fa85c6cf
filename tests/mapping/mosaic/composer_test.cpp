#include <gtest/gtest.h>

#include "field.hpp"

namespace dunlin::mosaic {
namespace {

struct Composed {
  CellGrid grid;
  Bitmap picture;
  SeamError seams;

  /// Calls `visit(place, colour)` for each opaque pixel, and gives their area.
  template <class Visit>
  double each(const Visit& visit) const {
    double area = 0;
    for (int cell = 0; cell < grid.size(); ++cell) {
      const std::uint8_t* pixel = picture.at(cell % grid.columns, cell / grid.columns);
      if (pixel[3] == 0) continue;
      visit(grid.middle_of(cell), Vec3(pixel[0], pixel[1], pixel[2]));
      area += square(grid.spacing);
    }
    return area;
  }

  /// The RMS difference from the paint, in grey levels, after one gain for the whole.
  [[nodiscard]] double error() const {
    double own = 0, truth = 0, sum = 0, count = 0;
    each([&](const Vec2& place, const Vec3& colour) {
      own += colour.sum();
      truth += paint(place).sum();
    });
    each([&](const Vec2& place, const Vec3& colour) {
      sum += (colour * truth / own - paint(place)).squaredNorm();
      count += 3;
    });
    return std::sqrt(sum / count);
  }
};

Composed compose(const std::vector<CameraShot>& shots, const std::function<Bitmap(std::size_t)>& picture_of) {
  const Landscape landscape = landscape_of(shots, level);
  MosaicComposer composer(landscape, shots, find_seen_ground(landscape, shots, 1e7).value());
  for (const std::size_t shot : composer.candidates()) composer.study(shot, picture_of(shot));
  const CellGrid& grid = composer.grid();
  Bitmap whole = Bitmap::blank(grid.columns + kTilePixels, grid.rows + kTilePixels, 4);
  for (const std::size_t shot : composer.plan()) {
    composer.lay(shot, picture_of(shot), [&](int row, int column, const Bitmap& share) {
      for (int y = 0; y < kTilePixels; ++y) {
        std::uint8_t* to = whole.at(column * kTilePixels, row * kTilePixels + y);
        for (int i = 0; i < 4 * kTilePixels; ++i) to[i] = std::min(to[i] + share.at(0, y)[i], 255);
      }
    });
  }
  return {grid, whole, composer.seam_error()};
}

/// Two lines of three, with 68 x 72 m in view.
std::vector<CameraShot> block() {
  std::vector<CameraShot> shots;
  for (int i = 0; i < 6; ++i) {
    shots.push_back(shot_at(16 * (i % 3), i < 3 ? 0 : 24));
    shots.back().name = "photo";
  }
  return shots;
}

TEST(Mosaic, ShowsTheGroundInColourWhereItIs) {
  const std::vector<CameraShot> shots = block();
  const Composed mosaic = compose(shots, [&](std::size_t i) { return photograph(shots[i], paint); });
  EXPECT_DOUBLE_EQ(mosaic.grid.spacing, kGsd);
  EXPECT_LT(mosaic.error(), 0.8);
  EXPECT_NEAR(mosaic.each([](const Vec2&, const Vec3&) {}), 68 * 72, 300);
  EXPECT_GT(mosaic.seams.measured, 100);
  EXPECT_LT(mosaic.seams.rms, kGsd / 2);
}

TEST(Mosaic, EvensOutExposureWhiteBalanceAndVignetting) {
  const std::vector<CameraShot> shots = block();
  // They have no trend across the block, which could not be told from the sun's side.
  const std::array gains{0.7, 1.3, 1.1, 1.25, 1.0, 0.8};
  const Composed mosaic = compose(shots, [&](std::size_t i) {
    return photograph(shots[i], [&](const Vec2& place) {
      const double fall =
          1 - 0.25 * (place - shots[i].world_T_camera.position.head<2>()).squaredNorm() / square(30);
      return Vec3(fall * gains[i] * paint(place).cwiseProduct(Vec3(i % 3 == 1 ? 0.9 : 1.05, 1, 1)));
    });
  });
  EXPECT_LT(mosaic.error(), 2);
}

TEST(Mosaic, AThingThatMovesIsWholeOrAbsent) {
  const std::vector<CameraShot> shots = block();
  // In each picture it stands just where the steepest views meet.
  const auto middle = [&](std::size_t i) {
    return Vec2(shots[i].world_T_camera.position.x() + (i % 3 == 2 ? -8 : 8) + (i % 3 == 1 ? 0 : 0.5),
                (i < 3 ? -6 : 18) + 5.0 * static_cast<double>(i % 3));
  };
  const Composed mosaic = compose(shots, [&](std::size_t i) {
    return photograph(shots[i], [&](const Vec2& place) {
      return (place - middle(i)).norm() < 2 ? Vec3(20, 20, 240) : paint(place);
    });
  });
  for (std::size_t i = 0; i < shots.size(); ++i) {
    std::array<int, 3> kinds{};  // ground, half of each, and the thing
    mosaic.each([&](const Vec2& place, const Vec3& colour) {
      if ((place - middle(i)).norm() < 1.6) ++kinds[colour.z() < 110 ? 0 : colour.z() < 210 ? 1 : 2];
    });
    EXPECT_EQ(kinds[1], 0) << i;
    EXPECT_EQ(std::min(kinds[0], kinds[2]), 0) << i;
  }
}

TEST(Mosaic, PrefersTheSharpOneOfTwoViews) {
  std::vector<CameraShot> shots{shot_at(0, 0), shot_at(0.5, 0)};
  shots[0].name = shots[1].name = "photo";
  for (const std::size_t smeared : {0, 1}) {
    const Composed mosaic = compose(shots, [&](std::size_t i) {
      return photograph(shots[i], [&](const Vec2& place) {
        Vec3 sum = Vec3::Zero();
        for (int k = -2; k <= 2; ++k) sum += paint(place + (i == smeared ? 0.4 * k : 0) * Vec2::Ones()) / 5;
        return sum;
      });
    });
    EXPECT_LT(mosaic.error(), 3) << smeared;  // only the smeared one sees the rim
  }
}

TEST(Mosaic, PicturesMeetAboveATerrainThatLiesTooLow) {
  const std::vector<CameraShot> shots = block();
  const Composed mosaic = compose(shots, [&](std::size_t i) {
    CameraShot nearer = shots[i];
    nearer.world_T_camera.position.z() += 6;  // on the terrain, neighbours would be 2.4 m apart
    return photograph(nearer, paint);
  });
  EXPECT_LT(mosaic.seams.median, 0.1);
}

TEST(SeamGauge, GivesThePatchesOffsetAndCountsNoMatchAsTheFurthest) {
  constexpr int kSide = SeamGauge::kSide;
  const auto patch = [](const std::function<double(const Vec2&)>& grey) {
    Bitmap picture = Bitmap::blank(kSide, kSide, 1);
    for (int y = 0; y < kSide; ++y) {
      for (int x = 0; x < kSide; ++x) *picture.at(x, y) = static_cast<std::uint8_t>(grey(kGsd * Vec2(x, y)));
    }
    return picture;
  };
  SeamGauge gauge({{}, 1, 1, 2}, {0, 1});
  auto& [first, second] = gauge.sites().at(0).patches;
  first = patch([](const Vec2& place) { return paint(place).x(); });
  for (const double offset : {0.3, 1.1}) {
    second = patch([&](const Vec2& place) { return paint(place + offset * Vec2(0.6, 0.8)).y(); });
    EXPECT_NEAR(gauge.error(kGsd).median, offset, 0.04);
  }
  second = patch([](const Vec2& place) { return 128 + 50 * std::sin(13 * place.x()); });
  EXPECT_EQ(gauge.error(kGsd).unmatched, 1);
  EXPECT_DOUBLE_EQ(gauge.error(kGsd).rms, SeamGauge::kSearch * kGsd);
}

}  // namespace
}  // namespace dunlin::mosaic

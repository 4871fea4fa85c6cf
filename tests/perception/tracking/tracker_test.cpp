#include "support/vector_targets.hpp"
#include "views.hpp"

namespace dunlin::test {
namespace {

TEST(Tracker, RecoversAKnownShift) {
  for (const double shift : {0.3, 4.7, 9.2}) {
    TrackerRun run;
    run.show({});
    const auto outcome = run.show(view_at(shift, -0.6 * shift));
    EXPECT_GT(outcome.followed, 75) << shift;
    EXPECT_LT(outcome.rms, 0.05) << shift;
  }
}

TEST(Tracker, FollowsAFastTurnThatTheGyroMeasured) {
  TrackerRun run;
  run.show({});
  const auto outcome = run.show(view_at(0, 0, {0.1, -0.15, 0.15}));
  EXPECT_GT(outcome.followed, 50);
  EXPECT_LT(outcome.rms, 0.15);
}

TEST(Tracker, DoesNotCreepThroughALongTurnThatTheGyroMissed) {
  TrackerRun run;
  TrackerRun::Outcome outcome;
  for (int frame = 0; frame < 25; ++frame)
    outcome = run.show(view_at(frame, 0, {0, 0, 0.02 * frame}), 0.05, false);
  EXPECT_GT(outcome.followed, 85);
  EXPECT_LT(outcome.rms, 0.1);
}

TEST(Tracker, IsBlindToAStepInExposure) {
  TrackerRun run;
  run.show({});
  const auto outcome = run.show({view_at(3.3, 2.1).pose, 10, 60});
  EXPECT_GT(outcome.followed, 85);
  EXPECT_LT(outcome.rms, 0.06);
}

TEST(Tracker, FindsNothingInABlankFrame) {
  TrackerRun run;
  run.show({});
  run.show({.gain = 0});
  EXPECT_TRUE(run.points().empty());
}

// As a lens that is focused far away sees the pad.
Image soft_image(const View& view, double noise, Random& random) {
  return view.image([&](const Vec2& place) { return texture(place / 5) + random.normal(noise) / view.gain; });
}

TEST(Tracker, FollowsAPictureThatIsTooSoftForFinePatches) {
  for (const double noise : {3.0, 4.0}) {
    TrackerRun run;
    Random random;
    TrackerRun::Outcome outcome;
    for (int frame = 0; frame < 8; ++frame) {
      const View view{view_at(1.7 * frame, -0.8 * frame).pose, 5.5};
      outcome = run.show(view, soft_image(view, noise, random), 0.05);
    }
    EXPECT_GE(outcome.followed, 15) << noise;
    EXPECT_LT(outcome.rms, 0.5 * noise) << noise;
  }
}

TEST(Tracker, TracksStandStillOnABrightBlurredPad) {
  const CameraCalibration camera{640, 480, 320, 320, 319.5, 239.5};
  std::vector<double> pad;
  for (int y = 0; y < camera.height; ++y) {
    for (int x = 0; x < camera.width; ++x) pad.push_back(150 + 14 * texture(Vec2(x, y) / 11));
  }
  FeatureTracker tracker(camera, 200);
  Random random;
  std::vector<TrackPoint> first;
  for (int frame = 0; frame < 10; ++frame) {
    Image image{camera.width, camera.height};
    for (const double grey : pad)
      image.pixels.push_back(static_cast<std::uint8_t>(grey + random.uniform(-3.5, 3.5)));
    tracker.track(frame_of(image), Mat3::Identity(), 0.1);
    if (frame == 2) first = tracker.points().points;
  }
  const auto still = std::ranges::count_if(tracker.points().points, [&](const TrackPoint& now) {
    const auto then = std::ranges::find(first, now.id, &TrackPoint::id);
    return then != first.end() && std::hypot(now.u - then->u, now.v - then->v) < 0.6;
  });
  EXPECT_GT(still, 25);
  EXPECT_GT(still, 0.8 * static_cast<double>(tracker.points().points.size()));
}

TEST(Tracker, KeepsCoarsePatchesOffTheMask) {
  CameraCalibration camera = kCamera;
  for (int i = 0; i < camera.width * camera.height; ++i)
    camera.mask.push_back(i % camera.width < 100 ? 0 : 255);
  TrackerRun run(camera);
  Random random;
  const View view{.gain = 4};
  for (int frame = 0; frame < 4; ++frame) run.show(view, soft_image(view, 2, random), 0.05);
  EXPECT_GE(run.points().size(), 10);
  for (const TrackPoint& point : run.points()) EXPECT_GT(point.u, 100 + 2 * Window::kHalf);
}

TEST(Tracker, KeepsEveryPatchOffTheMask) {
  CameraCalibration camera = kCamera;
  for (int i = 0; i < camera.width * camera.height; ++i)
    camera.mask.push_back(i % camera.width < 150 ? 0 : 255);
  TrackerRun run(camera);
  for (int frame = 0; frame < 5; ++frame) {
    run.show(view_at(8 * frame, 0));
    EXPECT_GT(run.points().size(), 50);
    for (const TrackPoint& point : run.points()) EXPECT_GT(point.u, 150 + Window::kHalf);
  }
}

TEST(Tracker, CornersReachAllFourEdges) {
  TrackerRun run;
  run.show({});
  const auto near_edge = [&](auto distance) {
    return std::ranges::count_if(run.points(), [&](const TrackPoint& p) { return distance(p) < 30; });
  };
  EXPECT_GE(near_edge([](const TrackPoint& p) { return p.u; }), 3);
  EXPECT_GE(near_edge([](const TrackPoint& p) { return p.v; }), 3);
  EXPECT_GE(near_edge([](const TrackPoint& p) { return kCamera.width - p.u; }), 3);
  EXPECT_GE(near_edge([](const TrackPoint& p) { return kCamera.height - p.v; }), 3);
}

// Every target must give the points of the first.
void expect_targets_agree(const std::vector<View>& views, double interval_s, bool gyro) {
  std::vector<Image> images;
  for (const View& view : views) images.push_back(view.image());
  std::vector<TrackPoint> first;
  on_every_target([&] {
    TrackerRun run;
    int followed = 0;
    for (std::size_t i = 0; i < views.size(); ++i)
      followed = run.show(views[i], images[i], interval_s, gyro).followed;
    EXPECT_GT(followed, 30);
    if (first.empty()) first = run.points();
    ASSERT_EQ(run.points().size(), first.size());
    for (std::size_t i = 0; i < first.size(); ++i) {
      EXPECT_EQ(run.points()[i].id, first[i].id);
      EXPECT_LT(std::hypot(run.points()[i].u - first[i].u, run.points()[i].v - first[i].v), 0.01);
    }
  });
}

TEST(Tracker, VectorAndScalarCodeAgree) {
  expect_targets_agree({{}, view_at(5.2, 1, {0.01, 0, 0.03}), view_at(11, 3.5, {0.02, 0, 0.05})}, 0.05, true);
}

TEST(Tracker, VectorAndScalarCodeFindTheSamePointsAgain) {
  expect_targets_agree({{}, view_at(40, 10, {0, 0, 1})}, 0.5, false);
}

}  // namespace
}  // namespace dunlin::test

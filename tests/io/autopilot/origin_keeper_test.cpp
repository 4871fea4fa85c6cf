#include "io/autopilot/origin_keeper.hpp"

#include <gtest/gtest.h>

#include "io/autopilot/packet_of.hpp"

namespace dunlin::autopilot {
namespace {

using namespace mavlink;

struct Origin : testing::Test {
  /// What it is sent in ten seconds.
  std::optional<SetGpsGlobalOrigin> sent(const std::optional<OriginKeeper::Offer>& offer) const {
    OriginKeeper keeper(offer);
    for (Nanoseconds now = 1; now < 10'000'000'000; now += 50'000'000) {
      if (!keeper.due(now, vehicle)) continue;
      if (const auto origin = keeper.offer(vehicle)) return origin;
      if (has_one) keeper.take(packet_of(GpsGlobalOrigin{1, 2, 3}));
      if (answers) keeper.take(CommandAck{kRequestMessage, kAccepted});
    }
    return std::nullopt;
  }

  VehicleStatus vehicle{.make = kAutopilotArduPilot, .type = kTypeQuadrotor, .has_receiver = false};
  const OriginKeeper::Offer site{Geodetic{47.5, -8.25, 400}}, nowhere{};
  bool has_one = false, answers = true;
};

TEST_F(Origin, IsTheSitesOwnPlace) {
  const SetGpsGlobalOrigin origin = sent(site).value();
  EXPECT_TRUE(origin.latitude == 475'000'000 && origin.longitude == -82'500'000 &&
              origin.altitude == 400'000);
}

TEST_F(Origin, IsLeftAloneIfThereIsOneOrMayBeOrTheVehicleIsArmed) {
  for (bool* cause : {&has_one, &answers, &vehicle.armed}) {
    *cause = !*cause;
    EXPECT_FALSE(sent(site));
    *cause = !*cause;
  }
  EXPECT_FALSE(sent(std::nullopt));
}

TEST_F(Origin, IsNominalOnlyForACopterThatWillNeverFindTheRealOne) {
  EXPECT_TRUE(sent(nowhere));
  vehicle.has_receiver = true;
  EXPECT_FALSE(sent(nowhere));
  EXPECT_TRUE(sent(OriginKeeper::Offer{.despite_receiver = true}));
}

TEST_F(Origin, IsNeverGivenToPx4) {
  vehicle.make = kAutopilotPx4;
  EXPECT_FALSE(sent(site));
  EXPECT_FALSE(sent(OriginKeeper::Offer{.despite_receiver = true}));
}

}  // namespace
}  // namespace dunlin::autopilot

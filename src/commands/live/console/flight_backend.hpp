// The flight as the console sees it. What cannot be done is refused here, at once and with the reason.
#pragma once

#include "commands/live/console/health.hpp"
#include "core/site_map/solids.hpp"

namespace dunlin::live {

class FlightBackend final : public console::Backend {
 public:
  FlightBackend(SharedState& shared, Equipment equipment)
      : shared_(shared), equipment_(std::move(equipment)) {
    if (equipment_.site) solids_.emplace(*equipment_.site);
  }

  [[nodiscard]] console::Snapshot snapshot() const override;
  [[nodiscard]] console::Voxels voxels() const override { return shared_.voxels.get(); }
  [[nodiscard]] console::LivePicture picture() const override { return shared_.picture.get(); }
  std::string obey(const console::Request& request) override;

 private:
  [[nodiscard]] std::string objection(const console::Request& request) const;
  [[nodiscard]] std::string objection_to_goal(const Vector3& goal) const;
  std::string change_zones(const console::Request& request);
  std::string tell_preflight(const console::Request& request);
  std::string locate(const console::ask::Locate& pixel);

  SharedState& shared_;
  Equipment equipment_;
  std::optional<site_map::Solids> solids_;
  std::atomic<int> pixels_ = 0;
};

}  // namespace dunlin::live

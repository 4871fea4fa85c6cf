// The flight as the console sees it. What cannot be done is refused here, at once and with the reason.
#pragma once

#include "live/desk/health.hpp"
#include "site/solids.hpp"

namespace dunlin::live {

class FlightDesk final : public console::Desk {
 public:
  FlightDesk(Board& board, Fittings fittings) : board_(board), fittings_(std::move(fittings)) {
    if (fittings_.site) solids_.emplace(*fittings_.site);
  }

  [[nodiscard]] console::Snapshot snapshot() const override;
  [[nodiscard]] console::Voxels voxels() const override { return board_.voxels.get(); }
  [[nodiscard]] console::Picture picture() const override { return board_.picture.get(); }
  std::string obey(const console::Request& request) override;

 private:
  [[nodiscard]] std::string objection(const console::Request& request) const;
  [[nodiscard]] std::string objection_to_goal(const Vector3& goal) const;
  std::string change_zones(const console::Request& request);
  std::string locate(const console::ask::Locate& pixel);

  Board& board_;
  Fittings fittings_;
  std::optional<site::Solids> solids_;
  std::atomic<int> pixels_ = 0;
};

}  // namespace dunlin::live

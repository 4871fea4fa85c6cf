// All that the console can see of a flight, and all that it can ask for.
#pragma once

#include <memory>
#include <variant>

#include "core/sensors/measurement.hpp"
#include "dunlin/commander.hpp"
#include "io/preflight/report.hpp"

namespace dunlin::console {

enum class HealthView { good, doubtful, bad, absent };

/// Such as "imu", "camera", "gnss", "tags", "depth", "autopilot" or "recording".
struct SourceView {
  std::string name;
  HealthView health = HealthView::absent;
  std::string detail;  ///< one short line
};

struct AutopilotView {
  std::string name;  ///< "PX4", "ArduPilot" or "autopilot"; empty while none is heard
  bool armed = false;
  bool following = false;  ///< it is armed, and in offboard or guided mode
  std::string mode;        ///< by its maker's name for it
  bool failsafe = false;
  LandedState landed = LandedState::unknown;
};

constexpr int kSectors = 72;

struct GuidanceView : GuidanceStatus {
  /// Metres to the nearest thing at about the vehicle's height, every 5 degrees clockwise from its nose.
  /// Negative where nothing can be seen, and infinite where it is clear. Empty while the depth is stale.
  std::vector<float> sectors;
};

/// A ground object, or a pixel that the operator asked about.
struct LocatedObject {
  std::string name;
  Vector3 position{};
  double sigma = 0;
  std::optional<Geodetic> place;
};

struct CalibrationView {
  struct Quantity {
    std::string name, unit;
    double sigma = 0, limit = 0;
    std::string motion;  ///< that would show it
  };

  double seconds = 0;
  bool enough = false;
  std::string advice;
  int columns = 0;
  std::vector<double> coverage;  ///< of the picture's cells, row by row, from 0 to 1
  std::vector<Quantity> quantities;
};

/// The visual map, as far as it is in the flight's frame.
struct PlacesView {
  std::vector<Vector3> saved, added;
  std::vector<Vector3> recognised;  ///< where the vehicle was
  /// Whether the straight way home is over remembered ground. Nothing if no ground is remembered.
  std::optional<bool> way_home_seen;
  Vector3 home{};  ///< with that
};

struct Snapshot {
  Nanoseconds start = 0, now = 0;  ///< on the flight's clock
  /// The newest, whose time tells its age. Positions elsewhere are in its world frame.
  std::optional<State> state;
  std::string waiting_for;  ///< why no pose is going to the autopilot; empty if they are
  std::optional<Geodetic> origin;
  std::vector<Vector3> path;  ///< the whole flight, thinned to 1500 points at most
  std::vector<SourceView> sources;
  AutopilotView autopilot;
  preflight::PreflightReport preflight;
  std::optional<GuidanceView> guidance;        ///< only in a site
  std::optional<CalibrationView> calibration;  ///< only with --calibrate
  std::vector<int> tags_in_view;
  std::vector<LocatedObject> objects;  ///< 100 at most
  PlacesView places;
  std::vector<Event> events;  ///< the last 50, oldest first
};

using Voxels = OccupiedVoxels;

struct LivePicture {
  std::shared_ptr<const StampedImage> image;  ///< null while there has been none
  std::vector<TrackPoint> tracks;
  std::vector<TagSighting> tags;
};

namespace ask {
struct Hold {};
struct TakeOff {};
struct Land {};
struct ReturnAndLand {};
struct GoTo {
  Goal goal;  ///< in place of whatever it was doing
};
struct Turn {
  double heading_deg = 0;
};
struct AddZone {
  Prism zone;
};
struct RemoveZone {
  std::string name;
};
struct SetRouting {
  Routing routing;
};
struct SetFacing {
  Facing facing;
};
struct Locate {
  Nanoseconds time = 0;  ///< the picture's
  double u = 0, v = 0;
};
struct SetParameters {
  std::string key;  ///< of the changes that the operator was shown
};
struct CheckAgain {};
}  // namespace ask

using Request = std::variant<ask::Hold, ask::TakeOff, ask::Land, ask::ReturnAndLand, ask::GoTo, ask::Turn,
                             ask::AddZone, ask::RemoveZone, ask::SetRouting, ask::SetFacing, ask::Locate,
                             ask::SetParameters, ask::CheckAgain>;

/// Any thread may call it, and no call takes long.
class Backend {
 public:
  virtual ~Backend() = default;
  [[nodiscard]] virtual Snapshot snapshot() const = 0;
  [[nodiscard]] virtual Voxels voxels() const = 0;
  [[nodiscard]] virtual LivePicture picture() const = 0;
  /// Why it was refused; empty if it was taken. What comes of it is told in events.
  virtual std::string obey(const Request& request) = 0;
};

}  // namespace dunlin::console

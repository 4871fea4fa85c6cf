#include "sim/outdoor/sensors/compass.hpp"

#include "core/geodesy/magnetic_model.hpp"

namespace dunlin::sim {
namespace {

constexpr double kCompassPhaseS = 0.007, kHoverForce = 9.81;

Vec3 field_at_origin(const Earth& earth) {
  const MagneticModel* model = MagneticModel::installed();
  if (model == nullptr) throw InputError("compass.enabled: " + std::string(kNoMagneticModel));
  const auto& [latitude, longitude, height] = earth.origin();
  return model->at({latitude, longitude, height}, year_of(kStartTime).value()).field;
}

class SimulatedCompass final : public SimulatedSensor {
 public:
  SimulatedCompass(const CompassSpec& spec, const TrueFlight& flight, std::uint64_t seed)
      : spec_(spec),
        flight_(flight),
        ticker_(spec.rate_hz, kCompassPhaseS, flight),
        random_(seed, RandomStream::compass),
        earth_(field_at_origin(flight.earth()) + spec.anomaly * random_.normal3()),
        hard_iron_(spec.hard_iron * random_.normal3()),
        motors_(spec.motors * random_.normal3().normalized()),
        steel_(spec.steel * random_.normal3().normalized()),
        distortion_(Mat3::Identity()) {
    for (int row = 0; row < 3; ++row) distortion_.row(row) += spec.soft_iron * random_.normal3();
    const Vec3 turn = radians(1) * to_vec(spec.turn_deg);
    distortion_ *= exp_rotation(Vec3(flight.airframe_R_body().transpose() * turn)).transpose();
  }

  std::optional<Measurement> next() override {
    const std::optional<double> t = ticker_.next();
    if (!t) return std::nullopt;
    const Vec3 outside = contains(spec_.steel_intervals, *t) ? Vec3(earth_ + steel_) : earth_;
    // The motors' current grows faster than their thrust.
    const double load = std::pow(flight_.inertial(*t).specific_force.norm() / kHoverForce, 1.5);
    const Vec3 field = distortion_ * flight_.motion(*t).world_T_body.rotation.transpose() * outside +
                       hard_iron_ + (*t >= spec_.motors_from_s ? load : 0) * motors_ +
                       spec_.noise * random_.normal3();
    return MagnetometerSample{stamp_at(*t), to_array(field)};
  }

 private:
  CompassSpec spec_;
  const TrueFlight& flight_;
  Ticker ticker_;
  Random random_;
  Vec3 earth_, hard_iron_, motors_, steel_;
  Mat3 distortion_;
};

}  // namespace

std::unique_ptr<SimulatedSensor> make_compass(const CompassSpec& spec, const TrueFlight& flight,
                                              std::uint64_t seed) {
  return std::make_unique<SimulatedCompass>(spec, flight, seed);
}

}  // namespace dunlin::sim

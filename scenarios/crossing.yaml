# 20 minutes of survey legs, and then as many across them.
version: 1
duration_s: 1200
vehicle:
  path: [straight 2, turn 90, straight 60, turn 180 22, straight 60, turn -180 22, straight 60, turn 180 22,
         straight 60, turn -180 22, straight 60, turn 180 22, straight 60, turn -180 22, straight 60,
         turn -90 12, straight 75, turn -180 22, straight 75, turn 180 22, straight 75, turn -180 22,
         straight 75, turn 180 22, straight 75, turn -180 22, straight 75, turn 180 22]
wind: {speed: 0.3}
camera: {tilt_deg: 90, rate_hz: 10}

# A multirotor's mission of 2.4 km round a triangle, 60 m up, with a camera that looks straight down.
version: 1
duration_s: 340
vehicle:
  kind: multirotor
  height: 60
  path: [rest 6, spin-up 4, takeoff 22, speed 10 6, straight 74, stop 6, turn 90 5, speed 10 6, straight 54, stop 6,
         turn 126.87 6, speed 10 6, straight 94, stop 6, land 30]
world: {relief: 8}
imu: {accel_vibration: 0.3, gyro_vibration: 0.005}
camera: {tilt_deg: 90, rate_hz: 10}
baro: {enabled: true, scale_error: 0.03}
compass: {enabled: true}
gnss: {enabled: true}

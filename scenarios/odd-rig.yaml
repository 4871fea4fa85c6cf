# Like a car's rig: a slow, wide image that looks ahead, and an IMU upside down and sideways.
version: 1
duration_s: 60
vehicle:
  kind: multirotor
  height: 2
  speed: 8
  path: [straight 2, repeat, turn 60 6, speed 5, straight 3, turn -80 7, speed 9, straight 4]
camera: {rate_hz: 10, width: 1241, height: 376, fov_deg: 82, distortion: [], tilt_deg: 0}
imu: {rate_hz: 100, mount_deg: [180, 0, 90]}
world: {kind: town}

# A square circuit on a rough 50 Hz IMU and surveyed points alone: the camera gives no frames.
version: 1
imu: {rate_hz: 50, gyro_noise: 0.0025, accel_noise: 0.01}
camera: {frames: false, width: 2048, height: 1536, fov_deg: 82.05, distortion: [0, 0]}
landmarks: {enabled: true}

# A fast fixed wing along a hillside of 20 degrees, with a slow IMU and a slow, narrow camera that looks up it.
version: 1
duration_s: 60
vehicle: {speed: 45, heading_deg: 0, path: [straight 1]}
wind: {from_deg: 180}
world: {kind: fields, relief: 8, slope_deg: 20, uphill_deg: 90}
camera: {rate_hz: 4, fov_deg: 39, pan_deg: 90}
imu: {rate_hz: 25}
gnss: {enabled: true}
objects: {count: 20, speed: 5}

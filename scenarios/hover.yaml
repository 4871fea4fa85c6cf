# From rest to a long hover at 3 m.
version: 1
duration_s: 60
vehicle: {kind: multirotor, height: 3, path: [rest 3, takeoff]}
camera: {tilt_deg: 35}

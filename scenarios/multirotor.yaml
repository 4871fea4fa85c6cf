# From rest: take off, fly two legs, stop, turn on the spot, come back and hover.
version: 1
duration_s: 60
vehicle:
  kind: multirotor
  height: 8
  path: [rest 3, takeoff, hover 2, speed 4, straight 4, turn 90, straight 4, stop, hover 4, yaw 120,
         speed 3, turn 120, stop]
camera: {tilt_deg: 35}

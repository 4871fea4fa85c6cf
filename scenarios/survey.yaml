# Parallel legs, looking straight down at level ground.
version: 1
vehicle: {path: survey}
camera: {tilt_deg: 90}
world: {relief: 0}

# Two turns over land, then half a minute across open water.
version: 1
duration_s: 90
vehicle: {path: [straight 1, turn 90 8, turn -90 8], heading_deg: 0}
world: {lake: [800, 50, 350]}
camera: {tilt_deg: 60}
baro: {enabled: true}
airspeed: {enabled: true}

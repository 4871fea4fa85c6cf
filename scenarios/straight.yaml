# One S, then no turn at all: only the air data holds the scale.
version: 1
vehicle: {path: s-then-straight}
baro: {enabled: true}
airspeed: {enabled: true}

# Squares over a dark, uneven canopy.
version: 1
vehicle: {path: square}
world: {kind: forest}

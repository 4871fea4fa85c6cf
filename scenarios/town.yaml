# Squares over buildings that hide one another.
version: 1
vehicle: {path: square, height: 80}
world: {kind: town}

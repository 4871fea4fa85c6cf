# A fixed wing flies squares at 100 m over farmland.
version: 1
vehicle: {path: square}

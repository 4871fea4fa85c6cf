# A fixed wing weaves without pause.
version: 1
vehicle: {path: s-turns}

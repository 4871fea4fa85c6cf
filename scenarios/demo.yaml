# A short fixed-wing flight at 100 m. The early turn makes the scale observable.
version: 1
duration_s: 40
vehicle:
  path: [straight 1, turn 90 8, straight 5, turn -120 10, straight 6, turn 90 9]

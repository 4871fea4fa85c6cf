# A calibration, written by dunlin 0.1.0
dunlin_format: 1
sensor_type: camera
T_BS: unknown
resolution: [752, 480]
camera_model: pinhole
intrinsics: [457.9974281899708, 456.9987083381483, 366.9893641428903, 247.98905135446103]
distortion_model: radial-tangential
distortion_coefficients: [-0.2830393075209339, 0.07405179956817738, 0.00020054459907407616, 1.541977650965117e-06]
estimates:  # each with its sigma; these are not read
  fx_px: [457.9974, 0.028]
  fy_px: [456.9987, 0.028]
  cx_px: [366.9894, 0.033]
  cy_px: [247.9891, 0.031]
  k1: [-0.2830393, 4.8e-05]
  k2: [0.07405180, 4.3e-05]
  p1: [0.0002005446, 6.4e-06]
  p2: [1.541978e-06, 6.1e-06]
